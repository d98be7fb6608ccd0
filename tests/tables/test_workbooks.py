"""Closed workbooks: where tables are found, what their cells hold, and files that cannot be read."""

import datetime
import io
import random
import re
import tracemalloc
import zipfile

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table

from mlclsp_xl.books.ownership import SHEET_MARK, mark_formula
from mlclsp_xl.books.xlsx_read import archive, read_grids, read_sources
from mlclsp_xl.model.notes import InputError
from mlclsp_xl.tables import fingerprint, read_problem
from tests.shared import SHARED, needs_shared
from tests.tables.plant import PLANT, faults, plant, said, same

COSTS_PART = "xl/worksheets/sheet1.xml"


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in PLANT.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def edited(content, change):
    """`change` takes a part's name and bytes, and gives its new bytes."""
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return stream.getvalue()


def replaced(book, old, new):
    content = edited(saved(book), lambda _, xml: re.sub(old, lambda _: new, xml))
    assert any(
        new[:200] in zipfile.ZipFile(io.BytesIO(content)).read(name)
        for name in [COSTS_PART, "xl/workbook.xml"]
    )
    return content


def read(book):
    return read_problem(read_sources(book if isinstance(book, bytes) else saved(book)))


def is_the_plant(book):
    problem = read(book)
    return fingerprint(problem) == fingerprint(plant()) and problem.notes == ()


def name(scope, title, formula):
    scope.defined_names[title] = DefinedName(title, attr_text=formula)


def move_costs(book):
    """To C3:F6 of a sheet with another name."""
    sheet = book["Costs"]
    sheet.title = "Ana's data"
    sheet.move_range("A1:D4", rows=2, cols=2)
    sheet["A1"], sheet["I4"] = "Costs for March", "Item"
    return sheet


def test_sheets_in_either_date_system(book):
    assert is_the_plant(book)
    book.epoch = CALENDAR_MAC_1904
    assert is_the_plant(book)


@pytest.mark.parametrize("cells", ["$C$3:$F$6", "$C:$F", "$3:$6", "$C$1:$G$1048576"])
@pytest.mark.parametrize("on_sheet", [False, True])
def test_a_name_beats_a_sheet(book, cells, on_sheet):
    sheet = move_costs(book)
    book.create_sheet("Costs").append(["old", "stuff"])
    name(sheet if on_sheet else book, "COSTS", f"'Ana''s data'!{cells}")
    assert is_the_plant(book)


def test_the_workbooks_name_beats_a_copied_sheets_and_two_copies_clash(book):
    for title in ("Copy1", "Copy2"):
        name(book.create_sheet(title), "Costs", f"{title}!$A$1:$D$4")
    assert "more than one place" in faults(read, book)[0]
    name(book, "Costs", "Costs!$A$1:$D$4")
    assert is_the_plant(book)


@pytest.mark.parametrize("formula", [None, "Prices[#All]", "Prices[]", "Prices[[#Headers],[#Data]]"])
def test_an_excel_table_without_its_totals_row(book, formula):
    sheet = move_costs(book)
    sheet["C7"], sheet["D7"] = "All three", "=SUBTOTAL(109,D4:D6)"
    sheet.add_table(Table(displayName="Prices" if formula else "Costs", ref="C3:F7", totalsRowCount=1))
    if formula:
        name(book, "Costs", formula)
    assert is_the_plant(book)


@pytest.mark.parametrize(
    "formula",
    [
        "OFFSET(Data!$A$1,0,0,3,8)",
        "OFFSET('Data'!$A$1,,,COUNTA(Data!$A:$A)-1,COUNTA(Data!$1:$1))",
        "offset(Data!$B$2:$I$4, -1, -1)",
        "Data!$A$1:INDEX(Data!$H:$H,COUNTA(Data!$A$2:$A$99))",
        "Data!$A$1:INDEX(Data!$1:$1048576,1+2,COUNTA(Data!$1:$1))",
        "Data!$A$3:INDEX(Data!$1:$1,8)",
    ],
)
def test_a_name_that_is_a_formula(book, formula):
    book["Items"]["A9"], book["Items"]["C9"] = "Unknown", 1
    book["Items"].title = "Data"
    name(book, "Items", formula)
    assert fingerprint(read(book)) == fingerprint(plant())


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("Items!#REF!", "#REF!"),
        ("OFFSET(Items!$A$1,0,0,Items!$Z$1,8)", "not one block"),
        ("OFFSET(Items!$A$1,-1,0,3,8)", "not one block"),
        ("OFFSET(Items!$A$1,0,0,3*1,8)", "not one block"),
        ("Items!$A$1:$B$2,Items!$D$1:$E$2", "not one block"),
        ("[1]Items!$A$1:$B$2", "not one block"),
        ("Items", "not one block"),
    ],
)
def test_a_name_that_is_no_range(book, formula, cause):
    name(book, "Items", formula)
    (fault,) = faults(read, book)
    assert cause in fault


def test_cells_just_outside_a_name_get_a_warning(book):
    name(book, "BOM", "BOM!$A$1:$C$2")
    (warning,) = said(read(book), "warning")
    assert warning.startswith("BOM!A3, B3, C3, D1: this lies just outside the range named BOM")


def test_our_own_sheets_and_other_names_are_never_input(book):
    name(book["Items"], SHEET_MARK, mark_formula("Items"))
    book.create_sheet("LotPlan").append(["Item", 1])
    assert read_grids(saved(book), ["Items", "LotPlan", "BOM"]).keys() == {"BOM"}


