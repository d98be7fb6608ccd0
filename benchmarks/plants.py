"""Generated plants of any size, each built around a plan that keeps every rule.

Five equal levels; 30% of components have a second parent; ten resources, two a level; economic lots
cover two to four periods; no demand in the first two periods. In an average period with demand, run
hours and the setups of economic lots fill 80% of each resource.
"""

from dataclasses import replace

import numpy as np

from mlclsp_xl.model.arrays import Matrix, Vector
from mlclsp_xl.model.problem import ProblemData

LEVELS = 5
RESOURCES = 10
SHARED_COMPONENTS = 0.3
LOAD = 0.8
SETUP_SHARE_OF_LOAD = 0.1
QUIET_PERIODS = 2

BomRows = list[tuple[int, int, float]]  # parent, component, quantity; parents come first


def generated_plant(items: int, periods: int, seed: int, with_rules: bool = False) -> ProblemData:
    """`with_rules` gives the same plant opening stock, lead times and lot rules."""
    return plant_and_plan(items, periods, seed, with_rules)[0]


def plant_and_plan(
    items: int, periods: int, seed: int, with_rules: bool = False
) -> tuple[ProblemData, Matrix]:
    """The plant, and the level schedule that proves it feasible."""
    if items < RESOURCES or periods <= QUIET_PERIODS:
        raise ValueError(f"a plant needs at least {RESOURCES} items and {QUIET_PERIODS + 1} periods")
    rng = np.random.default_rng(seed)
    level = np.arange(items) * LEVELS // items
    bom = _bom(rng, level)
    demand = rng.uniform(20, 200, (items, 1)) * rng.uniform(0.4, 1.6, (items, periods))
    demand = np.round(demand) * (level == 0)[:, None] * (np.arange(periods) >= QUIET_PERIODS)
    rate = exploded(demand, bom)[:, QUIET_PERIODS:].mean(axis=1)
    added_holding = rng.uniform(0.1, 0.5, items).round(2)
    cover = rng.uniform(2, 4, items)
    plant = ProblemData.from_arrays(
        demand,
        bom=bom,
        setup_cost=np.round(added_holding * rate * cover**2 / 2),
        holding_cost=on_hand_rates(added_holding, bom).round(2),
        **_resources(rng, level, rate, cover),
        **(_rules(rng, rate) if with_rules else {}),
    )
    return _fitted_to_level_schedule(plant, bom)


def exploded(demand: Matrix, bom: BomRows) -> Matrix:
    """The paper's D: external demand plus what parents need, with no lead times."""
    needs = demand.astype(float)
    for parent, component, quantity in bom:
        needs[component] += quantity * needs[parent]
    return needs


def on_hand_rates(added_holding: Vector, bom: BomRows) -> Vector:
    """Echelon holding costs summed up the BOM."""
    holding = added_holding.astype(float)
    for parent, component, quantity in reversed(bom):
        holding[parent] += quantity * holding[component]
    return holding


def _bom(rng: np.random.Generator, level: np.ndarray) -> BomRows:
    rows = []
    for depth in range(1, LEVELS):
        parents, components = (
            rng.permutation(np.flatnonzero(level == depth - 1)),
            np.flatnonzero(level == depth),
        )
        shared = rng.permutation(len(components)) < round(SHARED_COMPONENTS * len(components))
        for position, component in enumerate(components):
            offsets = [0, int(rng.integers(1, len(parents)))] if shared[position] else [0]
            for offset in offsets:
                parent = parents[(position + offset) % len(parents)]
                rows.append((int(parent), int(component), float(rng.choice([1, 1, 1, 2]))))
    return rows


def _resources(rng: np.random.Generator, level: np.ndarray, rate: Vector, cover: Vector) -> dict:
    items = len(level)
    per_level = RESOURCES // LEVELS
    resource = level * per_level + np.arange(items) % per_level
    unit_time = (rng.uniform(1, 3, items) / rate).round(6)
    run_hours = np.bincount(resource, unit_time * rate)
    weight = rng.uniform(0.5, 1.5, items)
    setup_hours = run_hours * SETUP_SHARE_OF_LOAD / (1 - SETUP_SHARE_OF_LOAD)
    setup_time = (weight * (setup_hours / np.bincount(resource, weight / cover))[resource]).round(3)
    return {
        "routing": np.column_stack([np.arange(items), resource, setup_time, unit_time]),
        "capacity": ((run_hours + setup_hours) / LOAD).round(2)[:, None],
    }


def _rules(rng: np.random.Generator, rate: Vector) -> dict:
    def for_some(share: float, low: float, high: float) -> Vector:
        """Between `low` and `high` periods of demand, for a share of the items."""
        return np.ceil(rate * rng.uniform(low, high, len(rate))) * (rng.random(len(rate)) < share)

    max_lot = for_some(0.2, 3, 5)
    return {
        "lead_time": rng.random(len(rate)) < 0.5,
        "opening_stock": for_some(0.6, 0.2, 2),
        "min_lot": for_some(0.3, 0.5, 1.5),
        "max_lot": np.where(max_lot > 0, max_lot, np.inf),
        "lot_multiple": for_some(0.3, 0.1, 0.5),
    }


def _fitted_to_level_schedule(plant: ProblemData, bom: BomRows) -> tuple[ProblemData, Matrix]:
    """Make end items at a steady rate and the rest as MRP would, then raise whatever that plan exceeds."""
    items, periods = plant.shape
    elapsed = np.arange(1, periods + 1)
    asked = plant.demand.cumsum(axis=1)
    steady = (asked / np.maximum(elapsed - plant.lead_time[:, None], 1)).max(axis=1, keepdims=True)
    due = np.minimum(np.ceil(steady) * np.maximum(elapsed - plant.lead_time[:, None], 0), asked[:, -1:])
    opening_stock, lots = plant.opening_stock.copy(), np.zeros((items, periods))
    for depth in range(LEVELS):
        for item in np.flatnonzero(plant.level == depth).tolist():
            lead_time = plant.lead_time[item]
            opening_stock[item] = max(opening_stock[item], due[item, :lead_time].max(initial=0))
            lots[item, : periods - lead_time] = _mrp_lots(
                plant, item, due[item, lead_time:] - opening_stock[item]
            )
        for parent, component, quantity in bom:
            if plant.level[parent] == depth:
                due[component] += quantity * lots[parent].cumsum()
    _, resource, setup_time, unit_time = plant.routing
    hours = np.zeros_like(plant.capacity)
    np.add.at(hours, resource, setup_time[:, None] * (lots > 0) + unit_time[:, None] * lots)
    fitted = replace(
        plant,
        opening_stock=opening_stock,
        max_lot=np.maximum(plant.max_lot, lots.max(axis=1)),
        capacity=np.maximum(plant.capacity, np.ceil(hours * 100) / 100),
    )
    return fitted, lots


def _mrp_lots(plant: ProblemData, item: int, cumulative_need: Vector) -> Vector:
    """The smallest lots that keep up with the need."""
    step = plant.lot_multiple[item] or 1.0
    lots, made = np.zeros_like(cumulative_need), 0.0
    for period, need in enumerate(cumulative_need):
        if need > made:
            lots[period] = np.ceil(max(need - made, plant.min_lot[item]) / step) * step
            made += lots[period]
    return lots
