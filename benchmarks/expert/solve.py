"""The course of the expert peer's run."""

import math
import time

import numpy as np

from benchmarks.expert.fix_and_optimise import fix_and_optimise
from benchmarks.expert.formulation import GAP, Formulation
from benchmarks.expert.relax_and_fix import relax_and_fix
from benchmarks.peer import PeerAnswer
from mlclsp_xl.model.arrays import Vector
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.result import Progress, Status

_RELAX_AND_FIX_SHARE = 0.5  # of the time limit


def solve_expert(problem: ProblemData, time_limit: float, seed: int = 0, threads: int = 2) -> PeerAnswer:
    """As for the textbook peer, neither building the model nor cleaning its answer counts as its time."""
    formulation = Formulation(problem, threads, _span(problem, time_limit))
    program, all_items = formulation.program, np.ones(len(problem.items), bool)
    started = time.perf_counter()
    deadline = started + time_limit
    values, bound = relax_and_fix(formulation, started + _RELAX_AND_FIX_SHARE * time_limit, deadline)
    best, trace = None, []

    def accept(plan: Vector) -> None:
        nonlocal best
        best = plan
        trace.append(Progress(time.perf_counter() - started, formulation.cost(plan), bound))

    def proved() -> bool:
        return best is not None and bound is not None and bound >= formulation.cost(best) * (1 - GAP) - 1e-6

    if values is not None:
        if formulation.is_plan(values):
            accept(values)
        for found in () if proved() else fix_and_optimise(formulation, values, deadline, seed):
            bound = _higher(bound, found.bound)
            if found.values is not None:
                accept(found.values)
            if proved():
                break
    if best is None and time.perf_counter() < deadline:
        # The last resort, and the only way to prove that there is no plan.
        upper = program.upper.copy()
        upper[formulation.artificial] = 0
        everything = np.ones_like(program.integer)
        found = formulation.solve(
            program._replace(upper=upper), everything, program.lower, all_items, deadline
        )
        if found.bound == math.inf:
            return PeerAnswer("infeasible", None, None, time.perf_counter() - started, trace)
        bound = _higher(bound, found.bound)
        if found.values is not None:
            accept(found.values)

    seconds = time.perf_counter() - started
    if best is None:
        return PeerAnswer("unresolved", None, bound, seconds, trace)
    status: Status = "optimal" if proved() else "feasible"
    return PeerAnswer(status, formulation.textbook.plan(_cleaned(formulation, best)), bound, seconds, trace)


def _span(problem: ProblemData, time_limit: float) -> int:
    """Longer (l, S) inequalities give a tighter LP, but a slower one."""
    cells_a_second = problem.demand.size / time_limit
    return 6 if cells_a_second < 20 else 4 if cells_a_second < 100 else 3


def _higher(bound: float | None, other: float) -> float | None:
    return other if math.isfinite(other) and (bound is None or other > bound) else bound


def _cleaned(formulation: Formulation, values: Vector) -> Vector:
    """Solve for the lots once more, so that solver dust does not cost the peer a setup."""
    program, values = formulation.program, values.copy()
    free = ~program.integer
    free[formulation.artificial], values[formulation.artificial] = False, 0
    no_items = np.zeros(len(formulation.problem.items), bool)
    found = formulation.solve(program, free, values, no_items, math.inf)
    return values if found.values is None else found.values
