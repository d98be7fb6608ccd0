"""The targets for plans and bounds. With several seeds, a case's figure is its median over them."""

import math
from statistics import median

from benchmarks.cases import known, references
from benchmarks.markdown import Verdict
from benchmarks.runs import Medians, Run, Runs

SHORT_LIMIT = 10.0
LONG_LIMIT = 60.0
_TIGHT_GROUPS = ("tempelmeier-d/", "tempelmeier-e/", "stadtler-b/", "stadtler-d/")
_MIPLIB_SEEDS = 5
_MIPLIB = (  # case, limit, and how far over the optimum
    ("miplib/bg512142", SHORT_LIMIT, 0.01),
    ("miplib/bg512142", LONG_LIMIT, 0.003),
    ("miplib/dg012142", SHORT_LIMIT, 0.08),
    ("miplib/dg012142", LONG_LIMIT, 0.02),
)
_DUST = 1e-7


def verdicts(runs: Runs) -> list[Verdict]:
    return [
        soundness(runs),
        _median_gap(runs, "willems", ("willems/",), SHORT_LIMIT, 0.05),
        _each_gap(runs, "willems", LONG_LIMIT, 0.10),
        *(_near_optimum(runs, *target) for target in _MIPLIB),
        _median_gap(runs, "Tight cases", _TIGHT_GROUPS, SHORT_LIMIT, 0.065),
        _each_gap(runs, "dellaert-general", SHORT_LIMIT, 0.015),
        _time_pays(runs),
    ]


def excess(cost: float | None, other: float | None) -> float:
    """How much dearer, as a share. No plan is infinitely dear; against no plan, any counts as -100%."""
    if cost is None:
        return math.inf
    if other is None:
        return -1.0
    return (cost - other) / max(other, 1e-9)


def shortfall(run: Run, other_bound: float) -> float:
    return 1 - (run.lower_bound or 0) / other_bound


def in_each_case(claim: str, values: dict[str, float], most: float, form: str = "+z.3%") -> Verdict:
    if not values:
        return Verdict(claim, None)
    worst_first = sorted(values, key=values.__getitem__, reverse=True)
    misses = [case for case in worst_first if values[case] > most + _DUST]
    named = ", ".join(f"{case} {values[case]:{form}}" for case in (misses or worst_first[:1])[:3])
    return Verdict(claim, not misses, f"{len(values) - len(misses)} of {len(values)} cases; worst {named}")


def soundness(runs: Runs) -> Verdict:
    """Every case here has a plan, so the product must find one, and no bound of its own may exceed one."""
    ours, faults = [run for run in runs.all if run.solver == "product"], []
    for run in ours:
        costs = [known(run.case, "record"), *(other.cost for other in runs.all if other.case == run.case)]
        cheapest = min((cost for cost in costs if cost is not None), default=math.inf)
        name = f"{run.case} at {run.limit:g} s, seed {run.seed}"
        if run.cost is None:
            faults.append(f"{name}: {run.status}")
        elif (run.lower_bound or 0) > cheapest * (1 + 1e-6) + 1e-6:
            faults.append(f"{name}: bound above a plan")
    claim = "Every run ends with a plan that keeps every rule, and no bound exceeds a known plan"
    return Verdict(claim, not faults if ours else None, "; ".join(faults) or f"{len(ours)} runs")


def _gaps(runs: Runs, groups: tuple[str, ...], limit: float) -> tuple[dict[str, float], int]:
    """The gaps of the groups' cases that were run, and how many were not."""
    found = {case: runs.medians(case, "product", limit) for case in references() if case.startswith(groups)}
    gaps = {case: medians.gap for case, medians in found.items() if medians}
    return gaps, len(found) - len(gaps)


def _median_gap(runs: Runs, name: str, groups: tuple[str, ...], limit: float, most: float) -> Verdict:
    claim = f"{name}: a median gap of at most {100 * most:g}% in {limit:g} s"
    gaps, absent = _gaps(runs, groups, limit)
    if not gaps:
        return Verdict(claim, None)
    middle = median(gaps.values())
    evidence = f"{middle:.2%} over {len(gaps)} cases"
    if absent:
        return Verdict(claim, None, f"{evidence}; {absent} not run")
    return Verdict(claim, middle <= most + _DUST, evidence)


def _each_gap(runs: Runs, group: str, limit: float, most: float) -> Verdict:
    gaps, absent = _gaps(runs, (f"{group}/",), limit)
    verdict = in_each_case(f"{group}: no gap above {100 * most:g}% in {limit:g} s", gaps, most, ".2%")
    if absent and verdict.holds:  # one miss settles it, but only all the cases can meet it
        return Verdict(verdict.claim, None, f"{verdict.evidence}; {absent} not run")
    return verdict


def _near_optimum(runs: Runs, case: str, limit: float, most: float) -> Verdict:
    claim = f"{case}: at most {100 * most:g}% over the optimum in {limit:g} s, median of five seeds"
    medians = runs.medians(case, "product", limit)
    if not medians:
        return Verdict(claim, None)
    over = excess(medians.cost, known(case, "record"))
    holds = over <= most + _DUST if medians.seeds >= _MIPLIB_SEEDS else None
    return Verdict(claim, holds, f"{over:+z.2%}; seeds: {medians.seeds}")


def _time_pays(runs: Runs) -> Verdict:
    dearer = {}
    for case in runs.cases:
        short, long = (runs.by_seed(case, "product", limit) for limit in (SHORT_LIMIT, LONG_LIMIT))
        if seeds := short.keys() & long.keys():  # other seeds would compare luck, not time
            costs = (Medians.of([at_limit[seed] for seed in seeds]).cost for at_limit in (long, short))
            dearer[case] = excess(*costs)
    return in_each_case("No case is more than 0.3% dearer in 60 s than in 10 s", dearer, 0.003, "+z.2%")
