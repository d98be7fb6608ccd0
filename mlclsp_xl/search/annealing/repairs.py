"""What follows a move: components are brought back in step, and other items make room.

Each repair is greedy: it compares a few shifts by their `trial_cost`, and makes the cheapest. Making room is
a short ejection chain (Glover, 1996).
"""

import math

from mlclsp_xl.backends.kernels import inlined
from mlclsp_xl.model.tolerances import NOISE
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
from mlclsp_xl.search.annealing.state import State, period_count, random_below


@inlined
def repair_components(state: State, component_weight: float) -> bool:
    """Repair every queued component, parents first. False if one cannot be supplied."""
    totals = state.totals[0]
    while totals.queued > 0:
        totals.queued -= 1
        item = state.repair_queue[totals.queued]
        record = state.items[item]
        first, end = record.repair_from, record.repair_to
        record.repair_from = -1
        totals.work += state.params[0].repair_work
        for period in range(first, end):
            while state.item_period[item, period].free_stock < -record.tolerance:
                if not cover_shortfall(state, item, period, component_weight):
                    return False
        postpone_surplus(state, item, first - record.lead_time, end - record.lead_time, component_weight)
    return True


@inlined
def cover_shortfall(state: State, item: int, period: int, component_weight: float) -> bool:
    """Bring what is missing, or all, of the next lot forward: just in time, or into the lot before."""
    record = state.items[item]
    latest = period - record.lead_time
    while latest >= 0:
        there = state.item_period[item, latest]
        if there.is_open and there.lot < record.largest - record.tolerance:
            break
        latest -= 1
    if latest < 0:
        return False
    source = lot_after(state, item, period - record.lead_time)
    missing = 0.0
    for later in range(period, min(source + record.lead_time, period_count(state))):
        missing = max(missing, -state.item_period[item, later].free_stock)
    whole = state.item_period[item, source].lot
    best, best_target, best_quantity = math.inf, latest, 0.0
    for target in (latest, lot_before(state, item, latest + 1)):
        for wanted in (missing, whole):
            if target >= 0 and wanted < math.inf:
                quantity = allowed_quantity(state, item, source, target, wanted, True)
                cost = trial_cost(state, item, source, target, quantity, component_weight)
                if cost < best:
                    best, best_target, best_quantity = cost, target, quantity
                if quantity == whole:
                    break
        if state.item_period[item, latest].lot > 0:  # the two targets are the same
            break
    return shift(state, item, source, best_target, best_quantity)


@inlined
def postpone_surplus(state: State, item: int, first: int, end: int, component_weight: float) -> None:
    """Let the lots that serve the start periods from `first` up to `end` move later, where that pays."""
    record = state.items[item]
    source = lot_before(state, item, max(first, 0) + 1)
    if source < 0:
        source = lot_after(state, item, max(first, 0))
    while source < end:
        following = lot_after(state, item, source)
        best, best_target, best_quantity = -NOISE, source, 0.0
        movable = state.item_period[item, source].lot
        for target in range(source + 1, following + 1):
            arrival = target - 1 + record.lead_time
            if arrival < period_count(state):
                movable = min(movable, unneeded_stock(state.item_period[item, arrival]))
            if movable <= record.tolerance:
                break
            if target < following and not _is_latest_start(state, item, target, movable):
                continue
            quantity = allowed_quantity(state, item, source, target, movable, False)
            cost = trial_cost(state, item, source, target, quantity, component_weight)
            if cost < best:
                best, best_target, best_quantity = cost, target, quantity
            if target == following:
                fits = units_that_fit(state, item, target)
                if 0 < fits < quantity:
                    quantity = allowed_quantity(state, item, source, target, fits, False)
                    cost = trial_cost(state, item, source, target, quantity, component_weight)
                    if cost < best:
                        best, best_target, best_quantity = cost, target, quantity
        if best_quantity > 0:
            shift(state, item, source, best_target, best_quantity)
        source = following


@inlined
def _is_latest_start(state: State, item: int, period: int, quantity: float) -> bool:
    """A lot may start here, and a period later would be too late for some of the quantity.

    A new lot is tried only in such a period, because any earlier one would hold the same stock for longer.
    """
    record = state.items[item]
    if not state.item_period[item, period].is_open:
        return False
    return unneeded_stock(state.item_period[item, period + record.lead_time]) < quantity - record.tolerance


