"""Wagner-Whitin: one item's cheapest plan when hours and components have prices but no limits.

This is the paper's π_i. With X[t] the item's cumulative production and R[t] its target:

    minimise  Σ_t  setup[t] × (X[t] > X[t−1])  +  ahead[t] × (X[t] − R[t])  +  behind[t] × max(0, R[t] − X[t])

Some cheapest plan has lots that each cover whole periods, so it is a shortest path over the periods (Wagner
and Whitin, 1958). With backlog a lot may also cover periods before its own (Zangwill, 1969).

Where the item has several options, a lot also pays the least of their fixed + unit × size. That is concave,
so all this still holds.
"""

import numpy as np

from mlclsp_xl.backends.kernels import choose, inlined, kernel
from mlclsp_xl.model.arrays import Matrix, Vector

# The kinds of variable that an item has in each period. Each has a row in `rates`, its reduced costs.
AHEAD = 0  # cumulative production less its target; negative when behind
SETUP = 1
BEHIND = 2  # how far it is behind; only where demand may wait
EXCESS = 3  # how far a lot exceeds what fits into regular hours; only in the capacitated bound
KINDS = 4
CLOSED = 1e200  # the setup rate of a period that allows no lot

# An option's two variables. `option_rates` is slots × these × periods. Slot 0 is all zeros and stands for no
# option; an item with several has them in the slots from 1 on.
HAS_LOT, QUANTITY = 0, 1

# The rows of the shortest path's table, for each period. Each slot has its own of the last two.
_FROM_TARGET = 0  # the least cost from here on, if exactly the last period's target has been made
_NEXT_LOT = 1  # where the next lot starts on that path; -1 if this period needs none
_NEXT_SLOT = 2  # and that lot's option
_FROM_LOT = 3  # the least cost from here on, if a lot starts here
_LOT_END = 4  # the last period that the lot then covers


def new_option_rates(most_options: int, periods: int) -> Matrix:
    """With a period after the horizon, whose rates stay 0."""
    return np.zeros((most_options + 1, 2, periods + 1))


def new_table(most_options: int, periods: int) -> Matrix:
    return np.zeros((_FROM_LOT + 2 * (most_options + 1), periods + 1))


def cheapest_lots(requirements: Vector, setup_cost: Vector, unit_cost: Vector) -> Vector:
    """The cheapest lots that meet each period's requirement on time and leave no stock.

    `unit_cost` is the cost of a unit made in each period, its holding to the horizon's end included.
    """
    needed = np.array(requirements, dtype=float)
    rates = np.zeros((KINDS, len(needed)))
    rates[AHEAD] = -np.diff(np.broadcast_to(unit_cost, needed.shape), append=0.0)
    rates[SETUP] = setup_cost
    made, lots = np.zeros_like(needed), np.zeros_like(needed)
    no_options, table = new_option_rates(0, len(needed)), new_table(0, len(needed))
    cheapest_path(np.cumsum(needed), 0.0, False, rates, no_options, 0, made, table)
    starts = np.flatnonzero(np.diff(made, prepend=0))
    if len(starts):
        lots[starts] = np.add.reduceat(needed, starts)
    return lots


@kernel
def cheapest_path(
    target: Vector,
    surplus: float,
    may_fall_behind: bool,
    rates: Matrix,
    option_rates: Matrix,
    options: int,
    made: Vector,
    table: Matrix,
) -> float:
    """Write the cheapest cumulative production into `made`, and return its cost.

    `options` is 0 for an item with only one. The last lot may add the `surplus`. `table` is scratch.
    """
    periods, slots = len(target), slots_of(options)
    table[_FROM_TARGET, periods] = 0.0
    for slot in slots:
        table[_FROM_LOT + 2 * slot, periods] = 0.0
    for start in range(periods - 1, -1, -1):
        before = target[start - 1] if start else 0.0
        best, lot, best_slot = np.inf, start, slots.start
        for slot in slots:
            unit = option_rates[slot, QUANTITY, start]
            cost, end = _cheapest_lot(target, surplus, rates, unit, start, table)
            cost += rates[SETUP, start] + (
                option_rates[slot, HAS_LOT, start] + unit * (target[start] - before)
            )
            table[_FROM_LOT + 2 * slot, start], table[_LOT_END + 2 * slot, start] = cost, end
            if cost < best:
                best, best_slot = cost, slot
        if target[start] == before and table[_FROM_TARGET, start + 1] <= best:
            best, lot = table[_FROM_TARGET, start + 1], -1
        if may_fall_behind:
            for slot in slots:
                waiting, from_lot, unit_rate = 0.0, table[_FROM_LOT + 2 * slot], option_rates[slot, QUANTITY]
                for late in range(start, periods):
                    now, following = np.uint32(late), np.uint32(late + 1)
                    waiting += (rates[BEHIND, now] - rates[AHEAD, now]) * (target[now] - before)
                    cost = waiting + from_lot[following] + unit_rate[following] * (target[now] - before)
                    if cost < best:
                        best, lot, best_slot = cost, late + 1, slot
        table[_FROM_TARGET, start], table[_NEXT_LOT, start], table[_NEXT_SLOT, start] = best, lot, best_slot

    level, lot, end = 0.0, -1, -1
    for period in range(periods):
        if period > end:
            lot, ends = int(table[_NEXT_LOT, period]), _LOT_END + 2 * int(table[_NEXT_SLOT, period])
            end = period if lot < 0 else periods if lot == periods else int(table[ends, lot])
        if period == lot:
            level = target[end] if end < periods else target[periods - 1] + surplus
        made[period] = level
    return table[_FROM_TARGET, 0]


@inlined
def slots_of(options: int) -> range:
    return range(min(options, 1), options + 1)


@inlined
def _cheapest_lot(
    target: Vector, surplus: float, rates: Matrix, unit: float, start: int, table: Matrix
) -> tuple[float, int]:
    """The least cost of a lot's part for later periods, and of all after it; and its last period."""
    periods = len(target)
    best, end = table[_FROM_TARGET, start + 1], start
    holding, unit_holding = 0.0, rates[AHEAD, start] + unit
    for last in range(start + 1, periods):
        holding += unit_holding * (target[np.uint32(last)] - target[np.uint32(last - 1)])
        unit_holding += rates[AHEAD, np.uint32(last)]
        cost = holding + table[_FROM_TARGET, np.uint32(last + 1)]
        end = choose(cost < best, last, end)
        best = cost if cost < best else best
    if holding + unit_holding * surplus < best:
        return holding + unit_holding * surplus, periods
    return best, end
