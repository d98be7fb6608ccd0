import datetime
from dataclasses import replace

import numpy as np
import pytest

from mlclsp_xl.model.input_report import InputReport
from mlclsp_xl.model.notes import Cell, Note
from mlclsp_xl.model.result import ExtraHours, Prices, Progress
from mlclsp_xl.report import Stamp, fault_sheets, wording
from tests.report.reading import (
    BIKE_LOTS,
    STAMP,
    bikes,
    cells,
    named,
    records,
    result_of,
    sheets_of,
    top_lines,
    values,
    well_formed,
)

LOT_FOR_LOT = [[10, 10, 5], [20, 20, 10]]
SHORT_LOTS = [[20, 0, 0], [40, 0, 0]]


def figures(result):
    return {label: value for label, value, _ in named(sheets_of(result)["Bound report"], "BoundReport")}


def test_the_sheets_and_their_names():
    sheets = sheets_of(result_of(bikes(), BIKE_LOTS))
    assert [(name, list(sheet.names)) for name, sheet in sheets.items()] == [
        ("Lot plan", ["LotPlan"]),
        ("Changes", ["PlanChanges"]),
        ("Orders", ["PlannedOrders"]),
        ("Item records", ["ItemRecords"]),
        ("Capacity load", ["CapacityLoad"]),
        ("Stock", ["ProjectedStock"]),
        ("Plan notes", ["PlanNotes"]),
        ("Input report", ["InputReport"]),
        ("Dual prices", ["CapacityPrices", "ItemPrices"]),
        ("Bound report", ["BoundReport"]),
    ]
    assert all(sheet.frozen_rows == next(iter(sheet.names.values())).row for sheet in sheets.values())


def test_the_lot_plan_holds_only_lots_under_its_headline_and_stamp():
    days = tuple(datetime.date(2027, 3, day) for day in (1, 8, 15))
    problem = bikes(period_labels=days, descriptions=("Red", "Round"))
    sheet = sheets_of(result_of(problem, BIKE_LOTS, bound=198, lots_changed=2))["Lot plan"]
    assert named(sheet, "LotPlan") == [["Item", *days], ["Bike", 20, None, 5], ["Wheel", 40, None, 10]]
    _, status, stamp = top_lines(sheet)
    assert status.startswith("Feasible: the plan keeps every rule and costs 220.00.")
    assert "10.00%" in status
    assert "2027-03-01 08:30 UTC with mlclsp-xl 1.2.3, from input 01234567. 2 lots changed" in stamp
    assert Stamp.decode(sheet.stamp.encode()) == STAMP


def test_a_stamp_of_a_later_format_is_read_and_other_text_is_not():
    assert Stamp.decode("2" + STAMP.encode()[1:] + "|more") == STAMP
    assert Stamp.decode("1|yesterday|1.0|abc") is None
    assert Stamp.decode("") is None


def test_named_ranges_start_in_the_same_cell_whatever_the_outcome():
    warnings = tuple(Note(f"Row {row} is outside.", level="warning") for row in range(9))
    prices = Prices(np.ones((1, 3)), np.ones((2, 3)))
    outcomes = [
        result_of(bikes(), BIKE_LOTS),
        result_of(bikes(), BIKE_LOTS, prices=prices, mrp=LOT_FOR_LOT, lots_changed=1),
        result_of(bikes(), SHORT_LOTS, notes=warnings, extra_hours=(ExtraHours(0, 2, 3.0),)),
    ]
    corners = [
        {name: area[:2] for sheet in sheets_of(result).values() for name, area in sheet.names.items()}
        for result in outcomes
    ]
    assert corners[0] == corners[1] == corners[2]
    assert list(figures(outcomes[0])) == list(figures(outcomes[2]))


@pytest.mark.parametrize(("late_cost", "status"), [(np.inf, "Infeasible"), (1.0, "Feasible")])
def test_demand_never_served_is_in_the_headline_whatever_the_status(late_cost, status):
    result = result_of(bikes(late_cost=late_cost), SHORT_LOTS)
    assert wording.headline(result).startswith(status)
    assert wording.headline(result).endswith("Demand never served: 5 of Bike (period 3).")
    assert " ".join(top_lines(sheets_of(result)["Lot plan"])[1:3]) == wording.headline(result)


