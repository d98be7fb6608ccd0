import pytest

from mlclsp_xl import jobs
from mlclsp_xl.books.new_rows import firm_lots_sheet
from mlclsp_xl.books.protocol import WriteError
from mlclsp_xl.jobs.planning import read_book
from mlclsp_xl.tables.schema import FIRM_LOTS
from tests.live.excel import Formula
from tests.live.excel.store import Box
from tests.live.excel.workbooks import Table
from tests.live.plants import WEEKS, everything_in, live, open_file, planned_sheets, rows_of, saved_plant

THEIRS = [["Quantity", "Item", "Period", "Why"], [0, "Fork", WEEKS[2], "Tool away"]]


@pytest.fixture
def planned(excel, tmp_path):
    book = open_file(excel, saved_plant(tmp_path / "plant.xlsx", Firm=THEIRS))
    live().write_sheets(planned_sheets()[:1])
    return book


def cover(book, kind, totals=False):
    if kind == "name":
        book.store.set_name("FirmLots", "=Firm!$A$1:$D$2")
    else:
        sheet = book.sheets["Firm"]
        sheet.tables.append(Table(sheet, "FirmLots", Box(1, 1, 2 + totals, 4), totals))


def test_the_table_is_made_where_there_is_none_and_is_the_planners(planned):
    assert jobs.firm(live(), 1).startswith("Firmed 2 lots")
    assert read_book(live()).firm_lots[:, 0].tolist() == [20, 20]
    assert not [name for name in planned.store.names() if name.startswith("FirmLots!")]
    assert jobs.firm(live(), 1).startswith("No lot is left")


@pytest.mark.parametrize("kind", ["name", "table"])
def test_rows_go_under_the_planners_own_and_the_table_grows(planned, kind):
    cover(planned, kind)
    before = rows_of(planned, "Firm")
    jobs.firm(live(), 1)
    assert rows_of(planned, "Firm")[:2] == before
    problem = read_book(live())
    assert (problem.firm_lots[:, 0].tolist(), problem.firm_lots[1, 2], problem.notes) == ([20, 20], 0, ())


@pytest.mark.parametrize(
    ("obstacle", "message"),
    [("formula", "Firm!D4"), ("totals", "Total Row"), ("filter", "filtered"), ("protection", "protected")],
)
def test_nothing_is_changed_where_the_rows_cannot_go(planned, obstacle, message):
    cover(planned, "table", totals=obstacle == "totals")
    planned.store.write("Firm", 4, 4, [[Formula("=Firm!Z9") if obstacle == "formula" else None]])
    planned.sheets["Firm"].filtered = obstacle == "filter"
    planned.sheets["Firm"].ProtectContents = obstacle == "protection"
    before = everything_in(planned)
    with pytest.raises(WriteError, match=message):
        jobs.firm(live(), 1)
    assert everything_in(planned) == before


@pytest.mark.parametrize("kind", ["name", "table"])
def test_the_table_gains_the_column_option_unless_something_stands_there(planned, kind):
    cover(planned, kind)
    lots = [["Frame", WEEKS[0], 20, "Line 2"]]
    planned.store.write("Firm", 2, 5, [["mine"]])
    with pytest.raises(WriteError, match="Firm!E2: FirmLots needs a column Option"):
        live().add_rows(FIRM_LOTS, lots, lambda: firm_lots_sheet(lots))
    planned.store.write("Firm", 2, 5, [[None]])
    live().add_rows(FIRM_LOTS, lots, lambda: firm_lots_sheet(lots))
    assert [row[4] for row in live().read_grids(["FirmLots"])["FirmLots"].rows] == ["Option", None, "Line 2"]


def test_families_may_be_a_named_range_and_a_list_of_that_name_is_harmless(excel, tmp_path):
    lists = [["Family", "Setup cost"], ["Red", 80]]
    path = saved_plant(tmp_path / "plant.xlsx", Items=[["Item", "Family"], ["Frame", "Red"]], Lists=lists)
    book = open_file(excel, path)
    book.store.set_name("Families", "=Lists!$A$1:$B$2")
    assert read_book(live()).family_setups.setup_cost.tolist() == [80]
    book.store.set_name("Families", "=Items!$B$2:$B$2")
    assert read_book(live()).families == ()
