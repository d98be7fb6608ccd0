"""How soon the bound reaches 99.9% of the paper's LP, against HiGHS' best method on that LP."""

import math
import time
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

import highspy

from benchmarks.cases import load
from benchmarks.linear_model import in_own_process
from benchmarks.markdown import Verdict, table
from benchmarks.shortest_path import shortest_path_model
from mlclsp_xl import solve
from mlclsp_xl.model.problem import ProblemData

USUAL_CASES = ("tempelmeier-e", "plant/200x26")
TOLERANCE = 1e-3
SPEED_UP = 10
_REPEATS = 3
# The likely winner comes first, so that the others can be cut off early.
_METHODS: dict[str, dict[str, str | int]] = {
    "IPX": {"solver": "ipx"},
    "HiPO": {"solver": "hipo"},
    "dual simplex": {"solver": "simplex", "simplex_strategy": 1},
    "primal simplex": {"solver": "simplex", "simplex_strategy": 4},
    "PDLP": {"solver": "pdlp"},
    "HiPDLP": {"solver": "hipdlp"},
}


class LpSolve(NamedTuple):
    method: str
    seconds: float
    optimum: float


class Race(NamedTuple):
    case: str
    bound: float
    seconds: float
    highs: LpSolve

    @property
    def share(self) -> float:
        return self.bound / self.highs.optimum

    @property
    def speed_up(self) -> float:
        return self.highs.seconds / self.seconds


def race(case: str) -> Race:
    """Our time is the median of a few whole calls; HiGHS' leaves out building the LP, and crossover."""
    problem = load(case)
    solve.compile_kernels()
    times = []
    for _ in range(_REPEATS):
        started = time.perf_counter()
        bounds = solve.bound(problem, tolerance=TOLERANCE)
        times.append(time.perf_counter() - started)
    return Race(case, bounds.primal_dual, median(times), in_own_process(fastest_lp_solve, problem))


def fastest_lp_solve(problem: ProblemData, threads: int = 2) -> LpSolve:
    """Each method runs only until it has lost. The optimum is the first one's: PDLP's is rougher."""
    model = shortest_path_model(problem)
    solved: list[LpSolve] = []
    for method, options in _METHODS.items():
        record = min((lp.seconds for lp in solved), default=math.inf)
        try:
            highs = model.highs(threads=threads, time_limit=record, run_crossover="off", **options)
        except ValueError:  # HiPO needs the package highspy-extras
            continue
        started = time.perf_counter()
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            solved.append(LpSolve(method, time.perf_counter() - started, highs.getObjectiveValue()))
    if not solved:
        raise RuntimeError("no method of HiGHS solved the LP")
    return min(solved, key=lambda lp: lp.seconds)._replace(optimum=solved[0].optimum)


def race_table(races: Sequence[Race]) -> str:
    header = [
        "Case",
        "HiGHS' best method",
        "Its seconds",
        "Our seconds",
        "Our share of the LP",
        "Times as fast",
    ]
    rows = [
        [
            r.case,
            r.highs.method,
            f"{r.highs.seconds:.2f}",
            f"{r.seconds:.3f}",
            f"{r.share:.3%}",
            f"{r.speed_up:.1f}",
        ]
        for r in races
    ]
    return table(header, rows, text_columns=2)


def race_verdicts(races: Sequence[Race]) -> list[Verdict]:
    shares, speed_up = [race.share for race in races], min(race.speed_up for race in races)
    reached = min(shares) >= 1 - TOLERANCE and max(shares) <= 1 + 1e-6
    return [
        Verdict("The bound reaches 99.9% of the LP", reached, f"{min(shares):.3%} to {max(shares):.3%}"),
        Verdict(
            f"At least {SPEED_UP} times as fast as HiGHS",
            speed_up >= SPEED_UP,
            f"at least {speed_up:.1f} times",
        ),
    ]
