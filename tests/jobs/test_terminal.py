"""The real program in a process of its own, as a terminal or a pipe sees it."""

import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress

import pytest

from benchmarks.csv_case import write_csv_folder
from tests.jobs.inputs import OVEN, hard_plant, write_folder

PROGRAM = [sys.executable, "-m", "mlclsp_xl"]


def test_any_name_can_be_printed_in_a_narrow_code_page(tmp_path):
    folder = write_folder(tmp_path / "odd", {**OVEN, "Demand": "Item,1\n[red]车\x1b[2J,4"})
    run = subprocess.run(
        [*PROGRAM, "check", folder], capture_output=True, env={**os.environ, "PYTHONIOENCODING": "cp1252"}
    )
    assert (run.returncode, run.stderr) == (2, b"")
    assert b'"[red]\\u8f66 [2J"' in run.stdout


def test_redirected_output_is_utf_8_whatever_the_code_page(tmp_path):
    folder = write_folder(tmp_path / "odd", {**OVEN, "Demand": "Item,1\nŁódź 车,4"})
    # Windows gives a pipe such a code page by itself.
    narrow = "import sys, mlclsp_xl.cli as cli; sys.stdout.reconfigure(encoding='cp1252'); cli.main()"
    program = PROGRAM if sys.platform == "win32" else [sys.executable, "-c", narrow]
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONIOENCODING"}
    run = subprocess.run([*program, "check", folder], capture_output=True, env=environment)
    assert '"Łódź 车"' in run.stdout.decode("utf-8")


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_plan(tmp_path):
    plant = write_csv_folder(hard_plant(), tmp_path / "plant")
    screen, terminal = os.openpty()
    command = [*PROGRAM, "plan", plant, "--time-limit", "60", "--json", "-", "--out", tmp_path / "out.xlsx"]
    environment = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        while b"gap" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        threading.Thread(target=drain, args=(screen,), daemon=True).start()
        result = json.loads(process.communicate(timeout=300)[0])
    assert b"cost" in shown
    assert b"bound" in shown
    assert (process.returncode, result["status"]) == (0, "feasible")
    assert (tmp_path / "out.xlsx").exists()


def drain(screen):
    """A terminal that nobody reads would block the program."""
    with suppress(OSError), open(screen, "rb") as stream:
        stream.read()