def test_formats_merged_and_hidden_cells(book):
    bom, routing = book["BOM"], book["Routing"]
    bom.merge_cells("A2:A3")
    bom["D1"], bom["D3"].number_format = "Scrap %", "0.0%"
    bom.row_dimensions[3].hidden = True
    routing["C3"] = datetime.timedelta(minutes=90)
    routing["C2"].number_format = '0.0 "hours";[Red]\\-0.0\\ \\d'
    book["Costs"]["B2"].number_format = '_-[$USD-409]* #,##0.00_-;"-"??'
    book["Costs"]["C2"].number_format = "0.00E+00"
    assert is_the_plant(book)


def test_error_cells_and_formulas_without_a_value(book):
    book["Demand"]["C2"], book["Demand"]["D3"], book["Items"]["B2"] = "=1+1", "#N/A", "#N/A"
    assert faults(read, book) == [
        "Demand!C2: this formula has no saved value. Open the workbook in Excel and save it.",
        "Demand!D3: this cell shows #N/A. Mend it, or type a value.",
    ]


def test_saved_results_of_formulas(book):
    def with_late_cost(cell, calculation_id=b"191029"):
        content = replaced(book, rb'<c r="D2" t="n"><v>8</v></c>', cell)
        return read(edited(content, lambda _, xml: xml.replace(b"124519", calculation_id)))

    assert with_late_cost(b'<c r="D2"><f>2*3</f><v>6</v></c>').late_cost[0] == 6
    assert with_late_cost(b'<c r="D2" t="str"><f>""</f><v></v></c>').late_cost[0] == float("inf")
    assert with_late_cost(b'<c r="D2"><f>1-1</f><v>0</v></c>').late_cost[0] == 0
    # XlsxWriter saves 0 for every formula.
    assert "no saved value" in faults(with_late_cost, b'<c r="D2"><f>2*3</f><v>0</v></c>', b"124519")[0]


def test_prefixes_inline_text_and_cells_without_addresses(book):
    def rewrite(part, xml):
        if part == COSTS_PART:
            runs = b'<c t="inlineStr"><is><r><t>B_x0069_</t></r><r><t>ke</t></r><rPh><t>no</t></rPh></is></c>'
            xml = re.sub(rb' r="\w+"', b"", re.sub(rb'<c r="A2".*?</c>', runs, xml))
        if re.search("sheet|workbook.xml$|Strings|styles", part):
            xml = re.sub(rb"<(/?)(\w+[ />])", rb"<\1x:\2", xml).replace(b'xmlns="', b'xmlns:x="')
        return xml

    assert is_the_plant(edited(saved(book), rewrite))


def test_a_stray_cell_in_the_last_corner(book):
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    content = edited(
        saved(book), lambda part, xml: xml.replace(b"</sheetData>", far) if part == COSTS_PART else xml
    )
    assert same(read(content).setup_cost, [1200, 300, 45.5])


def zipped(**parts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as new:
        for part in parts.values():
            new.writestr(part, "")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"Item,Setup cost", "not a workbook"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", ".xls"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "without the password"),
        (zipped(part="xl/workbook.bin"), ".xlsb"),
        (zipped(part="content.xml"), "not an .xlsx"),
        (zipped(part="[Content_Types].xml"), "damaged"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
    ids=range(8),
)
def test_other_kinds_of_file_get_one_fault(content, cause):
    (fault,) = faults(read, content)
    assert cause in fault


def test_entities_are_not_expanded(book):
    content = replaced(book, b"<worksheet ", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet ')
    assert "damaged" in faults(read, content)[0]


@pytest.mark.parametrize("filler", [b" ", b"<c/>", b"<c><v>1</v></c>"])
def test_a_swollen_sheet_is_refused_in_little_memory(book, monkeypatch, filler):
    monkeypatch.setattr(archive, "MAX_CELLS", 100_000)
    swell = filler * (20_000_000 // len(filler)) + b"</sheetData>"
    content = edited(
        saved(book), lambda part, xml: xml.replace(b"</sheetData>", swell) if part == COSTS_PART else xml
    )
    tracemalloc.start()
    found = faults(read, content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "too large" in found[0]
    assert peak < 10_000_000


def test_the_cap_on_unzipped_size(book, monkeypatch):
    monkeypatch.setattr(archive, "MAX_UNZIPPED_BYTES", 10_000)
    assert "too large once unzipped" in faults(read, book)[0]


def test_random_damage_gives_a_problem_or_faults(book):
    content, refused = saved(book), 0
    parts = zipfile.ZipFile(io.BytesIO(content)).namelist()
    for seed in range(60):
        rng = random.Random(seed)
        victim = rng.choice(parts)

        def damage(part, xml, rng=rng, victim=victim):
            spot = rng.choice(list(re.finditer(rb'(?<=")[^"<> ]+(?=")|(?<=>)[^<]+', xml)))
            new = rng.choice([b"", b"-1", b"9" * 12, b"x", b"<"])
            return xml[: spot.start()] + new + xml[spot.end() :] if part == victim else xml

        try:
            assert len(read(edited(content, damage)).items) == 3
        except InputError:
            refused += 1
    assert 5 < refused < 55


@needs_shared
def test_other_peoples_workbooks_open_and_hold_no_tables():
    files = sorted((SHARED / "workbooks").glob("*.xls?"))
    assert [read_grids(file) for file in files] == [{}] * 9


def test_too_many_item_periods_are_refused_from_the_first_rows(book):
    for number in range(2001):
        book["Costs"].append([number, 1, 1])
    for column in range(2, 1002):
        book["Demand"].cell(1, column, column - 1).number_format = "0"
    assert "item-periods" in faults(read_grids, saved(book))[0]
