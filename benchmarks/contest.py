"""The product and the peers on the same case, in turn, with every plan checked."""

import os
import platform
import time
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from itertools import product

from benchmarks.cases import known, load
from benchmarks.expert.solve import solve_expert
from benchmarks.linear_model import in_own_process
from benchmarks.peer import PeerAnswer, solve_peer
from benchmarks.runs import BROKEN, Run, Solver
from mlclsp_xl import solve
from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData

_REFERENCE_LIMIT = 60.0  # of the textbook figures in reference.csv


def machine() -> str:
    return (
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, "
        f"Python {platform.python_version()}, HiGHS {version('highspy')}, mlclsp-xl {version('mlclsp-xl')}"
    )


def contest(
    case: str,
    limits: Sequence[float],
    peers: Sequence[str],
    peer_limits: Sequence[float],
    seeds: Sequence[int],
) -> Iterator[Run]:
    """`peers` are among "expert" and "textbook". The textbook model takes no seed, so it runs once."""
    problem = load(case)
    for limit, seed in product(limits, seeds):
        yield product_run(case, problem, limit, seed)
    for limit in peer_limits:
        for seed in seeds if "expert" in peers else ():
            answer = in_own_process(solve_expert, problem, limit, seed)
            yield _peer_run(case, problem, "expert", limit, seed, answer)
        if "textbook" in peers:
            yield _peer_run(case, problem, "peer", limit, 0, in_own_process(solve_peer, problem, limit))


def reference_runs(case: str) -> list[Run]:
    """The textbook model's figures in reference.csv, where it has them."""
    if (cost := known(case, "peer_cost")) is None:
        return []
    return [Run(case, "peer", _REFERENCE_LIMIT, "feasible", cost, known(case, "peer_bound"), None)]


def _peer_run(
    case: str, problem: ProblemData, solver: Solver, limit: float, seed: int, answer: PeerAnswer
) -> Run:
    status, cost = checked(problem, answer.status, answer.plan)
    trace = tuple(answer.trace)
    return Run(case, solver, limit, status, cost, answer.lower_bound, answer.seconds, machine(), trace, seed)


def product_run(case: str, problem: ProblemData, limit: float, seed: int) -> Run:
    solve.compile_kernels()
    started = time.perf_counter()
    result = solve.plan(problem, time_limit=limit, seed=seed)
    seconds = time.perf_counter() - started
    status, cost = checked(problem, result.status, result.plan)
    return Run(
        case, "product", limit, status, cost, result.lower_bound, seconds, machine(), result.trace, seed
    )


def checked(problem: ProblemData, status: str, plan: Plan | None) -> tuple[str, float | None]:
    """The status and cost that the checker allows a solver to claim."""
    if plan is None or status not in ("optimal", "feasible"):
        return status, None
    judged = check_plan(problem, plan)
    return (status, judged.cost) if judged.feasible else (BROKEN, None)
