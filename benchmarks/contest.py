"""The product and the peer on the same case, in turn, with every plan checked."""

import os
import platform
import time
from collections.abc import Iterator, Sequence
from importlib.metadata import version

from benchmarks.cases import known, load
from benchmarks.linear_model import in_own_process
from benchmarks.peer import solve_peer
from benchmarks.runs import BROKEN, Run
from benchmarks.targets import PEER_LIMIT
from mlclsp_xl import solve
from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData


def machine() -> str:
    return (
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, "
        f"Python {platform.python_version()}, HiGHS {version('highspy')}, mlclsp-xl {version('mlclsp-xl')}"
    )


def contest(case: str, limits: Sequence[float], peer_limit: float | None, seed: int = 0) -> Iterator[Run]:
    """With no `peer_limit` the peer's figures come from reference.csv, where it has them."""
    problem = load(case)
    for limit in limits:
        yield product_run(case, problem, limit, seed)
    if peer_limit:
        peer = in_own_process(solve_peer, problem, peer_limit)
        status, cost = checked(problem, peer.status, peer.plan)
        trace = tuple(peer.trace)
        yield Run(case, "peer", peer_limit, status, cost, peer.lower_bound, peer.seconds, machine(), trace)
    elif (cost := known(case, "peer_cost")) is not None:
        yield Run(case, "peer", PEER_LIMIT, "feasible", cost, known(case, "peer_bound"), None)


def product_run(case: str, problem: ProblemData, limit: float, seed: int) -> Run:
    solve.compile_kernels()
    started = time.perf_counter()
    result = solve.plan(problem, time_limit=limit, seed=seed)
    seconds = time.perf_counter() - started
    status, cost = checked(problem, result.status, result.plan)
    return Run(case, "product", limit, status, cost, result.lower_bound, seconds, machine(), result.trace)


def checked(problem: ProblemData, status: str, plan: Plan | None) -> tuple[str, float | None]:
    """The status and cost that the checker allows a solver to claim."""
    if plan is None or status not in ("optimal", "feasible"):
        return status, None
    judged = check_plan(problem, plan)
    return (status, judged.cost) if judged.feasible else (BROKEN, None)
