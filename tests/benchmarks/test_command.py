"""The benchmark command, end to end, on the smallest cases."""

import json

import pytest
from click.testing import CliRunner

from benchmarks.__main__ import main
from benchmarks.cases import select
from benchmarks.runs import read_runs
from tests.shared import needs_shared

PLANT = "plant/10x4-rules"


def benchmarks(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    file = tmp_path_factory.mktemp("runs") / "runs.jsonl"
    return file, benchmarks("run", PLANT, "--limit", 2, "--peer-limit", 20, "--save", file)


def test_a_run_is_saved_row_by_row_and_prints_the_same_again(saved):
    file, outcome = saved
    product, expert, peer = map(json.loads, file.read_text().splitlines())
    assert (product["solver"], peer["solver"], peer["status"]) == ("product", "peer", "optimal")
    assert (expert["solver"], expert["cost"]) == ("expert", pytest.approx(peer["cost"], rel=2e-4))
    assert product["lower_bound"] - 1e-4 <= peer["cost"] <= product["cost"] * 1.0002
    assert outcome.exit_code == 0
    assert f"| {PLANT} |" in outcome.stdout
    assert benchmarks("report", file, file).stdout == outcome.stdout


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--no-peers", "--seed", 3, "--seed", 4], [("product", 3), ("product", 4)]),
        (["--peer", "expert", "--seed", 3], [("product", 3), ("expert", 3)]),
        (["--peer", "textbook", "--seed", 3, "--seed", 4], [("product", 3), ("product", 4), ("peer", 0)]),
    ],
)
def test_the_chosen_solvers_and_seeds_run_at_the_same_limit(options, expected, tmp_path):
    benchmarks("run", PLANT, "--limit", 0.5, *options, "--save", tmp_path / "runs.jsonl")
    runs = read_runs([tmp_path / "runs.jsonl"])
    assert [(run.solver, run.seed) for run in runs] == expected
    assert {run.limit for run in runs} == {0.5}


def test_no_peers_and_a_peer_is_an_error():
    assert benchmarks("run", PLANT, "--no-peers", "--peer", "expert").exit_code == 2


def test_a_run_saved_without_a_seed_has_the_first(saved, tmp_path):
    row = json.loads(saved[0].read_text().splitlines()[0])
    del row["seed"]
    (tmp_path / "old.jsonl").write_text(json.dumps(row))
    assert read_runs([tmp_path / "old.jsonl"]) == read_runs([saved[0]])[:1]


def test_a_missed_target_fails_the_command(saved, tmp_path):
    product = json.loads(saved[0].read_text().splitlines()[0])
    worse = tmp_path / "worse.jsonl"
    worse.write_text(json.dumps(product | {"lower_bound": 2 * product["cost"]}))
    outcome = benchmarks("report", saved[0], worse)
    assert outcome.exit_code == 1
    assert "bound above a plan" in outcome.stdout


def test_the_chart_shows_every_solver(saved, tmp_path):
    pytest.importorskip("matplotlib", reason="the chart needs the extra `bench`")
    assert benchmarks("chart", saved[0], "--case", PLANT, "--out", tmp_path / "chart.svg").exit_code == 0
    drawn = (tmp_path / "chart.svg").read_text()
    assert "mlclsp-xl: plan" in drawn
    assert "HiGHS, expert: plan" in drawn
    assert "HiGHS, big-M: lower bound" in drawn


def test_a_pattern_that_matches_nothing_is_an_error():
    outcome = benchmarks("run", "no-such-case")
    assert outcome.exit_code == 2
    assert 'No case matches "no-such-case"' in outcome.output


@needs_shared
def test_patterns_select_each_case_once():
    assert select(["trigeiro/G[56]", "G53", "plant/30x8"]) == ["trigeiro/G53", "trigeiro/G62", "plant/30x8"]


@needs_shared
def test_the_peer_can_come_from_the_reference_file(tmp_path):
    outcome = benchmarks("run", "G0141251", "--peer-from-reference", "--save", tmp_path / "runs.jsonl")
    assert "Textbook 60 s" in outcome.stdout
    assert "Expert" not in outcome.stdout
    assert "come from reference.csv" in outcome.stdout


def test_bound_speed_reaches_the_lp():
    (line,) = (
        line for line in benchmarks("bound-speed", "plant/10x6").stdout.splitlines() if "99.9% of" in line
    )
    assert "| yes" in line


def test_scale_plans_through_the_command_line():
    output = benchmarks("scale", PLANT, "--limit", 1, "--interrupt-at", 0).stdout
    (line,) = (line for line in output.splitlines() if "keeps every rule" in line)
    assert "| yes" in line


def test_the_papers_experiments_run():
    output = benchmarks("paper", "--every", 200).stdout
    assert output.count("### Table") == 4
    assert "in 1 of 1 cases" in output
