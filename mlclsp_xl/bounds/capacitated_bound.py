"""A bound above the paper's LP: each item's own plan must also keep its lot rules and fit the hours.

The rows and prices are the same, and the subproblems are capacitated (`limited_lots`), so the dual function
is at least as high. Overtime would loosen their limits without end, and so is capped by a *cutoff*:

    optimum ≥ min(cutoff, the bound with only the overtime that a plan under the cutoff can afford)
"""

import math
from collections.abc import Callable

import numpy as np

from mlclsp_xl.bounds.ascent.steps import Ascent
from mlclsp_xl.bounds.lagrangean.best_prices import BestPrices, OnBound
from mlclsp_xl.bounds.lagrangean.nesting import NO_NESTING, choose_nesting
from mlclsp_xl.bounds.lagrangean.relaxation import Relaxation
from mlclsp_xl.bounds.params import DEFAULT_BOUND_PARAMS, BoundParams
from mlclsp_xl.model.arrays import Matrix
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.netting import net_requirements
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.result import Bounds
from mlclsp_xl.model.rules import affordable_overtime, largest_by_lot_rules
from mlclsp_xl.model.tolerances import NOISE
from mlclsp_xl.model.variants import with_overtime_up_to, without_costs


def capacitated_bound(
    lp: Bounds,
    budget: Budget,
    *,
    upper_bound: Callable[[], float],
    setups: Matrix | None = None,
    on_bound: OnBound | None = None,
    params: BoundParams = DEFAULT_BOUND_PARAMS,
) -> float:
    """Climb on from the LP's prices until the bound stalls; inf proves that no plan exists.

    `upper_bound` gives the cost of the best plan so far, or inf. With the LP's fractional `setups`, it also
    prices the rows of `nesting`.
    """
    if lp.proves_infeasible:
        return math.inf
    problem, own, best = lp.problem, params.capacitated, lp.primal_dual
    mean_levels = int(min(own.levels_per_second * budget.left / problem.demand.size + 1, own.most_levels))
    nesting = NO_NESTING
    if setups is not None:
        target = net_requirements(problem, largest_by_lot_rules(problem)).target
        most_links = int(
            min(own.nesting_rows_per_second * budget.left / len(problem.periods), len(problem.bom.parent))
        )
        nesting = choose_nesting(problem, target, setups, most_links, own)
    pays_overtime = ((problem.overtime_cost > 0) & (problem.overtime_limit > 0)).any()
    while not (budget.expired or best >= upper_bound()):
        cutoff = min(upper_bound(), own.cutoff_growth * abs(best) + 1) if pays_overtime else math.inf
        hours = affordable_overtime(problem, cutoff - lp.uncapacitated)
        relaxation = Relaxation(with_overtime_up_to(problem, hours), params, mean_levels, hours, nesting)
        value = _climb(relaxation, lp, budget, cutoff, upper_bound, on_bound)
        if min(value, cutoff) == math.inf:
            return math.inf
        if value > best:
            best = min(value, cutoff)
        if value < cutoff or cutoff > own.hopeless_cutoff * (abs(lp.primal_dual) + 1):
            break
    if math.isinf(upper_bound()) and _has_no_plan(problem, mean_levels, budget, params):
        return math.inf
    return best


def _climb(
    relaxation: Relaxation,
    lp: Bounds,
    budget: Budget,
    cutoff: float,
    upper_bound: Callable[[], float],
    on_bound: OnBound | None,
) -> float:
    """The relaxation's bound: inf if it has no plan, and -inf if it cannot say more than the LP."""
    if relaxation.netting.impossible:
        return math.inf
    if not (relaxation.limits_some_item or relaxation.at.nesting_rows.size) or budget.expired:
        return -math.inf

    def report(value: float) -> None:
        if on_bound and value > lp.primal_dual:
            on_bound(min(value, cutoff))

    params = relaxation.params.capacitated
    best = BestPrices(relaxation, relaxation.price_vector(lp.prices), report)
    ascent = Ascent(best)
    while not (budget.expired or best.is_final):
        ascent.step(budget)
        gap = min((min(cutoff, upper_bound()) - best.value) / max(abs(best.value), NOISE), params.widest_gap)
        if gap <= 0 or ascent.has_settled(max(params.share_of_gap * gap, params.least_tolerance)):
            break
    return math.inf if best.proves_infeasible else best.value


def _has_no_plan(problem: ProblemData, mean_levels: int, budget: Budget, params: BoundParams) -> bool:
    """Without costs in the way, the ascent finds a proof even where very few hours are missing."""
    if budget.expired:
        return False
    costless = Relaxation(without_costs(problem), params, mean_levels)
    best = BestPrices(costless, np.zeros(len(costless.linear.slack)))
    ascent = Ascent(best)
    for _ in range(params.capacitated.feasibility_steps):
        if budget.expired or best.is_final:
            break
        ascent.step(budget)
        if best.is_clearly_positive(best.prices):
            return True
    return best.proves_infeasible
