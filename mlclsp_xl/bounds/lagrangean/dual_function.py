"""The Lagrangean dual function: a lower bound at any prices y that `BestPrices.allowed` returns.

    g(y) = constant − y · slack + Σ_items π_i(y) + Σ_elastic columns limit × min(0, rate)

A column's rate is its reduced cost, cost − yᵀA, and π_i is the item's cheapest plan at those rates. Every
Lagrangean bound that we report is a value of g.
"""

import numpy as np

from mlclsp_xl.backends.kernels import inlined, kernel
from mlclsp_xl.bounds.lagrangean.linear_part import LinearPart
from mlclsp_xl.bounds.single_item.problems import ItemProblems, Workspace, cheapest_plan
from mlclsp_xl.model.arrays import Matrix, Vector


@kernel
def dual_function(
    linear: LinearPart, items: ItemProblems, prices: Vector, workspace: Workspace, made: Matrix
) -> tuple[float, float]:
    """Its value, and the summed sizes of its terms. Each item's cheapest plan is written into `made`."""
    item_count, periods = items.target.shape
    value, magnitude = linear.constant, 0.0
    for row in range(len(prices)):
        value -= prices[row] * linear.slack[row]
        magnitude += abs(prices[row] * linear.slack[row])
    for item in range(item_count):
        fill_rates(linear, items.kinds, item, prices, workspace.rates)
        cost = cheapest_plan(items, item, workspace, made[item])
        value += cost
        magnitude += abs(cost)
    for elastic in range(len(linear.elastic_limit)):
        rate = column_rate(linear, item_count * items.kinds * periods + elastic, prices)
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
def fill_rates(linear: LinearPart, kinds: int, item: int, prices: Vector, rates: Matrix) -> None:
    """The rates of all the item's columns, as kinds × periods."""
    periods = rates.shape[1]
    for kind in range(kinds):
        for period in range(periods):
            rates[kind, period] = column_rate(linear, (item * kinds + kind) * periods + period, prices)
