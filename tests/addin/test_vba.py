"""What the VBA does when it runs."""

import ast
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path, PureWindowsPath
from urllib.parse import unquote

import pytest
import xlwings
from pyopenvba.interpreter import MISSING, VBAArray, VBAErrorValue

from mlclsp_xl.addin import ribbon
from mlclsp_xl.addin.vba import Python
from mlclsp_xl.books.live import native
from mlclsp_xl_udfs.worksheet import BAD_INPUT, FORMULAS, NO_SUCH_FIGURE
from mlclsp_xl_workbook import RIBBON
from tests.addin.desk import SHARED_FOLDER, Desk

JOBS = {
    "LotsPlan": "plan_lots",
    "LotsStop": "stop",
    "LotsMatch": "match_data",
    "LotsCheck": "check_data",
    "LotsFirm": "firm_lots",
    "LotsCompare": "compare",
    "LotsNewBlank": "new_blank",
    "LotsNewExample": "new_example",
    "LotsNewLinesExample": "new_lines_example",
    "LotsHelp": "show_help",
}
FOLDERS = ["plain", "My Python (3.12) & co", "José Muñoz", "Пётр 计划 🏭", "it's $HOME|`id`", "ñ" * 100]
ODD_NAMES = [
    "Plan=2027.xlsx",
    "100%TEMP%.xlsx",
    'a"b|c\\.xlsx',
    "$(echo x) `echo y`.xlsx",
    "Año 计划 & it's.xlsx",
]
needs_sh = pytest.mark.skipif(sys.platform == "win32", reason="a Mac starts Python through /bin/sh")


def on_windows(folder="plain"):
    home = PureWindowsPath("C:/Users", folder, "venv")
    return Python(home / "Scripts" / "python.exe", home)


def words(command_line):
    """Windows' own splitting, for a line in which no quote is escaped."""
    assert '\\"' not in command_line
    return [word.strip('"') for word in shlex.split(command_line, posix=False)]


def test_every_button_of_the_ribbon_is_tried_here():
    assert set(re.findall(r'onAction="LotsRibbon.(\w+)"', RIBBON.read_text("utf-8"))) == set(JOBS)


def test_the_tab_counts_as_loaded_only_once_the_ribbon_has_called_back():
    desk = Desk(on_windows())
    desk.vba.run("ThisWorkbook.Workbook_Open")
    assert desk.vba.run("LotsHasTab") is False
    desk.press(re.findall(r'onLoad="(.+?)"', RIBBON.read_text("utf-8"))[0])
    assert desk.vba.run("LotsHasTab") is True


@pytest.mark.parametrize(("callback", "job"), JOBS.items())
def test_each_button_runs_its_job_with_the_arguments_that_xlwings_reads(callback, job):
    desk = Desk(on_windows())
    desk.press(callback)
    [(_, command_line)] = desk.started
    _, *flags, script, workbook, from_excel, window = words(command_line)
    assert flags == ["-P", "-c"]
    assert ast.unparse(ast.parse(script).body[-1]) == f"ribbon.{job}()"
    assert callable(getattr(ribbon, job))
    assert [workbook, from_excel, window] == ["--wb=Plant.xlsx", "--from_xl=1", "--hwnd=4242"]
    assert desk.messages == []


@pytest.mark.parametrize("folder", FOLDERS)
def test_windows_starts_the_installed_python_in_its_own_folder(folder):
    python = on_windows(folder)
    desk = Desk(python)
    desk.press("LotsPlan")
    [(started_in, command_line)] = desk.started
    program = words(command_line)[0].encode("utf-16", "surrogatepass").decode("utf-16")
    assert program == str(python.executable)
    assert started_in == words(command_line)[0].removesuffix(r"\python.exe")
    assert desk.folder == SHARED_FOLDER


@pytest.mark.parametrize("name", ODD_NAMES)
def test_a_workbook_name_stays_one_argument_on_windows(name):
    desk = Desk(on_windows(), workbook=name)
    desk.press("LotsPlan")
    flag, given = words(desk.started[0][1])[-3].split("=")
    assert (flag, unquote(given)) == ("--wb", name)
    assert not re.search(r"%\D", given), "Windows would expand it as a variable"


def recording_python(folder):
    """A program that stands where Python would, and notes its working folder and arguments."""
    folder.mkdir()
    note = "import json, os, sys; json.dump([os.getcwd(), *sys.argv[2:]], open(sys.argv[1], 'w'))"
    program, record = folder / "python", folder.with_name("record.json")
    program.write_text(
        f'#!/bin/sh\nexec {shlex.join([sys.executable, "-S", "-c", note, str(record)])} "$@"\n'
    )
    program.chmod(0o755)
    return Python(program, folder), record


@needs_sh
@pytest.mark.parametrize(("folder", "name"), list(zip(FOLDERS, ["Book1", *ODD_NAMES], strict=True)))
def test_a_mac_starts_the_installed_python_through_the_applescript(tmp_path, folder, name):
    python, record = recording_python(tmp_path / folder)
    desk = Desk(python, "mac", name)
    desk.press("LotsPlan")
    started_in, *flags, script, workbook, from_excel = json.loads(record.read_text())
    assert (started_in, flags, from_excel) == ("/", ["-P", "-c"], "--from_xl=1")
    assert ast.unparse(ast.parse(script).body[-1]) == "ribbon.plan_lots()"
    assert unquote(workbook) == f"--wb={name}"
    assert desk.messages == []


