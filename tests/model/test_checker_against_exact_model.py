"""The checker and the exact model read the planning rules apart, so each is a test of the other."""

from collections import Counter

import numpy as np
import pytest

from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.violations import Rule
from tests.exact_model import exact_cost
from tests.model.solved_cases import solved


def nudged(rng, problem, lots):
    """The lots with one moved, added, resized or dropped: near a good plan, where the rules are tight."""
    lots = lots.copy()
    option, period, other = rng.integers([len(lots), lots.shape[1], lots.shape[1]])
    size = problem.lot_multiple[problem.options.item[option]] or rng.integers(1, 12)
    match rng.integers(4):
        case 0:
            moved, lots[option, period] = lots[option, period], 0
            lots[option, other] += moved
        case 1:
            lots[option, period] += size * rng.choice([1, 1.5, 8])
        case 2:
            lots[option, period] -= size
        case 3:
            lots[option, period] = 0
    return np.where(lots > 1e-3, lots, 0)


def nudged_on_lines(rng, problem, plan):
    """The plan with a lot changed or put on another option, or with carry-overs added, dropped or moved."""
    lots, carried = plan.option_lots.copy(), plan.carried.copy()
    option, period = rng.integers(lots.shape)
    match rng.integers(5):
        case 0:
            lots = nudged(rng, problem, lots)
        case 1:
            other = rng.choice(np.flatnonzero(problem.options.item == problem.options.item[option]))
            lots[[option, other], period] = lots[[other, option], period]
        case 2:
            carried[option, period] ^= True
        case 3:
            carried[:, period] = np.arange(len(lots)) == option
        case 4:
            carried[:, period] = carried[:, period - 1]
    return Plan(lots, carried)


def assert_same_verdict(problem, plan, optimum, seed):
    # The checker knows no second setup of a carried option, which never pays.
    checked, cost = check_plan(problem, plan), exact_cost(problem, plan, second_setups=False)
    where = seed, plan.option_lots, plan.carried
    assert checked.feasible == (cost is not None), where
    if checked.feasible:
        assert checked.cost == pytest.approx(cost, rel=1e-7, abs=1e-5), where
        assert cost >= optimum.cost - 1e-5, where
    return checked


@pytest.mark.parametrize(("rules", "lines"), [(False, False), (True, False), (True, True)])
def test_optimal_plans_pass_at_the_same_cost(rules, lines):
    cases = solved(rules, lines)
    feasible = [(seed, problem, optimum) for seed, problem, optimum in cases if optimum]
    for seed, problem, optimum in feasible:
        plan = check_plan(problem, optimum.plan)
        assert plan.feasible, seed
        assert plan.cost == pytest.approx(optimum.cost, rel=1e-7, abs=1e-5), seed
        assert plan.lots == pytest.approx(optimum.lots), seed
    assert 0.6 < len(feasible) / len(cases) < 0.95


def test_both_agree_on_any_lots():
    seen = Counter()
    for seed, problem, optimum in solved(True, False):
        rng = np.random.default_rng(seed)
        for _ in range(8):
            lots = nudged(rng, problem, optimum.lots if optimum else problem.demand)
            plan = assert_same_verdict(problem, Plan(lots), optimum, seed)
            if len(plan.breaches) <= 1:
                seen[next(iter(plan.breaches), "none")] += 1
    assert seen.keys() == {*Rule, "none"} - {Rule.CARRY_OVER}, "each rule must decide some verdict on its own"


def test_both_agree_on_any_options_and_carry_overs():
    seen = Counter()
    for seed, problem, optimum in solved(True, True):
        rng = np.random.default_rng(seed)
        for _ in range(6 if optimum else 0):
            plan = assert_same_verdict(problem, nudged_on_lines(rng, problem, optimum.plan), optimum, seed)
            if len(plan.breaches) <= 1:
                seen[next(iter(plan.breaches), "none")] += 1
            seen["dearer"] += plan.feasible and plan.cost > optimum.cost + 1e-3
    assert min(seen[verdict] for verdict in ("none", "dearer", Rule.CARRY_OVER, Rule.CAPACITY)) >= 5, seen
