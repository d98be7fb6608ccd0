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

TIGHT, FREE = "stadtler-b/A", "dellaert-large/B"
GOOD = {
    "tight": Run(TIGHT, "product", 10, "feasible", 990, 900, 10),
    "quick": Run(TIGHT, "product", 1, "feasible", 1100, 800, 1),
    "free": Run(FREE, "product", 10, "feasible", 1000, 980, 10),
    "peer": Run(TIGHT, "peer", 60, "feasible", 1050, 850, 60),
}


@pytest.fixture(autouse=True)
def references(monkeypatch):
    known = {
        TIGHT: {"best_known": 1000, "lp_bound": 800},
        FREE: {"best_known": 1000},
        "pharma/C": {"best_known": 1},
    }
    for module in (cases, targets):
        monkeypatch.setattr(module, "references", lambda: known)


def missed(verdicts):
    return [verdict.claim for verdict in verdicts if verdict.holds is False]


def test_good_runs_meet_every_target_and_pharma_has_none():
    pharma = Run("pharma/C", "product", 10, "feasible", 50, 1, 10)
    assert all(verdict.holds for verdict in targets.verdicts(Runs([*GOOD.values(), pharma])))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"peer": {"cost": 988}}, "dearer than the peer"),
        ({"free": {"cost": 1011, "lower_bound": 999}}, "on average no dearer"),
        ({"free": {"cost": 1021, "lower_bound": 999}, "tight": {"cost": 950}}, "2% dearer"),
        ({"free": {"lower_bound": 969}}, "at most 3%"),
        ({"quick": {"cost": 985}}, "longer limit"),
        ({"tight": {"lower_bound": 849}}, "on tight cases"),
        ({"quick": {"lower_bound": 995}}, "no bound exceeds"),
        ({"quick": {"cost": None, "status": BROKEN}}, "keeps every rule"),
    ],
)
def test_one_bad_figure_misses_one_target(changes, words):
    runs = Runs(replace(run, **changes.get(name, {})) for name, run in GOOD.items())
    (claim,) = missed(targets.verdicts(runs))
    assert words in claim


def test_a_bound_under_the_lp_is_a_miss():
    (claim,) = missed(targets.verdicts(Runs([replace(GOOD["tight"], lower_bound=799.9)])))
    assert "under the paper's LP" in claim


def test_other_limits_judge_no_target_of_ten_seconds():
    judged = targets.verdicts(Runs([GOOD["quick"], GOOD["peer"]]))
    assert [verdict.holds for verdict in judged] == [True] + [None] * 7


def test_a_later_run_replaces_an_earlier_but_a_reference_figure_never_a_measured_one():
    later, reference = replace(GOOD["peer"], cost=1040), replace(GOOD["peer"], cost=1, seconds=None)
    assert Runs([GOOD["peer"], later, reference]).all == [later]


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
