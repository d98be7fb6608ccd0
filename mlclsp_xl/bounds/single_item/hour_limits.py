"""Limits that the hours put on one item's plan, once its components' hours are counted too.

An item's *embodied* hours on a resource are those of one unit and of the components that go into it. Each
item must have one option: see `with_least_options`.
"""

from typing import NamedTuple

import numpy as np

from mlclsp_xl.model import rules
from mlclsp_xl.model.arrays import Indices, Mask, Matrix, Vector
from mlclsp_xl.model.netting import Netting
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.tolerances import ROUNDING_OF_A_PLAN, TOLERANCE, with_hour_tolerance


class RegularLots(NamedTuple):
    """The largest lots that one period's regular hours could make from scratch, components and all."""

    size: Matrix
    bottleneck: Indices  # the resource that sets each item's size
    embodied: Matrix  # items × resources
    counts: Mask  # BOM rows whose component has no lead time, receipt, firm lot, Late cost or paying surplus


def regular_lots(problem: ProblemData, left_out: Mask) -> RegularLots:
    """size = min over resources of (regular hours − setup time) / embodied hours.

    The hours of components that are `left_out` do not count.
    """
    given = (problem.receipts + rules.firm_quantities(problem)).any(axis=1)
    counts = ((problem.lead_time == 0) & ~(given | problem.may_be_late | left_out))[problem.bom.component]
    embodied = _embodied_hours(problem, counts)
    embodied[:, np.isinf(problem.overtime_limit)] = 0
    setup = _by_resource(problem, rules.setup_hours(problem, np.ones((len(problem.items), 1))))
    size, bottleneck = np.full(problem.shape, np.inf), np.zeros(len(problem.items), np.int64)
    for resource, hours in enumerate(rules.hours_left(problem)):
        fits = rules.units_made_in(np.maximum(hours - setup[:, [resource]], 0), embodied[:, resource])
        tighter = fits.max(axis=1) < size.max(axis=1)
        size[tighter], bottleneck[tighter] = fits[tighter], resource
    return RegularLots(size, bottleneck, embodied, counts)


def hours_in_stock(problem: ProblemData, regular: RegularLots, item: int) -> Vector:
    """For every item, the hours of this item's bottleneck that a unit in stock would spare its next lot."""
    bom, embodied = problem.bom, regular.embodied[:, regular.bottleneck[item]]
    below, reached = np.zeros(len(embodied), bool), np.arange(len(embodied)) == item
    while len(components := bom.component[regular.counts & reached[bom.parent]]):
        reached[:] = False
        below[components] = reached[components] = True
    return np.where(below, embodied, 0.0)


def most_made(
    problem: ProblemData, netting: Netting, largest: Matrix, overtime_in_all: Vector, rounds: int
) -> Matrix:
    """The most cumulative production: target + (hours that all targets leave by then) / embodied hours.

    A low limit forces setups, whose hours lower the limits again. That is repeated for some `rounds`.
    """
    periods = len(problem.periods)
    strict = ~netting.may_fall_behind
    least = np.where(strict[:, None], netting.target, 0.0)
    counts = strict & (problem.lead_time == 0) & ~netting.spare.any(axis=1)
    embodied = np.where(strict[:, None], _embodied_hours(problem, counts[problem.bom.component]), 0.0)
    overtime = np.minimum(
        problem.overtime_limit[:, None] * np.arange(1, periods + 1), overtime_in_all[:, None]
    )
    free = np.cumsum(with_hour_tolerance(rules.hours_left(problem), problem.capacity), axis=1) + overtime
    free = rules.less_hours(problem, free, rules.run_hours(problem, least))
    full_lots = (least - TOLERANCE) / np.maximum(largest.max(axis=1, keepdims=True), TOLERANCE)
    setups = np.clip(np.ceil(full_lots - TOLERANCE), 0, periods)
    for _ in range(rounds):
        taken = rules.setup_hours(problem, setups)
        ahead = np.full(problem.shape, np.inf)
        for hours, per_unit in zip(rules.less_hours(problem, free, taken), embodied.T, strict=True):
            ahead = np.minimum(ahead, rules.units_made_in(np.maximum(hours, 0)[None, :], per_unit))
        most = np.minimum.accumulate((netting.target + ahead)[:, ::-1], axis=1)[:, ::-1].copy()
        setups = np.maximum(setups, _fewest_setups(least, most))
        if np.array_equal(rules.setup_hours(problem, setups), taken):
            break
    return most


def _fewest_setups(least: Matrix, most: Matrix) -> Matrix:
    """By each period, if every lot waits until it is needed and then makes the most that it may."""
    needed, made = np.zeros_like(least), np.zeros(len(least))
    for period in range(least.shape[1]):
        needed[:, period] = short = least[:, period] > made * (1 + ROUNDING_OF_A_PLAN) + TOLERANCE
        made = np.where(short, most[:, period], made)
    return np.cumsum(needed, axis=1)


def _embodied_hours(problem: ProblemData, counts: Mask) -> Matrix:
    """Items × resources, along the BOM rows that count."""
    bom = problem.bom
    hours = _by_resource(problem, rules.run_hours(problem, np.ones((len(problem.items), 1))))
    for level in range(problem.level.max() - 1, -1, -1):
        rows = counts & (problem.level[bom.parent] == level)
        np.add.at(hours, bom.parent[rows], bom.quantity[rows, None] * hours[bom.component[rows]])
    return hours


def _by_resource(problem: ProblemData, by_routing_row: Matrix) -> Matrix:
    table = np.zeros((len(problem.items), len(problem.resources)))
    table[problem.routing.option, problem.routing.resource] = by_routing_row[:, 0]
    return table
