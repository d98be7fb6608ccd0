"""Saved runs as tables for the docs: medians first, then each case, then the targets."""

from collections.abc import Callable, Sequence
from statistics import median
from typing import NamedTuple

from benchmarks.cases import known
from benchmarks.markdown import NOTHING, table, verdict_table
from benchmarks.runs import Medians, Runs, Solver
from benchmarks.targets import excess, verdicts

_NAMES: dict[Solver, str] = {"product": "Ours", "expert": "Expert", "peer": "Textbook"}
_EVEN = 1e-4  # costs this close are a draw: it is the gap at which all three solvers stop
_OVERRUN = 1.1  # of the limit, and a second more
# What a case's record is, and the heading of such cases.
_KINDS = {
    "Published": "Cases with a published record",
    "Proved here": "Cases whose record we proved optimal",
    "Our own": "Cases whose record is only our own earlier best",
    "Generated": "Generated cases, against the best of these runs",
}


class Entrant(NamedTuple):
    solver: Solver
    limit: float

    def __str__(self) -> str:
        return f"{_NAMES[self.solver]} {self.limit:g} s"


def summary(runs: Runs) -> str:
    kinds = {kind: cases for kind in _KINDS if (cases := [c for c in runs.cases if _kind(c) == kind])}
    parts = [
        "Each cell is the cost over the record, and in brackets the gap that the solver proved.",
        "### Medians over cases",
        _medians(runs, kinds),
    ]
    if duels := _duels(runs):
        parts += ["### Ours against the peers, at equal time", duels]
    for kind, cases in kinds.items():
        parts += [f"### {_KINDS[kind]}", _by_case(runs, cases)]
    return "\n\n".join([*parts, "### Targets", verdict_table(verdicts(runs)), *_conditions(runs)])


def _kind(case: str) -> str:
    if case.startswith("plant/"):
        return "Generated"
    if known(case, "published") is not None:
        return "Published"
    return "Proved here" if known(case, "proved") else "Our own"


def _entrants(runs: Runs, cases: Sequence[str]) -> list[Entrant]:
    limits = sorted({run.limit for run in runs.all})
    entrants = (Entrant(solver, limit) for limit in limits for solver in _NAMES)
    return [entrant for entrant in entrants if any(runs.by_seed(case, *entrant) for case in cases)]


def _record(runs: Runs, case: str) -> float | None:
    if (record := known(case, "record")) is not None:
        return record
    return min((run.cost for run in runs.all if run.case == case and run.cost is not None), default=None)


def _cell(runs: Runs, cases: Sequence[str], entrant: Entrant) -> str:
    """Nothing unless each case was run: a median over some of them would not compare with its neighbours."""
    found = {case: medians for case in cases if (medians := runs.medians(case, *entrant))}
    if len(found) < len(cases):
        return NOTHING
    over = median(excess(medians.cost, _record(runs, case)) for case, medians in found.items())
    if over == float("inf"):
        return "no plan"
    return f"{over:+z.2%} ({median(medians.gap for medians in found.values()):.1%})"


def _medians(runs: Runs, kinds: dict[str, list[str]]) -> str:
    entrants, rows = _entrants(runs, runs.cases), []
    for kind, cases in kinds.items():
        groups: dict[str, list[str]] = {}
        for case in cases:
            groups.setdefault(case.split("/")[0], []).append(case)
        for name, members in (({"**all**": cases} if len(groups) > 1 else {}) | groups).items():
            rows.append([kind, name, str(len(members)), *(_cell(runs, members, each) for each in entrants)])
    return table(["Record", "Group", "Cases", *map(str, entrants)], rows, text_columns=2)


def _by_case(runs: Runs, cases: Sequence[str]) -> str:
    entrants, rows = _entrants(runs, cases), []
    for case in cases:
        record = _record(runs, case)
        cells = (_cell(runs, [case], entrant) for entrant in entrants)
        rows.append([case, NOTHING if record is None else f"{record:,.0f}", *cells])
    return table(["Case", "Record", *map(str, entrants)], rows)


def _duels(runs: Runs) -> str:
    rows = []
    for peer in _entrants(runs, runs.cases):
        over = {
            case: _over(ours, theirs)
            for case in runs.cases
            if (ours := runs.medians(case, "product", peer.limit)) and (theirs := runs.medians(case, *peer))
        }
        if over and peer.solver != "product":
            rows.append([str(peer), *_score(over)])
    header = ["Peer", "Cases", "Our cost over theirs, median", "Cheaper", "Even", "Dearer", "Worst loss"]
    return table(header, rows) if rows else ""


def _over(ours: Medians, theirs: Medians) -> float:
    return 0.0 if ours.cost == theirs.cost else excess(ours.cost, theirs.cost)


def _score(over: dict[str, float]) -> list[str]:
    def count(holds: Callable[[float], bool]) -> str:
        return str(sum(map(holds, over.values())))

    worst = max(over, key=over.__getitem__)
    return [
        str(len(over)),
        f"{median(over.values()):+z.2%}",
        count(lambda share: share < -_EVEN),
        count(lambda share: abs(share) <= _EVEN),
        count(lambda share: share > _EVEN),
        f"{worst} {over[worst]:+.2%}" if over[worst] > _EVEN else NOTHING,
    ]


def _conditions(runs: Runs) -> list[str]:
    lines = [f"Measured on {machine}." for machine in sorted({run.machine for run in runs.all} - {""})]
    counts = [len(runs.by_seed(run.case, run.solver, run.limit)) for run in runs.all if run.solver != "peer"]
    if max(counts, default=1) > 1:
        seeds = f"{min(counts)} to {max(counts)}" if min(counts) < max(counts) else str(counts[0])
        lines.append(f"A case's figures are medians over {seeds} seeds. The textbook model takes no seed.")
    if any(run.seconds is None for run in runs.all):
        lines.append("Some textbook figures come from reference.csv: one thread, on another machine.")
    if late := [run for run in runs.all if (run.seconds or 0) > _OVERRUN * run.limit + 1]:
        named = (f"{Entrant(run.solver, run.limit)} on {run.case} ({run.seconds:.0f} s)" for run in late)
        lines.append(f"Over the time limit: {', '.join(dict.fromkeys(named))}.")
    return lines
