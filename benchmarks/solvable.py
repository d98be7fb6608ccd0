"""Generated plants that are known to have a plan: how many of them end without one."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from benchmarks.cases import load_with_plan
from benchmarks.contest import product_run
from benchmarks.markdown import Verdict, table
from benchmarks.plants import RESOURCES
from benchmarks.runs import BROKEN, Run, Runs
from benchmarks.targets import soundness
from mlclsp_xl.model.checker import check_plan

LONG_PLANTS = ("plant/10x52-rules", "plant/20x260-rules")
_ITEMS, _PERIODS = (RESOURCES, 60), (12, 52)  # least and most
_WITHOUT_A_PLAN = ("unresolved", "infeasible", BROKEN)


def solvable_plants(count: int, first_seed: int) -> list[str]:
    """The long plants, and `count` more. Three in four have rules, which is where plans are hard to find."""
    names = []
    for seed in range(first_seed, first_seed + count):
        rng = np.random.default_rng(seed)
        # Even on a logarithmic scale, for the fewer items a resource has, the less slack its hours leave.
        items = round(np.exp(rng.uniform(*np.log(_ITEMS))))
        periods = rng.integers(*_PERIODS, endpoint=True)
        names.append(f"plant/{items}x{periods}-seed{seed}{'-rules' if seed % 4 else ''}")
    return [*LONG_PLANTS, *names]


def measure(case: str, limit: float, seed: int) -> Run:
    problem, plan = load_with_plan(case)
    if not check_plan(problem, plan).feasible:
        raise RuntimeError(f"the plan that {case} was built around breaks a rule")
    # Any plan is within a Gap of 100%, so the run ends with its first.
    return product_run(case, replace(problem, settings=problem.settings._replace(gap=1.0)), limit, seed)


def solvable_table(runs: Sequence[Run]) -> str:
    rows = []
    for name, with_rules in (("With rules", True), ("Without rules", False)):
        counts = Counter(run.status for run in runs if run.case.endswith("-rules") == with_rules)
        figures = [counts.total(), counts["optimal"] + counts["feasible"], *map(counts.get, _WITHOUT_A_PLAN)]
        rows.append([name, *(str(figure or 0) for figure in figures)])
    return table(["Generated plants", "Count", "Planned", *map(str.capitalize, _WITHOUT_A_PLAN)], rows)


def solvable_verdicts(runs: Sequence[Run]) -> list[Verdict]:
    unresolved = sum(run.status == "unresolved" for run in runs)
    claim = "No plant that is known to have a plan ends `unresolved`"
    return [Verdict(claim, not unresolved, f"{unresolved} of {len(runs)} do"), soundness(Runs(runs))]
