"""What follows a move: components are brought back in step, and other items make room.

Each repair is greedy: it compares a few shifts by their `trial_cost`, and makes the cheapest. Making room is
a short ejection chain (Glover, 1996).
"""

import math

from mlclsp_xl.backends.kernels import inlined, subroutine
from mlclsp_xl.model.tolerances import NOISE
from mlclsp_xl.search.annealing.carry_overs import repair_setups
from mlclsp_xl.search.annealing.costs import trial_cost
from mlclsp_xl.search.annealing.quantities import (
    allowed_quantity,
    lot_after,
    lot_before,
    postponable,
    units_in,
    units_over_capacity,
    units_that_fit,
    unneeded_stock,
)
from mlclsp_xl.search.annealing.shifts import shift
from mlclsp_xl.search.annealing.state import (
    State,
    load_at,
    operation_at,
    option_at,
    period_at,
    period_count,
    random_below,
)


@inlined
def repair_components(state: State, component_weight: float) -> bool:
    """Repair every queued component, parents first. False if one cannot be supplied."""
    totals = state.totals[0]
    while totals.queued > 0:
        totals.queued -= 1
        item = state.repair_queue[totals.queued]
        record = option_at(state, item)
        first, end = record.repair_from, record.repair_to
        record.repair_from = -1
        totals.work += state.params[0].repair_work
        for period in range(first, end):
            while period_at(state, item, period).free_stock < -record.tolerance:
                if not cover_shortfall(state, item, period, component_weight):
                    return False
        option = item
        for _ in range(record.option_count):
            postpone_surplus(
                state, option, first - record.lead_time, end - record.lead_time, component_weight
            )
            option = option_at(state, option).next_option
    return True


@inlined
def cover_shortfall(state: State, item: int, period: int, component_weight: float) -> bool:
    """Bring what is missing, or all, of the next lot forward: just in time, or into a lot before."""
    record = option_at(state, item)
    if period < record.lead_time:
        return False
    option, source, other = item, lot_after(state, item, period - record.lead_time), item
    for _ in range(record.option_count - 1):
        other = option_at(state, other).next_option
        following = lot_after(state, other, period - record.lead_time)
        if following < source:
            option, source = other, following
    missing = 0.0
    for later in range(period, min(source + record.lead_time, period_count(state))):
        missing = max(missing, -period_at(state, item, later).free_stock)
    whole = period_at(state, option, source).lot
    best, best_other, best_target, best_quantity = math.inf, item, period, 0.0
    for _ in range(record.option_count):
        other = option_at(state, other).next_option
        latest = _latest_with_room(state, other, period - record.lead_time)
        if latest < 0:
            continue
        for target in (latest, lot_before(state, other, latest + 1)):
            for wanted in (missing, whole):
                if target >= 0 and wanted < math.inf:
                    quantity = allowed_quantity(state, option, source, other, target, wanted, True)
                    cost = trial_cost(state, option, source, other, target, quantity, component_weight)
                    if cost < best:
                        best, best_other, best_target, best_quantity = cost, other, target, quantity
                    if quantity == whole:
                        break
            if period_at(state, other, latest).lot > 0:  # the two targets are the same
                break
    return shift(state, option, source, best_other, best_target, best_quantity)


@inlined
def _latest_with_room(state: State, option: int, period: int) -> int:
    """The latest period up to this one whose lot may grow; negative if there is none."""
    record = option_at(state, option)
    while period >= 0:
        there = period_at(state, option, period)
        if there.is_open and there.lot < record.largest - record.tolerance:
            break
        period -= 1
    return period


@inlined
def postpone_surplus(state: State, option: int, first: int, end: int, component_weight: float) -> None:
    """Let the lots that serve the start periods from `first` up to `end` move later, where that pays."""
    record = option_at(state, option)
    source = lot_before(state, option, max(first, 0) + 1)
    if source < 0:
        source = lot_after(state, option, max(first, 0))
    while source < end:
        following = lot_after(state, option, source)
        best, best_target, best_quantity = -NOISE, source, 0.0
        movable = period_at(state, option, source).lot
        for target in range(source + 1, following + 1):
            arrival = target - 1 + record.lead_time
            if arrival < period_count(state):
                movable = min(movable, unneeded_stock(period_at(state, record.item, arrival)))
            if movable <= record.tolerance:
                break
            if target < following and not _is_latest_start(state, option, target, movable):
                continue
            quantity = allowed_quantity(state, option, source, option, target, movable, False)
            cost = trial_cost(state, option, source, option, target, quantity, component_weight)
            if cost < best:
                best, best_target, best_quantity = cost, target, quantity
            if target == following:
                fits = units_that_fit(state, option, target)
                if 0 < fits < quantity:
                    quantity = allowed_quantity(state, option, source, option, target, fits, False)
                    cost = trial_cost(state, option, source, option, target, quantity, component_weight)
                    if cost < best:
                        best, best_target, best_quantity = cost, target, quantity
        if best_quantity > 0:
            shift(state, option, source, option, best_target, best_quantity)
        source = following


@inlined
def _is_latest_start(state: State, option: int, period: int, quantity: float) -> bool:
    """A lot may start here, and a period later would be too late for some of the quantity.

    A new lot is tried only in such a period, because any earlier one would hold the same stock for longer.
    """
    record = option_at(state, option)
    if not period_at(state, option, period).is_open:
        return False
    return (
        unneeded_stock(period_at(state, record.item, period + record.lead_time)) < quantity - record.tolerance
    )


