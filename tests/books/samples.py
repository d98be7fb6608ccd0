"""Small sheets and workbooks for the tests of closed files."""

import datetime
import functools
import io
import zipfile

import openpyxl
import xlsxwriter
from openxml_audit import OpenXmlValidator

from mlclsp_xl.books.xlsx_file import XlsxFile
from mlclsp_xl.model.notes import Cell
from mlclsp_xl.report.sheet import (
    Block,
    Chart,
    Highlight,
    Link,
    PrintSetup,
    Region,
    Series,
    Shading,
    Sheet,
    Style,
    Width,
)
from mlclsp_xl.report.stamp import Stamp

STAMP = Stamp(datetime.datetime(2027, 1, 4, 9, 30), "1.2.3", "abcdef0123456789")
WEEKS = [datetime.date(2027, 1, 4), datetime.date(2027, 1, 11)]


def plan_sheet(lot=10, items=("Frame", "Fork"), title="Lots"):
    """A sheet with one of everything that a description can hold. B2 holds `lot`."""
    table = Region(1, 1, len(items) + 1, 3)
    lots = Region(2, 2, len(items), 2)
    series = (Series(items[0], "4472C4"), Series("Limit", "C00000", line=True))
    return Sheet(
        "Lot plan",
        blocks=[
            Block(1, 1, [["Item", *WEEKS]], Style("d mmm yy", bold=True, fill="DDEBF7", rule="808080")),
            Block(2, 1, [[item] for item in items], Style("@", indent=1)),
            Block(2, 2, [[lot, None] for _ in items], Style("#,##0.0", align="right")),
            Block(1, 5, [[Link(items[0], Cell("Costs", 2, 1))]], Style(underline=True, colour="0563C1")),
            Block(2, 5, [[f"Planned with lots of {lot}"]], Style(wrap=True)),
        ],
        names={"LotPlan": table},
        widths=[Width(1, 5, 16)],
        heights={1: 24},
        frozen_rows=1,
        frozen_columns=1,
        filter=table,
        shadings=[Shading(lots, "9DC3E6")],
        highlights=[Highlight(lots, "lessThan", 0, "9C0006", "FFC7CE")],
        charts=[
            Chart("columns", title, Region(2, 1, len(items)), lots, series, Region(len(items) + 3, 1, 12, 4))
        ],
        print_setup=PrintSetup(title_row=1, title_columns=1),
        tab_colour="00B050",
        stamp=STAMP,
    )


def planners_workbook(path, fill=lambda book: None, **options):
    """A workbook as Excel would save it, with a Costs sheet and whatever `fill` adds."""
    with xlsxwriter.Workbook(path, options) as book:
        costs = book.add_worksheet("Costs")
        costs.write_row("A1", ["Item", "Setup cost", "Holding cost"])
        costs.write_row("A2", ["Frame", 100, 1])
        fill(book)
    return path


def write(path, *sheets):
    return XlsxFile.open(path).write_sheets(sheets or [plan_sheet()])


def edit_with_openpyxl(path, change=lambda book: None):
    book = openpyxl.load_workbook(path)
    change(book)
    book.save(path)


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rezip(path, contents):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    path.write_bytes(buffer.getvalue())


def values(path, title):
    return [list(row) for row in openpyxl.load_workbook(path, data_only=True)[title].values]


def findings(path):
    """What openxml-audit objects to, warnings included."""
    return {(each.part_uri, each.description) for each in _validator().validate(path).errors}


@functools.cache
def _validator():
    return OpenXmlValidator(max_errors=0)
