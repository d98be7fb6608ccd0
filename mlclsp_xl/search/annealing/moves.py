"""The annealer's moves: each makes the first shifts, and `repairs` then makes those that must follow.

A move returns False if it has changed nothing. `MoveParams` has the probability of each variant.
"""

import math

from mlclsp_xl.backends.kernels import inlined
from mlclsp_xl.search.annealing.quantities import (
    allowed_quantity,
    lot_after,
    lot_before,
    postponable,
    units_over_capacity,
    units_that_fit,
)
from mlclsp_xl.search.annealing.shifts import shift
from mlclsp_xl.search.annealing.state import State, dummy_period, period_count, random_below, uniform


@inlined
def random_move(state: State, item: int, period: int) -> bool:
    """Move the item's latest lot up to this period. If it has none, its first lot moves earlier."""
    params = state.params[0]
    source = lot_before(state, item, period + 1)
    earlier = uniform(state) < params.earlier
    adding = params.add_production_if_late if state.items[item].may_be_late else params.add_production
    if source < 0:
        source, earlier = lot_after(state, item, -1), True
    elif uniform(state) < adding:
        source, earlier = dummy_period(state), True
    if earlier:
        return move_earlier(state, item, source)
    if units_over_capacity(state, item, source) > 0 and uniform(state) < params.with_parents:
        return move_later_with_parents(state, item, source)
    return move_later(state, item, source)


@inlined
def move_earlier(state: State, item: int, source: int) -> bool:
    """All or part of a lot starts earlier.

    If that opens a lot, it may take over what the lot before holds for its periods. If it joins the lot
    before, that one may pass its overload further back.
    """
    params = state.params[0]
    before = lot_before(state, item, source)
    target = source - _distance(state, source - max(before, 0))
    past_lots = state.items[item].may_be_late and uniform(state) < params.past_lots_if_late
    if past_lots:
        target = lot_before(state, item, 1 + random_below(state, source))
    if target < 0:
        return False
    quantity, round_up = state.item_period[item, source].lot, True
    draw = uniform(state)
    if draw < params.earlier_useful_part or source == dummy_period(state) or past_lots:
        part = _useful_part(state, item, source, target)
        if part > 0:
            quantity = part
    elif draw < params.earlier_useful_part + params.earlier_what_fits:
        fits = units_that_fit(state, item, target)
        if 0 < fits < quantity:
            quantity, round_up = fits, False
    if not _try_shift(state, item, source, target, quantity, round_up):
        return False
    if 0 <= before < target and uniform(state) < params.take_over:
        quantity = postponable(state, item, before, target, True)
        if uniform(state) < params.take_over_what_fits:
            quantity = min(quantity, units_that_fit(state, item, target))
        _try_shift(state, item, before, target, quantity, False)
    elif before == target and uniform(state) < params.pass_on_overload:
        overload = units_over_capacity(state, item, target)
        _try_shift(state, item, target, lot_before(state, item, target), overload, True)
    return True


@inlined
def move_later(state: State, item: int, source: int) -> bool:
    """What can wait starts later. What cannot may join the lot before, which saves the setup."""
    record, params = state.items[item], state.params[0]
    target = source + _distance(state, lot_after(state, item, source) - source)
    if record.may_be_late and uniform(state) < params.past_lots_if_late:
        target = lot_after(state, item, source + random_below(state, period_count(state) - source))
    on_time = not record.may_be_late or uniform(state) < params.keep_on_time
    quantity, round_up = postponable(state, item, source, target, on_time), False
    draw = uniform(state)
    if draw < params.later_least:
        overload = units_over_capacity(state, item, source)
        if 0 < overload < quantity:
            quantity, round_up = overload, True
        elif record.multiple > 0 and uniform(state) < params.later_one_batch:
            quantity, round_up = record.multiple, True
    elif draw < params.later_least + params.later_what_fits:
        fits = units_that_fit(state, item, target)
        if fits > 0:
            quantity = min(quantity, fits)
    if not _try_shift(state, item, source, target, quantity, round_up):
        return False
    rest = state.item_period[item, source].lot
    if rest > 0 and uniform(state) < params.rest_earlier:
        _try_shift(state, item, source, lot_before(state, item, source), rest, True)
    return True


