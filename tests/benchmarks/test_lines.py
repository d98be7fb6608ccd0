"""The benchmark of options, carry-over and families. Each target can be met and can be missed."""

import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from benchmarks import cases, contest, lines
from benchmarks.__main__ import main
from benchmarks.cases import known, load, select, select_lines
from benchmarks.contest import checked
from benchmarks.lines import LinesRun, lines_table, lines_verdicts
from benchmarks.plants import lines_plant_and_plan
from benchmarks.runs import BROKEN, Run, Runs
from benchmarks.scale import ScaleRun, plan_in, scale_verdicts
from benchmarks.targets import verdicts
from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.result import carry_overs_of, option_lots_of
from tests.shared import needs_lines

KNOWN = {
    "multilsb/set1-A": {"published": 1000, "record": 1100, "peer_bound": 800},
    "multilsb/set3-B": {"published": 1000, "record": 1000},
    "car-seats/C": {"record": 1000},
    "buschkuehl/D": {"record": 1000},
    "lines-rules/free": {"record": 0},
}


def run(case, cost, bound=790, status="feasible"):
    return Run(case, "product", 30, status, cost, bound, 30)


GOOD = [
    LinesRun(run("multilsb/set1-A", 1009)),
    LinesRun(run("multilsb/set3-B", 1029)),
    LinesRun(run("car-seats/C", 985), run("car-seats/C", 980)),
    LinesRun(run("buschkuehl/D", 1000), run("buschkuehl/D", None, status="infeasible")),
    LinesRun(run("lines-rules/free", 0, 0, "optimal")),
    LinesRun(run("plant/10x4-lines", 1000)),
]


@pytest.fixture
def references(monkeypatch):
    monkeypatch.setattr(cases, "references", lambda: KNOWN)


def test_good_runs_meet_every_target_and_the_median_comes_first(references):
    judged = lines_verdicts(GOOD)
    assert all(verdict.holds for verdict in judged)
    assert judged[3].evidence == "median -0.750%; 2 of 2 cases; worst buschkuehl/D +0.000%"
    assert {verdict.holds for verdict in lines_verdicts([])} == {None}


@pytest.mark.parametrize(
    ("place", "change", "claims"),
    [
        (0, {"lower_bound": 780}, ["under the peer's"]),
        (0, {"cost": 1011}, ["without set3"]),
        (1, {"cost": 1031}, ["at most 3%"]),
        (3, {"cost": 1011}, ["at most 1% over the best known"]),
        (2, {"cost": 1000}, ["on average", "1% dearer"]),
        (2, {"cost": 991}, ["1% dearer"]),
        (4, {"status": "feasible"}, ["worked case"]),
        (4, {"cost": 1}, ["worked case"]),
        (5, {"cost": None, "status": BROKEN}, ["generated plant", "keeps every rule"]),
        (1, {"lower_bound": 1001}, ["no bound exceeds"]),
    ],
)
def test_each_target_can_be_missed(references, place, change, claims):
    measured = list(GOOD)
    measured[place] = GOOD[place]._replace(run=replace(GOOD[place].run, **change))
    missed = [verdict.claim for verdict in lines_verdicts(measured) if verdict.holds is False]
    assert all(words in claim for words, claim in zip(claims, missed, strict=True))


def test_the_table_compares_cost_and_bound(references):
    rows = [[cell.strip() for cell in row.split("|")[1:-1]] for row in lines_table(GOOD).splitlines()[2:]]
    assert rows[0][2:8] == ["1,009.00", "1,000.00", "+0.90%", "21.70%", "790.00", "-1.25%"]
    assert [row[8] for row in rows[2:4]] == ["+0.51%", "no plan without"]


def test_the_command_plans_a_case_with_and_without_carry_over(monkeypatch):
    asked, plan = [], lines_plant_and_plan(10, 4, seed=0)[1]

    def level_schedule(case, problem, limit, seed):
        asked.append((problem.carry_over.any(), limit, seed))
        return Run(case, "product", limit, *contest.checked(problem, "feasible", plan), 1, 0)

    monkeypatch.setattr(lines, "product_run", level_schedule)
    outcome = CliRunner().invoke(main, ["lines", "plant/10x4-lines", "--limit", "2", "--seed", "3"])
    assert asked == [(True, 2, 3), (False, 2, 3)]
    assert outcome.exit_code == 0
    assert "| plant/10x4-lines | feasible |" in outcome.stdout


@pytest.mark.parametrize(
    ("command", "case", "words"),
    [
        ("lines", "plant/10x4", "has options, carry-over or families"),
        ("bound-speed", "plant/10x4-lines", "LP lacks"),
    ],
)
def test_a_command_refuses_a_case_of_the_wrong_kind(command, case, words):
    outcome = CliRunner().invoke(main, [command, case])
    assert outcome.exit_code == 2
    assert words in outcome.output


@needs_lines
def test_the_shared_cases_are_selected_by_name():
    assert select(["set1-09", "both-lines"]) == ["multilsb/set1-09", "lines-rules/both-lines"]
    assert {case.split("/")[0] for case in select_lines(["stadtler"])} == {"stadtler-carry-over"}
    assert {"car-seats/CLM-03", "plant/500x52-lines"} < set(select_lines([]))
    assert known("multilsb/set1-09", "peer_bound") < known("multilsb/set1-09", "published")
    assert known("lines-rules/both-lines", "record") == 20
    assert load("lines-rules/both-lines").demand.tolist() == [[16]]


@needs_lines
def test_the_targets_of_other_cases_leave_these_alone():
    dear = Run("stadtler-carry-over/G511142", "product", 10, "feasible", 1e9, 0, 10)
    assert [verdict.holds for verdict in verdicts(Runs([dear])) if verdict.holds is not None] == [True]


def test_a_run_is_checked_with_its_carry_overs():
    problem = ProblemData.from_arrays(
        [5, 5], setup_cost=7, routing=[(0, 0, 0, 1)], capacity=[[5]], carry_over=True
    )
    assert checked(problem, "optimal", Plan(problem.demand, np.array([[False, True]]))) == ("optimal", 7)
    assert checked(problem, "optimal", Plan(problem.demand, np.array([[True, True]]))) == (BROKEN, None)


def test_scale_reads_options_and_carry_overs_from_the_json():
    problem = ProblemData.from_arrays([[1, 2], [3, 4]], options=[(0, 0, 0), (1, 0, 0), (0, 0, 0)])
    plan = check_plan(problem, Plan(np.array([[1, 0], [3, 4], [0, 2]]), np.array([[0, 0], [1, 0], [0, 1]])))
    answer = {
        "lots": dict(zip(problem.items, plan.lots.tolist(), strict=True)),
        "option_lots": option_lots_of(plan),
        "carry_overs": carry_overs_of(plan),
    }
    read = plan_in(json.loads(json.dumps(answer)), problem)
    np.testing.assert_array_equal(read.option_lots, plan.option_lots)
    np.testing.assert_array_equal(read.carried, plan.carried)


def test_scale_reports_the_gap_of_a_plant_with_lines_but_sets_it_no_target():
    judged = scale_verdicts([ScaleRun("plant/500x52-lines", 30, "feasible", 0.2, 31, 1, 0.5)])
    assert [verdict.holds for verdict in judged] == [True, None, True, True, True]
