"""Wires the bound and the search to a time budget, progress and stop."""

import math
import threading
import time
from dataclasses import replace
from typing import Literal

import numpy as np

from mlclsp_xl.bounds.lp_bound import solve_bounds
from mlclsp_xl.bounds.params import DEFAULT_BOUND_PARAMS, BoundParams
from mlclsp_xl.compiler import compile_kernels, kernels_ready
from mlclsp_xl.model.arrays import Matrix
from mlclsp_xl.model.budget import Budget, Stop
from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.explanations import explain
from mlclsp_xl.model.plan import Plan, PreviousPlan, on_first_options
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.result import Bounds, OnProgress, Prices, Progress, Result, Status
from mlclsp_xl.model.step_log import step
from mlclsp_xl.model.tolerances import TOLERANCE
from mlclsp_xl.search.carry_overs import with_best_carry_overs
from mlclsp_xl.search.construction.first_plans import lot_for_lot, with_greedy_carry_overs
from mlclsp_xl.search.incumbent import Incumbent
from mlclsp_xl.search.params import DEFAULT_PARAMS, SearchParams
from mlclsp_xl.search.shortages.causes import shortages_of
from mlclsp_xl.search.shortages.diagnosis import Diagnosis, diagnose
from mlclsp_xl.search.stability.outcome import steadied
from mlclsp_xl.search.stability.steady_search import SteadySearch
from mlclsp_xl.search.strategy import search

__all__ = ["bound", "compile_kernels", "kernels_ready", "plan"]

_TRACE_SPACING = 1.007  # this ratio of times keeps about a hundred points for each doubling


def plan(
    problem: ProblemData,
    *,
    time_limit: float | None = None,
    effort: float | None = None,
    seed: int | None = None,
    start: Plan | None = None,
    start_lots: Matrix | None = None,
    start_prices: Prices | None = None,
    previous: PreviousPlan | None = None,
    threads: int = 2,
    progress: OnProgress | None = None,
    stop: Stop | None = None,
    params: SearchParams = DEFAULT_PARAMS,
) -> Result:
    """The best plan found, checked, with its bounds. What is left out comes from the problem's settings.

    `effort` replaces the time limit by counted work, about a second a unit. `start` stays the plan unless
    it breaks a rule or a cheaper one is found; `start_lots` gives one by its lot sizes alone. A `previous`
    plan is the start, and Stability and the changes refer to it. `progress` and `stop` are called from
    any thread.
    """
    compile_kernels()
    params = replace(params, seed=problem.settings.seed if seed is None else seed, threads=threads)
    start = start if start_lots is None else on_first_options(problem, start_lots)
    start = start if previous is None else previous.plan
    trace = _Trace(progress)
    budget = _budget(problem.settings.time_limit if time_limit is None else time_limit, effort, stop)
    best = Incumbent(problem, trace.record)
    with step("Lot-for-lot" if start is None else "The earlier plan and lot-for-lot"):
        if start is not None:
            start = with_best_carry_overs(
                problem, start, budget.part(params.strategy.start_share * budget.left)
            )
            start = with_greedy_carry_overs(problem, start)
        earlier = None if start is None else best.offer(check_plan(problem, start))
        baseline = best.offer(lot_for_lot(problem))
    steady, shares = None, params.stability
    if previous and start and problem.stability > 0:
        steady = SteadySearch(problem, previous._replace(plan=start), params)
        earlier = steady.repair(best, budget.part(shares.repair_share * budget.left)) or earlier
    part = budget.part(shares.cheapest_share * budget.left) if steady else budget
    bounds = search(best, part, params, earlier, start_prices)
    trace.close()  # after Stop, a thread may still be ending
    best = best.fork()
    best.offer_bound(bounds.lower_bound or 0.0)
    if best.plan is None:
        tried = [each for each in (start, best.last_infeasible) if each is not None]
        part = budget.part(shares.diagnosis_share * budget.left) if steady else budget
        found = diagnose(problem, tried, part, params)
        best.offer(found.plan)
    else:
        found = Diagnosis(best.plan, shortages_of(best.plan), ())
    found, stability_cost = steadied(found, steady, best, bounds, budget) if steady else (found, None)
    best.withdraw_bound_above_cost(bounds.uncapacitated)
    lower_bound = None if best.plan is None else min(best.bound, best.cost)
    best = best if best.plan is None else best.showing(found.plan)
    return Result(
        status=_status(best),
        plan=found.plan,
        bounds=bounds,
        lower_bound=lower_bound,
        lot_for_lot=baseline,
        shortages=found.shortages,
        extra_hours=found.extra_hours,
        notes=(*problem.notes, *explain(*found)),
        trace=trace.finish(best.cost, best.bound),
        seconds=trace.seconds,
        lots_changed=None if start is None else _lots_changed(start, found.plan),
        previous=previous.plan if previous else None,
        stability_cost=stability_cost,
    )


