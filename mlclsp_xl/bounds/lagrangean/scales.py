"""Ordinary sizes of quantities and prices, which put rows in any units on an equal footing.

Each item is taken to move an economic lot (Harris, 1913) for the cost of a setup. With s the change that
this makes to a row, and c that cost:

    row scale = sqrt(Σ s²)        price scale = row scale / Σ (s² / c)
"""

from typing import NamedTuple

import numpy as np

from mlclsp_xl.bounds.lagrangean.relaxation import Relaxation
from mlclsp_xl.bounds.single_item.wagner_whitin import SETUP
from mlclsp_xl.model.arrays import Vector
from mlclsp_xl.model.rules import echelon_rates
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
    setup = np.maximum(problem.setup_cost, params.least_setup_share * holding)
    cost = np.where(problem.setup_cost > 0, setup, holding)
    cost = np.maximum(cost, params.least_share_of_mean * cost.mean()) if cost.any() else np.ones(len(cost))
    periods_covered = np.clip(np.sqrt(2 * cost / np.maximum(holding, NOISE * cost)), 1, periods)

    size, moving_cost = np.zeros(len(linear.cost)), np.ones(len(linear.cost))
    size[relaxation.columns] = (total / periods * periods_covered)[:, None, None]
    size[relaxation.columns[:, SETUP]] = 1
    moving_cost[relaxation.columns] = cost[:, None, None]
    squares = (linear.value * size[linear.column]) ** 2
    variance = np.bincount(linear.row, squares, len(linear.slack))
    response = np.bincount(linear.row, squares / moving_cost[linear.column], len(linear.slack))
    row = np.where(variance > 0, np.sqrt(variance), 1.0)
    return Scales(total, row, row / np.where(response > 0, response, 1 / cost.mean()))
