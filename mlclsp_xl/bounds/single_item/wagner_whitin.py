"""Wagner-Whitin: one item's cheapest plan when hours and components have prices but no limits.

This is the paper's π_i. With X[t] the item's cumulative production and R[t] its target:

    minimise  Σ_t  setup[t] × (X[t] > X[t−1])  +  ahead[t] × (X[t] − R[t])  +  behind[t] × max(0, R[t] − X[t])

Some cheapest plan has lots that each cover whole periods, so it is a shortest path over the periods (Wagner
and Whitin, 1958). With backlog a lot may also cover periods before its own (Zangwill, 1969).
"""

import numpy as np

from mlclsp_xl.backends.kernels import choose, kernel
from mlclsp_xl.model.arrays import Matrix, Vector

# The kinds of variable that an item has in each period. Each has a row in `rates`, its reduced costs.
AHEAD = 0  # cumulative production less its target; negative when behind
SETUP = 1
BEHIND = 2  # how far it is behind; only where demand may wait
EXCESS = 3  # how far a lot exceeds what fits into regular hours; only in the capacitated bound
KINDS = 4
CLOSED = 1e200  # the setup rate of a period that allows no lot

# The rows of the shortest path's table, for each period.
_FROM_TARGET = 0  # the least cost from here on, if exactly the last period's target has been made
_FROM_LOT = 1  # the same, if a lot starts here
_NEXT_LOT = 2  # where the next lot starts on the first of these paths; -1 if this period needs none
_LOT_END = 3  # the last period that the lot covers on the second
TABLE_ROWS = 4


def cheapest_lots(requirements: Vector, setup_cost: Vector, unit_cost: Vector) -> Vector:
    """The cheapest lots that meet each period's requirement on time and leave no stock.

    `unit_cost` is the cost of a unit made in each period, its holding to the horizon's end included.
    """
    needed = np.array(requirements, dtype=float)
    rates = np.zeros((KINDS, len(needed)))
    rates[AHEAD] = -np.diff(np.broadcast_to(unit_cost, needed.shape), append=0.0)
    rates[SETUP] = setup_cost
    made, lots = np.zeros_like(needed), np.zeros_like(needed)
    cheapest_path(np.cumsum(needed), 0.0, False, rates, made, np.zeros((TABLE_ROWS, len(needed) + 1)))
    starts = np.flatnonzero(np.diff(made, prepend=0))
    if len(starts):
        lots[starts] = np.add.reduceat(needed, starts)
    return lots


@kernel
def cheapest_path(
    target: Vector, surplus: float, may_fall_behind: bool, rates: Matrix, made: Vector, table: Matrix
) -> float:
    """Write the cheapest cumulative production into `made`, and return its cost.

    The last lot may add the `surplus`. `table` is scratch.
    """
    periods = len(target)
    table[_FROM_TARGET, periods] = table[_FROM_LOT, periods] = 0.0
    for start in range(periods - 1, -1, -1):
        best, end = table[_FROM_TARGET, start + 1], start
        holding, unit_holding = 0.0, rates[AHEAD, start]
        for last in range(start + 1, periods):
            holding += unit_holding * (target[np.uint32(last)] - target[np.uint32(last - 1)])
            unit_holding += rates[AHEAD, np.uint32(last)]
            cost = holding + table[_FROM_TARGET, np.uint32(last + 1)]
            end = choose(cost < best, last, end)
            best = cost if cost < best else best
        if holding + unit_holding * surplus < best:
            best, end = holding + unit_holding * surplus, periods
        best += rates[SETUP, start]
        table[_FROM_LOT, start], table[_LOT_END, start] = best, end

        before, lot = target[start - 1] if start else 0.0, start
        if target[start] == before and table[_FROM_TARGET, start + 1] <= best:
            best, lot = table[_FROM_TARGET, start + 1], -1
        if may_fall_behind:
            waiting = 0.0
            for late in range(start, periods):
                waiting += (rates[BEHIND, late] - rates[AHEAD, late]) * (target[late] - before)
                if waiting + table[_FROM_LOT, late + 1] < best:
                    best, lot = waiting + table[_FROM_LOT, late + 1], late + 1
        table[_FROM_TARGET, start], table[_NEXT_LOT, start] = best, lot

    level, lot, end = 0.0, -1, -1
    for period in range(periods):
        if period > end:
            lot = int(table[_NEXT_LOT, period])
            end = period if lot < 0 else periods if lot == periods else int(table[_LOT_END, lot])
        if period == lot:
            level = target[end] if end < periods else target[periods - 1] + surplus
        made[period] = level
    return table[_FROM_TARGET, 0]
