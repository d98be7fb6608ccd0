"""The annealer's population and its quench."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.cases import load
from benchmarks.plants import generated_plant
from mlclsp_xl import solve
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.search.annealing.population import Annealer, population_size
from mlclsp_xl.search.construction.first_plans import lot_for_lot
from mlclsp_xl.search.params import Cooling
from tests.shared import needs_shared

PLANT = generated_plant(10, 8, seed=1, with_rules=True)


def test_more_time_buys_both_more_replicas_and_longer_cooling():
    limits = np.array([0.5, 5, 50])
    sizes = np.array([population_size(PLANT, seconds) for seconds in limits])
    assert (np.diff(sizes) > 0).all()
    assert (np.diff(limits / sizes) > 0).all()


@pytest.mark.parametrize("seconds", [0, 1e-5, 0.01, 0.4])
def test_a_run_of_any_length_keeps_to_its_budget_and_to_every_rule_but_capacity(seconds):
    budget = Budget(seconds, counted=True)
    annealer = Annealer(PLANT, np.zeros_like(PLANT.capacity), 0)
    plans = [check_plan(PLANT, plan) for plan in annealer.run(lot_for_lot(PLANT), Cooling(0.3, 0.03), budget)]
    assert plans
    assert all(plan.material_feasible for plan in plans)
    assert seconds <= budget.used < seconds + 0.01


@needs_shared
def test_the_quench_clears_overloads_of_less_than_a_whole_unit():
    problem = load("tempelmeier-e/G8155541")
    problem = replace(problem, lot_multiple=np.ones(len(problem.items)))
    prices = solve.bound(problem, tolerance=1e-3, effort=1).prices.capacity
    for seed in range(2):
        cooling, budget = Cooling(0.35, 0.03, quench_from=0.85), Budget(1, counted=True)
        *_, last = Annealer(problem, prices, seed).run(lot_for_lot(problem), cooling, budget)
        assert check_plan(problem, last).feasible


def test_a_run_knows_that_moves_are_slow_where_items_have_many_components():
    def moves_in_a_second(components):
        demand = np.zeros((70, 8))
        demand[:35] = 10
        bom = [(parent, 35 + (parent + each) % 35, 1) for parent in range(35) for each in range(components)]
        problem = ProblemData.from_arrays(demand, bom=bom, setup_cost=20, holding_cost=1)
        annealer = Annealer(problem, np.zeros_like(problem.capacity), 0)
        list(annealer.run(lot_for_lot(problem), Cooling(0.3, 0.03), Budget(0.01, counted=True)))
        return annealer.moves_in(1)

    assert moves_in_a_second(30) < moves_in_a_second(1) / 2
