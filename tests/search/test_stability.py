"""Stability, and the parts of its search."""

import itertools
import os
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.cases import load
from benchmarks.stability import rolled, with_more_demand
from mlclsp_xl import solve
from mlclsp_xl.jobs.given_plans import matched_by_label
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.plan import Plan, PreviousPlan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.search.annealing.loading import (
    load as load_plan,
)
from mlclsp_xl.search.annealing.loading import (
    new_state,
    plan_of,
    snapshot_of,
    take_snapshot,
    with_previous_lots,
)
from mlclsp_xl.search.annealing.metropolis import TemperatureStep, anneal
from mlclsp_xl.search.construction.first_plans import lot_for_lot
from mlclsp_xl.search.params import DEFAULT_PARAMS
from mlclsp_xl.search.stability.change_model import ChangeModel
from mlclsp_xl.search.stability.measure import ChangeMeasure
from mlclsp_xl.search.stability.repair import repaired
from tests.exact_model import exact_optimum
from tests.random_cases import random_problem

SEEDS = range(int(os.environ.get("MLCLSP_CASES", 40)))


def steady(problem, share):
    return replace(problem, stability=share)


def seen(lots):
    lots = np.array(lots, float, ndmin=2)
    return PreviousPlan(Plan(lots), np.ones(lots.shape, bool))


def one_item(demand, **given):
    return ProblemData.from_arrays(demand, **({"setup_cost": 100, "holding_cost": 1} | given))


@pytest.mark.parametrize(
    ("share", "lots", "extra", "status"),
    [(0, [10, 102], None, "optimal"), (0.009, [10, 102], 0, "optimal"), (0.011, [112, 0], 2, "feasible")],
)
def test_a_lot_keeps_its_period_only_if_that_is_within_the_share(share, lots, extra, status):
    """Two lots cost 200, and one costs 202."""
    result = solve.plan(steady(one_item([10, 102]), share), effort=1, previous=seen([100, 0]))
    assert result.plan.lots.tolist() == [lots]
    assert (result.stability_cost, result.status) == (extra, status)
    assert result.gap == pytest.approx(1 - 200 / result.plan.cost, abs=1e-6)


def test_where_only_one_change_can_be_avoided_it_is_the_nearer():
    """Each merged pair of periods costs 3 more than two lots, which cost 400 in all."""
    problem = steady(one_item([200, 103, 200, 103]), 0.01)
    result = solve.plan(problem, effort=1, previous=seen([303, 0, 303, 0]))
    assert result.plan.lots.tolist() == [[303, 0, 200, 103]]


def test_periods_that_the_previous_plan_did_not_have_are_planned_freely():
    previous = PreviousPlan(Plan(np.array([[200.0, 0]])), np.array([[True, False]]))
    result = solve.plan(steady(one_item([200, 101]), 0.5), effort=1, previous=previous)
    assert (result.plan.lots.tolist(), result.stability_cost) == ([[200, 101]], 0)


def test_a_plan_that_must_fall_short_is_kept_steady_too():
    problem = ProblemData.from_arrays([[10, 102], [5, 0]], setup_cost=100, holding_cost=1, lead_time=[0, 1])
    result = solve.plan(steady(problem, 0.02), effort=2, previous=seen([[100, 0], [0, 0]]))
    assert (result.status, result.plan.lots[0].tolist(), result.stability_cost) == ("infeasible", [112, 0], 2)
    assert [each[:3] for each in result.shortages] == [(1, 0, 5)]


