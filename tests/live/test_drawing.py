from collections import defaultdict
from dataclasses import replace

import openpyxl
import pytest
from xlwings import constants
from xlwings.utils import int_to_rgb

from mlclsp_xl.addin.actions import PLAN_TITLES
from mlclsp_xl.books.live.patience import BusyError
from mlclsp_xl.books.protocol import WriteError
from mlclsp_xl.books.xlsx_file import XlsxFile
from mlclsp_xl.jobs.planning import read_book
from mlclsp_xl.report import result_sheets
from mlclsp_xl.report.sheet import Block, Chart, Region, Series, Shading, Sheet, Style
from mlclsp_xl.tables import read_plan
from tests.live.excel import Formula
from tests.live.excel.application import GERMAN
from tests.live.excel.charts import ChartObject
from tests.live.excel.objects import refusal
from tests.live.excel.store import Box
from tests.live.excel.workbooks import Table
from tests.live.plants import (
    STAMP,
    everything_in,
    live,
    open_file,
    planned_sheets,
    rows_of,
    saved_plant,
    settings_of,
    tables,
)
from tests.report.reading import random_lines_result, sauce_result

ALIGNMENTS = {None: None, "general": None, "left": -4131, "center": -4108, "right": -4152}


def colour(number):
    return None if number is None else "FF{:02X}{:02X}{:02X}".format(*int_to_rgb(number))


def live_look(sheet, box):
    def at(key, default=None):
        return sheet.look_of(box, key, default)[0][0]

    has_rule = at(f"Border{constants.BordersIndex.xlEdgeBottom}.LineStyle") is not None
    font = (
        at("Font.Size"),
        at("Font.Bold", False),
        at("Font.Underline") is not None,
        colour(at("Font.Color", 0)),
    )
    place = at("HorizontalAlignment"), at("IndentLevel", 0), at("WrapText", False)
    return at("NumberFormat", "General"), font, colour(at("Interior.Color")), place, has_rule


def closed_look(cell):
    font = cell.font.sz, cell.font.b, cell.font.u is not None, cell.font.color.rgb
    place = ALIGNMENTS[cell.alignment.horizontal], cell.alignment.indent, bool(cell.alignment.wrap_text)
    fill = cell.fill.fgColor.rgb if cell.fill.fill_type else None
    return cell.number_format, font, fill, place, bool(cell.border.bottom and cell.border.bottom.style)


def live_series(sheet):
    return [sorted((s.box, s.XValues.box) for s in frame.Chart.series) for frame in sheet.charts]


def closed_series(sheet):
    def box(source):
        return Box.parse((getattr(source, "strRef", None) or source.numRef).f.rpartition("!")[2])

    return [
        sorted((box(s.val or s.yVal), box(s.cat or s.xVal)) for plot in chart._charts for s in plot.ser)
        for chart in sheet._charts
    ]


@pytest.mark.parametrize("has_lines", [False, True])
def test_live_and_closed_workbooks_get_the_same_sheets(excel, tmp_path, has_lines):
    sheets = result_sheets(sauce_result(), STAMP) if has_lines else planned_sheets()
    path = saved_plant(tmp_path / "plant.xlsx")
    book = open_file(excel, path)
    assert live().write_sheets(sheets) == XlsxFile.open(path).write_sheets(sheets) == ()
    closed, saved = openpyxl.load_workbook(path), open_file(excel, path, "Saved.xlsx")
    assert book.store.sheet_names() == closed.sheetnames
    ours = {
        name: to.replace("'", "") for name, to in saved.store.names().items() if "_FilterDatabase" not in name
    }
    assert {name: to.replace("'", "") for name, to in book.store.names().items()} == ours
    assert book.hidden_names == {name for name in ours if "_mlclsp" in name}
    for described in sheets:
        sheet, twin = book.sheets[described.name], closed[described.name]
        for row, other in zip(rows_of(book, sheet.Name), rows_of(saved, sheet.Name), strict=True):
            assert row == [pytest.approx(v, rel=1e-14) if type(v) is float else v for v in other]
        for area in (block.area for block in described.blocks):
            for row, column in (area.row, area.column), (area.last_row, area.last_column):
                assert live_look(sheet, Box(row, column, row, column)) == closed_look(twin.cell(row, column))
        frozen = Box.parse(twin.freeze_panes or "A1")
        assert (sheet.view["SplitRow"] + 1, sheet.view["SplitColumn"] + 1) == frozen[:2]
        assert sheet.filter == (twin.auto_filter.ref and Box.parse(twin.auto_filter.ref))
        assert sheet.PageSetup.PrintTitleRows == (twin.print_title_rows or "")
        rules = [Box.parse(str(each.sqref)) for each in twin.conditional_formatting for _ in each.rules]
        assert sorted(rule.box for rule in sheet.rules) == sorted(rules)
        assert live_series(sheet) == closed_series(twin)
    assert sum(len(sheet.charts) for sheet in book.sheets.values()) >= 2
    assert book.ActiveSheet.Name == "Lot plan"


