import math

import numpy as np
import pytest

from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.search.construction.first_plans import lot_for_lot
from mlclsp_xl.search.incumbent import Incumbent
from mlclsp_xl.search.milp.big_m import needed_lots
from mlclsp_xl.search.milp.formulation import Milp
from mlclsp_xl.search.params import DEFAULT_PARAMS
from mlclsp_xl.search.setup_search import moves
from mlclsp_xl.search.setup_search.run import SetupSearch, search_by_replicas, suits_setup_search
from tests.exact_model import exact_optimum
from tests.random_cases import random_problem


def families_only(seed):
    """Two levels, in which every setup is a family's."""
    random = np.random.default_rng(seed)
    return ProblemData.from_arrays(
        np.vstack([random.integers(0, 12, (3, 6)), np.zeros((3, 6))]),
        bom=[(item, item + 3, 1) for item in range(3)],
        routing=[(item, item // 3, 0, 1) for item in range(6)],
        capacity=[[30], [34]],
        holding_cost=[3, 4, 5, 1, 2, 2],
        late_cost=[9, 12, 15, *[math.inf] * 3],
        family=[0, 0, 1, 2, 3, 3],
        family_setups=[(0, 0, 5, 8), (1, 0, 0, 6), (2, 1, 20, 7), (3, 1, 0, 9)],
    )


def search_from(start, seed=0):
    milp = Milp(start.problem, np.maximum(needed_lots(start.problem), start.option_lots))
    return SetupSearch(milp, start, np.random.default_rng(seed))


@pytest.fixture(scope="module")
def starts():
    plans = [lot_for_lot(random_problem(seed, lines=seed % 4 > 0)) for seed in range(400)]
    return [plan for plan in plans if plan.feasible and search_from(plan).switched.setups.switches.size]


@pytest.mark.parametrize("seed", range(5))
def test_it_finds_the_optimum_of_a_small_plant(seed):
    problem = families_only(seed)
    assert suits_setup_search(problem, DEFAULT_PARAMS.setups)
    best = Incumbent(problem)
    start = best.offer(check_plan(problem, Plan(np.zeros(problem.shape))))
    milp, random = Milp(problem, needed_lots(problem)), np.random.default_rng(seed)
    search_by_replicas(milp, start, best, Budget(0.3, counted=True), random)
    assert best.cost == pytest.approx(exact_optimum(problem).cost)


def assert_cools_to_a_plan_at_the_checkers_cost(start, seed, seconds):
    search = search_from(start, seed)
    scale = start.cost / search.switched.setups.switches.size
    switches = search.switched.switches_of(start)
    assert search._go_to(switches, Budget()), seed
    cost_before_cooling = search.switched.cost_of(search.switched.lp.now.totals["objective"][0])
    assert cost_before_cooling <= start.cost * (1 + 1e-4) + 1e-4, seed
    found = search.cool_from(switches, 3 * scale + 1e-9, 0.1 * scale + 1e-9, Budget(seconds, counted=True))
    assert found.cost <= start.cost * (1 + 1e-4) + 1e-4, seed
    plan = Incumbent(start.problem).offer_rounded(search.best_plan())
    assert plan.feasible, seed
    assert plan.cost <= found.cost + 1e-4, seed  # it is less where a setup has lost its lot
    return plan.cost == pytest.approx(found.cost, rel=1e-4, abs=1e-4), plan.cost < start.cost


def test_its_plans_keep_all_the_rules_at_the_cost_that_it_counts(starts):
    results = [
        assert_cools_to_a_plan_at_the_checkers_cost(start, seed, 2e-3) for seed, start in enumerate(starts)
    ]
    is_equal, is_better = np.mean(results, axis=0)
    assert len(results) > 80
    assert is_equal > 0.9
    assert is_better > 0.3  # many starts are optimal, or held in place by their batches


def test_uncompiled_it_reads_nothing_outside_its_arrays(starts, uncompiled):
    for seed, start in enumerate(starts[:40]):
        assert_cools_to_a_plan_at_the_checkers_cost(start, seed, 2e-5)


def test_relatives_go_along_only_if_they_are_in_step(uncompiled):
    problem = families_only(0)
    setups = search_from(check_plan(problem, Plan(np.zeros(problem.shape)))).switched.setups
    # Row 0's relatives are rows 2 and 3.
    setups.switches["is_on"] = [[1, 0, 1, 0, 1, 0], [0] * 6, [1, 0, 1, 0, 1, 0], [1] * 6]
    setups.params["with_relatives"], setups.params["with_rival"], setups.params["with_all"] = 1, 0, 0
    drawn = {
        frozenset(setups.move[: setups.totals[0].flipped, 0].tolist())
        for _ in range(200)
        if moves.draw_move(setups)
    }
    assert {rows for rows in drawn if 0 in rows} == {frozenset({0, 2})}
