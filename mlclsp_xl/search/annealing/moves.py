"""The annealer's moves: each makes the first shifts, and `repairs` then makes those that must follow.

A move returns False if it has changed nothing. `MoveParams` has the probability of each variant.
"""

import math

from mlclsp_xl.backends.kernels import inlined
from mlclsp_xl.search.annealing.carry_overs import change_carry_over
from mlclsp_xl.search.annealing.line_moves import (
    change_option,
    move_family,
    paid_after,
    paid_before,
    random_family_row,
)
from mlclsp_xl.search.annealing.quantities import (
    lot_after,
    lot_before,
    postponable,
    units_over_capacity,
    units_that_fit,
)
from mlclsp_xl.search.annealing.shifts import try_shift
from mlclsp_xl.search.annealing.state import (
    State,
    dummy_period,
    link_at,
    option_at,
    period_at,
    period_count,
    random_below,
    uniform,
)


@inlined
def random_move(state: State, item: int, period: int) -> bool:
    """Move the item's latest lot up to this period. If it has none, its first lot moves earlier."""
    params, option = state.params[0], item
    if option_at(state, item).option_count > 1:
        option = _option_with_lot(state, item, period)
    record, source = option_at(state, option), lot_before(state, option, period + 1)
    if source >= 0 and (record.has_shared_setups or record.option_count > 1):
        draw = uniform(state)
        if draw < params.changes_option:
            if record.option_count > 1:
                return change_option(state, option, source)
        elif draw < params.changes_option + params.changes_carry_over:
            if record.can_be_carried:
                return change_carry_over(state, option, source)
        elif draw < params.changes_option + params.changes_carry_over + params.moves_family:
            family_row = random_family_row(state, option)
            if family_row >= 0:
                return move_family(state, family_row, source)
    earlier = uniform(state) < params.earlier
    adding = params.add_production_if_late if option_at(state, option).may_be_late else params.add_production
    if source < 0:
        source, earlier = lot_after(state, option, -1), True
    elif uniform(state) < adding:
        source, earlier = dummy_period(state), True
    if earlier:
        return move_earlier(state, option, source)
    if units_over_capacity(state, option, source) > 0 and uniform(state) < params.with_parents:
        return move_later_with_parents(state, option, source)
    return move_later(state, option, source)


@inlined
def move_earlier(state: State, option: int, source: int) -> bool:
    """All or part of a lot starts earlier.

    If that opens a lot, it may take over what the lot before holds for its periods. If it joins the lot
    before, that one may pass its overload further back.
    """
    params = state.params[0]
    before = lot_before(state, option, source)
    target = source - _distance(state, source - max(before, 0))
    family_row = _family_to_join(state, option)
    if family_row >= 0:
        target = paid_before(state, family_row, source)
    past_lots = option_at(state, option).may_be_late and uniform(state) < params.past_lots_if_late
    if past_lots:
        target = lot_before(state, option, 1 + random_below(state, source))
    if target < 0:
        return False
    quantity, round_up = period_at(state, option, source).lot, True
    draw = uniform(state)
    if draw < params.earlier_useful_part or source == dummy_period(state) or past_lots:
        part = _useful_part(state, option, source, target)
        if part > 0:
            quantity = part
    elif draw < params.earlier_useful_part + params.earlier_what_fits:
        fits = units_that_fit(state, option, target)
        if 0 < fits < quantity:
            quantity, round_up = fits, False
    if not _try_shift(state, option, source, target, quantity, round_up):
        return False
    if 0 <= before < target and uniform(state) < params.take_over:
        quantity = postponable(state, option, before, target, True)
        if uniform(state) < params.take_over_what_fits:
            quantity = min(quantity, units_that_fit(state, option, target))
        _try_shift(state, option, before, target, quantity, False)
    elif before == target and uniform(state) < params.pass_on_overload:
        overload = units_over_capacity(state, option, target)
        _try_shift(state, option, target, lot_before(state, option, target), overload, True)
    return True


@inlined
def move_later(state: State, option: int, source: int) -> bool:
    """What can wait starts later. What cannot may join the lot before, which saves the setup."""
    record, params = option_at(state, option), state.params[0]
    target = source + _distance(state, lot_after(state, option, source) - source)
    family_row = _family_to_join(state, option)
    if family_row >= 0:
        target = paid_after(state, family_row, source)
    if record.may_be_late and uniform(state) < params.past_lots_if_late:
        target = lot_after(state, option, source + random_below(state, period_count(state) - source))
    on_time = not record.may_be_late or uniform(state) < params.keep_on_time
    quantity, round_up = postponable(state, option, source, target, on_time), False
    draw = uniform(state)
    if draw < params.later_least:
        overload = units_over_capacity(state, option, source)
        if 0 < overload < quantity:
            quantity, round_up = overload, True
        elif record.multiple > 0 and uniform(state) < params.later_one_batch:
            quantity, round_up = record.multiple, True
    elif draw < params.later_least + params.later_what_fits:
        fits = units_that_fit(state, option, target)
        if fits > 0:
            quantity = min(quantity, fits)
    if not _try_shift(state, option, source, target, quantity, round_up):
        return False
    rest = period_at(state, option, source).lot
    if rest > 0 and uniform(state) < params.rest_earlier:
        _try_shift(state, option, source, lot_before(state, option, source), rest, True)
    return True