def test_shading_runs_from_white_at_zero_to_the_largest_number(plant):
    numbers = Block(2, 2, [[3.5, None], [8.25, 1]], Style())
    blocks = [Block(1, 2, [[2027, 2028]], Style()), numbers]
    sheet = Sheet("Dual prices", blocks, shadings=[Shading(numbers.area, "9DC3E6")])
    assert live().write_sheets([sheet]) == ()
    (rule,) = plant.sheets["Dual prices"].rules
    ends = [(end.Value, colour(end.FormatColor.Color)) for end in rule.criteria]
    assert ends == [(0, "FFFFFFFF"), (8.25, "FF9DC3E6")]


def test_the_titles_checked_before_a_solve_are_those_written_after_it():
    assert tuple(sheet.name for sheet in planned_sheets()) == PLAN_TITLES


def test_calls_into_excel_do_not_grow_with_the_number_of_items(connect, system, tmp_path):
    def calls(count):
        items, excel = tuple(f"Part {number}" for number in range(count)), connect(system)
        open_file(excel, saved_plant(tmp_path / "plant.xlsx", **tables(items)))
        assert len(read_book(live()).items) == count
        live().write_sheets(planned_sheets(items))
        assert len(live().read_result("LotPlan").rows) == count + 1
        return excel.calls.total()

    # The two reports may differ by a line; one call for each item would add 390.
    assert calls(400) <= calls(10) + 20


def test_nor_do_they_with_a_line_schedule(connect, system, tmp_path):
    def calls(items):
        excel = connect(system)
        open_file(excel, saved_plant(tmp_path / "plant.xlsx"))
        assert live().write_sheets(result_sheets(random_lines_result(0, items, periods=3), STAMP)) == ()
        return excel.calls.total()

    assert calls(120) <= calls(10) + 20


@pytest.mark.parametrize("items", [("=1+1", "-A", "001", "1-2"), ("TRUE", "'quoted'", '"<&>"', "部品")])
def test_codes_stay_text(excel, tmp_path, items):
    book = open_file(excel, saved_plant(tmp_path / "plant.xlsx"))
    live().write_sheets(planned_sheets(items))
    assert [row[0] for row in live().read_result("LotPlan").rows[1:]] == list(items)
    cells = [value for title in PLAN_TITLES for row in rows_of(book, title) for value in row]
    assert all(value.startswith("=HYPERLINK(") for value in cells if type(value) is Formula)


def test_plan_and_stamp_read_back_in_a_german_excel_with_1904_dates(connect, system, tmp_path):
    book = open_file(connect(system, language=GERMAN), saved_plant(tmp_path / "plant.xlsx"))
    problem = read_book(live())
    book.Date1904 = True
    assert (live().read_stamp(), live().read_result("LotPlan")) == (None, None)
    assert live().write_sheets(planned_sheets()) == ()
    assert read_plan(live().read_result("LotPlan"), problem).option_lots.tolist() == [[20, 0, 0], [20, 0, 0]]
    assert live().read_stamp() == STAMP
    for described in planned_sheets():
        for block in described.blocks:
            box = Box(block.row, block.column, block.row, block.column)
            assert book.sheets[described.name].look_of(box, "NumberFormat", "General") == [
                [block.style.number_format]
            ]


