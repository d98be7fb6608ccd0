"""The expert peer's plans keep the rules, and its tight rows cut off no optimum."""

import math

import numpy as np
import pytest

from benchmarks.expert.echelon import net_requirements
from benchmarks.expert.fix_and_optimise import fix_and_optimise
from benchmarks.expert.formulation import Formulation
from benchmarks.expert.relax_and_fix import _window
from benchmarks.expert.relaxation import Relaxation
from benchmarks.expert.rounding import rounded
from benchmarks.expert.solve import solve_expert
from benchmarks.plants import generated_plant
from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.problem import ProblemData
from tests.exact_model import exact_optimum
from tests.random_cases import random_problem


def relaxation_of(formulation, tight=True):
    relaxation = Relaxation(formulation, np.full(len(formulation.problem.items), tight), math.inf)
    assert relaxation.solve()
    return relaxation


@pytest.mark.parametrize(
    ("rules", "lines", "cases"), [(False, False, 20), (True, False, 150), (True, True, 50)]
)
def test_the_exact_optimum_lies_between_the_bound_and_a_plan_that_keeps_the_rules(rules, lines, cases):
    for seed in range(cases):
        problem = random_problem(seed, rules, lines)
        optimum, peer = exact_optimum(problem), solve_expert(problem, 60, threads=1)
        assert peer.status == ("optimal" if optimum else "infeasible"), seed
        if optimum:
            plan, dust = check_plan(problem, peer.plan), 1e-6 * optimum[0] + 1e-4
            assert plan.feasible, seed
            assert peer.lower_bound - dust <= optimum[0] <= plan.cost + dust, seed
            assert plan.cost == pytest.approx(optimum[0], rel=2e-4, abs=1e-4), seed


def test_net_requirements_follow_stock_lot_rules_and_lead_times():
    problem = ProblemData.from_arrays(
        [[0, 5, 5, 5], [0, 0, 0, 0]],
        bom=[(0, 1, 2)],
        opening_stock=[6, 3],
        lead_time=[1, 0],
        lot_multiple=[3, 0],
    )
    np.testing.assert_array_equal(net_requirements(problem), [[0, 0, 6, 9], [0, 9, 15, 15]])


def test_the_tight_rows_close_the_gap_of_one_item():
    problem = ProblemData.from_arrays([[4, 9, 2, 7, 5]], setup_cost=20, holding_cost=1, opening_stock=6)
    formulation, optimum = Formulation(problem, threads=1), exact_optimum(problem)[0]
    assert relaxation_of(formulation).objective == pytest.approx(optimum)
    assert relaxation_of(formulation, tight=False).objective < 0.9 * optimum


def test_windows_shrink_with_the_time_left():
    assert [_window(16, lp_solves)[0] for lp_solves in (1000, 200, 100, 10)] == [4, 2, 1, 0]


@pytest.mark.parametrize("lines", [False, True])
def test_rounding_all_periods_at_once_keeps_every_rule_or_pays_for_something_artificial(lines):
    plans = 0
    for seed in range(60):
        formulation = Formulation(problem := random_problem(seed, lines=lines), threads=1)
        relaxation = Relaxation(formulation, np.ones(len(problem.items), bool), math.inf)
        values = rounded(formulation, relaxation.values, math.inf) if relaxation.solve() else None
        if values is not None and formulation.is_plan(values):
            plans += 1
            assert check_plan(problem, formulation.textbook.plan(values)).feasible, seed
    assert plans > 20


def test_fix_and_optimise_turns_the_crudest_rounding_into_ever_cheaper_plans():
    problem = generated_plant(10, 5, seed=1, with_rules=True)
    formulation = Formulation(problem, threads=1)
    relaxation, integer = relaxation_of(formulation, tight=False), formulation.program.integer
    assert relaxation.dive(np.flatnonzero(integer), aim=0)
    start = np.where(integer, relaxation.values.round(), relaxation.values)
    steps = list(fix_and_optimise(formulation, start, math.inf, seed=0))
    costs = [formulation.cost(step.values) for step in steps]
    assert np.diff(costs).max(initial=0) < 1e-4
    assert costs[-1] < formulation.cost(start)
    assert costs[-1] == pytest.approx(exact_optimum(problem)[0], rel=2e-4)
