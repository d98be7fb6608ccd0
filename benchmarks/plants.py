"""Generated plants of any size, each built around a plan that keeps every rule.

Five equal levels; 30% of components have a second parent; ten resources, two a level; economic lots
cover two to four periods; no demand in the first two periods. In an average period with demand, run
hours and the setups of economic lots fill 80% of each resource.

A plant with lines has the same items on three unlike lines a level, all with carry-over. Each item can run on
two or three of them, and belongs to one of ten families, which pay a changeover on each line. The 80% is the
load with every item on its first option, and every family set up in every period.
"""

from dataclasses import replace

import numpy as np

from mlclsp_xl.model.arrays import Indices, Matrix, Vector
from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.plan import Plan, on_first_options
from mlclsp_xl.model.problem import NONE, ProblemData

LEVELS = 5
RESOURCES = 10
SHARED_COMPONENTS = 0.3
LOAD = 0.8
SETUP_SHARE_OF_LOAD = 0.1
QUIET_PERIODS = 2
LINE_SLOWNESS = (1.0, 1.25, 1.6)  # of each level's lines
FAMILIES = 10
MEAN_COVER = 3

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


def lines_plant_and_plan(items: int, periods: int, seed: int) -> tuple[ProblemData, Plan]:
    """The plant with options, carry-over and families, and the level schedule on its first options."""
    plain, lots = plant_and_plan(items, periods, seed)
    rng = np.random.default_rng([seed, 1])
    plant = ProblemData.from_arrays(
        plain.demand,
        bom=np.column_stack(plain.bom),
        setup_cost=plain.setup_cost,
        holding_cost=plain.holding_cost,
        **_lines(rng, plain, rate=lots.sum(axis=1) / (periods - QUIET_PERIODS)),
    )
    plan = on_first_options(plant, lots)
    checked = check_plan(plant, plan)
    hours = np.ceil((checked.setup_hours + checked.run_hours) * 100) / 100
    return replace(plant, capacity=np.maximum(plant.capacity, hours)), plan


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


def _lines(rng: np.random.Generator, plain: ProblemData, rate: Vector) -> dict:
    items, per_level = len(rate), len(LINE_SLOWNESS)
    lines = LEVELS * per_level
    item, line = _options_on_lines(rng, plain.level)
    further, home = np.arange(len(item)) >= items, line[:items]
    slowness = np.take(LINE_SLOWNESS, line % per_level) * np.where(further, rng.uniform(1, 1.3, len(item)), 1)
    hours = rng.uniform(1, 3, items)[item] * slowness  # for a period's demand
    # The items' setups and the families' changeovers each take half the hours that setups may have.
    setup_share = SETUP_SHARE_OF_LOAD / (1 - SETUP_SHARE_OF_LOAD) / 2
    setup_time = hours * setup_share * MEAN_COVER * rng.uniform(0.5, 1.5, len(item))
    # In a small plant a line may be no item's first: it then gets the hours for one item.
    run_hours = np.maximum(np.bincount(home, hours[:items], lines), 1)

    family = rng.permutation(items) % FAMILIES
    row_family, row_line = np.unique([family[item], line], axis=1)
    changeover_time = (run_hours * setup_share)[row_line] / np.bincount(row_line)[row_line]
    usual_setup_cost = np.bincount(plain.level, plain.setup_cost) / np.bincount(plain.level)
    changeover_cost = usual_setup_cost[row_line // per_level] * rng.uniform(1, 3, len(row_line))
    set_up_for = np.full(lines, NONE)
    set_up_for[home] = np.arange(items)
    extra_setup_cost = further * plain.setup_cost[item] * rng.uniform(0, 0.2, len(item))
    extra_unit_cost = further * plain.setup_cost[item] / rate[item] * rng.uniform(0, 0.03, len(item))
    return {
        "options": np.column_stack([item, extra_setup_cost.round(), extra_unit_cost.round(4)]),
        "routing": np.column_stack(
            [np.arange(len(item)), line, setup_time.round(3), (hours / rate[item]).round(6)]
        ),
        "capacity": (run_hours / (1 - SETUP_SHARE_OF_LOAD) / LOAD).round(2)[:, None],
        "carry_over": True,
        "set_up_for": set_up_for,
        "family": family,
        "family_setups": np.column_stack(
            [row_family, row_line, changeover_cost.round(), changeover_time.round(3)]
        ),
    }


def _options_on_lines(rng: np.random.Generator, level: Indices) -> tuple[Indices, Indices]:
    """Each option's item and line. First options take their level's lines in turn; half have a third."""
    first, per_level = np.arange(len(level)), len(LINE_SLOWNESS)
    item = np.concatenate([first, first, first[rng.random(len(first)) < 0.5]])
    rank = np.arange(len(item)) // len(first)
    direction = rng.choice([1, -1], len(first))[item]
    return item, level[item] * per_level + (item + rank * direction) % per_level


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