@inlined
def make_room(state: State, threshold: float) -> bool:
    """While a move costs more than the `threshold`, follow it with shifts of other items on its resources.

    False if one of those leaves a component that cannot be supplied.
    """
    totals, params = state.totals[0], state.params[0]
    place, tries = 0, params.overloads_relieved
    while place < totals.shifts and tries > 0 and totals.cost_change + totals.penalty_change > threshold:
        entry = state.undo_log[place]
        record = state.items[entry.item]
        for row in range(record.first_operation, record.end_operation):
            resource = state.operations[row].resource
            if state.resource_period[resource, entry.target].excess > NOISE:
                tries -= 1
                relieve_overload(state, resource, entry.target, entry.source, entry.item)
            if place == 0 and -math.inf < state.resource_period[resource, entry.source].excess < -NOISE:
                fill_free_hours(state, resource, entry.source, entry.item)
        if totals.queued > 0 and not repair_components(state, params.neighbour_component_weight):
            return False
        place += 1
    return True


@inlined
def relieve_overload(state: State, resource: int, period: int, vacated: int, mover: int) -> bool:
    """Make the cheapest shift of an item other than the `mover` out of an overloaded period, if one pays.

    It goes to one of that item's neighbouring lots, or to the period that the mover has `vacated`.
    """
    params, excess = state.params[0], state.resource_period[resource, period].excess
    first = state.first_operation_on[resource]
    count = state.first_operation_on[resource + 1] - first
    best, best_item, best_target, best_quantity = -NOISE, mover, period, 0.0
    place = random_below(state, count)
    for _ in range(min(count, params.neighbours_asked)):
        place = place + 1 if place + 1 < count else 0
        operation = state.operations[first + place]
        item = operation.item
        here, tolerance = state.item_period[item, period], state.items[item].tolerance
        if here.lot == 0 or item == mover or not here.is_open:
            continue
        before, after = lot_before(state, item, period), lot_after(state, item, period)
        for target in (before, after, vacated if before < vacated < after else -1):
            if target < 0 or not state.item_period[item, target].is_open:
                continue
            most = here.lot if target < period else postponable(state, item, period, target, False)
            if most <= tolerance:
                continue
            for wanted in (units_in(operation, excess), most):
                quantity = allowed_quantity(state, item, period, target, min(wanted, most), wanted < most)
                if quantity <= most + tolerance:
                    cost = trial_cost(
                        state, item, period, target, quantity, params.neighbour_component_weight
                    )
                    if cost < best:
                        best, best_item, best_target, best_quantity = cost, item, target, quantity
                if wanted >= most:
                    break
    return shift(state, best_item, period, best_target, best_quantity)


@inlined
def fill_free_hours(state: State, resource: int, period: int, mover: int) -> bool:
    """Make the best shift of an item other than the `mover` into its lot in this period, if one pays."""
    params, first = state.params[0], state.first_operation_on[resource]
    count = state.first_operation_on[resource + 1] - first
    best, best_item, best_source, best_quantity = -NOISE, mover, period, 0.0
    place = random_below(state, count)
    for _ in range(min(count, params.neighbours_asked)):
        place = place + 1 if place + 1 < count else 0
        item = state.operations[first + place].item
        here = state.item_period[item, period]
        if here.lot == 0 or item == mover or not here.is_open:
            continue
        fits = units_that_fit(state, item, period)
        for source in (lot_before(state, item, period), lot_after(state, item, period)):
            if source < 0:
                continue
            if source < period:
                most = postponable(state, item, source, period, True)
            elif state.items[item].may_be_late:
                most = state.items[item].most_added
            else:  # making it earlier can then pay only by clearing an overload
                most = units_over_capacity(state, item, source)
            quantity = allowed_quantity(state, item, source, period, min(most, fits), False)
            cost = trial_cost(state, item, source, period, quantity, params.neighbour_component_weight)
            if cost < best:
                best, best_item, best_source, best_quantity = cost, item, source, quantity
    return shift(state, best_item, best_source, period, best_quantity)