def bound(
    problem: ProblemData,
    *,
    tolerance: float = 1e-4,
    time_limit: float | None = None,
    effort: float | None = None,
    method: Literal["primal-dual", "paper"] = "primal-dual",
    progress: OnProgress | None = None,
    stop: Stop | None = None,
    params: BoundParams = DEFAULT_BOUND_PARAMS,
) -> Bounds:
    """The bounds up to the paper's LP, within `tolerance` of its optimum, and their prices.

    Without a `time_limit` it has the problem's, and at least a minute if it is to reach the optimum itself.
    """
    compile_kernels()
    trace, best = _Trace(progress), Incumbent(problem)
    if time_limit is None:
        time_limit = problem.settings.time_limit
        if tolerance <= params.exact_tolerance or method == "paper":
            time_limit = max(time_limit, params.exact_seconds)

    def on_bound(value: float) -> None:
        best.offer_bound(value)  # for the log of steps
        trace.record(math.inf, value)

    budget = _budget(time_limit, effort, stop)
    return solve_bounds(
        problem, budget, tolerance=tolerance, method=method, on_bound=on_bound, params=params
    ).bounds


def _budget(time_limit: float, effort: float | None, stop: Stop | None) -> Budget:
    return Budget(time_limit, stop=stop) if effort is None else Budget(effort, counted=True, stop=stop)


def _status(best: Incumbent) -> Status:
    if best.plan is None:
        return "infeasible" if best.is_settled else "unresolved"
    return "optimal" if best.is_settled else "feasible"


def _lots_changed(before: Plan, after: Plan) -> int:
    return int(np.count_nonzero(np.abs(after.option_lots - before.option_lots) > TOLERANCE))


class _Trace:
    """The best cost and bound over time, from whichever thread found them."""

    def __init__(self, on_progress: OnProgress | None) -> None:
        self._on_progress = on_progress
        self._started = time.perf_counter()
        self._cost, self._bound = math.inf, 0.0
        self._points: list[Progress] = []
        self._closed = False
        self._lock = threading.Lock()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def record(self, cost: float, bound: float) -> None:
        with self._lock:
            if not self._closed:
                self._add(cost, bound)

    def close(self) -> None:
        """Only `finish` adds a point from now on."""
        with self._lock:
            self._closed = True

    def finish(self, cost: float, bound: float) -> tuple[Progress, ...]:
        """The last point has the result's figures."""
        self._cost, self._bound = cost, min(self._bound, bound)
        self._add(cost, bound)
        return tuple(self._points)

    def _add(self, cost: float, bound: float) -> None:
        self._cost = min(self._cost, cost)
        self._bound = max(self._bound, bound if bound < math.inf else 0.0)
        point = Progress(
            self.seconds, self._cost if self._cost < math.inf else None, min(self._bound, self._cost)
        )
        if len(self._points) > 1 and point.seconds < _TRACE_SPACING * self._points[-2].seconds:
            self._points.pop()
        self._points.append(point)
        if self._on_progress:
            self._on_progress(point)
