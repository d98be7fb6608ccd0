import json
import math

import openpyxl
import pytest

from mlclsp_xl import __version__, solve
from mlclsp_xl.cli.writing import strict_json
from tests.jobs.inputs import (
    FAULTY,
    OVEN,
    OVEN_COST,
    OVEN_LOTS,
    SHORT,
    named_rows,
    sheet_text,
    type_into,
    write_folder,
)
from tests.shared import CASES, needs_shared, reference_rows

BOUND_KEYS = {
    *("lower_bound", "bounds", "periods", "capacity_prices", "item_prices"),
    *("notes", "warnings", "input", "converged", "history", "seconds"),
}
RULE_CASES = reference_rows("rules/expected.csv")


@pytest.fixture
def no_solving(monkeypatch):
    monkeypatch.setattr(solve, "plan", lambda *_, **__: pytest.fail("it should have been refused first"))


def while_solving(monkeypatch, act):
    real = solve.plan
    monkeypatch.setattr(solve, "plan", lambda *args, **options: (act(), real(*args, **options))[1])


@needs_shared
@pytest.mark.parametrize("case", RULE_CASES)
def test_each_rule_case_gives_its_status_and_cost(cli, case):
    expected = RULE_CASES[case]
    run = cli("plan", CASES / "rules" / case, "--json", "-", "--out", "out.xlsx")
    assert run.code == {"optimal": 0, "bad input": 2, "infeasible": 3}[expected["status"]], run.err
    if run.code == 2:
        assert run.out == ""
        return
    result = json.loads(run.out)
    assert result["status"] == expected["status"]
    if expected["cost"]:
        assert result["cost"] == pytest.approx(float(expected["cost"]), abs=1e-6)
    assert "changed" not in cli("check", "out.xlsx").out  # the copy of its tables is the same problem


def test_a_workbook_gets_a_planned_copy_and_stays_as_it_was(cli, workbook):
    before = workbook.read_bytes()
    run = cli("plan", "plant.xlsx")
    assert (run.code, run.err) == (0, "")
    assert run.out.startswith("Optimal")
    assert run.out.endswith("Wrote plant.planned.xlsx\n")
    assert workbook.read_bytes() == before
    assert named_rows("plant.planned.xlsx", "LotPlan")[1] == ["Frame", *OVEN_LOTS]
    assert __version__ in sheet_text("plant.planned.xlsx", "Lot plan")


@pytest.mark.parametrize("spelling", ["oven", "oven/", "oven/../oven"])
def test_a_folder_gets_a_workbook_beside_it_that_can_be_planned_again(cli, oven, spelling):
    assert cli("plan", spelling).code == 0
    assert json.loads(cli("plan", "oven.planned.xlsx", "--json", "-").out)["cost"] == OVEN_COST


def test_json_alone_writes_no_workbook(cli, oven, tmp_path):
    assert cli("plan", oven, "--json", "out.json").code == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.json", "oven"]
    result = json.loads((tmp_path / "out.json").read_text())
    assert result.keys() == BOUND_KEYS | {
        "changes",
        "stability_cost",
        "status",
        "cost",
        "costs",
        "gap",
        "lots",
        "option_lots",
        "carry_overs",
        "shortages",
        "extra_hours",
    }
    assert result["lots"] == {"Frame": OVEN_LOTS}


def test_json_has_null_for_what_is_no_number():
    assert (
        strict_json({"a": [math.inf, math.nan, 1.5], "NaN": "é"})
        == '{"a": [null, null, 1.5], "NaN": "\\u00e9"}'
    )


def test_an_impossible_plant_exits_with_3_and_still_gets_a_plan(cli, tmp_path):
    run = cli("plan", write_folder(tmp_path / "short", SHORT))
    assert run.code == 3
    assert "11 of Frame" in run.out.splitlines()[0]
    assert named_rows("short.planned.xlsx", "LotPlan")[1] == ["Frame", 3, 3, 3]


def test_bad_input_gets_every_fault_and_changes_no_result(cli, tmp_path):
    (tmp_path / "out.json").write_text("earlier")
    run = cli("plan", write_folder(tmp_path / "bad", FAULTY), "--json", "out.json", "--out", "out.xlsx")
    assert (run.code, run.out) == (2, "")
    assert sorted(line.split(":")[0] for line in run.err.splitlines()) == [
        "Demand!A2",
        "Demand!C3",
        "Demand!D3",
    ]
    assert (tmp_path / "out.json").read_text() == "earlier"
    assert not (tmp_path / "out.xlsx").exists()


