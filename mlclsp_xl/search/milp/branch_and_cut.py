"""Branch and cut on the whole MILP, for a plan, a bound, or the proof that there is no plan."""

import math
from bisect import bisect_right
from collections.abc import Callable

from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.rules import affordable_overtime
from mlclsp_xl.model.step_log import step
from mlclsp_xl.model.tolerances import COST_HEADROOM, SOLVER_COST_SHARE, bound_exceeds
from mlclsp_xl.model.variants import with_overtime_up_to
from mlclsp_xl.search.incumbent import Incumbent
from mlclsp_xl.search.milp.big_m import needed_lots, optimal_lots, required_lots
from mlclsp_xl.search.milp.formulation import Milp
from mlclsp_xl.search.milp.neighbourhoods import everything
from mlclsp_xl.search.milp.polishing import polish
from mlclsp_xl.search.milp.subproblem import solve_subproblem
from mlclsp_xl.search.params import SearchParams


@step("Branch and cut")
def branch_and_cut(
    best: Incumbent, budget: Budget, gap: float, uncapacitated: float, params: SearchParams
) -> None:
    """`uncapacitated` is a lower bound on any plan's cost without its overtime.

    A plan comes first, because its cost limits the overtime and the big M of a cheapest one.
    """
    if best.plan is None:
        _find_any_plan(best, budget, params)
    known = best.plan
    if known is None or budget.expired:
        return
    overtime = affordable_overtime(best.problem, COST_HEADROOM * known.cost - uncapacitated)
    limited = with_overtime_up_to(best.problem, overtime)
    milp = Milp(limited, optimal_lots(limited, known.cost), params, required=required_lots(limited))
    solution = solve_subproblem(
        milp,
        milp.values_of(known),
        everything(milp),
        budget,
        gap=gap,
        for_proof=True,
        give_up=_stall_test(best, budget, params),
    )
    if solution.values is not None:
        rounded = best.offer_rounded(milp.plan_of(solution.values))
        polish(milp, rounded, best, budget)
        rounding_cost = rounded.cost - float(milp.cost @ solution.values)
        if 0 < rounding_cost <= SOLVER_COST_SHARE * rounded.cost:
            best.rounding_cost = max(best.rounding_cost, rounding_cost)
    # A bound above a checked plan's cost can only be numerical trouble, and proves nothing.
    if not bound_exceeds(solution.bound, best.cost):
        best.offer_bound(min(solution.bound, best.cost))


def _find_any_plan(best: Incumbent, budget: Budget, params: SearchParams) -> None:
    milp = Milp(best.problem, needed_lots(best.problem), params)
    solution = solve_subproblem(
        milp,
        milp.lower,
        everything(milp),
        budget,
        gap=1.0,
        warm_start=False,
        give_up=lambda _: best.plan is not None,  # the other thread has found one
    )
    if solution.values is not None:
        polish(milp, best.offer_rounded(milp.plan_of(solution.values)), best, budget)
    elif solution.bound == math.inf:
        best.offer_bound(math.inf)


def _stall_test(best: Incumbent, budget: Budget, params: SearchParams) -> Callable[[float], bool]:
    """True once the later half of the time so far has closed hardly any of the gap."""
    times, bounds = [0.0], [best.bound]
    runs_to_the_end = budget.counted or params.bounds.is_tiny(best.problem)

    def has_stalled(bound: float) -> bool:
        now = budget.used
        if bound > bounds[-1]:
            times.append(now)
            bounds.append(bound)
        if runs_to_the_end or now < params.milp.trial_share * budget.seconds:
            return False
        halfway = bounds[bisect_right(times, now / 2) - 1]
        return bounds[-1] - halfway < params.milp.least_headway * (best.cost - halfway)

    return has_stalled
