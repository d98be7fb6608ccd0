"""Small inputs in ordinary export layouts: each is planned as its author means it, or says what it lacks."""

import csv
import shutil
from pathlib import Path

import pytest

import mlclsp_xl as lots
from mlclsp_xl import jobs
from mlclsp_xl.books.xlsx_file import XlsxFile
from mlclsp_xl.jobs.files import InputFile
from mlclsp_xl.jobs.new_books import copied_sheets
from mlclsp_xl.tables import fingerprint

CASES = Path(__file__).parent / "cases"
EXPECTED = {row["case"]: row for row in csv.DictReader((CASES / "expected.csv").read_text().splitlines())}
REFUSED = ("by-product", "recursive-bom")


@pytest.mark.parametrize("case", EXPECTED)
def test_the_plan_meant_or_a_word_on_why_not(case):
    expected = EXPECTED[case]
    if case in REFUSED:
        with pytest.raises(lots.InputError, match=expected["or it names"]):
            lots.read(CASES / case)
        return
    problem = lots.read(CASES / case)
    if expected["or it names"] and any(expected["or it names"] in each for each in problem.warnings):
        return
    result = lots.plan(problem, effort=30)
    assert (result.status, result.cost) == ("optimal", pytest.approx(float(expected["cost"]), rel=1e-12))
    if expected["units made"]:
        assert result.lots.to_numpy().sum() == float(expected["units made"])


@pytest.mark.parametrize("case", [case for case in EXPECTED if case not in REFUSED])
def test_a_proposal_or_a_copy_changes_neither_the_problem_nor_its_warnings(case, tmp_path):
    folder = shutil.copytree(CASES / case, tmp_path / case)
    before = lots.read(folder)
    jobs.match_data(InputFile(folder).book)
    XlsxFile.new(copied_sheets(InputFile(folder).book.read_sources()), tmp_path / "copy.xlsx").save()
    for after in (lots.read(folder), lots.read(tmp_path / "copy.xlsx")):
        assert (fingerprint(after), after.warnings) == (fingerprint(before), before.warnings)
    assert jobs.match_data(InputFile(folder).book).startswith("Mapping already speaks of every")
