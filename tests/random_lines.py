"""The resources of a random problem that has options, carry-over and families."""

import numpy as np

from mlclsp_xl.model.problem import NONE


def with_lines(rng, needs, given):
    """Arguments for `from_arrays`, to add to or replace those `given`. Each rule is often absent."""
    items = len(needs)
    resources = rng.choice([1, 2, 3], p=[0.25, 0.45, 0.3])
    counts = rng.choice([1, 2, 3], items, p=[0.35, 0.5, 0.15]) if rng.random() < 0.7 else np.ones(items, int)
    item_of = np.concatenate([np.arange(items), np.repeat(np.arange(items), counts - 1)])
    routing = _routing(rng, item_of, resources)
    lines = {"options": _options(rng, item_of, routing), "routing": routing}
    if rng.random() < 0.7:
        lines |= _carry_over(rng, item_of, routing, resources)
    if rng.random() < 0.55:
        lines |= _families(rng, given["setup_cost"], resources)
    if "firm_lots" in given:
        more = (rng.random(needs.shape) < 0.3) & (counts[:, None] > 1) & (rng.random() < 0.25)
        lines["firm_lots"] = _firm_lots(rng, item_of, np.where(more, np.ceil(needs), given["firm_lots"]))
        if rng.random() < 0.3:  # too small for the busiest period, so that a second option must help
            small = np.maximum(np.ceil(0.6 * needs.max(axis=1)), given["min_lot"] + given["lot_multiple"])
            lines["max_lot"] = np.where((counts > 1) & (small > 0), small, given["max_lot"])
    return lines | _hours(rng, needs, item_of, routing, lines.get("family_setups", ()), resources)


def _routing(rng, item_of, resources):
    def times():
        return rng.choice([0, 2, 5, 10]), rng.choice([0, 0.3, 0.5, 1, 1, 1, 2])

    rows = []
    for item in np.unique(item_of):
        options, lines = np.flatnonzero(item_of == item), list(rng.permutation(resources))
        shared = {lines.pop(): times()} if resources > 1 and rng.random() < 0.4 else {}
        for position, option in enumerate(options):
            # With more options than lines, two are different ways to run the same line.
            steps = {lines[position % len(lines)]: times()}
            if rng.random() < 0.15:
                steps[rng.choice(lines)] = times()
            if rng.random() < (0.25 if position else 0.08):  # subcontracted, or bought
                steps = {}
            rows += [(option, resource, *hours) for resource, hours in (steps | shared).items()]
    return rows


def _options(rng, item_of, routing):
    count = len(item_of)
    extras = rng.choice([[0, 0], [0, 0], [5, 0], [30, 0], [0, 0.5], [10, 2]], count) * (rng.random() < 0.6)
    # Free subcontracting would leave the lines nothing to do.
    outside = ~np.isin(np.arange(count), [row[0] for row in routing]) & (np.bincount(item_of)[item_of] > 1)
    extras[:, 1] += outside * rng.choice([0.5, 2, 6], count)
    return np.column_stack([item_of, extras])


def _carry_over(rng, item_of, routing, resources):
    carry_over = rng.random(resources) < 0.5
    carry_over[rng.integers(resources)] = True
    set_up_for = np.full(resources, NONE)
    if rng.random() < 0.5:
        for option in rng.permutation(len(item_of))[:2]:  # the second may take a resource from the first
            set_up_for[[resource for user, resource, *_ in routing if user == option]] = item_of[option]
    return {"carry_over": carry_over, "set_up_for": np.where(carry_over, set_up_for, NONE)}


def _families(rng, setup_cost, resources):
    family = rng.choice([NONE, 0, 1], len(setup_cost), p=[0.15, 0.6, 0.25])
    family[rng.integers(len(family))] = 0
    rows = [
        (each, resource, rng.choice([0, 15, 40, 120]), 0 if resource == NONE else rng.choice([0, 3, 8]))
        for each in range(family.max() + 1)
        for resource in [NONE, *range(resources)]
        if rng.random() < (0.35 if resource == NONE else 0.7)
    ]
    only_the_family_pays = (family != NONE) & (rng.random() < 0.3)
    return {
        "family": family,
        "family_setups": rows,
        "setup_cost": np.where(only_the_family_pays, 0, setup_cost),
    }


def _firm_lots(rng, item_of, by_item):
    """Each firm lot goes to one of the item's options, and now and then to two."""
    firm = by_item[item_of] * 0
    for item, period in np.argwhere(by_item > 0):
        options = rng.choice(np.flatnonzero(item_of == item), rng.choice([1, 2], p=[0.8, 0.2]))
        firm[options, period] = by_item[item, period]
    return firm


def _hours(rng, needs, item_of, routing, family_setups, resources):
    periods = needs.shape[1]
    run, setups = np.zeros((2, resources, periods))
    for option, resource, setup_time, unit_time in routing:
        item = item_of[option]
        run[resource] += unit_time * needs[item] / np.sum(item_of == item)
        setups[resource] += setup_time * (needs[item] > 0)
    for _, resource, _, setup_time in family_setups:
        setups[resource] += setup_time * (run[resource] > 0)
    load = run + setups
    # The level that lot-for-lot, spread over the options, would need if hours could move earlier freely.
    level = (load.cumsum(axis=1) / np.arange(1, periods + 1)).max(axis=1, keepdims=True)
    capacity = np.ceil(level * rng.choice([0.8, 1.0, 1.2, 1.5, 2, 3], (resources, 1))) * np.ones(periods)
    if rng.random() < 0.25:  # hours for little but a setup, or for the run but not its setup
        capacity = np.where(rng.random(capacity.shape) < 0.5, np.maximum(np.ceil(run), 10), capacity)
    if rng.random() < 0.2:
        capacity *= rng.choice([0, 0.5, 1, 1, 1, 1, 1.5, 2], capacity.shape)
    limit = rng.choice([0, 3, 10, np.inf, np.inf], resources) * 1.0
    limit = limit if rng.random() < 0.5 else np.zeros(resources)
    return {
        "capacity": capacity,
        "overtime_limit": limit,
        "overtime_cost": rng.choice([0, 0.5, 3, 20, 1000], resources) * (limit > 0),
    }
