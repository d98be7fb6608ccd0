import datetime
import re
from dataclasses import replace

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table

from mlclsp_xl.books.protocol import WriteError
from mlclsp_xl.books.xlsx_file import XlsxFile
from mlclsp_xl.report.sheet import Block, Region, Sheet, Style, Width
from tests.books.samples import (
    STAMP,
    edit_with_openpyxl,
    findings,
    parts,
    plan_sheet,
    planners_workbook,
    rezip,
    values,
    write,
)


@pytest.fixture
def path(tmp_path):
    return planners_workbook(tmp_path / "plant.xlsx")


def test_a_sheet_that_only_replaces_is_written_over_ours_alone(path):
    def schedule(text, **changes):
        return Sheet("Line schedule", [Block(1, 1, [[text]], Style("@"))], **changes)

    def written(sheet):
        XlsxFile.open(path).write_sheets([plan_sheet(), sheet])
        return {each.title: each["A1"].value for each in openpyxl.load_workbook(path) if "Line" in each.title}

    blank = schedule("Blank", only_replaces=True)
    assert written(blank) == {}
    edit_with_openpyxl(path, lambda book: book.create_sheet("Line schedule").append(["Mine"]))
    assert written(blank) == {"Line schedule": "Mine"}
    assert written(schedule("Steps")) == {"Line schedule": "Mine", "Line schedule (results)": "Steps"}
    assert written(blank) == {"Line schedule": "Mine", "Line schedule (results)": "Blank"}


def test_everything_in_a_description_is_drawn(path):
    assert write(path) == ()
    book = openpyxl.load_workbook(path)
    sheet = book["Lot plan"]
    assert [cell.value for cell in sheet[2]][:3] == ["Frame", 10, None]
    assert sheet["B1"].value == datetime.datetime(2027, 1, 4)
    assert (sheet["B1"].font.b, sheet["B1"].fill.fgColor.rgb) == (True, "FFDDEBF7")
    assert (sheet["C2"].number_format, sheet["A1"].border.bottom.style) == ("#,##0.0", "thin")
    assert sheet["E1"].value == """=HYPERLINK("#'Costs'!A2","Frame")"""
    assert (sheet.freeze_panes, sheet.auto_filter.ref, sheet.print_title_rows) == ("B2", "A1:C3", "$1:$1")
    assert (sheet.row_dimensions[1].height, round(sheet.column_dimensions["A"].width)) == (24, 17)
    rules = {rule.type: rule for area in sheet.conditional_formatting for rule in area.rules}
    assert rules["cellIs"].dxf.fill.bgColor.rgb == "FFFFC7CE"
    assert rules["colorScale"].colorScale.color[1].rgb == "FF9DC3E6"
    (chart,) = sheet._charts
    assert [point.v for point in chart.series[0].val.numRef.numCache.pt] == [10, 10]
    assert (chart.anchor._from.row, chart.anchor.to.row, chart.anchor.to.col) == (4, 16, 4)
    assert book.defined_names["LotPlan"].attr_text == "'Lot plan'!$A$1:$C$3"
    assert findings(path) == set()


@pytest.mark.parametrize("kind", ["columns", "scatter"])
def test_a_chart_leaves_nothing_to_defaults_that_differ_between_versions_of_excel(path, kind):
    sheet = plan_sheet()
    write(path, replace(sheet, charts=[replace(sheet.charts[0], kind=kind)]))
    xml = parts(path)["xl/charts/chart1.xml"]
    assert xml.count(b'<c:smooth val="0"/>') == (2 if kind == "scatter" else 1)
    assert xml.count(b'<c:delete val="0"/>') == xml.count(b'<c:minorTickMark val="none"/>') == 2
    assert b'<c:plotVisOnly val="0"/><c:dispBlanksAs val="gap"/>' in xml
    assert findings(path) == set()


def test_the_plan_and_its_stamp_are_read_back(path):
    book = XlsxFile.open(path)
    assert (book.read_stamp(), book.read_result("LotPlan")) == (None, None)
    book.write_sheets([plan_sheet()])
    book.write_sheets([Sheet("Plan notes", [Block(1, 1, [["No faults"]], Style())])])
    for each in (book, XlsxFile.open(path)):
        assert each.read_stamp() == STAMP
        assert list(each.read_result("LotPlan").rows[1][:2]) == ["Frame", 10]


