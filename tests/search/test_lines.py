"""Whole runs with options, carry-over and families, and the steps that only they have."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import mlclsp_xl
from benchmarks.plants import lines_plant_and_plan
from mlclsp_xl import solve
from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.search.carry_overs import with_best_carry_overs
from tests.exact_model import exact_optimum
from tests.random_cases import random_problem
from tests.shared import SHARED, needs_shared


@needs_shared
def test_every_worked_case_ends_optimal_at_its_cost():
    folder = SHARED / "lines" / "rules"
    with (folder / "expected.csv").open(encoding="utf-8") as file:
        expected = {row["case"]: (row["status"], float(row["cost"])) for row in csv.DictReader(file)}
    results = {case: mlclsp_xl.plan(mlclsp_xl.read(folder / case), effort=1) for case in expected}
    assert {case: (result.status, result.cost) for case, result in results.items()} == expected


def test_lots_alone_get_the_cheapest_carry_overs_that_fit():
    carried = 0
    for seed in range(80):
        problem = random_problem(seed, lines=True)
        if problem.carry_over.any() and (optimum := exact_optimum(problem)):
            plan = check_plan(problem, with_best_carry_overs(problem, Plan(optimum.plan.option_lots)))
            assert plan.feasible, seed
            assert plan.cost == pytest.approx(optimum.cost, rel=1e-6, abs=1e-4), seed
            carried += plan.carried.any()
    assert carried > 10


def test_a_generated_plant_gets_a_plan_that_uses_every_rule_and_gains_by_carry_over():
    problem, level = lines_plant_and_plan(30, 10, 0)
    result = solve.plan(problem, effort=1)
    assert result.plan.feasible
    assert result.lower_bound <= result.plan.cost < check_plan(problem, level).cost
    assert result.plan.carried.any()
    assert result.plan.option_lots[len(problem.items) :].any()
    without = solve.plan(replace(problem, carry_over=np.zeros_like(problem.carry_over)), effort=1)
    assert result.plan.cost < without.plan.cost


def test_a_firm_lot_that_fits_only_if_it_is_carried_is_kept():
    problem = ProblemData.from_arrays(
        [[0, 10, 30]],
        routing=[(0, 0, 4, 1)],
        capacity=[[4, 10, 10]],
        carry_over=True,
        firm_lots=[[np.nan, 10, np.nan]],
    )
    result = solve.plan(problem, effort=1)
    assert (result.status, result.plan.lots.tolist()) == ("infeasible", [[0, 10, 10]])
    assert [(shortage.quantity, shortage.cause) for shortage in result.shortages] == [(20, "hours")]
    assert sum(extra.hours for extra in result.extra_hours) == 20


def test_an_option_that_a_firm_lot_shuts_out_is_no_reason_to_blame_the_cost():
    problem = ProblemData.from_arrays(
        [[20]],
        options=[(0, 0, 0), (0, 0, 0)],
        routing=[(0, 0, 0, 1), (1, 1, 0, 1)],
        capacity=[[50], [10]],
        late_cost=5,
        firm_lots=[[0], [20]],
    )
    result = solve.plan(problem, effort=1)
    assert [(shortage.quantity, shortage.cause) for shortage in result.shortages] == [(10, "hours")]


def test_demand_in_a_frozen_period_is_all_that_is_given_up():
    problem = lines_plant_and_plan(20, 10, 0)[0]
    demand = problem.demand.copy()
    demand[0, 0] = 7
    floors = np.where(problem.level == 0, 20.0, 0.0)
    problem = replace(problem, demand=demand, frozen_periods=1, safety_stock=floors, lot_multiple=floors / 2)
    result = solve.plan(replace(problem, capacity=1.3 * problem.capacity), effort=1)
    assert [tuple(shortage) for shortage in result.shortages] == [(0, 0, 7, "frozen period")]
    assert (result.plan.breaches.keys(), result.extra_hours) == ({"demand"}, ())


def test_a_start_whose_carry_overs_there_is_no_time_to_choose_still_gets_some():
    problem, level = lines_plant_and_plan(30, 10, 0)
    result = solve.plan(problem, start=level, stop=lambda: True)
    assert result.plan.feasible
    assert result.plan.carried.any()