def test_twenty_runs_leave_no_more_than_one(plant):
    def size():
        return everything_in(plant), [
            (len(sheet.charts), len(sheet.rules)) for sheet in plant.sheets.values()
        ]

    sheets = [sheet for sheet in planned_sheets() if sheet.name in ("Lot plan", "Capacity load")]
    live().write_sheets(sheets)
    first = size()
    for _ in range(19):
        live().write_sheets(sheets)
    assert size() == first


def test_a_rewrite_keeps_what_the_planner_built_on_the_results(plant):
    live().write_sheets(planned_sheets(("Frame", "Fork", "Bell", "Seat")))
    first = Box.parse(plant.store.names()["LotPlan"].rpartition("!")[2])
    plant.store.write("Costs", 9, 9, [[Formula(f"='Lot plan'!A{first.top + 1}")]])
    load, orders = plant.sheets["Capacity load"], plant.sheets["Orders"]
    load.charts.append(own_chart := ChartObject(load, (0, 0, 9, 9)))
    orders.looks.append((Box(6, 1, 6, 1), "Row.Hidden", True))
    orders.filtered, plant.sheets["Stock"].Visible = True, 0
    plant.sheets["Lot plan"].Visible = constants.SheetVisibility.xlSheetVeryHidden
    assert live().write_sheets(planned_sheets(("Tandem", "Fork"))) == ()
    assert plant.sheets["Costs"].Range("I9").Value == "Tandem"
    assert own_chart in load.charts
    assert orders.look_of(Box(6, 1, 6, 1), "Row.Hidden") == [[False]]
    assert sorted(row[0] for row in live().read_result("PlannedOrders").rows[1:]) == ["Fork", "Tandem"]
    assert "Seat" not in str([rows_of(plant, title) for title in PLAN_TITLES])


def test_the_planners_own_sheets_and_names_are_left_alone(excel, tmp_path):
    book = open_file(excel, saved_plant(tmp_path / "plant.xlsx", orders=[["Mine"]]))
    book.chart_sheets.append("Stock")
    theirs = {"LotPlan": "=Costs!$A$1", "Costs!BoundReport": "=Costs!$B$1"}
    for name, formula in theirs.items():
        book.store.set_name(name, formula)
    assert live().read_result("LotPlan") is None
    for _ in range(2):
        book.sheets["Costs"].Activate()
        assert len(live().write_sheets(planned_sheets())) == 3
    assert rows_of(book, "orders") == [["Mine"]]
    assert theirs.items() <= book.store.names().items()
    assert [title for title in book.sheets if "(" in title] == ["Orders (results)", "Stock (results)"]
    assert live().read_result("LotPlan").sheet == "Lot plan"


def test_a_result_sheet_that_was_renamed_built_on_or_deleted_is_made_anew(plant):
    live().write_sheets(planned_sheets())
    plant.sheets["Lot plan"].Name = "Last week"
    plant.sheets["Orders"].tables.append(Table(plant.sheets["Orders"], "Mine", Box.parse("A4:C6")))
    live().workbook.sheets("Stock").delete()
    kept = rows_of(plant, "Last week"), rows_of(plant, "Orders")
    live().write_sheets(planned_sheets(("Tandem", "Fork")))
    assert (rows_of(plant, "Last week"), rows_of(plant, "Orders")) == kept
    sheets = [live().read_result(name).sheet for name in ("LotPlan", "PlannedOrders", "ProjectedStock")]
    assert sheets == ["Lot plan", "Orders (results)", "Stock"]


def test_results_go_to_the_workbook_that_asked_and_the_other_stays_in_front(plant, excel):
    book, other = live(), excel.open("Other.xlsx")
    excel.books.reverse()
    book.write_sheets(planned_sheets())
    assert (other.store.sheet_names(), excel.ActiveWorkbook) == (["Sheet1"], other)
    assert set(PLAN_TITLES) < set(plant.sheets)


def test_results_arrive_while_sheets_are_grouped_and_a_file_in_protected_view_is_in_front(plant, excel):
    book, before = live(), plant.store.sheet_names()
    plant.selected_sheets, excel.ActiveWorkbook = 3, None
    assert book.write_sheets(planned_sheets()) == ()
    assert plant.store.sheet_names() == [*before, *PLAN_TITLES]


