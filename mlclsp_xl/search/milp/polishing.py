"""Steps that keep most of a plan's setups, and let HiGHS choose the rest."""

import numpy as np

from mlclsp_xl.model.arrays import Matrix
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.model.rules import typical_setup_cost
from mlclsp_xl.model.step_log import step
from mlclsp_xl.search.incumbent import Incumbent
from mlclsp_xl.search.milp import neighbourhoods
from mlclsp_xl.search.milp.big_m import optimal_lots
from mlclsp_xl.search.milp.formulation import Milp
from mlclsp_xl.search.milp.subproblem import solve_subproblem
from mlclsp_xl.search.params import SearchParams

_LEAST_MEAN_LOT = 1e-3  # as a divisor
_LEAST_LOT = 1e-7  # of the LP's, that needs a setup


@step("LP polish")
def polish(milp: Milp, plan: CheckedPlan, best: Incumbent, budget: Budget) -> CheckedPlan:
    """The cheapest quantities for the plan's setups, by LP. This often removes a small overload too."""
    values = solve_subproblem(milp, milp.values_of(plan), neighbourhoods.quantities(milp), budget).values
    return plan if values is None else best.offer_rounded(milp.plan_of(values))


@step("Opening setups")
def open_setups(milp: Milp, plan: CheckedPlan, best: Incumbent, budget: Budget) -> CheckedPlan:
    """Clear an overload that the plan's own setups cannot: an LP may add lots, at a steep price a unit."""
    problem, has_lot = plan.problem, plan.option_lots > 0
    values = milp.values_of(plan)
    mean_lot = problem.by_item(values[milp.lot].sum(axis=1)) / np.maximum(
        problem.by_item(has_lot.sum(axis=1)), 1
    )
    unit_price = (
        milp.params.milp.new_lot_price * typical_setup_cost(problem) / np.maximum(mean_lot, _LEAST_MEAN_LOT)
    )
    objective = milp.cost.copy()
    objective[milp.lot] += np.where(has_lot, 0.0, unit_price[problem.options.item, None])
    free = neighbourhoods.quantities(milp)
    for setups in (milp.has_lot, milp.shared[milp.setups.set_up], milp.shared[milp.setups.family]):
        free[setups[values[setups] == 0]] = True
    found = solve_subproblem(milp, values, free, budget, objective=objective, relaxed=free).values
    if found is None:
        return plan
    return polish(milp, best.offer_rounded(milp.plan_of(found, found[milp.lot] > _LEAST_LOT)), best, budget)


@step("Refitting batches")
def refit_batches(milp: Milp, plan: CheckedPlan, best: Incumbent, budget: Budget) -> None:
    """Any quantities that keep every rule with the plan's setups, where whole batches defeat the LP."""
    free = neighbourhoods.quantities(milp)
    free[milp.lot] = True
    gap = milp.params.milp.refit_gap
    values = solve_subproblem(milp, milp.values_of(plan), free, budget, gap=gap, warm_start=False).values
    if values is not None:
        polish(milp, best.offer_rounded(milp.plan_of(values)), best, budget)


@step("Recombination")
def recombine(best: Incumbent, disagreement: Matrix, budget: Budget, params: SearchParams) -> None:
    """Free the setups on which the best plan most disagrees with the LP or with other good plans.

    The neighbourhoods are those of RINS (Danna, Rothberg and Le Pape, 2005) and crossover (Rothberg, 2007).
    """
    plan = best.plan
    if plan is None or budget.expired:
        return
    milp = Milp(best.problem, np.maximum(optimal_lots(best.problem, plan.cost), plan.option_lots), params)
    ranked = np.argsort(-disagreement, axis=None, kind="stable")[: params.milp.setups_reopened]
    chosen = np.zeros(disagreement.shape, bool)
    chosen.flat[ranked[disagreement.flat[ranked] > params.milp.least_disagreement]] = True
    free = neighbourhoods.quantities(milp) | neighbourhoods.lots_and_setups(milp, chosen)
    values = solve_subproblem(milp, milp.values_of(plan), free, budget).values
    if values is not None:
        best.offer_rounded(milp.plan_of(values))
