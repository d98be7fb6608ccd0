"""The bounds up to the paper's LP, and the prices that prove it.

Each is the maximum of the dual function over more prices than the last: over none (`single_item`), over
those of the BOM (`uncapacitated`), and over those of the hours too (`primal_dual`).
"""

from typing import Literal, NamedTuple

import numpy as np

from mlclsp_xl.bounds.ascent.steps import Ascent
from mlclsp_xl.bounds.lagrangean.best_prices import BestPrices, OnBound
from mlclsp_xl.bounds.lagrangean.relaxation import Relaxation
from mlclsp_xl.bounds.params import DEFAULT_BOUND_PARAMS, BoundParams
from mlclsp_xl.bounds.primal_dual.box_steps import take_box_steps
from mlclsp_xl.bounds.primal_dual.paper_steps import take_paper_steps
from mlclsp_xl.model.arrays import Matrix, Vector
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.result import Bounds, Prices
from mlclsp_xl.model.step_log import step
from mlclsp_xl.model.tolerances import ROUNDING_OF_A_PLAN


class DualSolution(NamedTuple):
    bounds: Bounds
    # By option and period:
    setups: Matrix  # the LP's fractional lots
    shared_setup_rates: Matrix  # what a lot pays for carry-over and families at the prices


def solve_bounds(
    problem: ProblemData,
    budget: Budget,
    *,
    tolerance: float,
    method: Literal["primal-dual", "paper"] = "primal-dual",
    start: Prices | None = None,
    on_bound: OnBound | None = None,
    params: BoundParams = DEFAULT_BOUND_PARAMS,
) -> DualSolution:
    """Raise the bound to within `tolerance` of the LP's optimum. It is valid wherever the budget ends.

    `start` holds earlier prices of the same shapes; the paper's method starts from zero all the same.
    """
    started, by_the_paper = budget.used, method == "paper"
    with step("Single-item bound"):
        relaxation = Relaxation(problem, params)
        opening = relaxation.opening_prices()
        if relaxation.netting.impossible:
            bounds = Bounds(problem, 0.0, 0.0, 0.0, relaxation.prices(0 * opening), (0.0,), False, 0.0, True)
            return DualSolution(bounds, *np.zeros((2, *problem.option_shape)))
        best = BestPrices(relaxation, opening, on_bound)
    single_item, uncapacitated, without_hours = best.value, np.inf, opening
    if len(problem.routing.option):
        share = budget.part(params.uncapacitated_share * budget.left)
        without_hours = _uncapacitated_prices(best, share, tolerance, None if by_the_paper else on_bound)
        if without_hours is best.prices:
            uncapacitated = single_item
        else:
            uncapacitated = best.evaluate(without_hours) if by_the_paper else best.offer(without_hours)
    if by_the_paper:
        point = take_paper_steps(best, budget)
    else:
        if start is not None:
            best.offer(relaxation.price_vector(start))
        point = _maximise(best, budget, tolerance)
    if not (best.is_optimal or best.proves_infeasible or budget.stopped()):
        best.look_for_ray()
    if best.rests_on_tolerance(uncapacitated):
        best.fall_back(without_hours, uncapacitated)
        best.is_optimal = False
    if not budget.stopped():
        loss = ROUNDING_OF_A_PLAN if best.is_optimal else tolerance / params.rounding_losses_in_tolerance
        best.round_prices(loss * abs(best.value), opening)
    bounds = Bounds(
        problem,
        single_item,
        min(uncapacitated, best.value),
        best.value,
        relaxation.prices(best.prices),
        tuple(best.history),
        best.is_optimal,
        budget.used - started,
        best.proves_infeasible,
    )
    return DualSolution(bounds, relaxation.setups_of(point), relaxation.shared_setup_rates(best.prices))


@step("Uncapacitated bound")
def _uncapacitated_prices(
    best: BestPrices, budget: Budget, tolerance: float, on_bound: OnBound | None
) -> Vector:
    """The best prices with λ = 0."""
    if budget.expired:
        return best.prices
    free_hours = BestPrices(best.relaxation.with_free_hours(), best.prices, on_bound)
    _maximise(free_hours, budget, tolerance)
    return free_hours.prices


def _maximise(best: BestPrices, budget: Budget, tolerance: float) -> Vector:
    """The ascent, then box steps where the tolerance calls for a proof. Returns the primal point."""
    relaxation = best.relaxation
    problem, params = relaxation.problem, relaxation.params
    if best.value < 0 and not budget.stopped():  # with γ = h no plan has a negative cost
        stock_at_cost = best.prices.copy()
        stock_at_cost[relaxation.at.stock_rows] = problem.holding_cost[:, None]
        stock_at_cost[relaxation.at.late_rows] = 0
        best.offer(stock_at_cost)
    if budget.expired:
        if not budget.stopped():  # the point only guides a search
            best.evaluate(best.prices)
        return relaxation.cheapest_point(best.plans(), best.prices)
    is_tiny = params.is_tiny(problem) and tolerance < params.tiny_exact_below
    needs_proof = is_tiny or tolerance < params.ascent_trusted_to
    ascent = Ascent(best)
    if needs_proof and problem.demand.size <= params.large_size:
        rough = params.tiny_warm_up_tolerance if is_tiny else params.warm_up_tolerance
        ascent.climb(budget.part(params.warm_up_share * budget.left), rough, params.warm_up_steps)
    else:
        ascent.climb(budget, tolerance)
    if needs_proof and not (budget.expired or best.is_final):
        asked = 0.0 if is_tiny or tolerance <= params.exact_tolerance else tolerance
        if (point := take_box_steps(best, ascent.arcs()[0], budget, asked)) is not None:
            return point
    return ascent.point()