def test_a_chart_whose_first_figure_is_blank_gets_all_its_series_and_points(plant):
    rows = [[0.1, None, 5], [0.2, 9, 6]]
    series = Series("Plan cost", "ED7D31"), Series("Bound", "2E75B6")
    chart = Chart("scatter", "Search", Region(1, 1, 2), Region(1, 2, 2, 2), series, Region(4, 1, 9, 4))
    assert live().write_sheets([Sheet("Bound report", [Block(1, 1, rows, Style())], charts=[chart])]) == ()
    seconds = Box.parse("A1:A2")
    assert live_series(plant.sheets["Bound report"]) == [
        [(Box.parse("B1:B2"), seconds), (Box.parse("C1:C2"), seconds)]
    ]
    assert rows_of(plant, "Bound report") == rows


def test_a_chart_title_stays_text(plant):
    sheet = next(sheet for sheet in planned_sheets() if sheet.name == "Capacity load")
    assert live().write_sheets([replace(sheet, charts=[replace(sheet.charts[0], title="=1+1")])]) == ()
    assert plant.sheets[sheet.name].charts[0].Chart.ChartTitle.Text == " =1+1"


@pytest.mark.parametrize("protected", ["structure", "sheet"])
def test_protection_is_reported_before_anything_is_changed(plant, protected):
    live().write_sheets(planned_sheets()[:2])
    plant.ProtectStructure = protected == "structure"
    plant.sheets["Changes"].ProtectContents = protected == "sheet"
    before = everything_in(plant)
    with pytest.raises(WriteError, match="is protected"):
        live().write_sheets(planned_sheets(("Tandem", "Fork")))
    assert everything_in(plant) == before


def test_excel_is_quiet_while_we_write_and_put_back_even_after_a_failure(plant, excel):
    def fail_in_the_middle(member):
        if member == "Value" and excel.calls[member] > 20:
            seen.add(settings_of(excel)[:3])
            raise refusal("Out of memory")

    excel.Calculation, seen = constants.Calculation.xlCalculationSemiautomatic, set()
    before, excel.before_call = settings_of(excel), fail_in_the_middle
    with pytest.raises(Exception, match=r"Out of memory|OSERROR"):
        live().write_sheets(planned_sheets())
    assert seen == {(constants.Calculation.xlCalculationManual, False, False)}
    assert settings_of(excel) == before


def test_a_refused_cosmetic_call_costs_no_figure(plant, excel):
    def refuse_looks(member):
        if member in ("PlotVisibleOnly", "Bold", "FreezePanes", "Zoom", "NumberFormatLocal"):
            raise refusal("No")

    excel.before_call = refuse_looks
    (note,) = live().write_sheets(planned_sheets())
    assert all(part in note.text for part in ("charts", "cell styles", "frozen headers", "print set-up"))
    assert live().read_result("LotPlan").rows[1][:2] == ["Frame", 20]
    assert live().read_stamp() == STAMP


def test_typing_in_the_middle_of_a_write_only_delays_it(connect, system, tmp_path, monkeypatch):
    def type_now_and_then(member):
        excel.editing = stalls[0] > 0 or not seen[member]
        seen[member] += 1
        stalls[0] = stalls[0] - 1 if stalls[0] else 55 * excel.editing  # longer than xlwings itself retries

    path = saved_plant(tmp_path / "plant.xlsx")
    calm = open_file(connect(system), path)
    live().write_sheets(planned_sheets())
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    excel, seen, stalls = connect(system), defaultdict(int), [0]
    interrupted, book = open_file(excel, path), live(seconds=30)
    excel.before_call = type_now_and_then
    assert book.write_sheets(planned_sheets()) == ()
    assert everything_in(interrupted) == everything_in(calm)
    assert all(
        len(interrupted.sheets[title].charts) == len(calm.sheets[title].charts) for title in PLAN_TITLES
    )


def test_an_excel_that_stays_busy_is_given_up_on(plant, excel):
    book, excel.editing = live(seconds=0.1), True
    with pytest.raises(BusyError, match="Finish editing the cell"):
        book.write_sheets(planned_sheets())
