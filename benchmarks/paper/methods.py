"""The methods that the paper compares itself with: MWW, LR and LBLR."""

from collections.abc import Container
from typing import NamedTuple

import highspy
import numpy as np

from benchmarks.shortest_path import shortest_path_model
from mlclsp_xl.bounds.single_item.wagner_whitin import cheapest_lots
from mlclsp_xl.model.arrays import Indices, Matrix, Vector
from mlclsp_xl.model.checker import CheckedPlan, check_plan
from mlclsp_xl.model.explosion import dependent_demand
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData

LR_ITERATIONS = 30
_STEP_DECAY = 0.9
_DUST = 1e-9


class _Hours(NamedTuple):
    """The bottleneck's hours that a lot of each item takes, itself or through its components."""

    setup: Vector
    unit: Vector

    def of(self, lots: Matrix) -> Vector:
        return self.setup @ (lots > 0) + self.unit @ lots

    def only(self, items: Indices) -> "_Hours":
        return _Hours(self.setup[items], self.unit[items])


def mww(problem: ProblemData) -> CheckedPlan:
    """McLaren's modified Wagner-Whitin: one pass, parents first, blind to capacity."""
    return check_plan(problem, Plan(_item_by_item(problem, np.zeros(problem.shape[1]))))


def mclaren_setup_costs(problem: ProblemData) -> Vector:
    """Each item's setup cost, plus its components' in the share of its lots that would cause one of theirs.

    That share is the ratio of the two economic times between orders, and at most 1.
    """
    parent, component, quantity = problem.bom
    interval = np.sqrt(problem.setup_cost / problem.holding_cost)
    share = np.minimum(interval[parent] / interval[component] * np.sqrt(quantity), 1)
    return problem.setup_cost + np.bincount(parent, share * problem.setup_cost[component], len(interval))


def lagrangean_heuristic(problem: ProblemData) -> CheckedPlan | None:
    """In the manner of Billington's LR, for one bottleneck on one level: the cheapest plan found, if any.

    Hours get prices by subgradient steps. At each set of prices items are planned one by one, and lots
    are smoothed until they fit: the bottleneck's alone if that is enough, else also those above it.
    """
    capacity, bottleneck = problem.capacity[0], problem.level[problem.routing.option[0]]
    prices, plans = np.zeros_like(capacity), []
    step = problem.setup_cost[problem.routing.option].sum() / capacity.mean()
    for _ in range(LR_ITERATIONS):
        for highest in range(bottleneck, -1, -1):
            plan = check_plan(problem, Plan(_item_by_item(problem, prices, range(highest, bottleneck + 1))))
            if plan.feasible:
                plans.append(plan)
                break
        relaxed = check_plan(problem, Plan(_item_by_item(problem, prices)))
        overload = (relaxed.setup_hours + relaxed.run_hours)[0] - capacity
        prices = np.maximum(prices + step * overload / max(np.abs(overload).max(), _DUST), 0)
        step *= _STEP_DECAY
    return min(plans, key=lambda plan: plan.cost, default=None)


def uncapacitated_optimum(problem: ProblemData) -> float:
    """LBLR, where no item has two parents and no echelon cost is negative.

    Dominant sequences then hold an optimum, and each end item's tree is a problem of its own.
    """
    root = np.arange(len(problem.items))
    for _ in range(problem.level.max()):
        root[problem.bom.component] = root[problem.bom.parent]
    return sum(_tree_optimum(problem, np.flatnonzero(root == end_item)) for end_item in np.unique(root))


def _tree_optimum(problem: ProblemData, items: Indices) -> float:
    position = {item: index for index, item in enumerate(items)}
    tree = ProblemData.from_arrays(
        problem.demand[items],
        setup_cost=problem.setup_cost[items],
        holding_cost=problem.holding_cost[items],
        bom=[
            (position[p], position[c], size) for p, c, size in zip(*problem.bom, strict=True) if p in position
        ],
    )
    highs = shortest_path_model(tree, whole_setups=True).highs(threads=1, mip_rel_gap=0.0)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS did not solve LBLR: {highs.getModelStatus()}")
    return highs.getObjectiveValue()


def _item_by_item(problem: ProblemData, prices: Vector, smoothed_levels: Container[int] = ()) -> Matrix:
    """Wagner-Whitin down the levels, each on what its parents really take."""
    hours = _bottleneck_hours(problem)
    setup_cost = np.tile(mclaren_setup_costs(problem)[:, None], len(prices))
    setup_cost[problem.routing.option] += np.outer(problem.routing.setup_time, prices)
    # Parents pay for their components' run hours too, or nothing would keep their lots off dear periods.
    unit_cost = np.outer(problem.holding_cost, np.arange(len(prices), 0, -1)) + np.outer(hours.unit, prices)
    lots = np.zeros(problem.shape)
    for level in range(problem.level.max() + 1):
        items = np.flatnonzero(problem.level == level)
        items = items[np.argsort(problem.holding_cost[items] / np.maximum(hours.unit[items], _DUST))]
        needs = (problem.demand + dependent_demand(problem, lots))[items]
        lots[items] = list(map(cheapest_lots, needs, setup_cost[items], unit_cost[items]))
        if level in smoothed_levels:
            lots[items] = _smoothed(lots[items], needs, hours.only(items), problem.capacity[0])
    return lots


def _bottleneck_hours(problem: ProblemData) -> _Hours:
    (parent, component, quantity), routing, items = problem.bom, problem.routing, len(problem.items)
    setup, unit = np.zeros((2, items))
    setup[routing.option], unit[routing.option] = routing.setup_time, routing.unit_time
    for row in np.argsort(-problem.level[parent]):
        setup[parent[row]] += setup[component[row]]
        unit[parent[row]] += quantity[row] * unit[component[row]]
    return _Hours(setup, unit)


def _smoothed(lots: Matrix, needs: Matrix, hours: _Hours, capacity: Vector) -> Matrix:
    """Pass overloads back to the first period, then forward as far as stock allows. Else lot-for-lot."""

    def shift(source: int, target: int, movable: Vector) -> None:
        # Items that need no new setup move first; rows come cheapest to hold first.
        for item in np.argsort(lots[:, target] == 0, kind="stable"):
            overload = hours.of(lots[:, source]) - capacity[source]
            if overload <= _DUST:
                return
            size = min(overload / hours.unit[item], movable[item])
            if size > _DUST:
                size = lots[item, source] if size > lots[item, source] - _DUST else size
                lots[item, source] -= size
                lots[item, target] += size

    for period in range(len(capacity) - 1, 0, -1):
        shift(period, period - 1, lots[:, period].copy())
    for period in range(len(capacity) - 1):
        shift(period, period + 1, np.minimum((lots - needs)[:, : period + 1].sum(axis=1), lots[:, period]))
    return lots if (hours.of(lots) <= capacity + 10 * _DUST).all() else needs