def test_a_smaller_plan_leaves_nothing_of_the_larger(path):
    write(path, plan_sheet(items=("A", "B", "C")))
    write(path, Sheet("Lot plan", [Block(1, 1, [["Item"]], Style())], {"LotPlan": Region(1, 1)}))
    assert values(path, "Lot plan") == [["Item"]]
    assert not [name for name in parts(path) if "chart" in name or "drawing" in name]
    assert not re.search(
        b"_xlnm|chart|drawing", parts(path)["xl/workbook.xml"] + parts(path)["[Content_Types].xml"]
    )
    assert findings(path) == set()


@pytest.mark.parametrize("between", [lambda path: None, edit_with_openpyxl], ids=["alone", "openpyxl"])
def test_twenty_runs_do_not_grow_the_file(path, between):
    sizes = []
    for run in range(20):
        write(path, plan_sheet(lot=100 + run))
        sizes.append({name: len(content) for name, content in parts(path).items()})
        between(path)
    assert sizes[-1] == sizes[3]


def test_the_planners_sheet_and_name_are_left_alone(tmp_path):
    def own(book):
        book.add_worksheet("LOT PLAN").write("A1", "mine")
        book.define_name("lotplan", "='LOT PLAN'!$A$1")

    path = planners_workbook(tmp_path / "plant.xlsx", own)
    before = parts(path)
    assert XlsxFile.open(path).read_result("LotPlan") is None
    for lot in (10, 20):
        notes = write(path, plan_sheet(lot))
        assert [note.text.split('"')[3] for note in notes] == ["Lot plan (results)", "LotPlan_results"]
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["Costs", "LOT PLAN", "Lot plan (results)"]
    assert book.defined_names["lotplan"].attr_text == "'LOT PLAN'!$A$1"
    assert parts(path)["xl/worksheets/sheet2.xml"] == before["xl/worksheets/sheet2.xml"]
    assert b"'Lot plan (results)'!$B$2:$B$3" in parts(path)["xl/charts/chart1.xml"]
    assert XlsxFile.open(path).read_result("LotPlan").rows[1][1] == 20


def test_an_excel_table_keeps_its_name(tmp_path):
    path = planners_workbook(
        tmp_path / "plant.xlsx", lambda book: book.add_worksheet().add_table("A1:B3", {"name": "LotPlan"})
    )
    write(path)
    assert {"LotPlan", "LotPlan_results"} & set(openpyxl.load_workbook(path).defined_names) == {
        "LotPlan_results"
    }


def test_a_renamed_result_sheet_is_the_planners_to_keep(path):
    write(path, plan_sheet(10))
    contents = parts(path)
    index = contents["xl/workbook.xml"].replace(b"'Lot plan'!", b"Week1!").replace(b'"Lot plan"', b'"Week1"')
    rezip(path, contents | {"xl/workbook.xml": index})
    assert write(path, plan_sheet(20)) == ()
    assert (values(path, "Week1")[1][1], values(path, "Lot plan")[1][1]) == (10, 20)
    assert XlsxFile.open(path).read_result("LotPlan").sheet == "Lot plan"


def test_a_deleted_result_sheet_comes_back_under_its_own_names(path):
    write(path)

    def delete(book):
        del book["Lot plan"]
        book.defined_names["LotPlan"].attr_text = "#REF!$A$1:$C$3"

    edit_with_openpyxl(path, delete)
    assert XlsxFile.open(path).read_result("LotPlan") is None
    assert write(path) == ()
    assert XlsxFile.open(path).read_result("LotPlan").sheet == "Lot plan"


def test_a_moved_result_sheet_stays_where_it_is(path):
    write(path)
    edit_with_openpyxl(path, lambda book: book.move_sheet("Lot plan", -1))
    write(path, plan_sheet(20))
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["Lot plan", "Costs"]
    assert (book["Lot plan"]["B2"].value, book["Costs"].print_title_rows) == (20, None)


