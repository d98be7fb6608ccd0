"""Relax-and-fix over time (Dillenberger and others, 1994; Stadtler, 2003).

For each window of periods in turn: earlier setups are fixed, the window's are whole, and later ones are
relaxed to an LP.
"""

import numpy as np

from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.step_log import step
from mlclsp_xl.search.construction.first_plans import lot_for_lot
from mlclsp_xl.search.incumbent import Incumbent
from mlclsp_xl.search.milp.big_m import optimal_lots
from mlclsp_xl.search.milp.formulation import Milp
from mlclsp_xl.search.milp.neighbourhoods import everything
from mlclsp_xl.search.milp.subproblem import solve_subproblem
from mlclsp_xl.search.params import SearchParams


def relax_and_fix(best: Incumbent, budget: Budget, params: SearchParams) -> None:
    """Does nothing unless setups are a negligible share of the LP's cost.

    That is so where the plant is overloaded: the question is then whom to serve, which an LP answers well.
    """
    plan, problem, own = best.plan, best.problem, params.milp
    setups = lot_for_lot(problem).costs.setup
    if plan is None or setups > own.negligible_setups * plan.cost:
        return
    with step("Relax-and-fix"):
        milp = Milp(problem, optimal_lots(problem, plan.cost), params)
        part = budget.part(own.root_share * budget.left)
        lp = solve_subproblem(milp, milp.lower, everything(milp), part, relaxed=everything(milp))
        if setups <= own.negligible_setups * lp.bound:
            _fix_window_by_window(milp, best, budget)


def _fix_window_by_window(milp: Milp, best: Incumbent, budget: Budget) -> None:
    """While windows take more than their share of the time, the gap widens, or the last would get none."""
    own = milp.params.milp
    window = milp.period_of_columns() // max(own.window_size // len(milp.lot), 1)
    values, count, gap = milp.lower, window.max() + 1, own.window_gap
    for current in range(count):
        part = budget.part(own.window_lead * budget.left / (count - current - 1 + own.window_lead))
        free = ~(milp.integer & (window < current))
        solution = solve_subproblem(
            milp, values, free, part, gap=gap, warm_start=False, relaxed=window > current
        )
        if solution.values is None or solution.bound > best.cost or budget.stopped():
            return
        is_slow = part.used > own.slow_window * budget.left / max(count - current - 1, 1)
        gap = gap * own.window_gap_step if is_slow else max(gap / own.window_gap_step, own.window_gap)
        values = np.where(milp.integer & (window <= current), np.round(solution.values), solution.values)
    best.offer_rounded(milp.plan_of(values))
