import numpy as np
import pytest

from mlclsp_xl.model.input_report import InputReport
from mlclsp_xl.model.notes import Note
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.report import comparison_sheet, fault_sheets, page, result_sheets
from mlclsp_xl.report.cells import quantity_format
from tests.report.reading import BIKE_LOTS, STAMP, bikes, cells, named, result_of, sheets_of, well_formed


def lot_for_lot(items, periods, resources):
    routing = [(item, item % resources, 0, 1) for item in range(items) if resources]
    demand = np.ones((items, periods))
    problem = ProblemData.from_arrays(demand, routing=routing, capacity=np.full((resources, periods), items))
    return result_of(problem, demand)


@pytest.mark.parametrize("shape", [(1, 1, 0), (1, 1, 1), (2, 260, 1), (100, 3, 100), (20_000, 1, 2)])
def test_any_shape_gives_whole_tables(shape):
    items, periods, resources = shape
    result = lot_for_lot(*shape)
    areas = {name: area for sheet in sheets_of(result).values() for name, area in sheet.names.items()}
    assert areas["LotPlan"][2:] == areas["ProjectedStock"][2:] == (items + 1, periods + 1)
    assert areas["CapacityLoad"].height == resources * periods + 1
    assert areas["PlannedOrders"].height == items * periods + 1
    well_formed(comparison_sheet({"Base": result, "Same": result}, STAMP))


def test_no_demand_gives_no_orders():
    sheets = sheets_of(result_of(bikes(demand=np.zeros((2, 3))), np.zeros((2, 3))))
    assert len(named(sheets["Orders"], "PlannedOrders")) == 1
    assert "The plan has no lots." in cells(sheets["Orders"]).values()


def test_the_work_of_drawing_does_not_grow_with_the_plant():
    def parts(result):
        return [
            (len(sheet.blocks), len(sheet.heights), len(sheet.highlights), len(sheet.charts))
            for sheet in result_sheets(result, STAMP)
        ]

    assert parts(lot_for_lot(5, 4, 4)) == parts(lot_for_lot(900, 4, 60))


@pytest.mark.parametrize("code", ["=1+1", "-A", "001", "1-2", "TRUE", "a\"'<&>{0}", "部品"])
def test_codes_stay_text(code):
    problem = bikes(items=(code, "Wheel"), resources=(code,), periods=(code, "2", "3"), late_cost=1.0)
    sheets = sheets_of(result_of(problem, [[20, 0, 0], [40, 0, 0]]))
    header, first, _ = named(sheets["Lot plan"], "LotPlan")
    assert header[1] == first[0] == sheets["Capacity load"].charts[0].title == code
    for block in (block for sheet in sheets.values() for block in sheet.blocks):
        assert block.style.number_format == "@" or all(code not in row for row in block.rows)


@pytest.mark.parametrize("letter", ["x", "🚲"])
def test_text_is_cut_to_what_a_cell_holds(letter):
    text = letter * 40_000
    problem = bikes(items=(text, "W"), resources=(text,), descriptions=(text, ""), notes=(Note(text),))
    note = named(sheets_of(result_of(problem, BIKE_LOTS))["Plan notes"], "PlanNotes")[1][1]
    assert note == letter * (32_766 if letter == "x" else 16_383) + "…"


def test_rows_past_the_end_of_the_sheet_are_counted(monkeypatch):
    monkeypatch.setattr(page, "MAX_ROWS", 20)
    sheet, _ = fault_sheets([Note("Again.")] * 100, InputReport())
    found = cells(well_formed(sheet))
    assert (sheet.names["PlanNotes"].last_row, max(found)[0]) == (19, 20)
    assert "85 more rows" in found[20, 1]


@pytest.mark.parametrize(
    ("quantities", "number_format"),
    [
        ([], "#,##0"),
        ([1200, 99.9999999], "#,##0"),
        ([80, 212.4], "General"),
        ([80, 100 / 3], "#,##0.0"),
        ([5e6, 0.0004], "[<1]0.0########;#,##0.0"),
    ],
)
def test_quantities_get_the_decimals_that_they_need(quantities, number_format):
    assert quantity_format(quantities) == number_format
