"""Each method's figure on each of the paper's cases. Costs are true costs; NaN means no plan."""

import math
import time
from collections.abc import Iterable, Iterator

import numpy as np

from benchmarks.paper.design import Capacitated, Uncapacitated
from benchmarks.paper.methods import lagrangean_heuristic, mww, uncapacitated_optimum
from benchmarks.plants import exploded
from mlclsp_xl import solve
from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.problem import ProblemData

Row = dict[str, float | str]
_LBPD_TOLERANCE = 1e-4  # the tables show three decimals
_BOUND_EFFORT = 5  # far more than these cases need


def measure_uncapacitated(cases: Iterable[Uncapacitated], effort: float) -> Iterator[Row]:
    solve.compile_kernels()
    for levels, variation, problem in cases:
        started = time.process_time()
        heuristic = mww(problem)
        between = time.process_time()
        bounds = solve.bound(problem, method="paper", tolerance=1e-6, effort=_BOUND_EFFORT)
        ended = time.process_time()
        yield {
            "levels": levels,
            "variation": variation,
            "MWW": heuristic.cost,
            "LB": bounds.primal_dual,
            "LBO": bounds.single_item,
            "cpu-MWW": 1000 * (between - started),
            "cpu-PD": 1000 * (ended - between),
            "converged": bounds.converged,
            "Iterations": len(bounds.history) - 1,
            **_our_plan(problem, effort),
        }


def measure_capacitated(cases: Iterable[Capacitated], effort: float) -> Iterator[Row]:
    optima: dict[tuple[int, str, int], float] = {}
    for end_items, variation, replicate, bottleneck, load, problem in cases:
        if (data := (end_items, variation, replicate)) not in optima:
            optima[data] = uncapacitated_optimum(problem)
        heuristic = lagrangean_heuristic(problem)
        bounds = solve.bound(problem, tolerance=_LBPD_TOLERANCE, effort=_BOUND_EFFORT)
        yield {
            "end items": end_items,
            "variation": variation,
            "bottleneck": bottleneck,
            "load": load,
            "LR": heuristic.cost if heuristic else math.nan,
            "LBPD": bounds.primal_dual,
            "LBLR": optima[data],
            "LBO": bounds.single_item,
            **_our_plan(problem, effort),
        }


def objective_constant(problem: ProblemData) -> float:
    """What the paper's objective (1) adds to the true cost: Σ h_i Σ_t (cumulative D_it), h by echelon."""
    parent, component, quantity = problem.bom
    echelon = problem.holding_cost - np.bincount(
        parent, quantity * problem.holding_cost[component], len(problem.items)
    )
    needs = exploded(problem.demand, list(zip(*problem.bom, strict=True)))
    return float(echelon @ needs.cumsum(axis=1).sum(axis=1))


def _our_plan(problem: ProblemData, effort: float) -> Row:
    result = solve.plan(problem, effort=effort, seed=0)
    plan = check_plan(problem, result.plan)
    return {
        "Plan": plan.cost if plan.feasible else math.nan,
        "status": result.status,
        "constant": objective_constant(problem),
    }
