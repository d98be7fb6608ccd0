"""`map` and `check` on folders and workbooks, and the Input report that planning writes."""

import csv
import datetime
import json

import openpyxl
import pytest
from openpyxl.worksheet.table import Table

import mlclsp_xl as lots
from mlclsp_xl.books import csv_file
from mlclsp_xl.books.xlsx_read import cells
from mlclsp_xl.report import styles
from mlclsp_xl.tables import fingerprint
from tests.books.samples import findings
from tests.jobs.inputs import OVEN, named_rows, sheet_text, type_into, write_folder

EXPORT = {
    "Sales orders": [["SKU", "Due date", "Qty"], ["Frame", "2027-03-02", 5], ["Frame", "2027-03-16", 7]],
    "wh_list": [["SKU", "=Free", "Weight"], ["Frame", 4, 2.5]],
    "Costs": [["Item", "Setup cost", "Holding cost"], ["Frame", 10, 1]],
}


def save(path, sheets, change=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in sheet[1]:
            cell.data_type = "s"
    change(book)
    book.save(path)
    return path


def band(path):
    return openpyxl.load_workbook(path)["Lot plan"]["A2"].fill.fgColor.rgb[-6:]


def test_the_example_stays_green(cli):
    cli("demo")
    assert json.loads(cli("check", "example.xlsx", "--json", "-").out)["warnings"] == []
    assert band("example.xlsx") == styles.PALE_GREEN


def test_a_warning_turns_the_headline_amber_by_name(cli, tmp_path):
    folder = write_folder(tmp_path / "oven", OVEN | {"Items": "Item,Shelf life\nFrame,2"})
    run = cli("plan", folder, "--out", "out.xlsx", "--json", "-")
    (warning,) = json.loads(run.out)["warnings"]
    assert band("out.xlsx") == styles.PALE_AMBER
    assert warning in sheet_text("out.xlsx", "Lot plan")
    assert named_rows("out.xlsx", "InputReport")[1][:4] == ["Check", "Items", "Shelf life", "Not read"]
    assert findings(tmp_path / "out.xlsx") == set()


def test_check_prints_the_report_and_gives_it_as_json_even_after_a_fault(cli, tmp_path):
    folder = write_folder(tmp_path / "oven", OVEN | {"Routing": "Item,Run time (min)\nFrame,soon"})
    run = cli("check", folder, "--json", "-")
    checked = json.loads(run.out)
    assert (run.code, checked["status"], len(checked["errors"])) == (2, "bad input", 1)
    assert {
        "source": "Routing",
        "header": "Run time (min)",
        "table": "Routing",
        "column": "Unit time",
    } in checked["input"]
    assert "Routing: Unit time" in run.err
    assert {
        "kind": "total",
        "source": "Demand",
        "text": "Units read as Demand",
        "figure": 20,
        "cell": None,
    } in checked["report"]


def test_a_workbook_is_mapped_corrected_and_mapped_again(cli, tmp_path):
    path = save(tmp_path / "erp.xlsx", EXPORT)
    assert cli("map", path).code == 0
    mapped = tmp_path / "erp.mapped.xlsx"
    assert "Mapping" not in openpyxl.load_workbook(path).sheetnames
    assert findings(mapped) <= findings(path)
    sheet = openpyxl.load_workbook(mapped)["Mapping"]
    tables, columns = (
        [row[0].value for row in sheet[each.formula1.replace("$", "")]]
        for each in sheet.data_validations.dataValidation
    )
    assert {"Items", "ignore"} <= set(tables)
    assert {"Opening stock", "filter"} <= set(columns)
    rows = named_rows(mapped, "Mapping")
    type_into(
        mapped, "Mapping", next(n for n, row in enumerate(rows) if row[0] == "wh_list"), "Items", column=2
    )
    by_openpyxl = findings(mapped)
    assert cli("map", mapped, "--in-place").out.startswith("Added 3 rows")
    added = named_rows(mapped, "Mapping")[len(rows) :]
    assert [row[:4] for row in added] == [
        ["wh_list", "SKU", "Items", "Item"],
        ["wh_list", "=Free", "Items", None],
        ["wh_list", "Weight", "Items", None],
    ]
    assert findings(mapped) <= by_openpyxl
    type_into(mapped, "Mapping", len(rows) + 1, "Opening stock", column=3)
    type_into(mapped, "Mapping", len(rows) + 2, "ignore", column=3)
    problem = lots.read(mapped)
    assert (problem.opening_stock.tolist(), problem.warnings) == ([4], [])


def test_a_folder_keeps_its_rows_of_mapping_and_their_dialect(cli, tmp_path):
    kept = "Source;Header;Table;Column;Multiply by;Why\nwh;=Frei;Items;Opening stock;0,5;Ana said so"
    folder = write_folder(tmp_path / "oven", OVEN | {"wh": "Item,=Frei,@x\nFrame,8,1", "Mapping": kept})
    assert cli("map", folder).code == 0
    rows = list(csv.reader((folder / "Mapping.csv").read_text("utf-8-sig").splitlines(), delimiter=";"))
    assert rows[1] == ["wh", "'=Frei", "Items", "Opening stock", "0,5", "Ana said so"]
    assert ["wh", "'@x", "Items", "", ""] in rows
    assert lots.read(folder).opening_stock.tolist() == [4]


def test_a_folder_of_workbooks_and_its_planned_copy(cli, tmp_path):
    folder = write_folder(
        tmp_path / "erp", {"Stock": "Item,Qty\nFrame,4", "Costs": "Item,Setup cost,Holding cost\nFrame,10,1"}
    )
    save(
        folder / "Open sales order lines export 2027-03-01.xlsx",
        {"Sheet1": EXPORT["Sales orders"], "Sheet2": []},
    )
    (folder / "notes.pdf").write_bytes(b"%PDF")
    cli("map", folder)
    assert cli("plan", folder, "--out", folder / "plan.xlsx").code == 0
    problem, copy = lots.read(folder), lots.read(folder / "plan.xlsx")
    assert (problem.demand.tolist(), problem.opening_stock.tolist(), problem.warnings) == (
        [[5, 0, 7]],
        [4],
        [],
    )
    assert (fingerprint(copy), copy.warnings) == (fingerprint(problem), [])
    assert cli("new", "mine.xlsx", "--from", folder).code == 0
    assert fingerprint(lots.read("mine.xlsx")) == fingerprint(problem)
    (folder / "Purchases.xls").write_bytes(b"\xd0\xcf\x11\xe0")
    (warning,) = lots.read(folder).warnings
    assert "old-style (.xls)" in warning


def test_excel_tables_on_one_sheet_are_sources_of_their_own(tmp_path):
    def two_tables(book):
        book["Data"].add_table(Table(displayName="Inventory", ref="A1:B2"))
        book["Data"].add_table(Table(displayName="Table2", ref="D1:E2"))

    data = [["Item", "Qty", None, "Item", "Days"], ["Frame", 4, None, "Frame", 9]]
    problem = lots.read(save(tmp_path / "a.xlsx", EXPORT | {"wh_list": [], "Data": data}, two_tables))
    assert problem.opening_stock.tolist() == [4]
    assert [each[:22] for each in problem.warnings] == ['"Table2" was not read.']


def test_a_kept_copy_of_a_result_sheet_is_no_input(cli, workbook):
    cli("plan", workbook, "--in-place")
    book = openpyxl.load_workbook(workbook)
    book["Stock"].title = "Stock (2)"
    book.save(workbook)
    assert (lots.read(workbook).warnings, lots.read(workbook).opening_stock.sum()) == ([], 0)


@pytest.mark.parametrize("kind", ["sheet", "file"])
def test_a_large_unrelated_source_is_only_sampled(tmp_path, monkeypatch, kind):
    log = [["When", "Who", "Minutes"], *([n, f"caller {n % 9}", n % 60] for n in range(60_000))]
    own = {name: [line.split(",") for line in text.splitlines()] for name, text in OVEN.items()}
    seen = []
    if kind == "sheet":
        path, keep = save(tmp_path / "a.xlsx", own | {"Calls": log}), cells.SheetCells._keep
        monkeypatch.setattr(
            cells.SheetCells, "_keep", lambda self, value: seen.append(1) or keep(self, value)
        )
    else:
        path = write_folder(
            tmp_path / "a", OVEN | {"Calls": "\n".join(",".join(map(str, row)) for row in log)}
        )
        grid = csv_file._grid
        monkeypatch.setattr(
            csv_file, "_grid", lambda text, *rest: seen.append(3 * text.count("\n")) or grid(text, *rest)
        )
    problem = lots.read(path)
    assert {"source": "Calls", "header": None, "table": None, "column": None} in problem.input
    assert 0 < sum(seen) < 3 * len(log) / 3


def test_a_copy_keeps_the_dates_and_the_numbers_of_settings(cli, tmp_path):
    settings = [["Setting", "Value"], ["First period", datetime.date(2027, 3, 1)], ["Order cost", 25]]
    path = save(tmp_path / "erp.xlsx", {"Sales orders": EXPORT["Sales orders"], "Settings": settings})
    assert cli("new", "mine.xlsx", "--from", path).code == 0
    copy = lots.read("mine.xlsx")
    assert (copy.periods[0], copy.setup_cost.tolist()) == ("2027-03-01", [25])


def test_lots_are_not_firmed_into_a_table_that_mapping_ignores(cli, tmp_path):
    folder = write_folder(
        tmp_path / "oven", OVEN | {"Mapping": "Source,Header,Table,Column\nFirmLots,,ignore,"}
    )
    cli("plan", folder, "--out", "out.xlsx")
    run = cli("firm", "out.xlsx", "--periods", "1")
    assert run.code == 2
    assert "Mapping says to ignore FirmLots" in run.err


def test_mapping_still_fits_a_copy_that_has_a_file_under_our_name_for_its_table(cli, tmp_path):
    tables = {
        "Demand": "Item,1,2\nFrame,4,4",
        "scheduled_receipts": "Item,Period,Left\nFrame,1,3",
        "Mapping": "Source,Header,Table,Column\nscheduled_receipts,Left,Receipts,Quantity",
    }
    assert cli("new", "plant.xlsx", "--from", write_folder(tmp_path / "erp", tables)).code == 0
    assert lots.read("plant.xlsx").receipts.tolist() == [[3, 0]]