@pytest.mark.parametrize("seed", range(12))
def test_no_plan_within_the_share_changes_less(seed):
    """Against every plan in whole batches."""
    random = np.random.default_rng(seed)
    problem = one_item(10 * random.integers(0, 3, 4), setup_cost=25, lot_multiple=10, max_lot=40)
    previous = seen(10 * random.integers(0, 4, 4))
    measure = ChangeMeasure(problem, previous, DEFAULT_PARAMS.stability)
    plans = [
        check_plan(problem, Plan(np.array([lots]))) for lots in itertools.product(range(0, 50, 10), repeat=4)
    ]
    plans = [plan for plan in plans if plan.feasible]
    most = 1.3 * min(plan.cost for plan in plans) + 1e-9
    result = solve.plan(steady(problem, 0.3), effort=1, previous=previous)
    assert result.plan.cost <= most
    assert measure.of(result.plan) == pytest.approx(
        min(measure.of(plan) for plan in plans if plan.cost <= most)
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_under_any_rules_the_plan_is_sound_and_within_the_share_of_the_optimum(seed):
    before = random_problem(seed, lines=seed % 2 == 0)
    previous = matched_by_label(lot_for_lot(before), before)
    noise = np.random.default_rng(seed).integers(0, 4, before.shape) * (before.demand > 0)
    problem = steady(replace(before, demand=before.demand + noise), 0.05)
    optimum, result = exact_optimum(problem), solve.plan(problem, effort=2, threads=1, previous=previous)
    plan = check_plan(problem, result.plan)
    if optimum is None:
        assert (result.status, plan.runnable) == ("infeasible", True)
        assert sum(each.quantity for each in result.shortages) == pytest.approx(plan.unmet.sum(), abs=1e-5)
    else:
        assert plan.feasible
        assert plan.cost - result.stability_cost == pytest.approx(optimum.cost, rel=2e-4, abs=1e-5)
        assert plan.cost <= 1.0503 * optimum.cost + 1e-5
        assert result.lower_bound <= optimum.cost * (1 + 1e-7) + 1e-5


@pytest.mark.parametrize("case", ["plant/40x12-rules"])
def test_most_lots_stay_after_a_small_change_and_a_roll_on_any_number_of_threads(case):
    first, random = solve.plan(load(case), effort=1).plan, np.random.default_rng(0)
    for problem in with_more_demand(first.problem, random), rolled(first, random):
        previous = matched_by_label(first, problem)
        one, two = (solve.plan(steady(problem, 0.01), effort=1, previous=previous, threads=n) for n in (1, 2))
        assert np.array_equal(one.plan.lots, two.plan.lots)
        assert one.plan.feasible
        assert np.mean(one.plan.lots[:, :6][previous.plan.option_lots[:, :6] > 0] > 0) >= 0.95


def test_stop_keeps_the_steady_plan():
    problem = steady(load("plant/40x12"), 0.9)
    previous, reports = matched_by_label(solve.plan(problem, effort=0.05).plan, problem), []
    result = solve.plan(
        problem, time_limit=30, previous=previous, progress=reports.append, stop=lambda: len(reports) > 20
    )
    assert result.lots_changed == 0


def test_repair_lets_a_lot_and_its_components_grow_before_it_opens_one():
    problem = ProblemData.from_arrays([[5, 9, 5], [0, 0, 0]], bom=[(0, 1, 2)], setup_cost=9)
    plan, _ = repaired(problem, seen([[10, 0, 5], [30, 0, 0]]))
    assert plan.lots.tolist() == [[14, 0, 5], [38, 0, 0]]


def test_repair_puts_off_a_lot_whose_components_are_late():
    problem = ProblemData.from_arrays(
        [[0, 5], [0, 0]], bom=[(0, 1, 1)], lead_time=[0, 2], receipts=[[0, 0], [0, 5]]
    )
    assert repaired(problem, seen([[5, 0], [0, 0]]))[0].lots.tolist() == [[0, 5], [0, 0]]


def test_the_lp_clears_an_overload_with_the_fewest_lots():
    problem = one_item([5, 5, 5, 11], routing=[(0, 0, 0, 1)], capacity=[[10]], holding_cost=0)
    previous = seen([5, 5, 5, 10])
    model = ChangeModel(problem, ChangeMeasure(problem, previous, DEFAULT_PARAMS.stability), DEFAULT_PARAMS)
    assert model.polished(lot_for_lot(problem), 100, Budget()).lots.tolist() == [[5, 5, 6, 10]]


@pytest.mark.parametrize("case", ["plant/20x8-rules", "plant/20x8-lines"])
def test_the_annealer_charges_the_price_times_the_measure(case):
    problem = load(case)
    start = solve.plan(problem, effort=0.1).plan
    measure = ChangeMeasure(problem, matched_by_label(start, problem), DEFAULT_PARAMS.stability)
    state = with_previous_lots(new_state(problem), problem, measure.priced(50))
    load_plan(state, problem, snapshot_of(problem, start))
    state.resource_period["margin"] = state.resource_period["curvature"] = 1
    before = state.totals["cost"][0]
    anneal(state, 20_000, 100, TemperatureStep(200.0, 1.0, 1.0, 0.0), take_snapshot(state))
    end = check_plan(problem, plan_of(problem, take_snapshot(state)))
    assert measure.of(end) > 1
    assert state.totals["cost"][0] - before == pytest.approx(end.cost - start.cost + 50 * measure.of(end))