def test_modules_in_the_working_folder_are_not_imported(tmp_path):
    desk = Desk(on_windows())
    desk.press("LotsPlan")
    flags = words(desk.started[0][1])[1:3]
    (tmp_path / "mlclsp_xl.py").write_text("")
    found = "import mlclsp_xl; print(mlclsp_xl.__file__)"
    printed = subprocess.check_output([sys.executable, *flags, found], cwd=tmp_path, text=True)
    assert Path(printed.strip()).name == "__init__.py"


@pytest.mark.parametrize(
    ("procedure", "argument"), [("RunPython", "print(1)"), ("LotsPress", "stop(); print")]
)
def test_no_code_but_the_buttons_is_run(procedure, argument):
    desk = Desk(on_windows())
    desk.vba.run(procedure, [argument])
    assert desk.started == []


def test_without_a_workbook_planning_asks_for_one_and_a_new_one_can_be_made():
    desk = Desk(on_windows(), workbook=None)
    desk.press("LotsPlan")
    assert desk.started == []
    assert "Open your planning workbook" in desk.messages[0]
    desk.press("LotsNewExample")
    assert "--wb=Book1" in words(desk.started[0][1])


def test_a_formula_hands_over_its_arguments_and_not_the_workbook():
    desk = Desk(on_windows())
    desk.answer = 12.5
    assert desk.vba.run("LotLowerBound", ["costs", "demand", MISSING, "capacity"]) == 12.5
    [(module, name, arguments)] = desk.formula_calls
    assert (module, name) == ("mlclsp_xl_udfs", "LotLowerBound")
    assert arguments.items == ["costs", "demand", MISSING, "capacity", *[MISSING] * 7]


@pytest.mark.parametrize("system", ["win64", "win32"])
def test_the_formula_server_starts_from_any_folder_name_and_for_all_workbooks_alike(system):
    python = on_windows("Пётр 计划")
    desk = Desk(python, system)
    desk.vba.run("LotLowerBound", [1, 2])
    desk.open("Another.xlsx")
    desk.vba.run("LotBounds", [1, 2])
    [(started_in, command_line)] = set(desk.started)
    assert started_in == str(python.executable.parent)
    assert command_line.isascii()
    assert words(command_line)[:2] == [r".\python.exe", "-P"]
    assert PureWindowsPath(desk.loaded[0]).relative_to(python.dll_folder).match(f"xlwings{system[3:]}-*.dll")
    assert desk.folder == SHARED_FOLDER


def test_the_formula_server_drops_xlwings_exit_hook_before_it_serves(monkeypatch):
    desk, steps = Desk(on_windows()), []
    desk.vba.run("LotLowerBound", [1, 2])
    monkeypatch.setattr(native, "prepare", lambda: steps.append("prepared"))
    monkeypatch.setattr(xlwings, "serve", steps.append)
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    exec(words(desk.started[0][1])[-1], {})
    assert steps == ["prepared", "$(CLSID)"]


@pytest.mark.parametrize(
    ("answer", "shown"),
    [
        (BAD_INPUT, VBAErrorValue(2015)),
        (NO_SUCH_FIGURE, VBAErrorValue(2042)),
        ("OK", "OK"),
    ],
)
def test_errors_are_real_excel_errors(answer, shown):
    desk = Desk(on_windows())
    desk.answer = answer
    assert desk.vba.run("LotPlanCheck", [1, 2, 3]) == shown


def test_an_array_spills_as_it_is_even_if_an_item_is_called_like_an_error():
    desk = Desk(on_windows())
    desk.answer = VBAArray([(0, 0), (0, 1)], items=[BAD_INPUT, 2.0])
    assert desk.vba.run("LotItemPrices", [1, 2]).items == [BAD_INPUT, 2.0]


@pytest.mark.parametrize(
    ("system", "broken"), [("win64", "dll_loads"), ("win64", "server_starts"), ("mac", "server_starts")]
)
def test_a_formula_that_python_does_not_answer_is_the_null_error(system, broken):
    desk = Desk(on_windows(), system)
    setattr(desk, broken, False)
    assert desk.vba.run("LotLowerBound", [1, 2]) == VBAErrorValue(2000)
    assert desk.folder == SHARED_FOLDER


def test_the_wizard_gets_its_help_once_a_workbook_shows():
    desk = Desk(on_windows(), workbook=None)
    desk.vba.run("ThisWorkbook.Workbook_Open")
    assert desk.described == {}
    desk.open("Book1")
    desk.vba.run(desk.scheduled.pop())
    assert desk.scheduled == []
    for formula in FORMULAS:
        summary, arguments = desk.described[f"'mlclsp-xl.xlam'!{formula.name}"]
        assert len(arguments) == len(formula.arguments)
        assert all(20 < len(text) <= 255 for text in [summary, *arguments])
    assert desk.things["thisworkbook"].vba_get("Saved") is True