@inlined
def move_later_with_parents(state: State, option: int, source: int) -> bool:
    """Clear an overload that a parent's early lot causes.

    Walk up the BOM to a lot that can wait a period. Shift it, and then each lot on the way back down.
    """
    wanted, depth = units_over_capacity(state, option, source), 0
    while True:
        step, record = state.bom_path[depth], option_at(state, option)
        step.option, step.source, step.quantity = option, source, wanted
        if postponable(state, option, source, source + 1, False) > record.tolerance:
            break
        source += record.lead_time
        option, quantity = _parent_with_lot(state, option, source)
        if option < 0:
            return False
        wanted /= quantity
        depth += 1
    whole = uniform(state) < state.params[0].with_parents_whole
    for place in range(depth, -1, -1):
        step = state.bom_path[place]
        most = postponable(state, step.option, step.source, step.source + 1, False)
        in_part = step.quantity < most and not whole
        quantity = step.quantity if in_part else most
        if not _try_shift(state, step.option, step.source, step.source + 1, quantity, in_part):
            return place < depth
    return True


@inlined
def _parent_with_lot(state: State, option: int, period: int) -> tuple[int, float]:
    """A random parent's option whose lot in this period may change, or -1; and the BOM's quantity."""
    record = option_at(state, option)
    count = record.end_parent - record.first_parent
    first = random_below(state, count)
    if period < period_count(state):
        for place in range(count):
            link = link_at(state, record.first_parent + (first + place) % count)
            parent = link.item
            for _ in range(option_at(state, link.item).option_count):
                there = period_at(state, parent, period)
                if there.lot > 0 and there.is_open:
                    return parent, link.quantity
                parent = option_at(state, parent).next_option
    return -1, 1.0


@inlined
def _option_with_lot(state: State, item: int, period: int) -> int:
    """The one with the latest lot up to this period. Ties, and the case of none, are drawn at random."""
    count, option = option_at(state, item).option_count, item
    for _ in range(random_below(state, count)):
        option = option_at(state, option).next_option
    for earlier in range(period, -1, -1):
        for _ in range(count):
            if period_at(state, option, earlier).lot > 0:
                return option
            option = option_at(state, option).next_option
    return option


@inlined
def _family_to_join(state: State, option: int) -> int:
    """Now and then, a row of Families to whose next paid period the lot is to go; else -1."""
    if option_at(state, option).has_shared_setups and uniform(state) < state.params[0].joins_family:
        return random_family_row(state, option)
    return -1


@inlined
def _useful_part(state: State, option: int, source: int, target: int) -> float:
    """What serves waiting demand, fits, is one batch, clears an overload, or uses up a component's stock."""
    record, params = option_at(state, option), state.params[0]
    if record.may_be_late and uniform(state) < params.waiting_demand_if_late:
        period = target + random_below(state, source - target) + record.lead_time
        there = period_at(state, record.item, min(period, period_count(state) - 1))
        return there.soft_demand + there.soft_floor - there.free_stock
    if record.may_be_late and uniform(state) < params.what_fits_if_late:
        fits = units_that_fit(state, option, target) - record.multiple  # it will be rounded up
        return min(fits, record.most_added)
    if record.has_lot_rule and uniform(state) < params.one_batch:
        return max(record.multiple, 2 * record.tolerance)
    part = units_over_capacity(state, option, source)
    if part > 0 or record.first_component == record.end_component:
        return part
    link = link_at(
        state, record.first_component + random_below(state, record.end_component - record.first_component)
    )
    part = math.inf
    for period in range(target, source):
        part = min(part, period_at(state, link.item, period).free_stock / link.quantity)
    return part


@inlined
def _distance(state: State, most: int) -> int:
    """From 1 to `most` periods: the nearest and the farthest are the likeliest."""
    params, draw = state.params[0], uniform(state)
    if draw < params.nearest:
        return 1
    return most if draw < params.nearest + params.farthest else 1 + random_below(state, most)


@inlined
def _try_shift(state: State, option: int, source: int, target: int, wanted: float, round_up: bool) -> bool:
    return try_shift(state, option, source, option, target, wanted, round_up)
