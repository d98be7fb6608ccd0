"""MRP netting: what each item must make at least, and what is worth making at most.

Parents first, with L the item's lead time and all quantities cumulative:

    need[t]   = floor[t] + demand[t] + Σ_parents quantity × target_parent[t] − stock, receipts and firm lots
    target[t] = max(0, need[s] for s ≤ t + L), raised to what the lot rules force

The target is the paper's cumulative D, extended to stock, lead times and lot rules.
"""

from typing import NamedTuple

import numpy as np

from mlclsp_xl.model.arrays import Indices, Mask, Matrix, Vector
from mlclsp_xl.model.explosion import dependent_demand
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.rules import by_arrival, firm_totals, given_supply, holding_to_the_end
from mlclsp_xl.model.tolerances import ROUNDING_OF_A_SUM, TOLERANCE


class Netting(NamedTuple):
    """Quantities count new lots only, cumulated by start period."""

    target: Matrix  # a floor on production, unless the item may fall behind
    spare: Matrix  # stock above its floor when every item makes exactly its target
    surplus: Vector  # some cheapest plan ends at most this far above the target, unless a surplus may pay
    surplus_may_pay: Mask  # making more than is needed may use up stock that is dearer to hold
    may_fall_behind: Mask  # the item, or one that it goes into, has a Late cost
    impossible: bool  # a requirement comes before any lot could meet it


def net_requirements(problem: ProblemData, largest_lot: Matrix) -> Netting:
    """Explode demand level by level. `largest_lot` is by option, and 0 where no new lot may start."""
    bom, largest_lot = problem.bom, problem.by_item(largest_lot)
    need, noise = _own_need(problem)
    most_needed = need.max(axis=1)
    may_fall_behind = problem.may_be_late.copy()
    surplus_may_pay = _cheaper_than_components(problem, largest_lot > 0)
    target, most = np.zeros(problem.shape), np.zeros(len(need))
    impossible = False
    for level in range(problem.level.max(initial=0) + 1):
        items = np.flatnonzero(problem.level == level)
        noise[items] += ROUNDING_OF_A_SUM * np.abs(need[items]).max(axis=1)
        target[items] = _by_start_period(need[items], problem.lead_time[items], noise[items])
        strict = items[~may_fall_behind[items]]
        target[strict], too_early = _within_lot_rules(problem, strict, target, largest_lot, noise[strict])
        impossible |= too_early
        for_parents = np.where(surplus_may_pay[items], 0.0, most_needed[items])
        most_needed[items] = np.maximum(for_parents, target[items, -1])
        most[items] = _most_worth_making(problem, items, most_needed[items], noise[items])

        parent, component, quantity = (column[problem.level[bom.parent] == level] for column in bom)
        np.add.at(need, component, quantity[:, None] * target[parent])
        # A small target may be the difference of huge numbers, and its error is multiplied with it.
        inherited = np.where(target[parent, -1] > 0, quantity * (noise[parent] - TOLERANCE), 0.0)
        np.add.at(noise, component, inherited)
        np.add.at(most_needed, component, quantity * most[parent])
        np.logical_or.at(may_fall_behind, component, may_fall_behind[parent])
        np.logical_or.at(surplus_may_pay, component, surplus_may_pay[parent])

    spare = by_arrival(problem, target) - need
    spare[np.abs(spare) <= noise[:, None]] = 0
    surplus = most - target[:, -1]
    surplus[surplus <= noise] = 0
    impossible |= bool((spare[~may_fall_behind] < -2 * noise[~may_fall_behind, None]).any())
    return Netting(target, spare, surplus, surplus_may_pay, may_fall_behind, impossible)


def _own_need(problem: ProblemData) -> tuple[Matrix, Vector]:
    """Cumulative need before any new lot of a parent, and the amount too small to call for a lot."""
    firm = firm_totals(problem)
    supply = problem.opening_stock[:, None] + np.cumsum(problem.receipts + by_arrival(problem, firm), axis=1)
    taken = np.cumsum(problem.demand + dependent_demand(problem, firm), axis=1)
    return taken + problem.stock_floor - supply, TOLERANCE + ROUNDING_OF_A_SUM * supply[:, -1]


def _by_start_period(need: Matrix, lead_time: Indices, noise: Vector) -> Matrix:
    """The running peak of the need, a lead time earlier. A rise within the noise calls for no lot yet."""
    peak = np.maximum.accumulate(np.maximum(need, 0), axis=1)
    rise = np.diff(peak, axis=1, prepend=0)
    if ((rise > 0) & (rise <= 2 * noise[:, None])).any():
        reached = np.zeros(len(need))
        for period, needed in enumerate(need.T):
            peak[:, period] = reached = np.where(needed > reached + noise, needed, reached)
    due = np.minimum(np.arange(need.shape[1]) + lead_time[:, None], need.shape[1] - 1)
    return np.take_along_axis(peak, due, axis=1)


def _within_lot_rules(
    problem: ProblemData, items: Indices, target: Matrix, largest_lot: Matrix, noise: Vector
) -> tuple[Matrix, bool]:
    """The targets, raised to what allowed lots must have made by then, and whether the first cannot be."""
    smallest, multiple = problem.lot_range[0][items, None], problem.lot_multiple[items, None]
    least, largest = target[items], largest_lot[items]
    least = _on_multiple(np.where(least > 0, np.maximum(least, smallest), 0.0), multiple, noise[:, None])
    if (np.diff(least, axis=1) > largest[:, 1:]).any():
        for period in range(least.shape[1] - 1, 0, -1):
            earlier = least[:, period] - largest[:, period]
            binds = earlier > least[:, period - 1] + noise
            least[binds, period - 1] = np.maximum(earlier, smallest[:, 0])[binds]
    return least, bool((least[:, 0] > largest[:, 0] + noise).any())


def _on_multiple(amount: Matrix, multiple: Matrix, noise: Matrix) -> Matrix:
    step = np.where(multiple > 0, multiple, 1.0)
    return np.where(multiple > 0, np.maximum(np.ceil((amount - noise) / step), 0) * step, amount)


def _most_worth_making(problem: ProblemData, items: Indices, needed: Vector, noise: Vector) -> Vector:
    """Above this total, the last lot could shrink by a multiple or be dropped."""
    smallest, multiple = problem.lot_range[0][items], problem.lot_multiple[items]
    return np.where(needed > noise, _on_multiple(needed, multiple, noise) + smallest - multiple, 0.0)


def _cheaper_than_components(problem: ProblemData, is_open: Mask) -> Mask:
    """Items that are cheaper to hold than components whose supply cannot simply be cut back."""
    bom = problem.bom
    has_soft_floor = problem.may_be_late & (problem.highest_floor > 0)
    rigid = (given_supply(problem) > 0) | (problem.lot_range[0] > 0) | has_soft_floor
    uses_rigid = np.zeros(len(rigid), dtype=bool)
    for _ in range(problem.level.max(initial=0)):
        np.logical_or.at(uses_rigid, bom.parent, (rigid | uses_rigid)[bom.component])
    noise = ROUNDING_OF_A_SUM * len(problem.periods) * problem.holding_cost[:, None]
    saves = holding_to_the_end(problem) < -noise
    return uses_rigid & (saves & is_open).any(axis=1)
