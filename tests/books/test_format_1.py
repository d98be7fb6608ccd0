"""A workbook saved by release 0.1.0 works in every later one. Never save format-1.xlsx again.

Bike needs 10, 20 and 40, and two of part 001 each. A Bike lot and its parts cost 130 to set up, and the line
makes at most 49 a week. So the best plan is 30, 0, 40: two setups, and 20 held for a week at 2, make 300.
"""

import shutil
from pathlib import Path

import openpyxl
import pytest

from mlclsp_xl import jobs
from mlclsp_xl.addin.actions import PLAN_TITLES
from mlclsp_xl.books.ownership import SHEET_MARK, mark_formula
from mlclsp_xl.books.xlsx_file import XlsxFile
from mlclsp_xl.tables import fingerprint
from tests.books.samples import findings, parts

SAVED = Path(__file__).with_name("format-1.xlsx")
LOTS = [[30, 0, 40], [60, 0, 80]]


@pytest.fixture
def path(tmp_path):
    return shutil.copyfile(SAVED, tmp_path / "plant.xlsx")


def test_its_input_plan_and_stamp_are_read(path):
    book = XlsxFile.open(path)
    task, stamp = jobs.read_task(book), book.read_stamp()
    assert task.problem.items == ("Bike", "001")
    assert task.problem.demand.tolist() == [[10, 20, 40], [0, 0, 0]]
    assert task.start.option_lots.tolist() == LOTS
    assert (stamp.version, stamp.fingerprint) == ("0.1.0", fingerprint(task.problem))


def test_planning_again_rewrites_its_own_sheets(path):
    book = XlsxFile.open(path)
    result = jobs.write_plan(book, jobs.solve_task(jobs.read_task(book), jobs.Limits(effort=1)))
    assert result.plan.cost == pytest.approx(300)
    old, new = openpyxl.load_workbook(SAVED), openpyxl.load_workbook(path)
    assert new.sheetnames == [*(title for title in old.sheetnames if title not in PLAN_TITLES), *PLAN_TITLES]
    assert set(new.defined_names) == {*old.defined_names, "InputReport", "PlanChanges", "ItemRecords"}
    assert new.active.title == old.active.title
    for title in PLAN_TITLES:  # the names of one sheet go by its position
        assert new[title].defined_names[SHEET_MARK].value == mark_formula(title)
    assert parts(path)["xl/worksheets/sheet1.xml"] == parts(SAVED)["xl/worksheets/sheet1.xml"]
    assert jobs.read_task(XlsxFile.open(path)).start.option_lots.tolist() == LOTS
    assert findings(path) == set()


def test_its_plan_can_be_firmed(path):
    jobs.firm(XlsxFile.open(path), 1)
    assert jobs.read_task(XlsxFile.open(path)).problem.firm_lots[:, 0].tolist() == [30, 60]
