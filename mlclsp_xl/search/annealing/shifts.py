"""The only functions that change the plan in a state.

Every move is made of *shifts*: part of a lot goes to another period or option. Each is logged, as is each
change of a carry-over, until the move is committed or undone.
"""

from mlclsp_xl.backends.kernels import inlined, kernel, subroutine
from mlclsp_xl.model.arrays import Mask, Matrix
from mlclsp_xl.search.annealing.costs import (
    change_charge,
    lateness_change,
    lot_setup_cost,
    own_cost_change,
    total_lateness,
)
from mlclsp_xl.search.annealing.penalties import penalty_change
from mlclsp_xl.search.annealing.quantities import allowed_quantity, lot_hours, postponable
from mlclsp_xl.search.annealing.setups import toggle_carry_over, update_setups
from mlclsp_xl.search.annealing.state import (
    State,
    dummy_period,
    item_count,
    link_at,
    load_at,
    operation_at,
    option_at,
    period_at,
    period_count,
)


@inlined
def try_shift(
    state: State, option: int, source: int, other: int, target: int, wanted: float, round_up: bool
) -> bool:
    """Shift the nearest quantity that the lot rules allow, unless the item would then run short."""
    if min(source, target) < 0 or (source == target and option == other):
        return False
    if not period_at(state, other, target).is_open:
        return False
    quantity = allowed_quantity(state, option, source, other, target, wanted, round_up)
    if quantity <= 0:
        return False
    tolerance = option_at(state, option).tolerance
    if target > source and quantity > postponable(state, option, source, target, False) + tolerance:
        return False
    return shift(state, option, source, other, target, quantity)


@inlined
def shift(state: State, option: int, source: int, other: int, target: int, quantity: float) -> bool:
    """Make a shift, log it, and queue the components for repair. False if there is none to make.

    `other` is the option that takes the quantity, and mostly the same.
    """
    record, totals = option_at(state, option), state.totals[0]
    if quantity <= 0 or totals.shifts == len(state.undo_log):
        return False
    giver, taker = period_at(state, option, source), period_at(state, other, target)
    entry = state.undo_log[totals.shifts]
    entry.option, entry.source, entry.other, entry.target = option, source, other, target
    entry.quantity, entry.source_lot, entry.target_lot = quantity, giver.lot, taker.lot
    totals.shifts += 1
    totals.work += state.params[0].shift_work + record.end_component - record.first_component
    totals.cost_change += own_cost_change(state, option, source, other, target, quantity)
    freed = _add_load(state, option, source, quantity, -1.0, giver.lot == quantity)
    totals.penalty_change += freed + _add_load(state, other, target, quantity, 1.0, taker.lot == 0)
    first, end = min(source, target), max(source, target)
    for row in range(record.first_component, record.end_component):
        link = link_at(state, row)
        if first < end:
            _queue_for_repair(state, link.item, first, end)
        if option_at(state, link.item).may_be_late:
            gain = link.quantity * (quantity if target > source else -quantity)
            totals.cost_change += lateness_change(state, link.item, first, end, gain)
    _move_stock(state, record.item, source, target, quantity)
    giver.lot -= quantity
    taker.lot += quantity
    return True


@subroutine
def set_carried(state: State, option: int, period: int, carried: bool) -> None:
    """Make or release a carry-over, and log that. Does nothing once the log is full."""
    totals = state.totals[0]
    if period_at(state, option, period).carried == carried or totals.shifts == len(state.undo_log):
        return
    entry = state.undo_log[totals.shifts]
    entry.option, entry.source, entry.other, entry.target = option, period, option, period
    entry.quantity = 0.0
    entry.source_lot = entry.target_lot = period_at(state, option, period).lot
    totals.shifts += 1
    toggle_carry_over(state, option, period)
    for each in (period - 1, period):
        update_setups(state, option, each)


@inlined
def commit(state: State) -> None:
    totals = state.totals[0]
    totals.cost += totals.cost_change
    totals.cost_change = totals.penalty_change = 0.0
    totals.shifts = totals.repaired = 0


@inlined
def undo(state: State) -> None:
    """Take back every change since the last commit."""
    totals = state.totals[0]
    for place in range(totals.queued):
        option_at(state, state.repair_queue[place]).repair_from = -1
    for place in range(totals.shifts - 1, -1, -1):
        entry = state.undo_log[place]
        quantity = entry.quantity
        if quantity > 0:
            period_at(state, entry.option, entry.source).lot = entry.source_lot
            period_at(state, entry.other, entry.target).lot = entry.target_lot
            _move_stock(state, option_at(state, entry.option).item, entry.target, entry.source, quantity)
            _add_load(state, entry.other, entry.target, quantity, -1.0, entry.target_lot == 0)
            _add_load(state, entry.option, entry.source, quantity, 1.0, entry.source_lot == quantity)
    if totals.has_shared_setups:
        _undo_setups(state)
    totals.cost_change = totals.penalty_change = 0.0
    totals.shifts = totals.repaired = totals.queued = 0


