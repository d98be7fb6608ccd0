import datetime

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table

from mlclsp_xl import jobs
from mlclsp_xl.books.xlsx_file import XlsxFile
from mlclsp_xl.jobs.planning import read_book
from mlclsp_xl.tables import fingerprint
from tests.live.excel import ErrorValue, workbooks
from tests.live.excel.store import Box
from tests.live.plants import live, open_file, saved_plant, tables

COSTS = tables()["Costs"]


def name(book, text, formula):
    book.defined_names[text] = DefinedName(text, attr_text=formula)


def costs_moved(book, title="Data"):
    """To B3:D5 of another sheet."""
    sheet = book["Costs"]
    sheet.title = title
    sheet.move_range("A1:C3", rows=2, cols=1)
    return sheet


def named_range(book):
    costs_moved(book, "Ann's data, 2027")
    name(book, "costs", "'Ann''s data, 2027'!$B$3:$D$5")


def whole_columns(book):
    costs_moved(book)
    name(book, "Costs", "Data!$B:$D")


def name_of_one_sheet(book):
    costs_moved(book).defined_names["Costs"] = DefinedName("Costs", attr_text="Data!$B$3:$D$5")


def excel_table_with_totals(book):
    sheet = costs_moved(book)
    sheet["B6"], sheet["C6"] = "Everything", 150
    sheet.add_table(Table(displayName="Costs", ref="B3:D6", totalsRowCount=1))


def name_of_an_excel_table(book):
    costs_moved(book).add_table(Table(displayName="Table1", ref="B3:D5"))
    name(book, "Costs", "Table1[#All]")


def hours_shown_as_times(book):
    book["Capacity"]["B2"], book["Capacity"]["B2"].number_format = 40 / 24, "[h]:mm"
    book["Routing"]["D2"], book["Routing"]["D2"].number_format = 1 / 24, "h:mm"


def tables_side_by_side(book):
    book["Costs"]["D1"], book["Costs"]["E1"], book["Costs"]["D2"], book["Costs"]["E2"] = (
        "Resource",
        "Hours",
        "Oven",
        40,
    )
    book["Costs"].append(["Total", 150])
    name(book, "Costs", "Costs!$A$1:$C$3")
    name(book, "Capacity", "Costs!$D$1:$E$2")
    del book["Capacity"]


def dates_from_1904(book):
    book.epoch = CALENDAR_MAC_1904


def merged_title(book):
    sheet = costs_moved(book, "Costs")
    sheet["B1"] = "Our costs"
    sheet.merge_cells("B1:D1")


@pytest.mark.parametrize(
    "change",
    [
        named_range,
        whole_columns,
        name_of_one_sheet,
        excel_table_with_totals,
        name_of_an_excel_table,
        hours_shown_as_times,
        tables_side_by_side,
        dates_from_1904,
        merged_title,
    ],
)
def test_ordinary_input_reads_as_the_clean_file_does(excel, tmp_path, change):
    clean = read_book(XlsxFile.open(saved_plant(tmp_path / "clean.xlsx")))
    book = open_file(excel, saved_plant(tmp_path / "kept.xlsx", change))
    problem = read_book(live())
    assert (fingerprint(problem), problem.periods, problem.notes) == (fingerprint(clean), clean.periods, ())
    assert book.paths_asked == 0


def test_a_merged_parent_holds_for_each_of_its_rows(excel, tmp_path):
    three = tables(("Frame", "Fork", "Bell"))
    clean = saved_plant(tmp_path / "clean.xlsx", **three)
    open_file(
        excel, saved_plant(tmp_path / "kept.xlsx", lambda book: book["BOM"].merge_cells("A2:A3"), **three)
    )
    assert live().read_grids(["BOM"])["BOM"].merged == ((2, 1, 3, 1),)
    assert fingerprint(read_book(live())) == fingerprint(read_book(XlsxFile.open(clean)))


@pytest.mark.parametrize("code", ["#N/A", "#DIV/0!", "#SPILL!", "#BLOCKED!"])
def test_an_error_cell_is_named_and_never_taken_for_a_blank(plant, code):
    plant.store.write("Demand", 2, 3, [[ErrorValue(code)]])
    (fault,) = jobs.check(live()).notes
    assert (fault.level, str(fault.cells[0])) == ("error", "Demand!C2")


def test_currency_is_read_unrounded(plant):
    plant.store.write("Costs", 2, 3, [[0.123456789]])
    plant.sheets["Costs"].looks.append((Box.parse("C2"), "NumberFormat", "$#,##0.00"))
    assert live().read_grids(["Costs"])["Costs"].rows[1][2] == 0.123456789


