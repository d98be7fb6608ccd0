"""The only functions that change the plan in a state.

Every move is made of *shifts*: part of a lot goes to another period. Each is logged until the move is
committed or undone.
"""

from mlclsp_xl.backends.kernels import inlined, kernel
from mlclsp_xl.model.arrays import Matrix
from mlclsp_xl.search.annealing.costs import (
    lateness_change,
    own_cost_change,
    penalty_change,
    setup_change,
    total_lateness,
)
from mlclsp_xl.search.annealing.quantities import lot_hours
from mlclsp_xl.search.annealing.state import State, dummy_period, period_count


@inlined
def shift(state: State, item: int, source: int, target: int, quantity: float) -> bool:
    """Make a shift, log it, and queue the components for repair. False if there is none to make."""
    record, totals = state.items[item], state.totals[0]
    if quantity <= 0 or totals.shifts == len(state.undo_log):
        return False
    giver, taker = state.item_period[item, source], state.item_period[item, target]
    entry = state.undo_log[totals.shifts]
    entry.item, entry.source, entry.target = item, source, target
    entry.quantity, entry.source_lot, entry.target_lot = quantity, giver.lot, taker.lot
    totals.shifts += 1
    totals.work += state.params[0].shift_work + record.end_component - record.first_component
    totals.cost_change += own_cost_change(state, item, source, target, quantity)
    for row in range(record.first_operation, record.end_operation):
        operation = state.operations[row]
        left = state.resource_period[operation.resource, source]
        entered = state.resource_period[operation.resource, target]
        freed = lot_hours(operation, quantity, giver.lot == quantity)
        taken = lot_hours(operation, quantity, taker.lot == 0)
        totals.penalty_change += penalty_change(left, -freed) + penalty_change(entered, taken)
        left.excess -= freed
        entered.excess += taken
    first, end = min(source, target), max(source, target)
    for row in range(record.first_component, record.end_component):
        link = state.bom[row]
        _queue_for_repair(state, link.item, first, end)
        if state.items[link.item].may_be_late:
            gain = link.quantity * (quantity if target > source else -quantity)
            totals.cost_change += lateness_change(state, link.item, first, end, gain)
    _move_stock(state, item, source, target, quantity)
    giver.lot -= quantity
    taker.lot += quantity
    return True


@inlined
def commit(state: State) -> None:
    totals = state.totals[0]
    totals.cost += totals.cost_change
    totals.cost_change = totals.penalty_change = 0.0
    totals.shifts = 0


@inlined
def undo(state: State) -> None:
    """Take back every shift since the last commit."""
    totals = state.totals[0]
    for place in range(totals.queued):
        state.items[state.repair_queue[place]].repair_from = -1
    for place in range(totals.shifts - 1, -1, -1):
        entry = state.undo_log[place]
        record, quantity = state.items[entry.item], entry.quantity
        state.item_period[entry.item, entry.source].lot = entry.source_lot
        state.item_period[entry.item, entry.target].lot = entry.target_lot
        _move_stock(state, entry.item, entry.target, entry.source, quantity)
        for row in range(record.first_operation, record.end_operation):
            operation = state.operations[row]
            freed = lot_hours(operation, quantity, entry.source_lot == quantity)
            taken = lot_hours(operation, quantity, entry.target_lot == 0)
            state.resource_period[operation.resource, entry.source].excess += freed
            state.resource_period[operation.resource, entry.target].excess -= taken
    totals.cost_change = totals.penalty_change = 0.0
    totals.shifts = totals.queued = 0


@inlined
def add_production(state: State, item: int, period: int, quantity: float) -> None:
    """Make more in a period, with nothing logged, costed or repaired."""
    record, here = state.items[item], state.item_period[item, period]
    for row in range(record.first_operation, record.end_operation):
        operation = state.operations[row]
        state.resource_period[operation.resource, period].excess += lot_hours(
            operation, quantity, here.lot == 0
        )
    here.lot += quantity
    _move_stock(state, item, dummy_period(state), period, quantity)


@kernel
def add_lots(state: State, lots: Matrix) -> float:
    """Add lots as they are, and return the cost of the whole plan."""
    for item in range(len(state.items)):
        for period in range(period_count(state)):
            if lots[item, period] > 0:
                add_production(state, item, period, lots[item, period])
    cost = 0.0
    for item in range(len(state.items)):
        record = state.items[item]
        for period in range(period_count(state)):
            here = state.item_period[item, period]
            cost += here.unit_cost * here.lot + setup_change(record, here.lot > 0, False)
        if record.may_be_late:
            cost += total_lateness(state, item, 0, 0, 0.0)
    return cost


@inlined
def _move_stock(state: State, item: int, source: int, target: int, quantity: float) -> None:
    """Between the two periods, the item's stock changes one way and its components' the other."""
    record = state.items[item]
    first, end = min(source, target), max(source, target)
    gain = quantity if target < source else -quantity
    for period in range(first + record.lead_time, min(end + record.lead_time, period_count(state))):
        state.item_period[item, period].free_stock += gain
    for row in range(record.first_component, record.end_component):
        link = state.bom[row]
        for period in range(first, end):
            state.item_period[link.item, period].free_stock -= gain * link.quantity


@inlined
def _queue_for_repair(state: State, item: int, first: int, end: int) -> None:
    """The queue stays sorted, so that an item is repaired only after all its parents."""
    record, totals = state.items[item], state.totals[0]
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