@subroutine
def _undo_setups(state: State) -> None:
    """Once the lots are back, and then the carry-overs, the setups follow from them."""
    count = state.totals[0].shifts
    for place in range(count - 1, -1, -1):
        entry = state.undo_log[place]
        if entry.quantity == 0:
            toggle_carry_over(state, entry.option, entry.target)
    for place in range(count):
        entry = state.undo_log[place]
        if entry.quantity == 0:
            for period in (entry.target - 1, entry.target):
                update_setups(state, entry.option, period)
            continue
        if entry.source_lot == entry.quantity:
            update_setups(state, entry.option, entry.source)
        if entry.target_lot == 0:
            update_setups(state, entry.other, entry.target)


@inlined
def add_production(state: State, option: int, period: int, quantity: float) -> None:
    """Make more in a period, with nothing logged or repaired."""
    here = period_at(state, option, period)
    _add_load(state, option, period, quantity, 1.0, here.lot == 0)
    here.lot += quantity
    _move_stock(state, option_at(state, option).item, dummy_period(state), period, quantity)
    if option_at(state, option).has_shared_setups:
        update_setups(state, option, period)


@inlined
def cut_production(state: State, option: int, period: int) -> None:
    """Drop a whole lot, with nothing logged or repaired."""
    here = period_at(state, option, period)
    _add_load(state, option, period, here.lot, -1.0, True)
    _move_stock(state, option_at(state, option).item, period, dummy_period(state), here.lot)
    here.lot = 0.0
    if option_at(state, option).has_shared_setups:
        update_setups(state, option, period)


@kernel
def add_plan(state: State, lots: Matrix, carried: Mask) -> None:
    """Add lots and carry-overs, as they are, to a state that has none, and work out the cost."""
    totals, periods = state.totals[0], period_count(state)
    totals.cost = totals.cost_change = 0.0
    for option in range(len(state.options)):
        for period in range(periods):
            if lots[option, period] > 0:
                add_production(state, option, period, lots[option, period])
            if carried[option, period]:
                set_carried(state, option, period, True)
                totals.shifts = 0
    for option in range(len(state.options)):
        record = option_at(state, option)
        for period in range(periods):
            here = period_at(state, option, period)
            totals.cost += here.unit_cost * here.lot + lot_setup_cost(record, here.lot > 0)
            if totals.charges_changes:
                totals.cost += change_charge(state, option, period, here.lot)
        if record.may_be_late and option < item_count(state):
            totals.cost += total_lateness(state, option, 0, 0, 0.0)
    commit(state)


@inlined
def _add_load(state: State, option: int, period: int, quantity: float, sign: float, whole: bool) -> float:
    """The lot grows (1) or shrinks (-1) by a quantity, which may be the `whole` of it.

    Returns the change in penalty.
    """
    record, change = option_at(state, option), 0.0
    for row in range(record.first_operation, record.end_operation):
        operation = operation_at(state, row)
        load, hours = (
            load_at(state, operation.resource, period),
            sign * lot_hours(operation, quantity, whole),
        )
        change += penalty_change(load, hours)
        load.excess += hours
    return change


@inlined
def _move_stock(state: State, item: int, source: int, target: int, quantity: float) -> None:
    """Between the two periods, the item's stock changes one way and its components' the other."""
    record = option_at(state, item)
    first, end = min(source, target), max(source, target)
    gain = quantity if target < source else -quantity
    for period in range(first + record.lead_time, min(end + record.lead_time, period_count(state))):
        period_at(state, item, period).free_stock += gain
    for row in range(record.first_component, record.end_component):
        link = link_at(state, row)
        for period in range(first, end):
            period_at(state, link.item, period).free_stock -= gain * link.quantity


@inlined
def _queue_for_repair(state: State, item: int, first: int, end: int) -> None:
    """The queue stays sorted, so that an item is repaired only after all its parents."""
    record, totals = option_at(state, item), state.totals[0]
    if record.repair_from >= 0:
        record.repair_from, record.repair_to = min(record.repair_from, first), max(record.repair_to, end)
        return
    record.repair_from, record.repair_to = first, end
    place = totals.queued
    while place > 0 and state.repair_queue[place - 1] < item:
        state.repair_queue[place] = state.repair_queue[place - 1]
        place -= 1
    state.repair_queue[place] = item
    totals.queued += 1
