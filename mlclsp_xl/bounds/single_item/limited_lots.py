"""One item's cheapest plan within limits on its lots: dynamic programming over cumulative production.

    cost[t, X] = rates for X at the end of t  +  min over allowed lots x of  cost[t − 1, X − x] + rates for x

Only a finite set of levels X is needed: Florian and Klein (1971) show that for a constant capacity, and it
extends to Min lot and to cumulative limits. The allowed lots form a window that slides along the levels,
so a queue of its minima makes each period linear in their number.
"""

from typing import NamedTuple

import numpy as np

from mlclsp_xl.backends.kernels import inlined
from mlclsp_xl.bounds.single_item.wagner_whitin import (
    AHEAD,
    BEHIND,
    CLOSED,
    EXCESS,
    HAS_LOT,
    QUANTITY,
    SETUP,
    slots_of,
)
from mlclsp_xl.model.arrays import Indices, Matrix, Vector
from mlclsp_xl.model.tolerances import ROUNDING_OF_A_PLAN, TOLERANCE


class LotLimits(NamedTuple):
    """The limits that each item's own problem keeps. An item without levels has none."""

    smallest: Vector
    largest: Matrix  # 0 where no lot may start
    regular: Matrix  # the part of a lot above this pays the EXCESS rate
    most_made: Matrix  # the most cumulative production; it never falls
    multiple: Vector
    first_level: Indices  # of each item in `levels`
    levels: Vector  # rising from 0; some cheapest plan passes through these only


@inlined
def keeps_limits(limits: LotLimits, item: int, made: Vector) -> bool:
    """Whether this cumulative production is within all limits, and so pays no EXCESS."""
    before, multiple = 0.0, limits.multiple[item]
    noise = ROUNDING_OF_A_PLAN * made[-1]
    for period in range(len(made)):
        lot, before = made[period] - before, made[period]
        if lot > 0:
            largest = min(limits.largest[item, period], limits.regular[item, period])
            if (
                lot < limits.smallest[item] - noise
                or lot > largest + noise
                or before > limits.most_made[item, period]
            ):
                return False
            if multiple > 0 and abs(lot - np.rint(lot / multiple) * multiple) > noise:
                return False
    return True


@inlined
def cheapest_limited_path(
    limits: LotLimits,
    item: int,
    target: Vector,
    may_fall_behind: bool,
    rates: Matrix,
    option_rates: Matrix,
    options: int,
    made: Vector,
    cost: Matrix,
    came_from: Indices,
) -> float:
    """Write the cheapest plan into `made`, and return its cost. The last two arguments are scratch."""
    levels = limits.levels[limits.first_level[item] : limits.first_level[item + 1]]
    periods, count = len(target), len(levels)
    noise = ROUNDING_OF_A_PLAN * levels[-1] + TOLERANCE
    queue = came_from[periods]
    cost[0, 0] = 0.0
    low, high = 0, 1
    for period in range(periods):
        old, new, source = cost[period], cost[period + 1], came_from[period]
        while high < count and levels[high] <= limits.most_made[item, period] + noise:
            old[high], high = CLOSED, high + 1
        for level in range(low, high):
            new[level], source[level] = old[level], level
        largest, regular = limits.largest[item, period], limits.regular[item, period]
        for slot in slots_of(options):
            fixed = rates[SETUP, period] + option_rates[slot, HAS_LOT, period]
            unit, excess = option_rates[slot, QUANTITY, period], rates[EXCESS, period]
            if largest > 0:
                sizes = (limits.smallest[item] - noise, min(largest, regular) + noise)
                _try_lots(levels[:high], low, sizes, fixed, unit, old, new, source, queue)
            if largest > regular:
                sizes = (max(limits.smallest[item] - noise, regular), largest + noise)
                _try_lots(
                    levels[:high],
                    low,
                    sizes,
                    fixed - excess * regular,
                    unit + excess,
                    old,
                    new,
                    source,
                    queue,
                )
        while not may_fall_behind and low < high - 1 and levels[low] < target[period] - noise:
            low += 1
        for level in range(low, high):
            ahead = levels[level] - target[period]
            new[level] += rates[AHEAD, period] * ahead - rates[BEHIND, period] * min(ahead, 0.0)

    best = low
    for level in range(low, high):
        if cost[periods, level] < cost[periods, best]:
            best = level
    total = cost[periods, best]
    if total >= CLOSED / 2:
        return CLOSED
    for period in range(periods - 1, -1, -1):
        made[period], best = levels[best], came_from[period, best]
    return total


@inlined
def _try_lots(
    levels: Vector,
    low: int,
    sizes: tuple[float, float],
    fixed: float,
    per_unit: float,
    old: Vector,
    new: Vector,
    source: Indices,
    queue: Indices,
) -> None:
    """Reach each level by the best lot within `sizes`. A lot costs `fixed` + `per_unit` × its size."""
    head, tail, entering = 0, 0, low
    for level in range(low + 1, len(levels)):
        while entering < level and levels[level] - levels[entering] >= sizes[0]:
            reduced = old[entering] - per_unit * levels[entering]
            while tail > head and old[queue[tail - 1]] - per_unit * levels[queue[tail - 1]] >= reduced:
                tail -= 1
            queue[tail] = entering
            tail, entering = tail + 1, entering + 1
        while head < tail and levels[level] - levels[queue[head]] > sizes[1]:
            head += 1
        if head < tail:
            cost = old[queue[head]] + fixed + per_unit * (levels[level] - levels[queue[head]])
            if cost < new[level]:
                new[level], source[level] = cost, queue[head]
