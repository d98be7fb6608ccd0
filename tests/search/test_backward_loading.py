"""Backward loading: a first plan where the hours leave almost no room."""

import numpy as np
import pytest

from benchmarks.cases import load
from benchmarks.solvable import solvable_plants
from mlclsp_xl import solve
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.search.annealing.population import Annealer
from mlclsp_xl.search.construction.first_plans import bare_minimum
from mlclsp_xl.search.construction.fitted_plan import fitted_plan
from mlclsp_xl.search.params import DEFAULT_PARAMS
from tests.random_cases import random_problem


def fitted(problem, seconds=0.0):
    return fitted_plan(problem, Budget(seconds, counted=True), np.random.default_rng(0), DEFAULT_PARAMS)


def on_one_line(demand, hours, **rules):
    routing = [(item, 0, 0, 1) for item in range(len(demand))]
    return ProblemData.from_arrays(demand, routing=routing, capacity=[hours], **rules)


def test_all_is_made_as_late_as_the_hours_allow():
    plan = fitted(on_one_line([[0, 0, 5, 22]], [10] * 4))
    assert plan.lots.tolist() == [[0, 7, 10, 10]]


def test_a_component_gets_the_hours_that_its_parent_leaves():
    plan = fitted(on_one_line([[0, 0, 12], [0, 0, 0]], [10] * 3, bom=[(0, 1, 1)]))
    assert plan.lots.tolist() == [[0, 2, 10], [4, 8, 0]]


def test_a_min_lot_spares_the_lots_that_it_covers():
    plan = fitted(on_one_line([[3, 3, 3, 3]], [10] * 4, min_lot=7))
    assert plan.lots.tolist() == [[7, 0, 7, 0]]


def test_only_whole_batches_are_loaded():
    plan = fitted(on_one_line([[0, 0, 15]], [10] * 3, lot_multiple=4))
    assert plan.lots.tolist() == [[0, 8, 8]]


def test_a_second_line_and_overtime_are_used():
    problem = ProblemData.from_arrays(
        [[17]],
        options=[(0, 0, 0), (0, 0, 0)],
        routing=[(0, 0, 0, 1), (1, 1, 0, 1)],
        capacity=[[10], [5]],
        overtime_limit=[0, 2],
    )
    assert fitted(problem).option_lots.tolist() == [[10], [7]]


def test_what_finds_no_hours_is_made_all_the_same():
    plan = fitted(on_one_line([[5, 20]], [10, 10]), 0.002)
    assert plan.material_feasible
    assert not plan.feasible


@pytest.mark.parametrize("lines", [False, True])
def test_it_finds_a_plan_for_more_random_cases_than_mrp(lines):
    problems = [random_problem(seed, lines=lines) for seed in range(60)]
    by_mrp = np.array([bare_minimum(problem).feasible for problem in problems])
    by_loading = np.array([fitted(problem, 0.01).feasible for problem in problems])
    assert by_loading[by_mrp].all()
    assert by_loading.sum() > by_mrp.sum()


def test_it_finds_a_plan_for_plants_whose_hours_were_cut_to_fit_one():
    assert [case for case in solvable_plants(40, 1) if not fitted(load(case), 1).feasible] == []


def test_a_run_within_the_hours_saves_cost_and_adds_no_overload():
    problem = load("plant/13x34-seed102-rules")
    start, annealer = fitted(problem, 1), Annealer(problem, np.zeros_like(problem.capacity), 0)
    run = annealer.run_within_hours(start, DEFAULT_PARAMS.runs.within_hours, Budget(0.1, counted=True))
    plans = [check_plan(problem, plan) for plan in run]
    assert all(plan.feasible for plan in plans)
    assert plans[-1].cost < 0.95 * start.cost


def test_a_plant_that_annealing_cannot_fit_gets_a_plan():
    assert solve.plan(load("plant/10x52-rules"), effort=0.3).status == "feasible"
