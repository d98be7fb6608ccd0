"""Each target can be met and can be missed."""

import math
import sys
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import cases, targets
from benchmarks.bound_speed import LpSolve, Race, race_verdicts
from benchmarks.contest import checked
from benchmarks.runs import BROKEN, Run, Runs
from benchmarks.scale import ScaleRun, scale_verdicts, watch
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData

BG, DG = "miplib/bg512142", "miplib/dg012142"
NETWORKS, TIGHT, GENERAL = ("willems/A", "willems/B", "willems/C"), "stadtler-b/D", "dellaert-general/E"
CASES = (BG, DG, *NETWORKS, TIGHT, GENERAL)
GOOD = [
    Run(case, "product", limit, "feasible", 1000, 990, limit, seed=seed)
    for case in CASES
    for limit in (10, 60)
    for seed in range(5)
]


@pytest.fixture(autouse=True)
def references(monkeypatch):
    known = {case: {"record": 1000} for case in CASES}
    for module in (cases, targets):
        monkeypatch.setattr(module, "references", lambda: known)


def missed(verdicts):
    return [verdict.claim for verdict in verdicts if verdict.holds is False]


def judged(among, limits, seeds=range(5), **changes):
    def chosen(run):
        return run.case in among and run.limit in limits and run.seed in seeds

    return targets.verdicts(Runs(replace(run, **changes) if chosen(run) else run for run in GOOD))


def test_good_runs_meet_every_target():
    assert all(verdict.holds for verdict in targets.verdicts(Runs(GOOD)))


@pytest.mark.parametrize(
    ("among", "limits", "changes", "words"),
    [
        (NETWORKS[:2], [10], {"lower_bound": 949}, "willems: a median gap"),
        (NETWORKS[:1], [60], {"lower_bound": 899}, "willems: no gap above 10%"),
        ([BG], [10], {"cost": 1011}, "bg512142: at most 1%"),
        ([BG], [10, 60], {"cost": 1004}, "bg512142: at most 0.3%"),
        ([DG], [10], {"cost": 1081}, "dg012142: at most 8%"),
        ([DG], [10, 60], {"cost": 1021}, "dg012142: at most 2%"),
        ([TIGHT], [10], {"lower_bound": 934}, "Tight cases"),
        ([GENERAL], [10], {"lower_bound": 984}, "dellaert-general"),
        ([TIGHT], [60], {"cost": 1004}, "dearer in 60 s"),
        ([TIGHT], [10], {"lower_bound": 1001}, "no bound exceeds"),
        ([TIGHT], [10], {"seeds": [3], "cost": None, "status": BROKEN}, "keeps every rule"),
    ],
)
def test_one_bad_figure_misses_one_target(among, limits, changes, words):
    (claim,) = missed(judged(among, limits, **changes))
    assert words in claim


def test_a_median_forgives_two_seeds_of_five_and_one_case_of_three():
    assert not missed(judged([BG], [10, 60], seeds=[0, 4], cost=2000))
    assert not missed(judged(NETWORKS[:1], [10], lower_bound=500))


def test_a_target_whose_runs_are_absent_is_not_measured():
    def holds(runs):
        return [verdict.holds for verdict in targets.verdicts(Runs(runs))]

    assert holds(replace(run, limit=1) for run in GOOD) == [True] + [None] * 9
    too_few = [run for run in GOOD if run.case in (BG, NETWORKS[0]) and run.seed < 4]
    assert holds(too_few) == [True] + [None] * 8 + [True]


def test_a_later_run_replaces_an_earlier_but_a_reference_figure_never_a_measured_one():
    first = Run(TIGHT, "peer", 60, "feasible", 1050, 850, 60)
    later, reference = replace(first, cost=1040), replace(first, cost=1, seconds=None)
    assert Runs([first, later, reference]).all == [later]


def test_a_solvers_word_is_not_taken_for_its_plan():
    problem = ProblemData.from_arrays([5], setup_cost=7)
    assert checked(problem, "optimal", Plan(np.array([[5]]))) == ("optimal", 7)
    assert checked(problem, "optimal", Plan(np.array([[4]]))) == (BROKEN, None)


@pytest.mark.parametrize(
    ("bound", "seconds", "misses"), [(999.5, 0.1, 0), (998, 0.1, 1), (1001, 0.1, 1), (999.5, 0.3, 1)]
)
def test_the_bound_must_be_close_valid_and_quick(bound, seconds, misses):
    assert len(missed(race_verdicts([Race("case", bound, seconds, LpSolve("IPX", 2, 1000))]))) == misses


@pytest.mark.parametrize(
    "change", [{"gap": 0.051}, {"seconds": 38.1}, {"peak_gib": 2.1}, {"stop_seconds": math.inf}]
)
def test_each_scale_target_can_be_missed(change):
    run = ScaleRun("plant/500x52", 30, "feasible", gap=0.05, seconds=38, peak_gib=2, stop_seconds=1)
    assert not missed(scale_verdicts([run]))
    assert len(missed(scale_verdicts([run._replace(**change)]))) == 1


def test_watching_sees_a_commands_memory():
    watched = watch([sys.executable, "-c", "import time; held = b'x' * 2**27; time.sleep(1)"])
    assert 2**27 < watched.peak_bytes < 2**28
    assert watched.seconds_after_interrupt is None


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_watching_presses_ctrl_c(tmp_path):
    finished = tmp_path / "finished"
    script = "import sys, time; time.sleep(60); open(sys.argv[1], 'w')"
    assert watch([sys.executable, "-c", script, finished], interrupt_after=0.5).seconds_after_interrupt > 0
    assert not finished.exists()
