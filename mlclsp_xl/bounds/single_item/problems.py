"""All items' subproblems, and the choice of an algorithm for each."""

from typing import NamedTuple

import numpy as np

from mlclsp_xl.backends.kernels import inlined
from mlclsp_xl.bounds.single_item.limited_lots import LotLimits, cheapest_limited_path, keeps_limits
from mlclsp_xl.bounds.single_item.wagner_whitin import CLOSED, KINDS, SETUP, TABLE_ROWS, cheapest_path
from mlclsp_xl.model.arrays import Indices, Mask, Matrix, Vector


class ItemProblems(NamedTuple):
    kinds: int  # of variable in use, counted from AHEAD
    target: Matrix
    surplus: Vector
    may_fall_behind: Mask
    limits: LotLimits


class Workspace(NamedTuple):
    """Scratch for solving one item's problem, since kernels cannot allocate."""

    rates: Matrix  # kinds × periods
    made: Vector
    path_table: Matrix
    level_cost: Matrix
    came_from: Indices

    @classmethod
    def of(cls, items: ItemProblems) -> "Workspace":
        periods = items.target.shape[1]
        levels = (periods + 1, int(np.diff(items.limits.first_level).max()))
        rates, table = np.zeros((KINDS, periods)), np.zeros((TABLE_ROWS, periods + 1))
        return cls(rates, np.zeros(periods), table, np.zeros(levels), np.zeros(levels, np.int64))


@inlined
def cheapest_plan(items: ItemProblems, item: int, workspace: Workspace, made: Vector) -> float:
    """Write the item's cheapest cumulative production at the workspace's rates, and return its cost.

    Wagner-Whitin is far quicker, so the limits are looked at only where its plan breaks them.
    """
    rates = workspace.rates
    limits, target, may_fall_behind = items.limits, items.target[item], items.may_fall_behind[item]
    for period in range(len(target)):
        if limits.largest[item, period] == 0:
            rates[SETUP, period] = CLOSED
    cost = cheapest_path(target, items.surplus[item], may_fall_behind, rates, made, workspace.path_table)
    if limits.first_level[item] == limits.first_level[item + 1] or keeps_limits(limits, item, made):
        return cost
    limited = cheapest_limited_path(
        limits, item, target, may_fall_behind, rates, made, workspace.level_cost, workspace.came_from
    )
    return limited if limited < CLOSED / 2 else cost
