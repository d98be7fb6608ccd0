"""When Python does not start, the VBA shows the cause and logs it."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter import VBAErrorValue

from mlclsp_xl.addin.logs import START_LOG, read_log
from mlclsp_xl.addin.vba import Python
from tests.addin.desk import SHARED_FOLDER, Desk
from tests.addin.test_vba import needs_sh, on_windows, words

DOCTOR = r'"C:\Users\José Muñoz\venv\Scripts\python.exe" -m mlclsp_xl doctor'
NULL = VBAErrorValue(2000)


@pytest.fixture
def desk(tmp_path):
    return Desk(on_windows("José Muñoz"), temp=tmp_path)


def run_without_packages(desk):
    """The VBA's own command line, on a real Python that has lost its packages."""

    def run(command_line):
        command = [sys.executable, "-S", "-E", *words(command_line)[1:]]
        desk.exit_code = subprocess.run(command, env={**os.environ, "TEMP": str(desk.temp)}).returncode

    desk.while_running, desk.server_starts = run, False


def refuse(_):
    raise VBARuntimeError(70, "Permission denied")


def test_a_blocked_button_shows_and_logs_windows_refusal(desk):
    desk.while_running = refuse
    desk.press("LotsPlan")
    [message] = desk.messages
    assert all(text in message for text in ("VBA error 70: Permission denied", "Defender", DOCTOR))
    assert "VBA error 70: Permission denied" in read_log(desk.temp / START_LOG)
    assert desk.folder == SHARED_FOLDER


def test_the_cause_is_shown_where_no_log_can_be_written(desk):
    desk.while_running, desk.temp = refuse, None
    desk.press("LotsPlan")
    assert "Permission denied" in desk.messages[0]


def test_a_button_shows_pythons_error_and_logs_its_traceback_once(desk):
    run_without_packages(desk)
    desk.press("LotsPlan")
    assert "ModuleNotFoundError: No module named 'mlclsp_xl'" in desk.messages[0]
    assert "Traceback" not in desk.messages[0]
    assert all(text in read_log(desk.temp / START_LOG) for text in ("exit code 1.", "Traceback"))

    desk.while_running, desk.exit_code = lambda _: None, 103
    desk.press("LotsPlan")
    assert "exit code 103" in desk.messages[1]
    assert "ModuleNotFoundError" not in desk.messages[1] + read_log(desk.temp / START_LOG)


def test_a_python_that_is_gone_is_named(desk):
    desk.python_exists, desk.exit_code = False, 1
    desk.press("LotsPlan")
    assert r"There is no C:\Users\José Muñoz\venv\Scripts\python.exe" in desk.messages[0]


def test_a_button_that_works_writes_no_file(desk):
    desk.press("LotsPlan")
    assert (desk.messages, list(desk.temp.iterdir())) == ([], [])


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        (lambda desk: setattr(desk, "server_starts", False), "Python did not start. Access is denied."),
        (lambda desk: setattr(desk, "dll_loads", False), r"while loading C:\Users"),
        (lambda desk: setattr(desk, "while_running", refuse), "VBA error 70"),
        (lambda desk: setattr(desk, "answer", VBARuntimeError(440, "KeyError: 3")), "KeyError: 3"),
        (run_without_packages, "No module named 'xlwings'"),
    ],
)
def test_failing_formulas_log_the_cause_and_show_it_once(desk, harm, cause):
    harm(desk)
    assert [desk.vba.run("LotLowerBound", [1, 2]) for _ in range(2)] == [NULL, NULL]
    [message] = desk.messages
    assert all(text in message for text in (cause, DOCTOR))
    assert cause in read_log(desk.temp / START_LOG)
    assert desk.folder == SHARED_FOLDER


def test_a_formula_shows_no_message_while_a_program_has_turned_alerts_off(desk):
    desk.server_starts = False
    desk.things["application"].vba_set("DisplayAlerts", False)
    assert desk.vba.run("LotLowerBound", [1, 2]) == NULL
    assert desk.messages == []


def program(path, script):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return path


@pytest.fixture
def mac_log(tmp_path, monkeypatch):
    """A Mac's home folder, and an osascript that notes what it is to show."""
    program(tmp_path / "bin" / "osascript", 'shift 6; printf "%s\\n" "$@" >"$HOME/alert"')
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)
    (tmp_path / "Library" / "Caches").mkdir(parents=True)
    return tmp_path / "Library" / "Caches" / START_LOG


@needs_sh
def test_a_mac_shows_and_logs_why_python_does_not_start(tmp_path, mac_log):
    python = program(tmp_path / "my venv" / "python", "echo 'Operation not permitted' >&2; exit 7")
    desk = Desk(Python(python, tmp_path), "mac")
    desk.press("LotsPlan")
    [message] = desk.messages
    assert all(text in message for text in ("Operation not permitted", f"'{python}' -m mlclsp_xl doctor"))
    assert read_log(mac_log) == "Python ended with exit code 7.\nOperation not permitted\n"


@needs_sh
def test_a_mac_shows_and_logs_what_fails_in_the_background(tmp_path, mac_log):
    script = "[ $# = 3 ] || { printf 'Traceback\\nImportError: $(aem)\\n' >&2; exit 1; }"
    python = program(tmp_path / "my venv" / "python", script)
    Desk(Python(python, tmp_path), "mac").press("LotsPlan")
    cause, advice = (tmp_path / "alert").read_text().splitlines()
    assert cause == "Python could not do that. ImportError: $(aem)"
    assert advice.endswith(f"'{python}' -m mlclsp_xl doctor")
    assert "Traceback" in read_log(mac_log)


@needs_sh
@pytest.mark.parametrize("shell", [path for path in ("/bin/sh", "/bin/bash") if Path(path).exists()])
def test_a_mac_gets_its_answer_while_python_still_runs(tmp_path, mac_log, shell):
    """AppleScript waits until the shell's streams are closed, and Python needs Excel to be free."""
    wait = 'for _ in $(seq 600); do [ -e "$HOME/go" ] && break; sleep 0.1; done; touch "$HOME/ended"'
    desk = Desk(Python(program(tmp_path / "venv" / "python", f"[ $# = 3 ] && exit; {wait}"), tmp_path), "mac")
    lines = []
    desk.call_global = lambda name, arguments, named: lines.append(arguments[2]) or "started"
    desk.press("LotsPlan")
    subprocess.run([shell, "-c", lines[0]], capture_output=True, check=True)
    assert not (tmp_path / "ended").exists()
    (tmp_path / "go").touch()
    deadline = time.monotonic() + 60
    while not (tmp_path / "ended").exists():
        assert time.monotonic() < deadline
        time.sleep(0.05)
