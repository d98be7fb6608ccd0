"""What holds after any move, on seeded cases that mix all the rules."""

import numpy as np
import pytest

from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.search.annealing import carry_overs, metropolis, moves, repairs, shifts
from mlclsp_xl.search.annealing.loading import load, new_state, plan_of, snapshot_of, take_snapshot
from mlclsp_xl.search.annealing.metropolis import TemperatureStep
from mlclsp_xl.search.construction.first_plans import bare_minimum
from tests.random_cases import random_problem

HOT = TemperatureStep(temperature=100.0, penalty_rise=1.2, penalty_fall=0.9, focus=0.0)


@pytest.fixture(scope="module")
def starts():
    """Plans that keep every rule but capacity. A module's fixture is made before kernels are uncompiled."""
    plans = [bare_minimum(random_problem(seed, lines=seed % 3 > 0)) for seed in range(180)]
    plans = [plan for plan in plans if plan.material_feasible]
    assert len(plans) > 100
    return plans


def state_of(start, seed):
    state = new_state(start.problem, seed)
    load(state, start.problem, snapshot_of(start.problem, start))
    loads = state.resource_period
    loads["penalty"], loads["least_penalty"], loads["margin"], loads["curvature"] = 3, 1, 2, 0.25
    return state


def copy_of(state):
    return {
        "lots": state.option_period["lot"].copy(),
        "stock": state.option_period["free_stock"].copy(),
        "excess": state.resource_period["excess"].copy(),
        **{name: state.option_period[name].copy() for name in ("carried", "is_set_up", "is_counted")},
        **{name: state.resource_period[name].copy() for name in ("set_up_for", "setups")},
        "families": state.family_users.copy(),
        "repairs": state.options["repair_from"].copy(),
        "totals": [
            state.totals[name][0] for name in ("cost", "cost_change", "penalty_change", "shifts", "queued")
        ],
    }


def assert_agrees_with_the_checker(state, start, start_cost):
    problem = start.problem
    plan = check_plan(problem, plan_of(problem, take_snapshot(state)))
    assert plan.material_feasible, plan.violations
    change = (plan.cost - plan.costs.overtime) - (start.cost - start.costs.overtime)
    assert state.totals["cost"][0] - start_cost == pytest.approx(change, abs=1e-5)
    excess = plan.setup_hours + plan.run_hours - problem.capacity
    assert np.allclose(state.resource_period["excess"][:, :-1], excess, atol=1e-7)
    return plan


def test_undo_restores_everything_wherever_a_move_ends(starts, uncompiled):
    undone = []
    for seed, start in enumerate(starts):
        state, random = state_of(start, seed), np.random.default_rng(seed)
        for stages in random.integers(0, 3, 30):
            item, period = map(int, random.integers(start.problem.shape))
            metropolis.try_move(state, item, period, HOT.temperature)
            before = copy_of(state)
            moved = moves.random_move(state, item, period)
            if moved and stages > 0 and repairs.repair_components(state, 1.0) and stages > 1:
                carry_overs.repair_setups(state)
                repairs.make_room(state, -np.inf)
            undone.append(state.totals[0].shifts)
            shifts.undo(state)
            after = copy_of(state)
            assert np.array_equal(after["lots"], before["lots"]), seed
            assert all(np.allclose(after[name], before[name], rtol=0, atol=1e-9) for name in before), seed
    assert sum(count > 2 for count in undone) > 30


def test_the_running_cost_and_load_are_the_checkers_after_each_move(starts, uncompiled):
    for seed, start in enumerate(starts):
        state, random = state_of(start, seed), np.random.default_rng(seed)
        start_cost = state.totals["cost"][0]
        for _ in range(15):
            metropolis.try_move(state, *map(int, random.integers(start.problem.shape)), HOT.temperature)
            assert_agrees_with_the_checker(state, start, start_cost)


def test_the_running_cost_and_load_are_the_checkers_after_thousands_of_compiled_moves(starts):
    changed = 0
    for seed, start in enumerate(starts):
        state = state_of(start, seed)
        start_cost = state.totals["cost"][0]
        metropolis.anneal(state, 30_000, 64, HOT, take_snapshot(state))
        changed += assert_agrees_with_the_checker(state, start, start_cost).cost != start.cost
    assert changed > len(starts) / 2


def test_the_uncompiled_kernels_do_what_the_compiled_ones_do(starts, request):
    def annealed():
        for seed, start in enumerate(starts[:20]):
            state, step = state_of(start, seed), HOT._replace(focus=0.5 if start.problem.resources else 0.0)
            metropolis.anneal(state, 400, 16, step, take_snapshot(state))
            yield state.option_period["lot"].round(6).tolist(), state.totals["random"][0]

    compiled = list(annealed())
    request.getfixturevalue("uncompiled")
    assert list(annealed()) == compiled
