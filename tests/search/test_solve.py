"""Budgets, stopping, starting plans and clean quantities."""

import subprocess
import sys
import threading
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.plants import generated_plant
from mlclsp_xl import solve
from mlclsp_xl.bounds.lp_bound import solve_bounds
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.search.construction.first_plans import lot_for_lot, priced_plan
from mlclsp_xl.search.dual_search import DualSearch
from mlclsp_xl.search.rounding import rounded_plan

PLANT = generated_plant(25, 12, seed=3, with_rules=True)


@pytest.fixture(scope="module")
def planned():
    return solve.plan(PLANT, effort=1)


def test_the_same_effort_and_seed_give_the_same_answer_on_any_number_of_threads(planned):
    again = solve.plan(PLANT, effort=1, threads=1)
    assert {**again.to_dict(), "seconds": 0} == {**planned.to_dict(), "seconds": 0}


def test_progress_only_improves_and_ends_at_the_result(planned):
    costs = [point.cost for point in planned.trace if point.cost is not None]
    bounds = [point.lower_bound for point in planned.trace]
    assert costs == sorted(costs, reverse=True)
    assert bounds == sorted(bounds)
    assert (costs[-1], bounds[-1]) == (planned.plan.cost, planned.lower_bound)
    assert all(earlier <= later for earlier, later in pairwise(planned.bounds.history))


def test_stop_keeps_the_best_plan_so_far():
    costs = []
    result = solve.plan(
        PLANT, effort=60, progress=lambda point: costs.append(point.cost), stop=lambda: any(costs)
    )
    assert result.status == "feasible"
    assert result.plan.cost == min(filter(None, costs))


def test_a_starting_plan_stays_unless_it_is_beaten(planned):
    kept = solve.plan(PLANT, start=planned.plan, stop=lambda: True)
    assert (kept.lots_changed, kept.plan.cost) == (0, planned.plan.cost)


def test_an_equally_cheap_plan_does_not_replace_the_planners():
    problem = ProblemData.from_arrays([[0, 0, 6]], setup_cost=9)  # holding is free
    assert solve.plan(problem, start_lots=np.array([[6.0, 0, 0]])).plan.lots.tolist() == [[6, 0, 0]]


def test_a_starting_plan_that_breaks_a_rule_is_replaced():
    problem = ProblemData.from_arrays([[4, 4]], setup_cost=9, holding_cost=1)
    result = solve.plan(problem, start_lots=np.array([[4.0, 0]]))
    assert (result.plan.lots.tolist(), result.lots_changed) == ([[8, 0]], 1)


def test_a_plan_that_needs_the_tolerance_is_not_called_optimal_on_a_proof_that_none_exists():
    problem = ProblemData.from_arrays(
        [[0, 0, 100]], setup_cost=1, holding_cost=1, capacity=[[33.3333333]], routing=[(0, 0, 0, 1)]
    )
    result = solve.plan(problem, effort=1)
    assert result.plan.runnable
    assert result.plan.unmet.sum() == 0
    assert result.status != "infeasible"
    assert result.lower_bound <= result.plan.cost


def test_quantities_are_clean():
    problem = ProblemData.from_arrays([[100, 0, 0.3, 1 / 3]], setup_cost=1)
    plan = rounded_plan(problem, Plan(np.array([[99.99999997, 3e-9, 0.1 + 0.2, 1 / 3]])))
    assert plan.lots.tolist() == [[100, 0, 0.3, 1 / 3]]


def test_rounding_never_leaves_a_component_short():
    problem = ProblemData.from_arrays([[0.99999997], [0]], bom=[(0, 1, 1e6)])
    assert rounded_plan(problem, Plan(np.array([[0.99999997], [999999.97]]))).feasible


def test_lot_for_lot_nets_stock_and_keeps_lead_times_and_lot_rules():
    problem = ProblemData.from_arrays(
        [[3, 4, 0, 25], [0, 0, 0, 0]],
        bom=[(0, 1, 2)],
        opening_stock=[5, 10],
        lead_time=[1, 0],
        min_lot=[5, 0],
        max_lot=[15, np.inf],
        lot_multiple=[0, 4],
    )
    # 22 more are due in period 4; 15 fit one lot, so 7 start a period earlier.
    assert lot_for_lot(problem).lots.tolist() == [[5, 7, 15, 0], [0, 16, 28, 0]]


def test_every_kernel_is_compiled_before_the_clock_starts():
    script = """
import importlib, pkgutil
from numba.core.dispatcher import Dispatcher
from mlclsp_xl import solve
solve.compile_kernels()
assert solve.kernels_ready()
for package in map(importlib.import_module, ("mlclsp_xl.bounds", "mlclsp_xl.search")):
    for found in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        for name, value in vars(importlib.import_module(found.name)).items():
            if isinstance(value, Dispatcher) and value.stats.cache_path and not value.signatures:
                print(name)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.split() == []


def test_stop_does_not_wait_for_a_thread_in_a_long_step_and_nothing_is_reported_after_it(
    planned, monkeypatch
):
    entered, release, ended = (threading.Event() for _ in range(3))

    def long_step(self, best, budget):
        entered.set()
        release.wait(60)
        best.offer_bound(best.cost)
        ended.set()

    monkeypatch.setattr(DualSearch, "raise_capacitated_bound", long_step)
    heard = []
    result = solve.plan(PLANT, time_limit=60, start=planned.plan, stop=entered.is_set, progress=heard.append)
    assert not ended.is_set()
    release.set()
    assert ended.wait(60)
    assert result.status == "feasible"
    assert heard[-1] == result.trace[-1]
    assert heard[-1][1:] == (result.plan.cost, result.lower_bound)


def test_a_first_plan_serves_demand_that_may_wait_from_the_components_stock():
    # A new lot of the component comes in period 3, but its stock serves period 1 and half of period 2.
    given = {"bom": [(0, 1, 1)], "lead_time": [0, 2], "opening_stock": [0, 15], "late_cost": [100, np.inf]}
    problem = ProblemData.from_arrays([[10] * 4, [0] * 4], setup_cost=1, holding_cost=[2, 1], **given)
    plan = priced_plan(solve_bounds(problem, Budget(0.1, counted=True), tolerance=1e-3), 0.0)
    assert plan.feasible
    assert plan.backlog[0].tolist() == [0, 5, 0, 0]
