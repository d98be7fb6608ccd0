"""All items' subproblems, and the choice of an algorithm for each."""

from typing import NamedTuple

import numpy as np

from mlclsp_xl.backends.kernels import inlined
from mlclsp_xl.bounds.single_item.limited_lots import LotLimits, cheapest_limited_path, keeps_limits
from mlclsp_xl.bounds.single_item.wagner_whitin import (
    CLOSED,
    HAS_LOT,
    KINDS,
    QUANTITY,
    SETUP,
    cheapest_path,
    new_option_rates,
    new_table,
)
from mlclsp_xl.model.arrays import Indices, Mask, Matrix, Vector


class ItemProblems(NamedTuple):
    kinds: int  # of variable in use, counted from AHEAD
    target: Matrix
    surplus: Vector
    may_fall_behind: Mask
    limits: LotLimits
    first_option: Indices  # of each item among the options that have columns; an only option has none


class Workspace(NamedTuple):
    """Scratch for solving one item's problem, since kernels cannot allocate."""

    rates: Matrix  # kinds × periods
    option_rates: Matrix
    made: Vector
    slot: Indices  # of the option of each period's lot
    path_table: Matrix
    level_cost: Matrix
    came_from: Indices

    @classmethod
    def of(cls, items: ItemProblems) -> "Workspace":
        periods = items.target.shape[1]
        levels = (periods + 1, int(np.diff(items.limits.first_level).max()))
        options = int(np.diff(items.first_option).max())
        return cls(
            rates=np.zeros((KINDS, periods)),
            option_rates=new_option_rates(options, periods),
            made=np.zeros(periods),
            slot=np.zeros(periods, np.int64),
            path_table=new_table(options, periods),
            level_cost=np.zeros(levels),
            came_from=np.zeros(levels, np.int64),
        )


@inlined
def option_count(items: ItemProblems, item: int) -> int:
    """0 for an item with only one."""
    return items.first_option[item + 1] - items.first_option[item]


@inlined
def cheapest_plan(items: ItemProblems, item: int, workspace: Workspace, made: Vector, slot: Indices) -> float:
    """Write the item's cheapest cumulative production at the workspace's rates, and each lot's option.

    Returns its cost. Wagner-Whitin is far quicker, so the limits count only where its plan breaks them.
    """
    rates, option_rates, options = workspace.rates, workspace.option_rates, option_count(items, item)
    limits, target, behind = items.limits, items.target[item], items.may_fall_behind[item]
    for period in range(len(target)):
        slot[period] = 0
        if limits.largest[item, period] == 0:
            rates[SETUP, period] = CLOSED
        elif rates[SETUP, period] < 0:  # the gain goes to an empty setup; see `nesting`
            rates[SETUP, period] = 0.0
    cost = cheapest_path(
        target, items.surplus[item], behind, rates, option_rates, options, made, workspace.path_table
    )
    if limits.first_level[item] < limits.first_level[item + 1] and not keeps_limits(limits, item, made):
        limited = cheapest_limited_path(
            limits,
            item,
            target,
            behind,
            rates,
            option_rates,
            options,
            made,
            workspace.level_cost,
            workspace.came_from,
        )
        cost = limited if limited < CLOSED / 2 else cost
    if options:
        _choose_options(option_rates, options, made, slot)
    return cost


@inlined
def _choose_options(option_rates: Matrix, options: int, made: Vector, slot: Indices) -> None:
    """Each lot takes the cheapest option for its size."""
    for period in range(len(made)):
        lot, least = made[period] - (made[period - 1] if period else 0.0), np.inf
        if lot > 0:
            for each in range(1, options + 1):
                cost = option_rates[each, HAS_LOT, period] + option_rates[each, QUANTITY, period] * lot
                if cost < least:
                    least, slot[period] = cost, each