def test_cause_extra_hours_cuts_and_warnings_stand_under_the_headline():
    problem = bikes(safety_stock=[0, 4], firm_lots=[[np.nan, np.nan, 5], [np.nan] * 3])
    notes = (Note("This row is outside the range.", (Cell("BOM", 9, 1),), "warning"), Note("A mere note."))
    sheets = sheets_of(result_of(problem, SHORT_LOTS, notes=notes, extra_hours=(ExtraHours(0, 2, 3.5),)))
    assert top_lines(sheets["Lot plan"])[3:-1] == [
        "Cause: too few hours.",
        "Extra hours that would help: 3.5 h on Oven (period 3).",
        "This plan cuts 1 firm lot, and dips into the safety stock of Wheel.",
        "Warning: BOM!A9: This row is outside the range.",
    ]
    assert [row["Extra"] for row in records(sheets["Capacity load"], "CapacityLoad")] == [None, None, 3.5]


def test_demand_served_late_is_told_apart_from_demand_never_served():
    problem = bikes(late_cost=1.0)
    late = "This plan is late with some demand for Bike."
    assert wording.alerts(result_of(problem, [[15, 0, 10], [30, 0, 20]])) == [late]
    assert late not in wording.alerts(result_of(problem, [[15, 0, 0], [30, 0, 0]]))


def test_warnings_that_do_not_fit_are_counted():
    notes = tuple(Note(f"W{number}", level="warning") for number in range(7))
    assert wording.alerts(result_of(bikes(), BIKE_LOTS, notes=notes), 3) == [
        "Warning: W0",
        "Warning: W1",
        "There are 5 more warnings in the notes.",
    ]


@pytest.mark.parametrize(
    ("gap", "text"), [(0, "0%"), (1e-12, "0%"), (1e-6, "under 0.01%"), (0.01231, "1.23%")]
)
def test_a_gap_reads_as_zero_only_when_it_is(gap, text):
    assert wording.percent(gap) == text


def test_money_rounds_halves_as_a_cell_does():
    assert [wording.money(value) for value in (13_902.5, 0.125, 0.004)] == ["13,903", "0.13", "0.004"]


@pytest.mark.parametrize(("bound", "opening"), [(220, "Optimal:"), (215, "Optimal within the Gap setting:")])
def test_optimal_is_qualified_where_a_wide_gap_was_allowed(bound, opening):
    assert wording.headline(result_of(bikes(), BIKE_LOTS, bound=bound, status="optimal")).startswith(opening)


def test_progress_shows_what_is_known():
    assert wording.progress_text(Progress(0.2, None, None)) == "looking for a plan · 0 s"
    assert (
        wording.progress_text(Progress(3, 20_000, 19_000)) == "cost 20,000 · bound 19,000 · gap 5.00% · 3 s"
    )


def test_dual_prices_open_with_the_dearest_hours_and_keep_every_digit():
    prices = Prices(np.array([[1 / 3, 0, 7]]), np.array([[0, 0, 0], [0.25, 0, 0]]))
    sheet = sheets_of(result_of(bikes(), BIKE_LOTS, prices=prices))["Dual prices"]
    assert top_lines(sheet)[2:5] == [
        "1. Oven, period 3: 7.00 an hour. The plan uses 6 h, and capacity is 12 h.",
        "2. Oven, period 1: 0.33 an hour. The plan uses 21 h, and capacity is 25 h.",
        "Capacity prices (λ)",
    ]
    assert named(sheet, "CapacityPrices")[1] == ["Oven", 1 / 3, None, 7]
    assert named(sheet, "ItemPrices")[2] == ["Wheel", 0.25, None, None]


def test_late_prices_are_shown_where_there_are_any():
    zeros = np.zeros((2, 3))
    late = Prices(zeros[:1], zeros, late=np.array([[0, 1.75, 0], [0, 0, 0]]))
    for prices, shown in ((late, True), (late._replace(late=None), False)):
        sheet = sheets_of(result_of(bikes(late_cost=1.0), BIKE_LOTS, prices=prices))["Dual prices"]
        assert ({"Late prices (β)", 1.75} <= set(cells(sheet).values())) == shown


def test_the_bound_report_has_costs_ladder_ratios_and_saving():
    result = result_of(bikes(), BIKE_LOTS, bound=200, mrp=LOT_FOR_LOT)
    expected = {
        "Setup cost": 200,
        "Holding cost": 20,
        "Plan cost": 220,
        "Single-item bound (LBO)": 50,
        "Uncapacitated bound (LB)": 100,
        "Primal-dual bound (LBPD)": 200,
        "Gap": 20 / 220,
        "Plan cost / LBPD": 1.1,
        "LBPD / LB": 2,
        "Lot-for-lot cost": 300,
        "Saving": 80,
        "Lot-for-lot overload": 3,  # 1 + 0.5 × 20 hours in a period of 8
    }
    assert {label: figures(result)[label] for label in expected} == pytest.approx(expected)
    rows = [row for block in sheets_of(result)["Bound report"].blocks for row in block.rows]
    assert any(row[0] == "3 h (period 2)" for row in rows)


