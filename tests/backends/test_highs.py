"""HiGHS' return statuses."""

import logging
import math

import pytest

from mlclsp_xl import solve
from mlclsp_xl.backends.highs import new_highs
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.notes import LotsError
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.search.milp.big_m import needed_lots
from mlclsp_xl.search.milp.formulation import Milp
from mlclsp_xl.search.milp.neighbourhoods import everything
from mlclsp_xl.search.milp.subproblem import solve_subproblem

# HiGHS takes no coefficient of 1e15 or more.
HUGE = ProblemData.from_arrays(
    [[0, 4e15, 5e15]], setup_cost=9e15, holding_cost=1, capacity=[[8e15] * 3], routing=[(0, 0, 0, 1)]
)


@pytest.mark.parametrize("option", [{"no_such_option": 1}, {"mip_rel_gap": -1.0}])
def test_an_option_that_highs_does_not_take_is_named(option):
    with pytest.raises(LotsError, match=f"does not take the option {next(iter(option))}"):
        new_highs(option)


def test_a_refused_model_proves_nothing_and_is_logged(caplog):
    milp = Milp(HUGE, needed_lots(HUGE))
    with caplog.at_level(logging.DEBUG, "mlclsp_xl.solver"):
        assert solve_subproblem(milp, milp.lower, everything(milp), Budget()) == (None, -math.inf, False)
    assert caplog.messages == ["HiGHS could not take the model."]


@pytest.mark.parametrize("method", ["primal-dual", "paper"])
def test_the_bound_stays_valid_where_highs_refuses_the_restricted_primal(method, caplog):
    with caplog.at_level(logging.DEBUG, "mlclsp_xl.solver"):
        bounds = solve.bound(HUGE, tolerance=1e-6, effort=1, method=method)
    assert "HiGHS could not add columns." in caplog.messages
    assert not bounds.converged
    assert 0 < bounds.primal_dual <= 18e15


def test_a_plan_is_found_without_highs():
    assert solve.plan(HUGE, effort=0.2).plan.cost == 18e15
