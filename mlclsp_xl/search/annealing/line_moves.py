"""The moves between an item's options, and those that move a whole family at once."""

from mlclsp_xl.backends.kernels import inlined, subroutine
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
    operation_at,
    option_at,
    period_at,
    period_count,
    random_below,
    uniform,
)


@subroutine
def change_option(state: State, option: int, source: int) -> bool:
    """All or part of a lot goes to another option: in the same period, or into one of that option's lots."""
    params, other = state.params[0], _another_option(state, option)
    target, draw = source, uniform(state)
    if draw < params.other_options_lot:
        target = lot_before(state, other, source) if uniform(state) < 0.5 else lot_after(state, other, source)
    elif draw < params.other_options_lot + params.other_option_nearby:
        target += 1 if uniform(state) < 0.5 else -1
    if not 0 <= target < period_count(state):
        return False
    quantity, round_up = postponable(state, option, source, target, True), False
    draw = uniform(state)
    if draw < params.other_option_overload:
        overload = units_over_capacity(state, option, source)
        if 0 < overload < quantity:
            quantity, round_up = overload, True
    elif draw < params.other_option_overload + params.other_option_what_fits:
        fits = units_that_fit(state, other, target)
        if fits > 0:
            quantity = min(quantity, fits)
    if not _move(state, option, source, other, target, quantity, round_up):
        return False
    rest = period_at(state, option, source).lot
    if rest > 0 and target > source and uniform(state) < params.rest_earlier:
        _move(state, option, source, option, lot_before(state, option, source), rest, True)
    return True


@subroutine
def move_family(state: State, family_row: int, period: int) -> bool:
    """Open, close or move a family's setup near this period, for all its members at once."""
    params, draw = state.params[0], uniform(state)
    before, after = paid_before(state, family_row, period), paid_after(state, family_row, period)
    if draw < params.family_opens:
        return open_family(state, family_row, before + 1 + random_below(state, after - before - 1))
    if draw < params.family_opens + params.family_changes_line:
        return move_family_to_another_line(state, family_row, period)
    is_near = uniform(state) < params.family_nearest
    if uniform(state) < params.earlier:
        target = period - 1 if is_near else before
        return target >= 0 and move_family_earlier(state, family_row, period, target)
    return move_family_later(state, family_row, period, period + 1 if is_near else after, before)


@subroutine
def open_family(state: State, family_row: int, period: int) -> bool:
    """Each member's lot in this period takes over what its lot before holds for it."""
    moved = False
    for row in _members(state, family_row):
        option = operation_at(state, row).option
        source = lot_before(state, option, period)
        if source >= 0:
            moved |= _move(
                state, option, source, option, period, postponable(state, option, source, period, True), False
            )
    return moved


@subroutine
def move_family_earlier(state: State, family_row: int, source: int, target: int) -> bool:
    """Each member's lot starts in the earlier period, and then takes over as in `open_family`."""
    moved = False
    for row in _members(state, family_row):
        option = operation_at(state, row).option
        moved |= _move(state, option, source, option, target, period_at(state, option, source).lot, True)
    if moved and uniform(state) < state.params[0].take_over:
        open_family(state, family_row, target)
    return moved


@subroutine
def move_family_later(state: State, family_row: int, source: int, target: int, before: int) -> bool:
    """What can wait of each member's lot starts later, and the rest in the period `before`."""
    moved, on_time = False, uniform(state) < state.params[0].keep_on_time
    for row in _members(state, family_row):
        option = operation_at(state, row).option
        moved |= _move(
            state, option, source, option, target, postponable(state, option, source, target, on_time), False
        )
        moved |= _move(state, option, source, option, before, period_at(state, option, source).lot, True)
    return moved


@subroutine
def move_family_to_another_line(state: State, family_row: int, period: int) -> bool:
    """The members' lots go to their options under one other row of the same family, where they have one."""
    members = _members(state, family_row)
    leader = operation_at(state, members.start + random_below(state, len(members))).option
    other_row = random_family_row(state, _another_option(state, leader))
    if other_row < 0 or other_row == family_row:
        return False
    moved = False
    for row in _members(state, family_row):
        option = operation_at(state, row).option
        lot, other = period_at(state, option, period).lot, option_at(state, option).next_option
        while lot > 0 and other != option and not _is_member(state, other, other_row):
            other = option_at(state, other).next_option
        moved |= _move(state, option, period, other, period, lot, True)
    return moved


@inlined
def random_family_row(state: State, option: int) -> int:
    """One of the rows of Families that the option makes due; -1 if the draw is an operation without one."""
    record = option_at(state, option)
    count = record.end_operation - record.first_operation
    place = random_below(state, count + 1 if record.order_row >= 0 else count)
    return (
        operation_at(state, record.first_operation + place).family_row if place < count else record.order_row
    )


@inlined
def paid_before(state: State, family_row: int, period: int) -> int:
    """The latest earlier period in which the row is paid, or -1."""
    earlier = period - 1
    while earlier >= 0 and state.family_users[family_row, earlier] == 0:
        earlier -= 1
    return earlier


@inlined
def paid_after(state: State, family_row: int, period: int) -> int:
    """The next period in which the row is paid, or the dummy period."""
    later = period + 1
    while later < period_count(state) and state.family_users[family_row, later] == 0:
        later += 1
    return later


@inlined
def _another_option(state: State, option: int) -> int:
    """A random one of the same item, or this one if it has no other."""
    for _ in range(1 + random_below(state, option_at(state, option).option_count - 1)):
        option = option_at(state, option).next_option
    return option


@inlined
def _members(state: State, family_row: int) -> range:
    owner = len(state.resource_period) + family_row
    return range(state.first_operation_on[owner], state.first_operation_on[owner + 1])


@inlined
def _is_member(state: State, option: int, family_row: int) -> bool:
    record = option_at(state, option)
    for row in range(record.first_operation, record.end_operation):
        if operation_at(state, row).family_row == family_row:
            return True
    return False


@inlined
def _move(
    state: State, option: int, source: int, other: int, target: int, wanted: float, round_up: bool
) -> bool:
    """Unlike the moves of one lot, these do not know that there is a lot which may change."""
    if wanted <= 0 or not period_at(state, option, source).is_open:
        return False
    return _try_shift(state, option, source, other, target, wanted, round_up)


@subroutine
def _try_shift(
    state: State, option: int, source: int, other: int, target: int, wanted: float, round_up: bool
) -> bool:
    return try_shift(state, option, source, other, target, wanted, round_up)