def test_comments_charts_and_the_vba_name_of_a_result_sheet_stay(path):
    write(path)

    def annotate(book):
        sheet = book["Lot plan"]
        sheet["B2"].comment = Comment("Ask the paint shop", "Ana")
        sheet.sheet_properties.codeName = "Sheet9"
        chart = BarChart()
        chart.add_data(Reference(sheet, 2, 1, 2, 3), titles_from_data=True)
        sheet.add_chart(chart, "H2")

    edit_with_openpyxl(path, annotate)
    before = findings(path)
    for lot in (20, 30):
        write(path, plan_sheet(lot))
    sheet = openpyxl.load_workbook(path)["Lot plan"]
    assert (sheet["B2"].value, sheet["B2"].comment.text) == (30, "Ask the paint shop")
    assert sorted(chart.anchor._from.col for chart in sheet._charts) == [0, 7]
    assert sheet.sheet_properties.codeName == "Sheet9"
    assert findings(path) <= before


def test_a_result_sheet_with_the_planners_table_on_it_is_left_whole(path):
    write(path, plan_sheet(10))
    edit_with_openpyxl(path, lambda book: book["Lot plan"].add_table(Table(displayName="Mine", ref="A1:A3")))
    for lot in (20, 30):
        (note,) = write(path, plan_sheet(lot))
    assert "Lot plan (results)" in note.text
    assert (values(path, "Lot plan")[1][1], values(path, "Lot plan (results)")[1][1]) == (10, 30)
    assert XlsxFile.open(path).read_result("LotPlan").rows[1][1] == 30


@pytest.mark.parametrize(("sheet_id", "stays"), [(1, True), (2, False)])
def test_a_calculation_chain_never_lists_a_formula_that_is_gone(path, sheet_id, stays):
    write(path)
    contents = parts(path)
    main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/calcChain"
    link = f'<Relationship Id="chain" Type="{kind}" Target="calcChain.xml"/></Relationships>'.encode()
    contents["xl/calcChain.xml"] = f'<calcChain xmlns="{main}"><c r="E1" i="{sheet_id}"/></calcChain>'
    contents["xl/_rels/workbook.xml.rels"] = contents["xl/_rels/workbook.xml.rels"].replace(
        b"</Relationships>", link
    )
    rezip(path, contents)
    write(path)
    assert ("xl/calcChain.xml" in parts(path)) == stays
    assert (b"calcChain" in parts(path)["xl/_rels/workbook.xml.rels"]) == stays


def test_two_tabs_are_never_selected_together(path, tmp_path):
    write(path)
    assert openpyxl.load_workbook(path).active.title == "Costs"
    assert b"tabSelected" not in parts(path)["xl/worksheets/sheet2.xml"]
    new = tmp_path / "new.xlsx"
    XlsxFile.new([Sheet("Costs")], new).write_sheets([plan_sheet()])
    assert openpyxl.load_workbook(new).active.title == "Lot plan"


def test_dates_follow_the_1904_system(tmp_path):
    path = planners_workbook(tmp_path / "mac.xlsx", date_1904=True)
    write(path)
    assert values(path, "Lot plan")[0][1] == datetime.datetime(2027, 1, 4)


def test_a_strict_workbook_stays_strict(path):
    def strict(content):
        content = content.replace(
            b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
        )
        return content.replace(
            b"schemas.openxmlformats.org/officeDocument/2006/rel", b"purl.oclc.org/ooxml/officeDocument/rel"
        )

    rezip(path, {name: strict(content) for name, content in parts(path).items()})
    for lot in (10, 20):
        write(path, plan_sheet(lot))
    assert all(strict(content) == content for content in parts(path).values())
    assert b"purl.oclc.org/ooxml/drawingml/chart" in parts(path)["xl/charts/chart1.xml"]
    assert "xl/charts/chart2.xml" not in parts(path)
    assert XlsxFile.open(path).read_stamp() == STAMP


TEXTS = [
    *("=1+1", "-A", "+1", "@x", "001", "1-2", "1e5", "TRUE", "#N/A", "nan", "{=A1}", "Line!A1"),
    *('it\'s "so"', "<&>", "]]>", " padded ", "a\tb", "two\nlines", "a\rb", "bell\x07\x00", "\ufffe"),
    *("_x000D_", "_x005F_x000D_", "_x0041_x0042_", "<r>rich</r>", "http://a.b", "齿轮", "ترس", "🚲"),
]


