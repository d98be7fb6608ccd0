"""The compiled single-item solvers against enumeration."""

import itertools

import numpy as np
import pytest

from mlclsp_xl.bounds.lagrangean.best_prices import BestPrices
from mlclsp_xl.bounds.lagrangean.relaxation import Relaxation
from mlclsp_xl.bounds.single_item.wagner_whitin import cheapest_lots
from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData


def whole_plans(periods, largest):
    return np.array(list(itertools.product(range(largest + 1), repeat=periods)), dtype=float)


def test_the_textbook_example():
    # Wagner and Whitin's own twelve months, whose optimum is 864.
    demand = np.array([69, 29, 36, 61, 61, 26, 34, 67, 45, 67, 79, 56.0])
    setup = np.array([85, 102, 102, 101, 98, 114, 105, 86, 119, 110, 98, 114.0])
    lots = cheapest_lots(demand, setup, np.arange(12.0, 0, -1))
    assert setup @ (lots > 0) + np.cumsum(lots - demand).sum() == 864


@pytest.mark.parametrize("seed", range(60))
def test_wagner_whitin_equals_enumeration(seed):
    random = np.random.default_rng(seed)
    periods = random.integers(1, 6)
    demand = random.integers(0, 3, periods).astype(float)
    setup, unit = random.uniform(0, 6, periods), random.uniform(-3, 3, periods)
    plans = whole_plans(periods, int(demand.sum()))
    stock = np.cumsum(plans - demand, axis=1)
    plans = plans[(stock >= 0).all(axis=1) & (stock[:, -1] == 0)]
    lots = cheapest_lots(demand, setup, unit)
    assert (plans == lots).all(axis=1).any()
    assert setup @ (lots > 0) + unit @ lots == pytest.approx(((plans > 0) @ setup + plans @ unit).min())


@pytest.mark.parametrize("late_cost", [np.inf, 1.5])
@pytest.mark.parametrize(
    "rule", [{}, {"max_lot": 3}, {"min_lot": 3}, {"lot_multiple": 2, "min_lot": 3, "max_lot": 4}], ids=str
)
@pytest.mark.parametrize("seed", range(3))
def test_an_item_with_one_lot_rule_is_solved_exactly(seed, rule, late_cost):
    random = np.random.default_rng(seed)
    demand = random.permutation([0, 1, 2, 2])
    problem = ProblemData.from_arrays(
        demand, setup_cost=random.uniform(1, 8), holding_cost=1, late_cost=late_cost, **rule
    )
    plans = (check_plan(problem, Plan(lots[None])) for lots in whole_plans(4, 5) if lots.sum() <= 8)
    relaxation = Relaxation(problem, mean_levels=1000)
    bound = BestPrices(relaxation, relaxation.opening_prices()).value
    assert bound == pytest.approx(min(plan.cost for plan in plans if plan.feasible))


@pytest.mark.parametrize("late_cost", [np.inf, 1.5])
@pytest.mark.parametrize("min_lot", [0, 3])
@pytest.mark.parametrize("seed", range(6))
def test_an_item_with_several_options_is_solved_exactly(seed, min_lot, late_cost):
    random = np.random.default_rng(seed)
    count, demand = 2 + seed % 2, random.permutation([0, 1, 2, 4])
    # The dearer an option's setup, the cheaper its units, so that the best one depends on the lot's size.
    setup, unit = np.sort(random.uniform(0, 3, count)), -np.sort(-random.uniform(0, 1.5, count))
    problem = ProblemData.from_arrays(
        demand,
        setup_cost=0.5,
        holding_cost=1,
        late_cost=late_cost,
        min_lot=min_lot,
        options=np.column_stack([np.zeros(count), setup, unit]),
    )
    # The cheapest way to make each quantity in a period, splits over the options included.
    splits = whole_plans(count, 9)
    splits = splits[((splits == 0) | (splits >= min_lot)).all(axis=1)]
    making = np.full(9 * count + 1, np.inf)
    np.minimum.at(making, splits.sum(axis=1).astype(int), (splits > 0) @ (0.5 + setup) + splits @ unit)
    plans = whole_plans(4, 9)
    stock = np.cumsum(plans - demand, axis=1)
    costs = making[plans.astype(int)] + np.where(stock < 0, late_cost, 1) * np.abs(stock)
    relaxation = Relaxation(problem, mean_levels=1000)
    assert BestPrices(relaxation, relaxation.opening_prices()).value == pytest.approx(costs.sum(axis=1).min())
