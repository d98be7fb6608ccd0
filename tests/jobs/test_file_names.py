"""Names as Windows and its shells hand them over, and files that other programs have open."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import click
import pytest

from mlclsp_xl import solve
from mlclsp_xl.books import file_names
from mlclsp_xl.cli import main
from tests.books.held_files import held
from tests.jobs.inputs import OVEN, OVEN_LOTS, named_rows, write_folder

windows_only = pytest.mark.skipif(sys.platform != "win32", reason="it needs Windows itself")
not_on_windows = pytest.mark.skipif(sys.platform == "win32", reason="Windows forbids these names")


@pytest.fixture
def windows_rules(monkeypatch):
    monkeypatch.setattr(file_names, "ON_WINDOWS", True)


@pytest.fixture
def no_solving(monkeypatch):
    monkeypatch.setattr(solve, "plan", lambda *_, **__: pytest.fail("it should have been refused first"))


@pytest.fixture
def typed_on_windows(cli, monkeypatch):
    """click expands arguments only on Windows, and only those that it takes from sys.argv itself."""
    monkeypatch.setattr(click.core, "os", SimpleNamespace(**{**vars(os), "name": "nt"}))

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["mlclsp-xl", *arguments])
        return main()

    return run


def is_planned(path):
    return named_rows(path, "LotPlan")[1] == ["Frame", *OVEN_LOTS]


@pytest.mark.parametrize(
    "arguments", [("Plant [v2].xlsx", "--in-place"), ("plant.xlsx", "--out", "Plant [v2].xlsx")]
)
def test_brackets_never_reach_a_neighbour(typed_on_windows, workbook, arguments):
    for name in ("Plant [v2].xlsx", "Plant 2.xlsx"):
        shutil.copy(workbook, name)
    assert typed_on_windows("plan", *arguments) == 0
    assert Path("Plant 2.xlsx").read_bytes() == workbook.read_bytes()
    assert is_planned("Plant [v2].xlsx")


def test_brackets_are_no_pattern_beside_a_wildcard_or_for_a_missing_file(cli, workbook):
    shutil.copy(workbook, "Plant 2.xlsx")
    assert "no file or folder Plant [v2].xlsx" in cli("check", "Plant [v2].xlsx").err
    assert cli("check", "Plant [v2]*").code == 2
    shutil.copy(workbook, "Plant [v2].xlsx")
    assert "Wrote Plant [v2].planned.xlsx" in cli("plan", "Plant [v2]*").out


@pytest.mark.parametrize("inputs", [["p*.xlsx"], ["*.xlsx"], ["p 1.xlsx", "plant.xlsx", "~$p 1.xlsx"]])
def test_plan_takes_every_match_but_excels_owner_files(cli, workbook, inputs):
    shutil.copy(workbook, "p 1.xlsx")
    Path("~$p 1.xlsx").write_text("the owner's name")
    run = cli("plan", *inputs, "--json", "-")
    assert (run.code, list(json.loads(run.out))) == (0, ["p 1.xlsx", "plant.xlsx"])


@pytest.mark.parametrize(
    "command", ["check", "map", "bound", "compare --json -", "firm --periods 1", "new copy.xlsx --from"]
)
def test_the_other_commands_take_a_wildcard_with_one_match(cli, workbook, command):
    cli("plan", workbook, "--in-place")
    Path("~$plant.xlsx").touch()
    assert cli(*command.split(), "*l?nt.xlsx").code == 0
    shutil.copy(workbook, "slant.xlsx")
    run = cli(*command.split(), "*l?nt.xlsx")
    assert (run.code, "matches 2 inputs" in run.err) == (2, True)


def test_a_wildcard_without_a_match_is_a_missing_file(cli):
    assert cli("plan", "*.xlsx") == (2, "", "There is no file or folder *.xlsx.\n")


@not_on_windows
def test_other_systems_keep_the_names_that_they_allow(cli, workbook):
    shutil.copy(workbook, "pl?nt.xlsx")
    assert cli("plan", "pl?nt.xlsx", "--out", "con.10:30.xlsx").code == 0
    assert is_planned("con.10:30.xlsx")


@pytest.mark.usefixtures("windows_rules", "oven")
def test_the_home_folder_and_variables_are_expanded(cli, tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE", "PLANS"):
        monkeypatch.setenv(variable, str(tmp_path))
    assert cli("check", "~/oven", "--json", "%PLANS%/5%%$$PLANS.json").code == 0
    assert (tmp_path / "5%%$$PLANS.json").is_file()


@pytest.mark.usefixtures("oven")
def test_a_backslash_before_the_closing_quote(cli):
    assert cli("check", 'oven"').code == 0
    run = cli("check", 'oven" --json out.json')
    assert (run.code, "Leave the backslash out" in run.err) == (2, True)


@windows_only
def test_a_real_command_line_with_brackets_a_backslash_and_nul(tmp_path):
    write_folder(tmp_path / "oven [v2]", OVEN)
    write_folder(tmp_path / "oven 2", {"Demand": "Item,1\nFrame,lots"})
    line = f'"{sys.executable}" -m mlclsp_xl check --json NUL "oven [v2]\\"'
    run = subprocess.run(line, cwd=tmp_path, capture_output=True)
    assert (run.returncode, run.stderr) == (0, b"")


@pytest.mark.usefixtures("windows_rules", "no_solving", "oven")
@pytest.mark.parametrize(
    ("command", "name", "words"),
    [
        ("plan oven --out", "week 1: a?.xlsx", "':'"),
        ("plan oven --out", "plan 10:30.xlsx", "':'"),
        ("plan oven --out", "*.xlsx", "'*'"),
        ("plan oven --out", "CON.xlsx", "CON for a device"),
        ("compare oven --out", "lpt1.week 2.xlsx", "LPT1 for a device"),
        ("plan oven --json", "nul.json", "NUL for a device"),
        ("plan oven --json", "plant.xlsx.", "end in a dot"),
        ("bound oven --json", "out ", "end in a dot or a space"),
        ("new", "aux", "AUX for a device"),
        ("plan oven --out", "x" * 300 + ".xlsx", "too long"),
    ],
    ids=lambda value: value[:20],
)
def test_a_forbidden_name_is_refused_before_the_solve(cli, tmp_path, command, name, words):
    run = cli(*command.split(), name)
    assert (run.code, words in run.err) == (1, True), run.err
    assert [path.name for path in tmp_path.iterdir()] == ["oven"]


@pytest.mark.usefixtures("windows_rules", "oven")
@pytest.mark.parametrize("name", [os.devnull, "console.json", "com10.json", "a.con"])
def test_the_null_device_and_names_that_only_resemble_a_device_are_written(cli, name):
    assert cli("check", "oven", "--json", name).code == 0


@pytest.mark.parametrize(
    ("source", "file"),
    [("plant.xlsx", "plant.xlsx"), ("oven", "oven/Demand.csv"), ("oven", "oven/Receipts.xlsx")],
)
def test_a_held_input_is_to_be_closed(cli, workbook, source, file):
    if not os.path.exists(file):
        shutil.copy(workbook, file)
    with held(file):
        run = cli("check", source)
    assert run.code == 2
    assert "If it is open, close it" in run.out + run.err


@pytest.mark.parametrize("command", ["plan plant.xlsx", "compare plant.xlsx", "plan plant.xlsx oven"])
@pytest.mark.parametrize("shown_by", ["owner file", "handle"])
def test_an_open_target_is_named_in_time_to_close_it(cli, workbook, monkeypatch, capsys, command, shown_by):
    target, owner_file = Path(shutil.copy(workbook, "plant.planned.xlsx")), Path("~$plant.planned.xlsx")
    said, real_plan = [], solve.plan
    with ExitStack() as other_program:
        if shown_by == "handle":
            other_program.enter_context(held(target))
        else:
            owner_file.touch()
            other_program.callback(owner_file.unlink)

        def close_and_plan(*arguments, **options):
            said.append(capsys.readouterr().err)
            other_program.close()
            return real_plan(*arguments, **options)

        monkeypatch.setattr(solve, "plan", close_and_plan)
        assert cli(*command.split()).code == 0
    assert "plant.planned.xlsx is open in another program" in said[0]
    assert is_planned(target)


@pytest.mark.usefixtures("windows_rules", "no_solving")
@pytest.mark.parametrize("name", ["con.xlsx", "nul.xlsx", "a?.xlsx"])
def test_a_workbook_too_is_refused_a_forbidden_target(cli, workbook, name):
    run = cli("plan", workbook, "--out", name)
    assert run.code == 1
    assert run.err.startswith(f"Cannot write {name}: Windows")