@pytest.mark.parametrize("new", [False, True], ids=["in cells", "in shared strings"])
def test_text_stays_text(path, new):
    sheet = plan_sheet(items=TEXTS)
    if new:
        XlsxFile.new([sheet], path).save()
    else:
        write(path, sheet)
    grid = XlsxFile.open(path).read_grids(["LotPlan"])["LotPlan"]
    assert [row[0] for row in grid.rows[1:]] == TEXTS
    assert {cell.data_type for cell in openpyxl.load_workbook(path)["Lot plan"]["A"]} == {"s"}
    assert findings(path) == set()


@pytest.mark.parametrize("text", ["=1+1", "Line!A1", "='Lot plan'!$A$1", 'a "b" <&>', "齿轮", "bell\x07"])
def test_text_stays_text_in_charts_and_links(path, text):
    write(path, plan_sheet(items=(text, "Fork"), title=text))
    sheet = openpyxl.load_workbook(path, data_only=True)["Lot plan"]
    (chart,) = sheet._charts
    assert chart.title.tx.rich.p[0].r[0].t == chart.series[0].tx.v == text.replace("\x07", " ")
    assert sheet["E1"].value == text.replace("\x07", "_x0007_")  # openpyxl leaves that code as it is


def test_a_new_workbook_is_the_planners_and_never_replaces_a_file(path, tmp_path):
    before = path.read_bytes()
    with pytest.raises(WriteError, match="exists already"):
        XlsxFile.new([Sheet("Costs")], path).save(replace=False)
    assert path.read_bytes() == before
    new = tmp_path / "new.xlsm"
    XlsxFile.new([replace(plan_sheet(), names={})], new).save(replace=False)
    assert b"macroEnabled" in parts(new)["[Content_Types].xml"]
    assert findings(new) == set()
    assert "Lot plan (results)" in write(new)[0].text


@pytest.mark.parametrize(
    "formula", ["=2*Costs!$B$2", "='Lot plan'!$B$2*2", "=Costs:Other!$A$1", "=5", "=Costs!#REF!"]
)
def test_a_name_of_the_planners_may_be_any_formula(path, formula):
    write(path, replace(plan_sheet(), names={}))
    edit_with_openpyxl(
        path, lambda book: book.defined_names.add(DefinedName("LotPlan", attr_text=formula[1:]))
    )
    write(path)
    assert openpyxl.load_workbook(path).defined_names["LotPlan"].attr_text == formula[1:]


def test_a_bare_workbook_gains_the_styles_and_window_that_our_sheets_need(path):
    contents = parts(path)
    del contents["xl/styles.xml"]
    for name, gone in {
        "xl/workbook.xml": b"<bookViews>.*</bookViews>|<calcPr.*?>",
        "xl/_rels/workbook.xml.rels": b"<Relationship [^>]*styles.*?>",
        "[Content_Types].xml": b"<Override [^>]*styles.*?>",
    }.items():
        contents[name] = re.sub(gone, b"", contents[name])
    rezip(path, contents)
    write(path)
    book = openpyxl.load_workbook(path)
    assert (book["Costs"]["A1"].font.b, book["Lot plan"]["A1"].font.b) == (False, True)
    assert b"<bookViews><workbookView" in parts(path)["xl/workbook.xml"]
    assert findings(path) == set()


def test_a_row_grows_with_its_wrapped_text_unless_its_height_is_stated(path):
    texts = [["short"], ["x" * 50], ["a\nb"], ["x" * 50], ["x" * 5000]]
    write(
        path, Sheet("Notes", [Block(1, 1, texts, Style(wrap=True))], widths=[Width(1, 1, 20)], heights={4: 9})
    )
    rows = openpyxl.load_workbook(path)["Notes"].row_dimensions
    # 21 letters to a line of 13.5 points, and 2 points of margin.
    assert [rows[row].height for row in range(1, 6)] == [None, 42.5, 29, 9, 409]


def test_a_text_too_long_for_a_cell_is_cut(tmp_path):
    path = planners_workbook(tmp_path / "plant.xlsx")
    write(path, plan_sheet(items=("Frame", "x" * 40_000, "🚲" * 20_000)))
    assert [row[0] for row in values(path, "Lot plan")[2:4]] == ["x" * 32_767, "🚲" * 16_383]
