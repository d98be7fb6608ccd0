"""The targets for plans and bounds, judged on whichever cases were run."""

import math
from itertools import pairwise
from statistics import fmean

from benchmarks.cases import has_lines, known, references
from benchmarks.markdown import Verdict
from benchmarks.runs import Run, Runs

PRODUCT_LIMIT = 10.0
PEER_LIMIT = 60.0
_TIGHT_GROUPS = ("tempelmeier-d/", "tempelmeier-e/", "stadtler-")
_DUST = 1e-7


def verdicts(runs: Runs) -> list[Verdict]:
    ours = [
        run for case in runs.cases if _has_targets(case) and (run := runs.get(case, "product", PRODUCT_LIMIT))
    ]
    peers = {run.case: peer for run in ours if (peer := runs.get(run.case, "peer", PEER_LIMIT))}
    over_peer = {run.case: excess(run.cost, peers[run.case].cost) for run in ours if run.case in peers}
    over_best = {run.case: excess(run.cost, known(run.case, "best_known")) for run in ours}
    gaps = {
        run.case: math.inf if run.gap is None else run.gap for run in ours if run.case.startswith("dellaert")
    }
    under_lp = {run.case: shortfall(run, lp) for run in ours if (lp := known(run.case, "lp_bound"))}
    under_better = {
        run.case: shortfall(run, max(known(run.case, "lp_bound") or 0, peers[run.case].lower_bound or 0))
        for run in ours
        if run.case.startswith(_TIGHT_GROUPS) and run.case in peers
    }
    return [
        soundness(runs),
        in_each_case("At 10 s, never more than 0.1% dearer than the peer at 60 s", over_peer, 0.001),
        _on_average("At 10 s, on average no dearer than the best known plan", over_best),
        in_each_case("At 10 s, never more than 2% dearer than the best known plan", over_best, 0.02),
        in_each_case("At 10 s, a proved gap of at most 3% on the dellaert cases", gaps, 0.03),
        _longer_pays_off(runs),
        in_each_case("At 10 s, the bound is never more than 0.01% under the paper's LP", under_lp, 1e-4),
        _on_average(
            "At 10 s, the bound on tight cases is on average not under the LP or the peer's", under_better
        ),
    ]


def excess(cost: float | None, other: float | None) -> float:
    """How much dearer, as a share. No plan is infinitely dear; against no plan, any counts as -100%."""
    if cost is None:
        return math.inf
    if other is None:
        return -1.0
    return (cost - other) / max(other, 1e-9)


def _has_targets(case: str) -> bool:
    return case in references() and not case.startswith(("pharma/", "rules/")) and not has_lines(case)


def shortfall(run: Run, other_bound: float) -> float:
    return 1 - (run.lower_bound or 0) / other_bound


def in_each_case(claim: str, values: dict[str, float], most: float) -> Verdict:
    if not values:
        return Verdict(claim, None)
    worst_first = sorted(values, key=values.__getitem__, reverse=True)
    misses = [case for case in worst_first if values[case] > most + _DUST]
    named = ", ".join(f"{case} {values[case]:+z.3%}" for case in (misses or worst_first[:1])[:3])
    return Verdict(claim, not misses, f"{len(values) - len(misses)} of {len(values)} cases; worst {named}")


def _on_average(claim: str, values: dict[str, float]) -> Verdict:
    if not values:
        return Verdict(claim, None)
    mean = fmean(values.values())
    return Verdict(
        claim,
        mean <= _DUST,
        f"{abs(mean):.3%} {'worse' if mean > _DUST else 'better'} over {len(values)} cases",
    )


def soundness(runs: Runs) -> Verdict:
    """Every case here has a plan, so the product must find one, and no bound of its own may exceed one."""
    ours, faults = [run for run in runs.all if run.solver == "product"], []
    for run in ours:
        costs = [known(run.case, "best_known"), *(other.cost for other in runs.all if other.case == run.case)]
        cheapest = min((cost for cost in costs if cost is not None), default=math.inf)
        if run.cost is None:
            faults.append(f"{run.case} at {run.limit:g} s: {run.status}")
        elif (run.lower_bound or 0) > cheapest * (1 + 1e-6) + 1e-6:
            faults.append(f"{run.case} at {run.limit:g} s: bound above a plan")
    claim = "Every run ends with a plan that keeps every rule, and no bound exceeds a known plan"
    return Verdict(claim, not faults if ours else None, "; ".join(faults) or f"{len(ours)} runs")


def _longer_pays_off(runs: Runs) -> Verdict:
    claim, limits = "Each longer limit gives cheaper plans on average", runs.limits("product")
    series = [
        [run for limit in limits if (run := runs.get(case, "product", limit))]
        for case in filter(_has_targets, runs.cases)
    ]
    # A case that is solved within the shortest limit has nothing to gain.
    open_cases = [row for row in series if len(row) == len(limits) > 1 and row[0].status != "optimal"]
    if not open_cases:
        return Verdict(claim, None)
    means = [
        fmean(excess(run.cost, known(run.case, "best_known")) for run in at_limit)
        for at_limit in zip(*open_cases, strict=True)
    ]
    steps = ", ".join(f"{mean:+z.3%} at {limit:g} s" for limit, mean in zip(limits, means, strict=True))
    holds = all(later < earlier for earlier, later in pairwise(means))
    return Verdict(claim, holds, f"against the best known on {len(open_cases)} open cases: {steps}")