def test_no_ratio_is_taken_on_a_zero_and_no_bound_is_shown_without_a_plan():
    assert figures(result_of(bikes(), BIKE_LOTS, bound=0))["Plan cost / LBPD"] is None
    impossible = figures(result_of(bikes(), SHORT_LOTS, bound=np.inf))
    assert [impossible[label] for label in ("Lower bound", "Gap", "Saving", "LBPD / LB")] == [None] * 4


@pytest.mark.parametrize(
    ("ladder", "shown", "ratios"),
    [
        ((-900, 100, 200), [None, 100, 200], [1.1, 2, None]),
        ((-900, -40, 200), [None, None, 200], [1.1, None, None]),
        ((50, -40, -10), [50, None, None], [None, None, None]),
    ],
)
def test_no_bound_below_zero_is_shown_nor_a_ratio_of_one(ladder, shown, ratios):
    result = result_of(bikes(), BIKE_LOTS, bound=200, mrp=LOT_FOR_LOT, trace=(Progress(0.1, 300, -900),))
    named_bounds = dict(zip(("single_item", "uncapacitated", "primal_dual"), ladder, strict=True))
    result = replace(result, bounds=replace(result.bounds, history=ladder, **named_bounds))
    found, on_sheet = figures(result), list(cells(sheets_of(result)["Bound report"]).values())
    assert [value for label, value in found.items() if "bound (" in label] == shown
    assert [value for label, value in found.items() if " / " in label] == pytest.approx(ratios)
    assert min(value for value in on_sheet if isinstance(value, int | float)) >= 0
    assert sum(str(value).startswith("Left blank") for value in on_sheet) == shown.count(None)
    assert result.bounds.to_dict()["bounds"]["single_item"] == ladder[0]


def test_the_convergence_chart_is_thinned_and_ends_at_the_result():
    trace = tuple(Progress(step / 1000, 900 - step, 100) for step in range(600))
    sheet = sheets_of(result_of(bikes(), BIKE_LOTS, bound=200, trace=trace))["Bound report"]
    over_time, by_step = (values(sheet, chart.values) for chart in sheet.charts)
    assert (over_time[0], over_time[-1]) == ([900, 100], [220, 200])
    assert len(over_time) < 50
    assert by_step == [[100], [200]]


def test_capacity_load_charts_each_resource_s_own_rows():
    problem = bikes(resources=("Idle", "Oven"), routing=[(1, 1, 1, 0.5)], capacity=[[9] * 3, [20, 0, 12]])
    problem = replace(problem, overtime_limit=np.full(2, np.inf))
    sheet = sheets_of(result_of(problem, BIKE_LOTS))["Capacity load"]
    assert named(sheet, "CapacityLoad")[4] == ["Oven", "1", 1, 20, 20, 1, 1.05, None, 21]
    assert [chart.title for chart in sheet.charts] == ["Oven", "Idle"]
    assert values(sheet, sheet.charts[0].values) == [[1, 20, 20], [None, None, 0], [1, 5, 12]]


def test_stock_is_followed_by_backlog_and_by_what_is_never_served():
    sheet = sheets_of(result_of(bikes(late_cost=1.0), [[5, 0, 17], [10, 0, 36]]))["Stock"]
    assert named(sheet, "ProjectedStock")[1:] == [
        ["Bike", None, None, None],
        ["Wheel", None, None, 2],
        ["Bike (backlog)", 5, 15, 3],
        ["Bike (never served)", None, None, 3],
    ]


def test_notes_come_gravest_first_and_link_to_their_cells():
    loop = tuple(Cell('Bob\'s "BOM"', row, 1) for row in (7, 9, 12))
    sheet, _ = fault_sheets([Note("One level."), Note("=A loop.", loop, "error")], InputReport())
    error, note = records(well_formed(sheet), "PlanNotes")
    assert (error["Kind"], error["Note"], note["Kind"], note["Cell"]) == ("Error", "=A loop.", "Note", None)
    assert error["Cell"].formula == """=HYPERLINK("#'Bob''s ""BOM""'!A7","'Bob''s ""BOM""'!A7")"""
    assert error["Second cell"].target == loop[1]
    assert error["Other cells"] == str(loop[2])
