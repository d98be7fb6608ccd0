"""A workbook with thousands of old names is read and written as any other, in about as many calls."""

import pytest

from mlclsp_xl import jobs
from mlclsp_xl.tables import fingerprint
from tests.live.plants import NAME, everything_in, live, open_file, planned_sheets, saved_plant


def crowd(book, count=600, scope=""):
    for number in range(count):
        book.store.set_name(f"{scope}Old_{number}", "=#REF!")


def calls_to_plan_twice(book):
    book.excel.calls.clear()
    for _ in range(2):
        jobs.read_task(live())
        live().write_sheets(planned_sheets())
    return book.excel.calls.total()


@pytest.mark.parametrize("scope", ["", "Costs!"])
def test_stale_names_add_few_calls_and_change_nothing(connect, tmp_path, scope):
    calls, results = [], []
    for count in 0, 5_000:
        book = open_file(connect("windows"), saved_plant(tmp_path / NAME))
        book.store.set_name("LotPlan", "=Costs!$A$1")  # the planner's own
        crowd(book, count, scope)
        calls.append(calls_to_plan_twice(book))
        sheets, names = everything_in(book)
        results.append((sheets, {name: formula for name, formula in names.items() if "Old_" not in name}))
    assert calls[1] < 1.15 * calls[0]
    assert results[1] == results[0]


@pytest.mark.parametrize("name", ["Articulos", "items", "Stores!Items"])
def test_a_table_is_still_found_by_its_name(excel, tmp_path, name):
    stores = [["Item", "Opening stock"], ["Fork", 7]]
    book = open_file(excel, saved_plant(tmp_path / NAME, Stores=stores))
    book.store.set_name(name, "=Stores!$A$1:$B$2")
    crowd(book)
    assert jobs.read_task(live()).problem.opening_stock.tolist() == [0, 7]


def test_a_range_that_mapping_names_is_found(excel, tmp_path):
    mapping = [["Source", "Header", "Table", "Column"], ["Counted", None, "Items"]]
    path = saved_plant(tmp_path / NAME, Stores=[["Item", "Opening stock"], ["Fork", 7]], Mapping=mapping)
    book = open_file(excel, path)
    book.store.set_name("Counted", "=Stores!$A$1:$B$2")
    crowd(book)
    assert jobs.read_task(live()).problem.opening_stock.tolist() == [0, 7]


def test_a_name_of_the_active_sheet_does_not_hide_the_workbooks(connect, tmp_path):
    book = open_file(connect("windows"), saved_plant(tmp_path / NAME))
    book.store.set_name("Demand", "=Demand!$A$1:$D$2")
    book.store.set_name("Costs!Demand", "=Demand!$A$1:$B$2")
    plain = fingerprint(jobs.read_task(live()).problem)
    crowd(book)
    assert fingerprint(jobs.read_task(live()).problem) == plain
