"""The neighbourhood: a row's switch is flipped, or its switches in a few periods all move by one period.

Other rows may go with it: a *rival*, so that hours change hands, and the *relatives* that are in step with
either, so that they stay so.
"""

from mlclsp_xl.backends.kernels import inlined
from mlclsp_xl.backends.random_numbers import next_uniform
from mlclsp_xl.search.setup_search.switches import Setups, add_to_move


@inlined
def uniform(setups: Setups) -> float:
    return next_uniform(setups.totals[0])


@inlined
def draw_move(setups: Setups) -> bool:
    """False if the draw gives none."""
    params, (rows, periods) = setups.params[0], setups.switches.shape
    row, period = int(uniform(setups) * rows), int(uniform(setups) * periods)
    last = period
    if uniform(setups) < params.shifts:
        direction = 1 if uniform(setups) < 0.5 else -1
        last += direction
        while uniform(setups) < params.longer_shift:
            last += direction
        last = min(max(last, 0), periods - 1)
    setups.totals[0].flipped = 0
    if not _can_move(setups, row, period, last):
        return False
    rival = row
    if uniform(setups) < params.with_rival:
        rival = _rival(setups, row, period, last)
        if rival == row:
            return False
    likeness = 1 - uniform(setups) * params.likeness_range
    with_relatives = uniform(setups) < params.with_relatives
    with_all = last != period and uniform(setups) < params.with_all
    for each in range(rows):
        follows = with_relatives and (
            _is_in_step(setups, row, each, period, likeness)
            or _is_in_step(setups, rival, each, period, likeness)
        )
        if (follows or with_all or each in (row, rival)) and _can_move(setups, each, period, last):
            _add_row(setups, each, period, last)
    return True


@inlined
def _add_row(setups: Setups, row: int, period: int, last: int) -> None:
    """The switch of `period` goes to `last`, and those between close up. If they are one, it is flipped."""
    if period == last:
        add_to_move(setups, row, period)
        return
    direction = 1 if last > period else -1
    for each in range(period, last + direction, direction):
        source = period if each == last else each + direction
        if setups.switches[row, each].is_on != setups.switches[row, source].is_on:
            add_to_move(setups, row, each)


@inlined
def _can_move(setups: Setups, row: int, period: int, last: int) -> bool:
    """No switch in these periods is fixed, and the move would change one."""
    changes = period == last
    for each in range(min(period, last), max(period, last) + 1):
        if setups.switches[row, each].is_fixed:
            return False
        changes |= setups.switches[row, each].is_on != setups.switches[row, period].is_on
    return changes


@inlined
def _is_in_step(setups: Setups, row: int, other: int, period: int, likeness: float) -> bool:
    """The other is a relative whose switch is the same here, and in this share of the periods around."""
    switches, reach = setups.switches, setups.params[0].likeness_reach
    if not setups.relatives[row, other] or switches[row, period].is_on != switches[other, period].is_on:
        return False
    around, same = range(max(period - reach, 0), min(period + reach + 1, switches.shape[1])), 0
    for each in around:
        same += switches[row, each].is_on == switches[other, each].is_on
    return same >= likeness * len(around)


@inlined
def _rival(setups: Setups, row: int, period: int, last: int) -> int:
    """A random one whose switch is the opposite, or else the row itself."""
    chosen, count, is_on = row, 0, setups.switches[row, period].is_on
    for each in range(len(setups.rivals)):
        is_unlike = setups.rivals[row, each] and setups.switches[each, period].is_on != is_on
        if is_unlike and _can_move(setups, each, period, last):
            count += 1
            if uniform(setups) * count < 1:
                chosen = each
    return chosen
