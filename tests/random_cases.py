"""Small seeded problems for property tests: 1 to 4 items and 1 to 6 periods. Not all have a plan."""

import numpy as np

from mlclsp_xl.model.problem import ProblemData
from tests.random_lines import with_lines


def random_problem(seed, rules=True, lines=False):
    """A case that mixes the planning rules, or with `rules=False` keeps to the paper's model.

    That model is a BOM, capacity with setup times, and overtime: nothing from Items, Receipts,
    FirmLots or Late cost. Each rule is absent from many cases, so that it also appears nearly alone.
    `lines=True` adds options, carry-over and families to either kind.
    """
    rng = np.random.default_rng([seed, bool(rules), 1] if lines else [seed, bool(rules)])
    items = rng.choice([1, 2, 3, 4], p=[0.1, 0.25, 0.3, 0.35])
    periods = rng.choice([1, 2, 3, 4, 5, 6], p=[0.04, 0.08, 0.18, 0.25, 0.25, 0.2])
    order = rng.permutation(items)  # parents first, so that no code can rely on the items' own order
    bom = _bom(rng, order)
    demand = _demand(rng, bom, items, periods)
    if lines and rng.random() < 0.3:
        demand[:, rng.integers(periods)] = 0  # an idle period, to set up ahead in or to carry through
    given = _costs(rng, bom, order)
    needs = demand.copy()
    for parent, component, quantity in bom:
        needs[component] += quantity * needs[parent]
    if rules:
        size = np.maximum(needs.mean(axis=1), 4.0)
        given |= _lot_rules(rng, size) | _stock_rules(rng, size, periods) | _time_rules(rng, size, periods)
        if rng.random() < 0.8:
            demand[:, : given["frozen_periods"] + given["lead_time"].max()] = 0
    given |= with_lines(rng, needs, given) if lines else _resources(rng, needs)
    return ProblemData.from_arrays(demand, bom=bom, **given)


def _some(rng, values, otherwise, cases, share=0.5):
    """The values in a `share` of the places, in a share of all `cases`."""
    chosen = (rng.random(np.shape(values)) < share) & (rng.random() < cases)
    return np.where(chosen, values, otherwise)


def _bom(rng, order):
    return [
        (parent, component, rng.choice([1, 1, 1, 2, 3, 0.5, 0.25, 1.1]))
        for position, parent in enumerate(order)
        for component in order[position + 1 :]
        if rng.random() < 0.55
    ]


def _demand(rng, bom, items, periods):
    demand = rng.integers(1, 21, (items, periods)) * (rng.random((items, periods)) < 0.7)
    sold = rng.random(items) < 0.25
    sold[np.setdiff1d(np.arange(items), [component for _, component, _ in bom])] = True
    return (demand + _some(rng, 0.5 * (demand > 0), 0, cases=0.2)) * sold[:, None]


def _costs(rng, bom, order):
    holding = _some(rng, np.zeros(len(order)), rng.choice([0.2, 0.5, 1, 2, 3], len(order)), cases=0.2)
    if rng.random() < 0.6:  # otherwise a parent is often cheaper to hold than its components
        for parent, component, quantity in reversed(bom):
            holding[parent] += quantity * holding[component]
    setup = _some(rng, np.zeros(len(order)), rng.integers(5, 150, len(order)), cases=0.2)
    return {"setup_cost": setup, "holding_cost": holding}


def _resources(rng, needs):
    items, periods = needs.shape
    count = rng.choice([0, 1, 2, 3], p=[0.2, 0.4, 0.3, 0.1])
    if not count:
        return {}
    routing = [
        (item, resource, rng.choice([0, 0, 2, 5, 10]), rng.choice([0, 0.3, 0.5, 1, 1, 1, 2]))
        for item in range(items)
        for resource in range(count)
        if rng.random() < 0.7
    ]
    load = np.zeros((count, periods))
    for item, resource, setup_time, unit_time in routing:
        load[resource] += setup_time * (needs[item] > 0) + unit_time * needs[item]
    # The level that lot-for-lot would need if its hours could move to earlier periods freely.
    level = (load.cumsum(axis=1) / np.arange(1, periods + 1)).max(axis=1, keepdims=True)
    capacity = np.ceil(level * rng.choice([0.8, 1.0, 1.1, 1.3, 1.6, 2.5], (count, 1))) * np.ones(periods)
    capacity *= _some(rng, rng.choice([0, 0.5, 1.5, 2], capacity.shape), 1, cases=0.3, share=0.3)
    limit = _some(rng, rng.choice([3, 10, np.inf, np.inf], count), 0, cases=0.5, share=0.8)
    return {
        "routing": routing,
        "capacity": capacity,
        "overtime_limit": limit,
        "overtime_cost": rng.choice([0, 0.5, 3, 20, 1000], count) * (limit > 0),
    }


def _lot_rules(rng, size):
    def sizes(low, high):
        return np.ceil(size * rng.uniform(low, high, len(size)))

    multiple = _some(rng, sizes(0.2, 1.5) / rng.choice([1, 1, 2], len(size)), 0, cases=0.35)
    whole_units = rng.random() < 0.1
    return {
        "min_lot": _some(rng, sizes(0.5, 2.5), 0, cases=0.35),
        "max_lot": _some(rng, sizes(1.2, 3.5), np.inf, cases=0.35),
        "lot_multiple": np.where(multiple > 0, multiple, float(whole_units)),
    }


def _stock_rules(rng, size, periods):
    items = len(size)
    receipts = np.ceil(size[:, None] * rng.uniform(0.2, 3, (items, periods)))
    return {
        "opening_stock": _some(rng, np.ceil(size * rng.uniform(0.2, 5, items)), 0, cases=0.5, share=0.7),
        "safety_stock": _some(rng, np.ceil(size * rng.uniform(0.1, 0.8, items)), 0, cases=0.35),
        "receipts": _some(rng, receipts, 0, cases=0.35, share=0.2),
        "late_cost": _some(rng, rng.choice([0, 1, 4, 15, 100], items), np.inf, cases=0.4, share=0.75),
    }


def _time_rules(rng, size, periods):
    items = len(size)
    firm = np.round(size[:, None] * rng.choice([0, 0.3, 1, 1.5], (items, periods)))
    return {
        "lead_time": _some(rng, rng.choice([1, 1, 1, 2], items), 0, cases=0.4),
        "firm_lots": _some(rng, firm, np.nan, cases=0.35, share=0.2),
        "frozen_periods": int(rng.choice([0, 1, 2], p=[0.8, 0.15, 0.05])),
    }
