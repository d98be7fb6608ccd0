"""A peer that is wrong, or weaker than the textbook's, would flatter the product."""

import numpy as np
import pytest

from benchmarks.bound_speed import fastest_lp_solve
from benchmarks.cases import known, load
from benchmarks.peer import _largest_lots, solve_peer
from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.problem import ProblemData
from tests.exact_model import exact_optimum
from tests.random_cases import random_problem
from tests.shared import needs_shared


@pytest.mark.parametrize(
    ("rules", "lines", "cases"), [(False, False, 15), (True, False, 80), (True, True, 30)]
)
def test_the_peer_finds_the_exact_optimum(rules, lines, cases):
    for seed in range(cases):
        problem = random_problem(seed, rules, lines)
        optimum, peer = exact_optimum(problem), solve_peer(problem, 60, threads=1)
        assert peer.status == ("optimal" if optimum else "infeasible"), seed
        if optimum:
            plan = check_plan(problem, peer.plan)
            assert plan.feasible, seed
            assert plan.cost == pytest.approx(optimum[0], rel=2e-4, abs=1e-5), seed
            assert peer.lower_bound <= optimum[0] + 1e-4, seed


def test_big_m_is_the_lesser_of_remaining_demand_and_the_periods_hours():
    problem = ProblemData.from_arrays(
        [[5, 3, 2], [0, 0, 1]], bom=[(0, 1, 2)], routing=[(1, 0, 4, 2)], capacity=[[30, 30, 3]]
    )
    np.testing.assert_array_equal(_largest_lots(problem), [[10, 5, 2], [13, 11, 0]])


@needs_shared
@pytest.mark.parametrize(
    "case", ["tempelmeier-b/G5144541", "dellaert-small/ph1in79st3de2mh1ms1", "stadtler-b/G511142"]
)
def test_the_shortest_path_form_has_the_optimum_of_the_papers_lp(case):
    assert fastest_lp_solve(load(case), threads=1).optimum == pytest.approx(known(case, "lp_bound"), rel=1e-6)
