"""Plans and bounds on the cases with options, carry-over and families, against their targets."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from benchmarks.cases import known, load
from benchmarks.contest import product_run
from benchmarks.markdown import NOTHING, Verdict, shown, table
from benchmarks.runs import Run, Runs
from benchmarks.targets import excess, in_each_case, shortfall, soundness
from mlclsp_xl.model.problem import NONE, ProblemData

_WORKED = "lines-rules/"
_CARRY_OVER_GROUPS = ("car-seats/", "buschkuehl/", "stadtler-carry-over/", "pharma-carry-over/")


class LinesRun(NamedTuple):
    run: Run
    without_carry_over: Run | None = None  # the same case, limit and seed

    @property
    def reference(self) -> float | None:
        """The published cost, or else the best known."""
        return known(self.run.case, "published") or known(self.run.case, "record")


def without_carry_over(problem: ProblemData) -> ProblemData:
    count = len(problem.resources)
    return replace(problem, carry_over=np.zeros(count, bool), set_up_for=np.full(count, NONE))


def measure(case: str, limit: float, seed: int) -> LinesRun:
    problem = load(case)
    run = product_run(case, problem, limit, seed)
    if case.startswith(_WORKED) or not problem.carry_over.any():
        return LinesRun(run)
    return LinesRun(run, product_run(case, without_carry_over(problem), limit, seed))


def lines_table(measured: Sequence[LinesRun]) -> str:
    header = [
        "Case",
        "Status",
        "Cost",
        "Published or best known",
        "Over it",
        "Gap",
        "Bound",
        "Over the peer's",
        "Cost over no carry-over",
        "Seconds",
    ]
    return table(header, map(_row, measured), text_columns=2)


def _row(measured: LinesRun) -> list[str]:
    run, without = measured
    return [
        run.case,
        run.status,
        shown(run.cost, ",.2f"),
        shown(measured.reference, ",.2f"),
        _over(run.cost, measured.reference),
        shown(run.gap, ".2%"),
        shown(run.lower_bound, ",.2f"),
        _over(run.lower_bound, known(run.case, "peer_bound")),
        "no plan without" if without and without.cost is None else _over(run.cost, without and without.cost),
        shown(run.seconds, ".1f"),
    ]


def _over(value: float | None, other: float | None) -> str:
    return NOTHING if value is None or other is None else f"{excess(value, other):+z.2%}"


def lines_verdicts(measured: Sequence[LinesRun]) -> list[Verdict]:
    def over_reference(groups: str | tuple[str, ...]) -> dict[str, float]:
        among = (each for each in measured if each.run.case.startswith(groups))
        return {each.run.case: excess(each.run.cost, each.reference) for each in among}

    runs = [each.run for each in measured]
    hardest, linked = over_reference("multilsb/set3"), over_reference(_CARRY_OVER_GROUPS)
    others = {case: over for case, over in over_reference("multilsb/").items() if case not in hardest}
    under_peer = {run.case: shortfall(run, bound) for run in runs if (bound := known(run.case, "peer_bound"))}
    over_without = {run.case: excess(run.cost, without.cost) for run, without in measured if without}
    return [
        _median_first("The bound is never more than 2% under the peer's", under_peer, 0.02),
        _median_first("multilsb, without set3: at most 1% over the published cost", others, 0.01),
        _median_first("multilsb set3: at most 3% over the published cost", hardest, 0.03),
        _median_first("Carry-over cases: at most 1% over the best known plan", linked, 0.01),
        _below_on_average("Carry-over cases: on average below the best known plan", list(linked.values())),
        _median_first("Carry-over never makes the plan more than 1% dearer", over_without, 0.01),
        _plants([run for run in runs if run.case.startswith("plant/")]),
        _worked([each for each in measured if each.run.case.startswith(_WORKED)]),
        soundness(Runs(runs)),
    ]


def _median_first(claim: str, values: dict[str, float], most: float) -> Verdict:
    verdict = in_each_case(claim, values, most)
    if not values:
        return verdict
    return verdict._replace(evidence=f"median {median(values.values()):+z.3%}; {verdict.evidence}")


def _below_on_average(claim: str, values: Sequence[float]) -> Verdict:
    if not values:
        return Verdict(claim, None)
    evidence = f"median {median(values):+z.3%}; mean {fmean(values):+z.3%} over {len(values)} cases"
    return Verdict(claim, fmean(values) < -1e-6, evidence)  # the best known costs are rounded


def _plants(runs: Sequence[Run]) -> Verdict:
    claim = "A generated plant gets a plan and a gap (`scale` measures its memory)"
    evidence = ", ".join(f"{run.case} {run.status if run.gap is None else f'{run.gap:.2%}'}" for run in runs)
    return Verdict(claim, all(run.gap is not None for run in runs) if runs else None, evidence)


def _worked(measured: Sequence[LinesRun]) -> Verdict:
    claim = "Each worked case ends optimal at its cost"
    if not measured:
        return Verdict(claim, None)
    misses = [
        each.run.case
        for each in measured
        if each.run.status != "optimal" or abs((each.run.cost or 0) - (each.reference or 0)) > 1e-4
    ]
    return Verdict(
        claim, not misses, f"missed on {', '.join(misses)}" if misses else f"{len(measured)} cases"
    )