@pytest.mark.usefixtures("no_solving", "oven")
@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ("plan nowhere.xlsx", 2, "no file or folder nowhere.xlsx"),
        ("plan oven/Costs.csv", 2, "Give the folder"),
        ("plan oven --time-limit -1", 2, "time limit"),
        ("plan oven --time-limit nan", 2, "time limit"),
        ("plan oven --effort 0", 2, "effort"),
        ("plan oven --seed -1", 2, "seed"),
        ("plan oven --in-place", 2, "oven is a folder"),
        ("plan oven --in-place --out a.xlsx", 2, "not both"),
        ("plan oven --out a.txt", 2, ".xlsx"),
        ("plan oven --out=", 2, "empty"),
        ("plan oven oven --out a.xlsx", 2, "one input"),
        ("plan oven --json oven/Costs.csv", 2, "a file of its own"),
        ("plan oven --out nowhere/a.xlsx", 1, "no folder"),
        ("plan oven --json nowhere/a.json", 1, "no folder"),
        ("plan oven --json oven", 1, "it is a folder"),
        ("compare oven --out nowhere/a.xlsx", 1, "no folder"),
        ("bound oven --tolerance nan", 2, "tolerance"),
        ("bound oven --method simplex", 2, "paper"),
    ],
)
def test_what_cannot_work_is_refused_before_the_solve(cli, arguments, code, words):
    run = cli(*arguments.split())
    assert (run.code, run.out) == (code, "")
    assert words in run.err


def test_a_fault_of_our_own_gets_one_sentence(cli, oven, monkeypatch):
    while_solving(monkeypatch, lambda: 1 / 0)
    run = cli("plan", oven)
    assert run.code == 1
    assert run.err == "Something went wrong inside mlclsp-xl (ZeroDivisionError: division by zero).\n"


def test_a_first_run_says_that_it_compiles(cli, oven, monkeypatch):
    monkeypatch.setattr(solve, "kernels_ready", lambda: False)
    run = cli("plan", oven, "--json", "-")
    assert run.err.startswith("Compiling")
    assert json.loads(run.out)["cost"] == OVEN_COST


def test_planning_again_says_how_many_lots_changed(cli, workbook):
    assert "changed" not in cli("plan", workbook, "--in-place").out
    sheets = openpyxl.load_workbook(workbook).sheetnames
    assert "0 changed from the previous plan" in cli("plan", workbook, "--in-place").out
    type_into(workbook, "Demand", 1, "Frame", 5)
    assert "1 changed from the previous plan" in cli("plan", workbook, "--in-place").out
    assert openpyxl.load_workbook(workbook).sheetnames == sheets


@pytest.mark.parametrize("lots", [[10, None], [5, 5]])
def test_planning_again_keeps_a_plan_that_nothing_beats(cli, tmp_path, lots):
    # One lot costs 10 + 2 × 5, and two lots cost 2 × 10: a tie.
    tie = {"Costs": "Item,Setup cost,Holding cost\nFrame,10,2", "Demand": "Item,1,2\nFrame,5,5"}
    cli("plan", write_folder(tmp_path / "tie", tie), "--out", "tie.xlsx")
    type_into("tie.xlsx", "LotPlan", 1, "Frame", *lots)
    result = json.loads(cli("plan", "tie.xlsx", "--json", "-").out)
    assert result["lots"]["Frame"] == [lot or 0 for lot in lots]


def test_a_workbook_that_was_edited_during_the_solve_is_said_to_be(cli, workbook, monkeypatch):
    while_solving(monkeypatch, lambda: type_into(workbook, "Demand", 1, "Frame", 5))
    assert "edited while" in cli("plan", workbook).out
    assert "edited while" in sheet_text("plant.planned.xlsx", "Lot plan")


@pytest.mark.parametrize(("tables", "warned"), [(SHORT, True), (FAULTY, True), (OVEN, False)])
def test_a_folder_counts_as_edited_only_if_its_problem_is_another(cli, oven, monkeypatch, tables, warned):
    while_solving(monkeypatch, lambda: write_folder(oven, tables))
    result = json.loads(cli("plan", oven, "--json", "-").out)
    assert any("edited while" in note for note in result["notes"]) == warned


@pytest.mark.parametrize("method", ["primal-dual", "paper"])
def test_bound_gives_the_keys_that_need_no_plan(cli, oven, tmp_path, method):
    run = cli("bound", oven, "--json", "-", "--tolerance", "1e-6", "--method", method)
    result = json.loads(run.out)
    assert (run.code, result.keys(), result["converged"]) == (0, BOUND_KEYS, True)
    assert result["bounds"]["single_item"] == 24 < result["lower_bound"] <= OVEN_COST
    assert [path.name for path in tmp_path.iterdir()] == ["oven"]


def test_bound_exits_with_3_where_it_proves_that_no_plan_exists(cli, tmp_path):
    run = cli("bound", write_folder(tmp_path / "short", SHORT), "--json", "-")
    assert (run.code, json.loads(run.out)["lower_bound"]) == (3, None)
