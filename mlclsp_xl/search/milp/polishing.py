"""Steps that keep most of a plan's setups, and let HiGHS choose the rest."""

import numpy as np

from mlclsp_xl.model.arrays import Matrix
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.model.step_log import step
from mlclsp_xl.search.incumbent import Incumbent
from mlclsp_xl.search.milp import neighbourhoods
from mlclsp_xl.search.milp.big_m import optimal_lots
from mlclsp_xl.search.milp.formulation import Kind, Milp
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
    closed = ~plan.setups
    lot, setup = milp.columns[Kind.LOT], milp.columns[Kind.SETUP]
    values = milp.values_of(plan)
    mean_lot = values[lot].sum(axis=1) / np.maximum(plan.setups.sum(axis=1), 1)
    unit_price = (
        milp.params.milp.new_lot_price * plan.problem.setup_cost / np.maximum(mean_lot, _LEAST_MEAN_LOT)
    )
    objective = milp.cost.copy()
    objective[lot] += np.where(closed, unit_price[:, None], 0.0)
    free = neighbourhoods.quantities(milp)
    free[setup[closed]] = True
    found = solve_subproblem(milp, values, free, budget, objective=objective, relaxed=free).values
    if found is None:
        return plan
    found[setup] = found[lot] > _LEAST_LOT
    return polish(milp, best.offer_rounded(milp.plan_of(found)), best, budget)


@step("Refitting batches")
def refit_batches(milp: Milp, plan: CheckedPlan, best: Incumbent, budget: Budget) -> None:
    """Any quantities that keep every rule with the plan's setups, where whole batches defeat the LP."""
    free = neighbourhoods.everything(milp)
    free[milp.columns[Kind.SETUP]] = False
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
    milp = Milp(best.problem, np.maximum(optimal_lots(best.problem, plan.cost), plan.lots), params)
    ranked = np.argsort(-disagreement, axis=None, kind="stable")[: params.milp.setups_reopened]
    ranked = ranked[disagreement.flat[ranked] > params.milp.least_disagreement]
    free = neighbourhoods.quantities(milp)
    free[milp.columns[Kind.SETUP].flat[ranked]] = free[milp.columns[Kind.LOT].flat[ranked]] = True
    values = solve_subproblem(milp, milp.values_of(plan), free, budget).values
    if values is not None:
        best.offer_rounded(milp.plan_of(values))
