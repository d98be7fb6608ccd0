"""The paper's 135 uncapacitated and 162 capacitated cases. Its factors are kept; the numbers are ours."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from benchmarks.plants import BomRows, exploded, on_hand_rates
from mlclsp_xl.model.arrays import Matrix, Vector
from mlclsp_xl.model.problem import ProblemData

PERIODS = 12
MEAN_DEMAND = 100
VARIATIONS = {"low": 0.1, "medium": 0.225, "high": 0.5}  # the paper's Cv: under 0.15, to 0.3, and above

DEMAND_SERIES = {"low": 3, "medium": 2, "high": 4}  # times the cost sets: Table I's 15, 10 and 20 cases
COST_SETS = 5
PARENTS_BY_LEVELS = {2: (0, 0, 0, 0), 3: (0, 0, 1, 2), 5: (0, 1, 2, 3)}  # of items 1 to 4

END_ITEMS = (3, 5)
STAGES = 5
BOTTLENECKS = (5, 3, 1)  # 1 is the end items, 5 the raw materials
LOADS = (50, 75, 95)  # run hours as a percentage of capacity; setups come on top
REPLICATES = 3
# One setup of each item takes this share of an average period's run hours: at 95% load they just fit.
SETUP_SHARE = 0.05


class Uncapacitated(NamedTuple):
    levels: int
    variation: str
    problem: ProblemData


class Capacitated(NamedTuple):
    end_items: int
    variation: str
    replicate: int
    bottleneck: int
    load: int
    problem: ProblemData


def uncapacitated_cases() -> Iterator[Uncapacitated]:
    """Each structure meets the same cost sets and demand series."""
    for (levels, parents), (v, variation) in product(PARENTS_BY_LEVELS.items(), enumerate(VARIATIONS)):
        bom = [(parent, component, 1.0) for component, parent in enumerate(parents, start=1)]
        for series, cost_set in product(range(DEMAND_SERIES[variation]), range(COST_SETS)):
            demand = np.zeros((5, PERIODS))
            demand[0] = _demand_series(np.random.default_rng([1, v, series]), variation)
            costs = _costs(np.random.default_rng([2, cost_set]), 5, bom)
            yield Uncapacitated(levels, variation, ProblemData.from_arrays(demand, bom=bom, **costs))


def capacitated_cases() -> Iterator[Capacitated]:
    """One five-stage line per end item. Bottleneck and load vary over the same costs and demand."""
    for lines, (v, variation), replicate in product(END_ITEMS, enumerate(VARIATIONS), range(REPLICATES)):
        items = lines * STAGES
        bom = [(item, item + lines, 1.0) for item in range(items - lines)]
        rng = np.random.default_rng([3, lines, replicate])
        costs = _costs(rng, items, bom)
        unit_time, setup_weight = rng.uniform(0.5, 1.5, (2, lines))
        demand = np.zeros((items, PERIODS))
        rng = np.random.default_rng([4, lines, v, replicate])
        demand[:lines] = _never_ahead([_demand_series(rng, variation) for _ in range(lines)], unit_time)
        for bottleneck, load in product(BOTTLENECKS, LOADS):
            stage = np.arange(lines) + (bottleneck - 1) * lines
            run_hours = (unit_time @ exploded(demand, bom)[stage]).mean()
            setup_time = SETUP_SHARE * run_hours * setup_weight / setup_weight.sum()
            routing = np.column_stack([stage, np.zeros(lines), setup_time, unit_time])
            capacity = [[run_hours * 100 / load]]
            problem = ProblemData.from_arrays(demand, bom=bom, routing=routing, capacity=capacity, **costs)
            yield Capacitated(lines, variation, replicate, bottleneck, load, problem)


def _demand_series(rng: np.random.Generator, variation: str) -> Vector:
    """Uniform draws, stretched to have the wanted coefficient of variation."""
    draws = rng.random(PERIODS)
    standard = (draws - draws.mean()) / draws.std()
    return np.maximum(np.round(MEAN_DEMAND * (1 + VARIATIONS[variation] * standard)), 0)


def _never_ahead(series: list[Vector], unit_time: Vector) -> Matrix:
    """Rotate the periods so that cumulative run hours never exceed their average pace.

    Then every case has a plan. Otherwise most at 95% load would lack hours in their first periods.
    """
    hours = unit_time @ np.array(series)
    return np.roll(series, -(np.cumsum(hours - hours.mean()).argmax() + 1), axis=1)


def _costs(rng: np.random.Generator, items: int, bom: BomRows) -> dict[str, Vector]:
    """Each item's economic lot, on its echelon holding cost, covers one to five periods."""
    added_holding, cover = rng.uniform(0.1, 1, items).round(2), rng.uniform(1, 5, items)
    return {
        "setup_cost": np.round(added_holding * MEAN_DEMAND * cover**2 / 2),
        "holding_cost": on_hand_rates(added_holding, bom),
    }
