"""The steps of a run that raise its bound, and the plans that its prices suggest."""

import math
from dataclasses import replace

import numpy as np

from mlclsp_xl.bounds.capacitated_bound import capacitated_bound
from mlclsp_xl.bounds.lp_bound import DualSolution, solve_bounds
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.model.result import Bounds, Prices
from mlclsp_xl.model.rules import setup_decisions
from mlclsp_xl.model.step_log import step
from mlclsp_xl.search.construction.first_plans import bare_minimum, lot_for_lot, priced_plan
from mlclsp_xl.search.incumbent import Incumbent
from mlclsp_xl.search.milp.branch_and_cut import branch_and_cut
from mlclsp_xl.search.params import SearchParams


class DualSearch:
    """Making one finds the first prices. A step replaces `solution` whole, so any thread may read it."""

    def __init__(
        self, best: Incumbent, budget: Budget, params: SearchParams, start: Prices | None, limit: float
    ) -> None:
        """`limit` is the seconds of the whole run."""
        self._problem, self._params, self._limit = best.problem, params, limit
        is_tiny = params.bounds.is_tiny(best.problem)
        tolerance = params.bounds.exact_tolerance if is_tiny else params.strategy.first_prices_tolerance
        with step("First prices"):
            self.solution = self._solve(best, budget, tolerance, start)

    @property
    def bounds(self) -> Bounds:
        return self.solution.bounds

    @step("First plans")
    def best_start(self, best: Incumbent, budget: Budget) -> CheckedPlan | None:
        """The most promising plan that keeps every rule but capacity."""
        if plans := [plan for plan in self.priced_plans(best, budget) if plan.material_feasible]:
            return min(plans, key=lambda plan: _cost_at(self.bounds.prices, plan))
        for fallback in (lot_for_lot, bare_minimum):
            if (plan := best.offer(fallback(self._problem))).material_feasible:
                return plan
        return best.plan

    @step("Plans at the prices")
    def priced_plans(self, best: Incumbent, budget: Budget) -> list[CheckedPlan]:
        """Plans at the current prices, trusting the fractional setups more or less."""
        return [
            best.offer(priced_plan(self.solution, trust))
            for trust in self._params.strategy.setup_trust
            if not budget.expired
        ]

    @step("Final prices")
    def finish_prices(self, best: Incumbent, budget: Budget) -> None:
        first, params = self.bounds, self._params.strategy
        tolerance = params.shared_setups_tolerance if first.prices.setup else params.final_prices_tolerance
        second = self._solve(best, budget, tolerance, first.prices)
        self.solution = second._replace(bounds=_continued(first, second.bounds))

    @step("Capacitated bound")
    def raise_capacitated_bound(self, best: Incumbent, budget: Budget) -> None:
        bound = capacitated_bound(
            self.bounds,
            budget,
            upper_bound=lambda: best.cost,
            on_bound=best.offer_bound,
            params=self._params.bounds,
        )
        best.offer_bound(bound)
        if self.bounds.primal_dual < bound < math.inf:
            self.solution = self.solution._replace(bounds=replace(self.bounds, capacitated_lots=bound))

    def solve_exactly(self, best: Incumbent, budget: Budget) -> None:
        gap = min(self._params.strategy.exact_gap, self._problem.settings.gap)
        branch_and_cut(best, budget, gap, self.bounds.uncapacitated, self._params)

    def branch_and_cut_if_promising(self, best: Incumbent, budget: Budget) -> None:
        """Down to the Gap setting, unless the problem is too large for the limit."""
        if share := self._branching_share(best, budget):
            gap = self._params.strategy.branching_gap * self._problem.settings.gap
            branch_and_cut(
                best, budget.part(share * budget.left), gap, self.bounds.uncapacitated, self._params
            )

    def _branching_share(self, best: Incumbent, budget: Budget) -> float:
        params = self._params.strategy
        if self._params.bounds.is_tiny(self._problem):
            return 1.0
        if best.plan is None:
            rate, share = params.branching_size_per_second_without_plan, params.blind_branching_share
        elif budget.counted:
            rate, share = params.branching_size_per_second_counted, params.blind_branching_share
        elif best.gap < params.modest_gap:
            rate, share = params.branching_size_per_second_at_modest_gap, params.branching_share
        else:
            rate, share = params.branching_size_per_second, params.branching_share
        largest = min(max(rate * self._limit, params.least_branching_size), params.medium_size)
        return share if setup_decisions(self._problem) <= largest else 0.0

    def _solve(self, best: Incumbent, budget: Budget, tolerance: float, start: Prices | None) -> DualSolution:
        dual = solve_bounds(
            self._problem,
            budget,
            tolerance=tolerance,
            start=start,
            on_bound=best.offer_bound,
            params=self._params.bounds,
        )
        best.offer_bound(math.inf if dual.bounds.lower_bound is None else dual.bounds.lower_bound)
        return dual


def _cost_at(prices: Prices, plan: CheckedPlan) -> float:
    """Its cost, if overload could be bought at the dual prices."""
    overload = np.maximum(plan.setup_hours + plan.run_hours - plan.problem.capacity, 0)
    return plan.cost - plan.costs.overtime + float((prices.capacity * overload).sum())


def _continued(first: Bounds, second: Bounds) -> Bounds:
    """The bounds of two solves, the second from the first's prices, as if they were one."""
    later = tuple(value for value in second.history if value > first.primal_dual)
    return replace(
        second if second.primal_dual >= first.primal_dual or second.proves_infeasible else first,
        uncapacitated=max(first.uncapacitated, second.uncapacitated),
        history=first.history + later,
        converged=second.converged,
        seconds=first.seconds + second.seconds,
    )
