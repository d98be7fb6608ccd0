"""From the ribbon's callback to the result sheets, with LibreOffice running the VBA and holding the workbook.

The VBA is the Mac's, unchanged but for its DLL declarations. AppleScriptTask, which LibreOffice lacks, is
supplied. xlwings reaches the document through the imitated Excel of tests/live.
"""

import os
import pickle
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from pyopenvba import ExcelFile

import mlclsp_xl as lots
from mlclsp_xl import jobs, solve
from mlclsp_xl.addin.actions import PLAN_TITLES
from mlclsp_xl.books.xlsx_file import XlsxFile
from mlclsp_xl.books.xlsx_read import read_grids
from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.tables import read_plan
from tests.addin.desk import as_compiled
from tests.live.excel import Excel, MemoryStore, serve
from tests.live.excel.store import prefix, split_reference

HERE = Path(__file__).parent
GIVE_UP_SECONDS = 600
WHAT_EXCEL_SUPPLIES = """
Public Sub ClickPlanLots()
    Dim control As Object
    LotsRibbon.LotsPlan control
End Sub

Public Function AppleScriptTask(scriptFile, handler, shellLine) As String
    Open "{script}" For Output As #1
    Print #1, shellLine
    Close #1
    Shell "/bin/sh", 0, \"""{script}""\"
    AppleScriptTask = "started"
End Function
"""


def python_with_uno(soffice):
    candidates = [Path(soffice).resolve().with_name("python"), Path("/usr/bin/python3")]
    for python in filter(Path.exists, candidates):
        if subprocess.run([python, "-c", "import uno"], capture_output=True).returncode == 0:
            return python
    return pytest.skip("no Python here has LibreOffice's uno module (Debian: python3-uno)")


@contextmanager
def libreoffice(folder, environment):
    """Yields a function that calls a method of `office_side.Office`."""
    soffice = shutil.which("soffice")
    if not soffice or sys.platform == "win32":
        pytest.skip("this needs LibreOffice's soffice on the PATH, and /bin/sh")
    python, pipe = python_with_uno(soffice), uuid.uuid4().hex
    options = [f"-env:UserInstallation={(folder / 'profile').as_uri()}", f"--accept=pipe,name={pipe};urp"]
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        subprocess.Popen(
            [soffice, "--headless", *options], env=environment, start_new_session=True
        ) as office,
        subprocess.Popen([python, HERE / "office_side.py", pipe], **streams) as side,
    ):

        def call(method, *arguments):
            pickle.dump((method, arguments), side.stdin, protocol=4)
            side.stdin.flush()
            return pickle.load(side.stdout)

        watchdog = threading.Timer(GIVE_UP_SECONDS, side.kill)  # ends a call that LibreOffice never answers
        watchdog.start()
        try:
            yield call
        finally:
            watchdog.cancel()
            side.kill()
            with suppress(ProcessLookupError):
                os.killpg(office.pid, signal.SIGKILL)


class OfficeStore(MemoryStore):
    """Cells, sheets and named ranges are LibreOffice's. The rest stays in the imitation."""

    def __init__(self, office):
        super().__init__(*office("sheet_names"))
        self.office = office
        for name, content in office("names").items():
            super().set_name(name, "=" + re.sub(r"^\$(.+)\.", r"\1!", content))

    def insert_sheet(self, name, index):
        super().insert_sheet(name, index)
        self.office("insert_sheet", name, index)

    def move_sheet(self, name, after):
        super().move_sheet(name, after)
        self.office("move_sheet", name, after)

    def rename_sheet(self, old, new):
        super().rename_sheet(old, new)
        self.office("rename_sheet", old, new)

    def used_box(self, sheet):
        return self.office("used_box", sheet)

    def read(self, sheet, box):
        return self.office("read", sheet, tuple(box))

    def write(self, sheet, top, left, rows):
        plain = [[str(value) if isinstance(value, str) else value for value in row] for row in rows]
        self.office("write", sheet, top, left, plain)

    def set_name(self, name, refers_to):
        super().set_name(name, refers_to)
        sheet, address = split_reference(refers_to)
        if sheet in self.sheet_names():
            self.office("set_name", name, f"${prefix(sheet)[:-1]}.{address}")


def as_on_a_mac(addin, folder):
    """LibreOffice has no conditional compilation."""
    with ExcelFile(addin) as opened:
        for name, source in opened.vba_modules().items():
            opened.set_module(name, as_compiled(source, "mac"))
        task = WHAT_EXCEL_SUPPLIES.format(script=folder / "start.sh")
        opened.vba_project().add_module("Mac", task.replace("\n", "\r\n"))
        opened.save(folder / addin.name)
    return folder / addin.name


def wait_for_message(excel):
    deadline = time.monotonic() + GIVE_UP_SECONDS
    while not excel.alerts:
        assert time.monotonic() < deadline, "the button ended without a word"
        time.sleep(0.1)
    return excel.alerts[0]


def test_plan_lots_writes_a_plan_that_keeps_every_rule(addin, tmp_path):
    workbook, saved, excel = tmp_path / "Plant = March's.xlsx", tmp_path / "saved.xlsx", Excel()
    with serve(excel, tmp_path) as environment, libreoffice(tmp_path, environment) as office:
        XlsxFile.new(jobs.example_sheets(), workbook).save()
        solve.compile_kernels()
        office("open", str(as_on_a_mac(addin, tmp_path)), str(workbook))
        book = excel.open(workbook.name, OfficeStore(office))
        office("run_macro", "Mac.ClickPlanLots")
        assert (tmp_path / "start.sh").exists(), "the VBA did not get as far as starting Python"
        message = wait_for_message(excel)
        office("save_as", str(saved))
        assert set(PLAN_TITLES) <= set(office("sheet_names")), message

    problem = lots.read(saved)
    plan = check_plan(problem, read_plan(read_grids(saved, ["LotPlan"])["LotPlan"], problem))
    assert plan.feasible
    figures = [float(figure.replace(",", "")) for figure in re.findall(r"\d[\d,]*(?:\.\d+)?", message)]
    assert pytest.approx(plan.cost, abs=0.5) in figures
    assert book.paths_asked == 0
