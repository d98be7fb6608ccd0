"""Ordinary sizes of quantities and prices, which put rows in any units on an equal footing.

Each item is taken to move an economic lot (Harris, 1913) for the cost of a setup. With s the change that
this makes to a row, and c that cost:

    row scale = sqrt(Σ s²)        price scale = row scale / Σ (s² / c)
"""

from typing import NamedTuple

import numpy as np

from mlclsp_xl.bounds.lagrangean.relaxation import Relaxation
from mlclsp_xl.bounds.single_item.wagner_whitin import HAS_LOT, QUANTITY
from mlclsp_xl.model.arrays import Vector
from mlclsp_xl.model.rules import echelon_rates, option_counts, typical_setup_cost
from mlclsp_xl.model.tolerances import NOISE


class Scales(NamedTuple):
    total: Vector  # each item's quantity over the horizon
    row: Vector  # how much a row's slack changes when its items move a lot
    price: Vector  # the price of the row at which they would


def scales_of(relaxation: Relaxation) -> Scales:
    problem, netting, linear = relaxation.problem, relaxation.netting, relaxation.linear
    params, periods = relaxation.params.scales, len(problem.periods)
    total = np.maximum(netting.target[:, -1] + netting.surplus, netting.spare.max(axis=1))
    total[total <= 0] = periods
    rate = np.maximum(np.abs(echelon_rates(problem)[:, 0]), params.least_echelon_share * problem.holding_cost)
    holding = rate * total / periods
    setup = typical_setup_cost(problem)
    cost = np.where(setup > 0, np.maximum(setup, params.least_setup_share * holding), holding)
    cost = np.maximum(cost, params.least_share_of_mean * cost.mean()) if cost.any() else np.ones(len(cost))
    periods_covered = np.clip(np.sqrt(2 * cost / np.maximum(holding, NOISE * cost)), 1, periods)

    at, setups, lot = relaxation.at, relaxation.setups, total / periods * periods_covered
    size, moving_cost = np.zeros(len(linear.cost)), np.full(len(linear.cost), cost.mean())
    size[at.columns], moving_cost[at.columns] = lot[:, None, None], cost[:, None, None]
    item = problem.options.item[at.options]
    size[at.option_columns], moving_cost[at.option_columns] = lot[item, None, None], cost[item, None, None]
    size[at.has_lot] = size[at.first_elastic : at.first_elastic + setups.size] = 1
    parents = np.flatnonzero(np.diff(at.first_option) > option_counts(problem))
    size[at.lot_size_columns[:, :, HAS_LOT]], size[at.lot_size_columns[:, :, QUANTITY]] = (
        1,
        lot[parents, None, None],
    )
    moving_cost[at.lot_size_columns] = cost[parents, None, None, None]
    for columns in (setups.set_up, setups.carried, setups.through):
        moving_cost[at.first_elastic + columns] = cost[problem.options.item[setups.carriable], None]
    squares = (linear.value * size[linear.column]) ** 2
    variance = np.bincount(linear.row, squares, len(linear.slack))
    response = np.bincount(linear.row, squares / moving_cost[linear.column], len(linear.slack))
    row = np.where(variance > 0, np.sqrt(variance), 1.0)
    return Scales(total, row, row / np.where(response > 0, response, 1 / cost.mean()))