@inlined
def make_room(state: State, threshold: float) -> bool:
    """While a move costs more than the `threshold`, follow it with shifts of other items on its resources.

    False if one of those leaves a component that cannot be supplied.
    """
    totals, params = state.totals[0], state.params[0]
    place, tries = 0, params.overloads_relieved
    while place < totals.shifts and tries > 0 and totals.cost_change + totals.penalty_change > threshold:
        entry = state.undo_log[place]
        record, vacated = option_at(state, entry.other), entry.source if entry.source != entry.target else -1
        for row in range(record.first_operation, record.end_operation):
            resource = operation_at(state, row).resource
            if load_at(state, resource, entry.target).excess > NOISE:
                tries -= 1
                relieve_overload(state, resource, entry.target, vacated, entry.other)
            if place == 0 and -math.inf < load_at(state, resource, entry.source).excess < -NOISE:
                fill_free_hours(state, resource, entry.source, entry.other)
        if totals.queued > 0 and not repair_components(state, params.neighbour_component_weight):
            return False
        if totals.has_shared_setups and totals.repaired < totals.shifts and not repair_setups(state):
            return False
        place += 1
    return True


@inlined
def relieve_overload(state: State, resource: int, period: int, vacated: int, mover: int) -> bool:
    """Make the cheapest shift of an item other than the `mover` out of an overloaded period, if one pays.

    It goes to one of that item's neighbouring lots, to the period that the mover has `vacated`, or to
    another option.
    """
    params, excess = state.params[0], load_at(state, resource, period).excess
    first = state.first_operation_on[resource]
    count = state.first_operation_on[resource + 1] - first
    best, best_option, best_other, best_target, best_quantity = -NOISE, mover, mover, period, 0.0
    place = random_below(state, count)
    for _ in range(min(count, params.neighbours_asked)):
        place = place + 1 if place + 1 < count else 0
        operation = operation_at(state, first + place)
        option = operation.option
        here, tolerance = period_at(state, option, period), option_at(state, option).tolerance
        if here.lot == 0 or option == mover or not here.is_open:
            continue
        before, after = lot_before(state, option, period), lot_after(state, option, period)
        for target in (before, after, vacated if before < vacated < after else -1):
            if target < 0 or not period_at(state, option, target).is_open:
                continue
            most = here.lot if target < period else postponable(state, option, period, target, False)
            if most <= tolerance:
                continue
            for wanted in (units_in(operation, excess), most):
                quantity = allowed_quantity(
                    state, option, period, option, target, min(wanted, most), wanted < most
                )
                if quantity <= most + tolerance:
                    cost = trial_cost(
                        state, option, period, option, target, quantity, params.neighbour_component_weight
                    )
                    if cost < best:
                        best, best_option, best_other, best_target, best_quantity = (
                            cost,
                            option,
                            option,
                            target,
                            quantity,
                        )
                if wanted >= most:
                    break
        if option_at(state, option).option_count > 1:
            cost, other, quantity = _best_other_option(state, option, period, units_in(operation, excess))
            if cost < best:
                best, best_option, best_other, best_target, best_quantity = (
                    cost,
                    option,
                    other,
                    period,
                    quantity,
                )
    return shift(state, best_option, period, best_other, best_target, best_quantity)


@subroutine
def _best_other_option(state: State, option: int, period: int, overload: float) -> tuple[float, int, float]:
    """The cost, option and quantity of the cheapest shift of the overload, or of the whole lot."""
    best, best_other, best_quantity = math.inf, option, 0.0
    lot, other = period_at(state, option, period).lot, option_at(state, option).next_option
    while other != option:
        for wanted in (lot, overload):
            quantity = allowed_quantity(state, option, period, other, period, wanted, True)
            cost = trial_cost(state, option, period, other, period, quantity, 0.0)
            if cost < best:
                best, best_other, best_quantity = cost, other, quantity
            if overload >= lot:
                break
        other = option_at(state, other).next_option
    return best, best_other, best_quantity


@inlined
def fill_free_hours(state: State, resource: int, period: int, mover: int) -> bool:
    """Make the best shift of an item other than the `mover` into its lot in this period, if one pays."""
    params, first = state.params[0], state.first_operation_on[resource]
    count = state.first_operation_on[resource + 1] - first
    best, best_option, best_source, best_quantity = -NOISE, mover, period, 0.0
    place = random_below(state, count)
    for _ in range(min(count, params.neighbours_asked)):
        place = place + 1 if place + 1 < count else 0
        option = operation_at(state, first + place).option
        here = period_at(state, option, period)
        # Without a lot there, only a setup that is shared could make it pay.
        if option == mover or not (
            here.is_open and (here.lot > 0 or option_at(state, option).has_shared_setups)
        ):
            continue
        fits = units_that_fit(state, option, period)
        for source in (lot_before(state, option, period), lot_after(state, option, period)):
            if source < 0:
                continue
            if source < period:
                most = postponable(state, option, source, period, True)
            elif option_at(state, option).may_be_late:
                most = option_at(state, option).most_added
            else:  # making it earlier can then pay only by clearing an overload
                most = units_over_capacity(state, option, source)
            quantity = allowed_quantity(state, option, source, option, period, min(most, fits), False)
            cost = trial_cost(
                state, option, source, option, period, quantity, params.neighbour_component_weight
            )
            if cost < best:
                best, best_option, best_source, best_quantity = cost, option, source, quantity
    return shift(state, best_option, best_source, best_option, period, best_quantity)
