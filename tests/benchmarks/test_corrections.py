"""A disputed record is proved on a model that shares nothing with the product's."""

import highspy
import numpy as np
import pytest

from benchmarks.cases import known, load
from tests.shared import needs_shared


def uncapacitated_optimum(problem):
    """The echelon-stock model with (l, S) inequalities. Returns its cost and its bound."""
    items, periods = problem.shape
    takes = np.zeros((items, items))
    np.add.at(takes, (problem.bom.parent, problem.bom.component), problem.bom.quantity)
    demand = np.linalg.solve(np.eye(items) - takes.T, problem.demand).round(6)
    holding = problem.holding_cost - takes @ problem.holding_cost
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "mip_rel_gap": 1e-7, "threads": 1}.items():
        highs.setOptionValue(option, value)
    setup = [[highs.addBinary(obj=cost) for _ in range(periods)] for cost in problem.setup_cost]
    stock = [[highs.addVariable(obj=cost) for _ in range(periods)] for cost in holding]
    for i, t in np.ndindex(problem.shape):
        lot, before = highs.addVariable(), stock[i][t - 1] if t else 0
        highs.addConstr(lot + before - stock[i][t] == demand[i, t])
        highs.addConstr(lot <= demand[i, t:].sum() * setup[i][t])
        highs.addConstr(stock[i][t] >= sum(takes[p, i] * stock[p][t] for p in np.flatnonzero(takes[:, i])))
        for end in range(t + 1, min(t + 6, periods) + 1):
            covered = sum(demand[i, k:end].sum() * setup[i][k] for k in range(t, end))
            highs.addConstr(covered + before >= demand[i, t:end].sum())
    highs.run()
    return highs.getInfo().objective_function_value, highs.getInfo().mip_dual_bound


@needs_shared
def test_the_record_is_the_optimum_where_a_lower_cost_has_been_claimed():
    case = "dellaert-medium/ph2in16st2de06"
    assert uncapacitated_optimum(load(case)) == pytest.approx((known(case, "record"),) * 2, rel=1e-6)
