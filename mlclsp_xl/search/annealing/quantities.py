"""What a shift can move: where an option's lots are, and how much the stock, hours and lot rules allow."""

import math

from mlclsp_xl.backends.kernels import choose, inlined
from mlclsp_xl.model.tolerances import NOISE
from mlclsp_xl.search.annealing.setups import setup_for_lot, shared_hours
from mlclsp_xl.search.annealing.state import (
    Operation,
    Option,
    OptionPeriod,
    State,
    dummy_period,
    load_at,
    operation_at,
    option_at,
    period_at,
    period_count,
)

_UNDER_NOISE = 0.1 * NOISE  # so that a lot which fills the hours exactly is neither cut nor an overload
_NO_TIME = 1e-30  # stands in for a unit time of 0 as a divisor


@inlined
def lot_hours(operation: Operation, quantity: float, with_setup: bool) -> float:
    """The hours that a quantity takes on one resource."""
    return operation.unit_time * quantity + operation.setup_time * choose(with_setup, 1, 0)


@inlined
def units_in(operation: Operation, hours: float) -> float:
    return hours / max(operation.unit_time, _NO_TIME)


@inlined
def lot_before(state: State, option: int, period: int) -> int:
    """The latest earlier period with a lot that may change, or -1."""
    for earlier in range(period - 1, -1, -1):
        there = period_at(state, option, earlier)
        if there.lot > 0 and there.is_open:
            return earlier
    return -1


@inlined
def lot_after(state: State, option: int, period: int) -> int:
    """The next period with a lot that may change, or the dummy period."""
    for later in range(period + 1, period_count(state)):
        there = period_at(state, option, later)
        if there.lot > 0 and there.is_open:
            return later
    return dummy_period(state)


@inlined
def unneeded_stock(here: OptionPeriod) -> float:
    """What is left once soft demand and a soft floor are served too; negative where they are not."""
    return here.free_stock - here.soft_demand - here.soft_floor


@inlined
def postponable(state: State, option: int, source: int, target: int, on_time: bool) -> float:
    """How much of a lot can start later, in `target`; if `on_time`, without making any demand wait."""
    item, lead_time = option_at(state, option).item, option_at(state, option).lead_time
    least = period_at(state, option, source).lot
    for period in range(source + lead_time, min(target + lead_time, period_count(state))):
        here = period_at(state, item, period)
        least = min(least, here.free_stock - (here.soft_demand + here.soft_floor if on_time else 0.0))
    return least


@inlined
def units_that_fit(state: State, option: int, period: int) -> float:
    """How many more units the period's free hours can make, after a setup if it has none yet."""
    record = option_at(state, option)
    needs_setup = period_at(state, option, period).lot == 0
    least = math.inf
    for row in range(record.first_operation, record.end_operation):
        operation = operation_at(state, row)
        free = -load_at(state, operation.resource, period).excess
        if record.has_shared_setups and needs_setup:
            free -= shared_hours(state, operation, period, setup_for_lot(state, option, period, 1), 1)
        least = min(least, units_in(operation, free - lot_hours(operation, 0.0, needs_setup) + _UNDER_NOISE))
    return least


@inlined
def units_over_capacity(state: State, option: int, period: int) -> float:
    """How many units must leave the period to bring the option's resources down to their capacity."""
    record = option_at(state, option)
    most = 0.0
    for row in range(record.first_operation, record.end_operation):
        operation = operation_at(state, row)
        excess = load_at(state, operation.resource, period).excess
        if excess > NOISE:
            most = max(most, units_in(operation, excess))
    return most


@inlined
def allowed_quantity(
    state: State, option: int, source: int, other: int, target: int, wanted: float, round_up: bool
) -> float:
    """The nearest quantity, above or below, whose shift leaves both lots within the lot rules; or 0."""
    record = option_at(state, option)
    source_lot = period_at(state, option, source).lot
    if wanted <= record.tolerance:
        return 0.0
    quantity = source_lot if wanted >= source_lot - record.tolerance else wanted
    if record.has_lot_rule:
        quantity = _on_lot_rules(record, source_lot, period_at(state, other, target).lot, quantity, round_up)
    return quantity if quantity < math.inf else 0.0


@inlined
def _on_lot_rules(record: Option, source_lot: float, target_lot: float, quantity: float, up: bool) -> float:
    tolerance, step = record.tolerance, record.multiple
    least = record.smallest if target_lot == 0 else tolerance
    most = record.largest - target_lot if target_lot < math.inf else math.inf
    if up:
        if step > 0 and quantity < math.inf:
            quantity = math.ceil((quantity - tolerance) / step) * step
        quantity = max(quantity, least)
        if source_lot - quantity < record.smallest - tolerance:
            quantity = source_lot
    quantity = min(quantity, most + tolerance if source_lot <= most + tolerance else most)
    if quantity >= source_lot - tolerance:
        return source_lot
    quantity = min(quantity, source_lot - record.smallest)
    if step > 0:
        quantity = math.floor((quantity + tolerance) / step) * step
    return quantity if quantity > max(least - tolerance, tolerance) else 0.0
