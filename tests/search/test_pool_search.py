"""The search on a pool of plans, for plants that must buy dear overtime."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.cases import known, load
from mlclsp_xl import solve
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.search.annealing.population import Annealer
from mlclsp_xl.search.construction.first_plans import lot_for_lot
from mlclsp_xl.search.incumbent import Incumbent
from mlclsp_xl.search.milp.big_m import needed_lots
from mlclsp_xl.search.milp.formulation import Milp
from mlclsp_xl.search.params import DEFAULT_PARAMS, PoolParams, SearchParams
from mlclsp_xl.search.pool_search import PoolSearch
from tests.exact_model import exact_optimum
from tests.shared import needs_shared


def short_of_hours(case):
    plant = load(case)
    everywhere = np.ones(len(plant.resources))
    return replace(
        plant,
        capacity=0.6 * plant.capacity,
        overtime_limit=np.inf * everywhere,
        overtime_cost=3e4 * everywhere,
    )


def searched(problem, seconds, goes_on=lambda: True, params=DEFAULT_PARAMS):
    best, budget = Incumbent(problem), Budget(seconds, counted=True)
    annealer = Annealer(problem, np.zeros_like(problem.capacity), 0, dear_overtime=True)
    search = PoolSearch(annealer, Milp(problem, needed_lots(problem), params), np.random.default_rng(0))
    search.run(lot_for_lot(problem), best, budget, goes_on)
    return best, budget


@pytest.mark.parametrize("case", ["plant/10x5", "plant/10x5-seed1-rules", "plant/10x4-lines"])
def test_it_comes_near_the_optimum_of_a_small_plant_within_its_budget(case):
    problem = short_of_hours(case)
    best, budget = searched(problem, 0.6)
    optimum = exact_optimum(problem)[0]
    assert 0.999999 * optimum < best.cost < 1.01 * optimum < lot_for_lot(problem).cost
    assert budget.used < 0.65


def test_more_time_goes_into_fresh_pools_and_a_final_among_their_winners(monkeypatch):
    rounds, improve = [], PoolSearch._improve

    def recorded(self, pool, *arguments, is_final):
        rounds.append(
            (is_final, [plan.cost for plan in pool], improve(self, pool, *arguments, is_final=is_final))
        )
        return rounds[-1][-1]

    monkeypatch.setattr(PoolSearch, "_improve", recorded)
    params = SearchParams(pool=PoolParams(heat_seconds=2.5e-3))
    best, budget = searched(short_of_hours("plant/10x5"), 1, params=params)
    *heats, (is_final, finalists, _) = rounds
    assert [is_final for is_final, _, _ in heats] == [False] * 3
    assert is_final
    assert finalists == [winner.cost for _, _, (winner,) in heats]
    assert best.cost <= min(finalists) * (1 + 1e-9)
    assert budget.used < 1.05


def test_it_ends_when_it_is_no_longer_needed():
    _, budget = searched(short_of_hours("plant/10x5"), 100, goes_on=lambda: False)
    assert budget.used < 1


@needs_shared
def test_it_leaves_most_of_the_dear_overtime_behind():
    case = "miplib/dg012142"
    assert solve.plan(load(case), effort=5).plan.cost < 1.4 * known(case, "record")
