"""From a button's Python process, through the worker and the job's process, to the message."""

import atexit
import ctypes
import subprocess
import sys
from types import SimpleNamespace

import pytest
import xlwings as xw

from mlclsp_xl.addin import ribbon
from mlclsp_xl.addin.run_state import RunState
from mlclsp_xl.addin.safe_log import safe_lines
from mlclsp_xl.books.live.engine import engine_module
from mlclsp_xl.books.live.native import prepare
from tests.live.excel import Excel, com
from tests.live.plants import CHEAPEST, NAME, rows_of, settings_of, tables

AS_FOUND = settings_of(Excel())


def endless_plant():
    """Tight enough that the gap stays open for as long as a test runs."""
    items, periods = range(40), range(1, 21)
    return tables() | {
        "Costs": [
            ["Item", "Setup cost", "Holding cost"],
            *([f"P{i}", 200 + 37 * i, 1 + i % 3] for i in items),
        ],
        "Demand": [
            ["Item", *periods],
            *([f"P{i}", *(i * t * 7 % 61 * (t > 2) for t in periods)] for i in items),
        ],
        "BOM": [["Parent", "Component", "Quantity"], *([f"P{i}", f"P{i + 20}", 1] for i in range(20))],
        "Capacity": [["Resource", "Hours"], ["Oven", 2200]],
        "Routing": [["Item", "Setup time", "Unit time"], *([f"P{i}", 10 + i % 7, 1] for i in items)],
        "Settings": [["Setting", "Value"], ["Time limit", 3600], ["Gap", 0]],
    }


def test_plan_lots_then_firm_lots_with_python_files_beside_the_workbook(desk):
    for module in "xlwings", "numpy", "mlclsp_xl", "filelock":
        (desk.folder / f"{module}.py").write_text("raise SystemExit('this file was run')")
    book = desk.open()
    desk.press("plan_lots")
    assert f"costs {CHEAPEST}.00" in desk.message()
    desk.excel.answer = "1"
    desk.press("firm_lots")
    assert desk.message().startswith("Firmed 2 lots")
    assert [row[0] for row in rows_of(book, "FirmLots")[-2:]] == ["Frame", "Fork"]
    assert settings_of(desk.excel) == AS_FOUND


def test_excel_stays_usable_and_stop_keeps_the_best_plan(desk):
    book = desk.open(**endless_plant())
    desk.press("plan_lots")
    desk.wait_for_figures()
    assert desk.excel.StatusBar.startswith("Planning Plant.xlsx: cost ")
    assert settings_of(desk.excel)[:-1] == AS_FOUND[:-1]
    other = desk.excel.open("Other.xlsx")
    desk.press("plan_lots", other.Name)
    assert desk.message() == "Still planning Plant.xlsx. Wait for it, or press Stop."
    desk.press("stop", other.Name)
    assert desk.message().startswith("Plant.xlsx, stopped early:\n\nFeasible")
    assert ("Lot plan" in book.sheets, list(other.sheets)) == (True, ["Sheet1"])
    assert (settings_of(desk.excel), desk.excel.ActiveWorkbook) == (AS_FOUND, other)


def test_closing_the_workbook_ends_the_search_and_the_plan_is_saved(desk, tmp_path):
    book = desk.open(**endless_plant())
    desk.press("plan_lots")
    desk.wait_for_figures()
    with desk.excel.lock:
        book.Close()
    message = desk.message()
    (path,) = tmp_path.glob("Plant.results.*.xlsx")
    assert "has been closed" in message
    assert path.name in message
    assert settings_of(desk.excel) == AS_FOUND


def test_a_crash_in_the_middle_of_writing_gets_a_message_and_excel_is_put_back(desk):
    def crash(member):
        if member == "Value" and not desk.excel.ScreenUpdating:
            for process in desk.processes("actions"):
                process.kill()

    desk.open(BOM=[["Parent", "Component", "Quantity"], ["Frame", "Frok", 1]])
    desk.excel.before_call = crash
    desk.press("check_data")
    message = desk.message()
    assert (
        "Python stopped unexpectedly while checking Plant.xlsx. The result sheets may be incomplete"
        in message
    )
    reported = safe_lines(RunState(com.PID).log.read_text("utf-8", "replace"))
    assert any(line.startswith("Python ended with exit code") for line in reported)
    assert settings_of(desk.excel) == AS_FOUND


def test_stop_reaches_the_job_without_loading_a_heavy_library(desk):
    script = "import sys, mlclsp_xl.addin.ribbon as ribbon; ribbon.stop(); print(*sys.modules)"
    plain = {key: value for key, value in desk.environment.items() if key != "PYTHONPATH"}
    state = RunState(com.PID)
    with state.claimed("planning"):
        loaded = subprocess.check_output([sys.executable, "-c", script], env=plain, text=True, timeout=120)
    assert state.stop_requested()
    assert not {"xlwings", "numpy", "pandas"} & set(loaded.split())


def test_on_windows_stop_leaves_another_excels_job_running(connect, monkeypatch):
    def process_of(window, pid):
        pid.contents.value = {-70: 7, 80: 8}[ctypes.c_ssize_t(window.value).value]

    user32 = SimpleNamespace(GetWindowThreadProcessId=process_of)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(user32=user32), raising=False)
    monkeypatch.setattr(sys, "argv", ["-c", f"--wb={NAME}", "--from_xl=1", "--hwnd=-70"])
    ours, other = RunState(7), RunState(8)
    with ours.claimed("planning"), other.claimed("planning"):
        ribbon.stop()
    assert (ours.stop_requested(), other.stop_requested()) == (True, False)


@pytest.fixture
def pressed_here(plant, monkeypatch):
    monkeypatch.setattr(xw.Book, "_mock_caller", xw.apps[com.PID].books(NAME), raising=False)
    return plant.excel


def test_stop_with_nothing_running_clears_a_stale_status_bar(pressed_here):
    pressed_here.StatusBar = "Planning Plant.xlsx: cost 170"
    ribbon.stop()
    assert (pressed_here.alerts, pressed_here.StatusBar) == (["Nothing is running."], False)


@pytest.mark.parametrize(("answer", "messages"), [(False, 0), ("two", 1), ("0", 1), ("1.5", 1)])
def test_firm_lots_starts_nothing_without_a_number_of_periods(pressed_here, monkeypatch, answer, messages):
    monkeypatch.setattr(subprocess, "Popen", lambda *args, **options: pytest.fail("a worker was started"))
    pressed_here.answer = answer
    ribbon.firm_lots()
    assert ["Type a whole number" in text for text in pressed_here.alerts] == [True] * messages


def test_help_explains_each_button(pressed_here):
    ribbon.show_help()
    (text,) = pressed_here.alerts
    assert all(f"{label}:" in text for label in ("Plan lots", "Stop", "Check data", "Firm lots", "Compare"))


def test_xlwings_is_kept_from_ending_excel_processes_at_exit(excel, monkeypatch):
    dropped = []
    monkeypatch.setattr(atexit, "unregister", dropped.append)
    prepare()
    assert dropped == [engine_module().cleanup]
