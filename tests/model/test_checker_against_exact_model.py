"""The checker and the exact model read the planning rules apart, so each is a test of the other."""

from collections import Counter
from functools import cache

import numpy as np
import pytest

from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.violations import Rule
from tests.exact_model import exact_cost, exact_optimum
from tests.random_cases import random_problem

SEEDS = range(100)


@cache
def solved(rules):
    problems = {seed: random_problem(seed, rules) for seed in SEEDS}
    return {seed: (problem, exact_optimum(problem)) for seed, problem in problems.items()}


def nudged(rng, problem, lots):
    """The lots with one moved, added, resized or dropped: near a good plan, where the rules are tight."""
    lots = lots.copy()
    item, period, other = rng.integers([len(lots), lots.shape[1], lots.shape[1]])
    size = problem.lot_multiple[item] or rng.integers(1, 12)
    match rng.integers(4):
        case 0:
            moved, lots[item, period] = lots[item, period], 0
            lots[item, other] += moved
        case 1:
            lots[item, period] += size * rng.choice([1, 1.5, 8])
        case 2:
            lots[item, period] -= size
        case 3:
            lots[item, period] = 0
    return np.where(lots > 1e-3, lots, 0)


@pytest.mark.parametrize("rules", [False, True])
def test_optimal_lots_pass_at_the_same_cost(rules):
    feasible = {seed: (problem, *optimum) for seed, (problem, optimum) in solved(rules).items() if optimum}
    for seed, (problem, cost, lots) in feasible.items():
        plan = check_plan(problem, Plan(lots))
        assert plan.feasible, seed
        assert plan.cost == pytest.approx(cost, rel=1e-7, abs=1e-5), seed
    assert 0.6 < len(feasible) / len(SEEDS) < 0.95


def test_both_agree_on_any_lots():
    seen = Counter()
    for seed, (problem, optimum) in solved(True).items():
        rng = np.random.default_rng(seed)
        for _ in range(8):
            lots = nudged(rng, problem, optimum[1] if optimum else problem.demand)
            plan, cost = check_plan(problem, Plan(lots)), exact_cost(problem, lots)
            assert plan.feasible == (cost is not None), (seed, lots)
            if plan.feasible:
                assert plan.cost == pytest.approx(cost, rel=1e-7, abs=1e-5), (seed, lots)
                assert cost >= optimum[0] - 1e-5, (seed, lots)
            if len(plan.breaches) <= 1:
                seen[next(iter(plan.breaches), "none")] += 1
    assert seen.keys() == {*Rule, "none"}, "each rule must decide some verdict on its own"


def test_the_exact_model_lets_no_tiny_lot_through_without_its_setup():
    problem = ProblemData.from_arrays([0.001, 1e7, 0.001], setup_cost=100, holding_cost=1e6)
    cost, lots = exact_optimum(problem)
    assert cost == pytest.approx(300)
    assert lots == pytest.approx(problem.demand)


def test_the_exact_model_makes_a_surplus_where_that_is_cheapest():
    # Holding the 100 components costs 1,000; turning them into parents costs 10 + 100.
    given = {"bom": [(0, 1, 1)], "setup_cost": 10, "holding_cost": [1, 10], "opening_stock": [0, 100]}
    cost, lots = exact_optimum(ProblemData.from_arrays([[0], [0]], **given))
    assert (cost, lots[0, 0]) == pytest.approx((110, 100))
