"""The Lagrangean dual function: a lower bound at any prices y that `BestPrices.allowed` returns.

    g(y) = constant − y · slack + Σ_items π_i(y) + Σ_elastic columns limit × min(0, rate)

A column's rate is its reduced cost, cost − yᵀA, and π_i is the item's cheapest plan at those rates. Every
Lagrangean bound that we report is a value of g.
"""

import numpy as np

from mlclsp_xl.backends.kernels import inlined, kernel
from mlclsp_xl.bounds.lagrangean.linear_part import LinearPart
from mlclsp_xl.bounds.single_item.problems import ItemProblems, Workspace, cheapest_plan, option_count
from mlclsp_xl.bounds.single_item.wagner_whitin import HAS_LOT, QUANTITY
from mlclsp_xl.model.arrays import Indices, Matrix, Vector


@kernel
def dual_function(
    linear: LinearPart, items: ItemProblems, prices: Vector, workspace: Workspace, made: Matrix, slot: Indices
) -> tuple[float, float]:
    """Its value, and the summed sizes of its terms. Each item's cheapest plan goes into `made` and `slot`."""
    value, magnitude = linear.constant, 0.0
    for row in range(len(prices)):
        value -= prices[row] * linear.slack[row]
        magnitude += abs(prices[row] * linear.slack[row])
    for item in range(len(made)):
        fill_rates(linear, items, item, prices, workspace)
        cost = cheapest_plan(items, item, workspace, made[item], slot[item])
        value += cost
        magnitude += abs(cost)
    for elastic in range(len(linear.elastic_limit)):
        rate = column_rate(linear, len(linear.cost) - len(linear.elastic_limit) + elastic, prices)
        value += min(rate, 0.0) * linear.elastic_limit[elastic]
    return value, magnitude


@inlined
def entries_of(linear: LinearPart, column: int) -> range:
    return range(np.uint64(linear.start[np.uint32(column)]), np.uint64(linear.start[np.uint32(column + 1)]))


@inlined
def column_rate(linear: LinearPart, column: int, prices: Vector) -> float:
    rate = linear.cost[np.uint32(column)]
    for entry in entries_of(linear, column):
        rate -= linear.value[entry] * prices[linear.row[entry]]
    return rate


@inlined
def fill_rates(
    linear: LinearPart, items: ItemProblems, item: int, prices: Vector, workspace: Workspace
) -> None:
    """The rates of all the item's columns, and of its options'."""
    periods = items.target.shape[1]
    for kind in range(items.kinds):
        for period in range(periods):
            workspace.rates[kind, period] = column_rate(
                linear, (item * items.kinds + kind) * periods + period, prices
            )
    for slot in range(1, option_count(items, item) + 1):
        for kind in (HAS_LOT, QUANTITY):
            first = option_column(items, item, slot, kind)
            for period in range(periods):
                workspace.option_rates[slot, kind, period] = column_rate(linear, first + period, prices)


@inlined
def option_column(items: ItemProblems, item: int, slot: int, kind: int) -> int:
    """That of the first period, as `Numbering` has it."""
    item_count, periods = items.target.shape
    return (item_count * items.kinds + (items.first_option[item] + slot - 1) * 2 + kind) * periods
