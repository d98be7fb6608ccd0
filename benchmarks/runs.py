"""One solver's result on one case, and the file that keeps such results, one JSON object a line."""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import median
from typing import Literal, NamedTuple

from mlclsp_xl.model.result import relative_gap

Solver = Literal["product", "peer", "expert"]  # "peer" is the textbook model
BROKEN = "breaks a rule"  # the status of a plan that its solver called good and the checker did not


@dataclass(frozen=True)
class Run:
    case: str
    solver: Solver
    limit: float
    status: str
    cost: float | None  # the checker's, and only for a plan that keeps every rule
    lower_bound: float | None
    seconds: float | None  # None for figures taken from reference.csv
    machine: str = ""
    trace: tuple[tuple[float, float | None, float | None], ...] = ()  # seconds, cost, lower bound
    seed: int = 0

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.lower_bound)


class Medians(NamedTuple):
    """Over the seeds of one case, solver and limit. A run with no plan is the dearest, with a gap of 100%."""

    cost: float | None
    gap: float
    seeds: int

    @classmethod
    def of(cls, runs: Sequence[Run]) -> "Medians":
        cost = median(map(_cost, runs))
        gap = median(1.0 if run.gap is None else run.gap for run in runs)
        return cls(cost if math.isfinite(cost) else None, gap, len(runs))


def _cost(run: Run) -> float:
    return math.inf if run.cost is None else run.cost


class Runs:
    """A later run replaces an earlier one of the same case, solver, limit and seed."""

    def __init__(self, runs: Iterable[Run]) -> None:
        self._runs: dict[tuple[str, Solver, float], dict[int, Run]] = {}
        # Figures from reference.csv come first, so that they never replace measured ones.
        for run in sorted(runs, key=lambda run: run.seconds is not None):
            self._runs.setdefault((run.case, run.solver, run.limit), {})[run.seed] = run
        self.all = [run for by_seed in self._runs.values() for run in by_seed.values()]
        self.cases = sorted({run.case for run in self.all})

    def by_seed(self, case: str, solver: Solver, limit: float) -> dict[int, Run]:
        return self._runs.get((case, solver, limit), {})

    def medians(self, case: str, solver: Solver, limit: float) -> Medians | None:
        runs = list(self.by_seed(case, solver, limit).values())
        return Medians.of(runs) if runs else None

    def longest(self, case: str, solver: Solver) -> Run | None:
        """Of the seeds at the longest limit, the one in the middle by cost."""
        limits = [run.limit for run in self.all if (run.case, run.solver) == (case, solver)]
        if not limits:
            return None
        runs = sorted(self.by_seed(case, solver, max(limits)).values(), key=_cost)
        return runs[len(runs) // 2]


def append_run(path: Path, run: Run) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a", encoding="utf-8") as file:
        file.write(json.dumps(asdict(run)) + "\n")


def read_runs(paths: Iterable[Path]) -> list[Run]:
    rows = [json.loads(line) for path in paths for line in path.read_text("utf-8").splitlines() if line]
    return [Run(**row | {"trace": tuple(map(tuple, row["trace"]))}) for row in rows]