def test_a_percentage_means_the_same_however_it_is_typed(excel, tmp_path):
    def as_percent(book):
        book["BOM"]["D3"].number_format = "0%"

    three = tables(("Frame", "Fork", "Bell"))
    header = ["Parent", "Component", "Quantity", "Scrap (%)"]
    three["BOM"] = [header, ["Frame", "Fork", 1, 5], ["Frame", "Bell", 1, 0.05]]
    path = saved_plant(tmp_path / "plant.xlsx", as_percent, **three)
    open_file(excel, path)
    assert [type(row[3]).__name__ for row in live().read_grids(["BOM"])["BOM"].rows] == [
        "str",
        "float",
        "Percent",
    ]
    assert fingerprint(read_book(live())) == fingerprint(read_book(XlsxFile.open(path)))


@pytest.mark.parametrize(
    ("address", "rows"),
    [("$A$2", [["Frame"]]), ("$A$2:$C$2", [["Frame", 100, 1]]), ("$A$2:$A$3", [["Frame"], ["Fork"]])],
)
def test_one_cell_row_or_column_still_comes_as_rows(plant, address, rows):
    plant.store.set_name("Costs", f"=Costs!{address}")
    assert live().read_grids(["Costs"])["Costs"].rows == rows


@pytest.mark.parametrize(
    ("address", "cell"), [("$A$1:$C$2", "Costs!A3"), ("$A$1:$B$3", "Costs!C1"), ("$B$1:$C$3", "Costs!A1")]
)
def test_cells_just_outside_a_name_are_noticed(plant, address, cell):
    plant.store.set_name("Costs", f"=Costs!{address}")
    assert str(live().read_grids(["Costs"])["Costs"].outside[0]) == cell


def test_a_row_typed_under_a_name_gets_the_same_warning_as_in_a_closed_file(excel, tmp_path):
    def change(book):
        book["Demand"].append(["Fork", 5, 5, 5])
        name(book, "Demand", "Demand!$A$1:$D$2")

    path = saved_plant(tmp_path / "plant.xlsx", change)
    open_file(excel, path)
    (warning,) = jobs.check(live()).notes
    assert (warning.level, str(warning.cells[0])) == ("warning", "Demand!A3")
    assert (warning,) == jobs.check(XlsxFile.open(path)).notes


@pytest.mark.parametrize(
    "formula",
    [
        "=#REF!$A$1:$C$3",
        "=Costs!#REF!",
        "=40",
        "=[Other.xlsx]Costs!$A$1:$C$3",
        "=Costs!$A$1:$C$1,Costs!$A$3:$C$3",
    ],
)
def test_a_name_that_is_no_block_of_this_workbook_is_refused(plant, formula):
    plant.store.set_name("Costs", formula)
    fault, *_ = jobs.check(live()).notes
    assert fault.level == "error"
    assert f"The name Costs is {formula}" in fault.text


def test_a_calculated_name_is_read_where_excel_says_it_is(plant):
    plant.store.set_name("Costs", "=OFFSET(Costs!$A$1,0,0,COUNTA(Costs!$A:$A),3)")
    plant.calculated_names["Costs"] = "=Costs!$A$1:$C$3"
    assert live().read_grids(["Costs"])["Costs"].rows == COSTS


def test_an_excel_table_without_its_header_row_still_has_headers(plant):
    plant.store.write("Costs", 1, 1, [[None] * 3])
    table = workbooks.Table(plant.sheets["Costs"], "Costs", Box.parse("A2:C3"))
    table.hidden_headers = COSTS[0]
    plant.sheets["Costs"].tables.append(table)
    assert live().read_grids(["Costs"])["Costs"].rows == COSTS


def test_other_names_are_not_looked_into(plant):
    for number in range(50):
        plant.store.set_name(f"old_{number}", "=#REF!")
    assert jobs.check(live()).notes == ()
    assert plant.excel.calls["RefersTo"] + plant.excel.calls["Properties"] == 0


def test_a_sheet_formatted_to_its_end_is_refused_without_being_read(plant):
    plant.sheets["Demand"].looks.append((Box.parse("Z1048576"), "Font.Bold", True))
    fault, *_ = jobs.check(live()).notes
    assert (fault.level, str(fault.cells[0])) == ("error", "Demand!Z1048576")


def test_dates_come_without_a_time_zone(plant):
    assert live().read_grids(["Demand"])["Demand"].rows[0][1] == datetime.datetime(2027, 1, 4)
