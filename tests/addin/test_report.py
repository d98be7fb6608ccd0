"""`doctor --report`: what the file holds, and what it must not."""

import os
import subprocess
import sys
import traceback
from importlib import metadata

import pytest

from mlclsp_xl import __version__
from mlclsp_xl.addin import commands, doctor, self_test
from mlclsp_xl.addin.logs import start_log
from mlclsp_xl.addin.messages import unexpected
from mlclsp_xl.addin.run_state import RunState
from mlclsp_xl.addin.safe_log import safe_lines
from mlclsp_xl.books.live.finding import ClosedError
from mlclsp_xl.model.notes import LotsError, column_letters
from tests.addin.test_installation import machine, run  # noqa: F401

# Each holds "secret" or 4711, and most are dressed as a part of a traceback.
PLANTED = [
    "Secret plant.xlsx",
    "4711.25",
    "x\nSecretError: 4711",
    "x\nsecret.Item",
    "x\nmlclsp_xl.model.notes.Secret",
    'x\n  File "C:\\Plans\\secret.py", line 4711, in secret\nSecret',
    'x\n  File "C:\\secret\\mlclsp_xl\\model\\notes.py", line 1, in secret\nValueError: secret',
    "x\nExcel refused secret\nVBA error 5: secret\nFatal Python error: secret",
]


def traceback_quoting(text):
    try:
        try:
            column_letters(text)
        except TypeError as error:
            raise ClosedError(text) from error
    except ClosedError as error:
        error.add_note(text)
        return "".join(traceback.format_exception(error))


@pytest.fixture
def report(machine, tmp_path):  # noqa: F811
    def written(*flags):
        code, said = run(commands.doctor, *flags, "--report", str(tmp_path / "new" / "for IT ñ.txt"))
        assert said.endswith("for IT ñ.txt\n")
        return code, (tmp_path / "new" / "for IT ñ.txt").read_text("utf-8")

    return written


def test_it_holds_versions_checks_and_the_newest_logs_without_their_data(machine, report, tmp_path):  # noqa: F811
    office = r"Software\Microsoft\Office\ClickToRun\Configuration"
    machine.registry["machine", office] = {"VersionToReport": "16.0.1.2", "Platform": "x86"}
    RunState(1).log.write_text("Windows fatal exception: access violation")
    os.utime(RunState(1).log, (0, 0))
    RunState(2).log.write_text("".join(map(traceback_quoting, PLANTED)), "utf-8")
    start_log().write_text("VBA error 70: Secret plant.xlsx", "utf-16")
    code, text = report()
    assert code == 1
    wanted = [
        f"mlclsp-xl {__version__}",
        f"numba {metadata.version('numba')}",
        "Excel 16.0.1.2 x86",
        "The add-in is not installed",
        "José Muñoz 计划",
        "\nVBA error 70\n",
        ", in column_letters\nTypeError\n",
        "\n  mlclsp_xl/model/notes.py, line ",
        "\nmlclsp_xl.books.live.finding.ClosedError\n",
    ]
    assert [part for part in wanted if part not in text] == []
    text = text.replace(str(tmp_path), "").lower()
    assert [part for part in ("secret", "4711", "access violation") if part in text] == []


def test_the_systems_error_numbers_and_a_crashs_frames_are_kept():
    frame = '  File "C:\\Users\\Jos\ufffd\\Lib\\site-packages\\mlclsp_xl\\model\\notes.py", line 17'
    log = [
        "Windows fatal exception: access violation",
        f"{frame} in column_letters",
        "pywintypes.com_error: (-2147352567, 'Exception occurred.', 'Secret.xlsx')",
        f"{frame}, in column_letters",
        "    secret = 1",
        "PermissionError: [WinError 5] Access is denied: 'Secret.xlsx'",
    ]
    kept = "  mlclsp_xl/model/notes.py, line 17, in column_letters"
    assert list(safe_lines("\n".join(log))) == [
        *(log[0], kept, "pywintypes.com_error -2147352567"),
        *(kept, "PermissionError [WinError 5]"),
    ]


def test_what_excel_said_to_the_self_test_stays_out(report, monkeypatch):
    monkeypatch.setattr(doctor, "diagnose", list)
    monkeypatch.setattr(
        self_test, "run", lambda: [unexpected(KeyError("(a). Secret (2).xlsx")) + " Try again."]
    )
    code, text = report("--self-test")
    assert code == 1
    assert "Something unexpected went wrong (KeyError). Try again." in text


def test_it_is_written_when_a_check_itself_breaks(report, monkeypatch):
    monkeypatch.setattr(doctor, "_solver_faults", lambda: 1 / 0)
    code, text = report()
    assert code == 1
    assert all(
        part in text for part in ("ZeroDivisionError", "The add-in is not installed", "There is no log.")
    )


def test_it_is_written_to_its_default_file_by_a_python_that_cannot_load_its_libraries(tmp_path):
    (broken := tmp_path / "broken").mkdir()
    for library in ("numba", "numpy", "xlwings", "filelock"):
        (broken / f"{library}.py").write_text(f"raise ImportError('{library} is broken')")
    as_on_a_mac = "import platform; platform.system = lambda: 'Darwin'; import runpy"
    ended = subprocess.run(
        [
            sys.executable,
            "-c",
            f"{as_on_a_mac}; runpy.run_module('mlclsp_xl', run_name='__main__')",
            "doctor",
            "--report",
        ],
        env={**os.environ, "PYTHONPATH": str(broken), "HOME": str(tmp_path), "USERPROFILE": str(tmp_path)},
        cwd=tmp_path,
        capture_output=True,
    )
    assert (ended.returncode, ended.stderr) == (1, b"")
    assert "ImportError: numba is broken" in (tmp_path / "mlclsp-xl-report.txt").read_text("utf-8")


@pytest.mark.usefixtures("machine")
def test_it_never_overwrites_a_workbook_and_names_a_file_that_it_cannot_write(tmp_path):
    (workbook := tmp_path / "plant.XLSX").write_text("mine")
    assert run(commands.doctor, "--report", str(workbook))[0] == 2
    with pytest.raises(LotsError, match="Could not write"):
        run(commands.doctor, "--report", str(workbook / "report.txt"))
    assert workbook.read_text() == "mine"