@inlined
def move_later_with_parents(state: State, item: int, source: int) -> bool:
    """Clear an overload that a parent's early lot causes.

    Walk up the BOM to a lot that can wait a period. Shift it, and then each lot on the way back down.
    """
    wanted, depth = units_over_capacity(state, item, source), 0
    while True:
        step, record = state.bom_path[depth], state.items[item]
        step.item, step.source, step.quantity = item, source, wanted
        if postponable(state, item, source, source + 1, False) > record.tolerance:
            break
        source += record.lead_time
        row = _parent_with_lot(state, item, source)
        if row < 0:
            return False
        item, wanted = state.bom[row].item, wanted / state.bom[row].quantity
        depth += 1
    whole = uniform(state) < state.params[0].with_parents_whole
    for place in range(depth, -1, -1):
        step = state.bom_path[place]
        most = postponable(state, step.item, step.source, step.source + 1, False)
        in_part = step.quantity < most and not whole
        quantity = step.quantity if in_part else most
        if not _try_shift(state, step.item, step.source, step.source + 1, quantity, in_part):
            return place < depth
    return True


@inlined
def _parent_with_lot(state: State, item: int, period: int) -> int:
    """The BOM row of a random parent that has a lot which may change in this period, or -1."""
    record = state.items[item]
    count = record.end_parent - record.first_parent
    first = random_below(state, count)
    if period < period_count(state):
        for place in range(count):
            row = record.first_parent + (first + place) % count
            there = state.item_period[state.bom[row].item, period]
            if there.lot > 0 and there.is_open:
                return row
    return -1


@inlined
def _useful_part(state: State, item: int, source: int, target: int) -> float:
    """What serves waiting demand, fits, is one batch, clears an overload, or uses up a component's stock."""
    record, params = state.items[item], state.params[0]
    if record.may_be_late and uniform(state) < params.waiting_demand_if_late:
        period = target + random_below(state, source - target) + record.lead_time
        there = state.item_period[item, min(period, period_count(state) - 1)]
        return there.soft_demand + there.soft_floor - there.free_stock
    if record.may_be_late and uniform(state) < params.what_fits_if_late:
        fits = units_that_fit(state, item, target) - record.multiple  # it will be rounded up
        return min(fits, record.most_added)
    if record.has_lot_rule and uniform(state) < params.one_batch:
        return max(record.multiple, 2 * record.tolerance)
    part = units_over_capacity(state, item, source)
    if part > 0 or record.first_component == record.end_component:
        return part
    link = state.bom[
        record.first_component + random_below(state, record.end_component - record.first_component)
    ]
    part = math.inf
    for period in range(target, source):
        part = min(part, state.item_period[link.item, period].free_stock / link.quantity)
    return part


@inlined
def _distance(state: State, most: int) -> int:
    """From 1 to `most` periods: the nearest and the farthest are the likeliest."""
    params, draw = state.params[0], uniform(state)
    if draw < params.nearest:
        return 1
    return most if draw < params.nearest + params.farthest else 1 + random_below(state, most)


@inlined
def _try_shift(state: State, item: int, source: int, target: int, wanted: float, round_up: bool) -> bool:
    """Shift the nearest quantity that the lot rules allow, unless the item would then run short."""
    if min(source, target) < 0 or source == target or not state.item_period[item, target].is_open:
        return False
    quantity = allowed_quantity(state, item, source, target, wanted, round_up)
    if quantity <= 0:
        return False
    tolerance = state.items[item].tolerance
    if target > source and quantity > postponable(state, item, source, target, False) + tolerance:
        return False
    return shift(state, item, source, target, quantity)
