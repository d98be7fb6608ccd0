"""The result sheets of a plant with options, carry-over and families."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

from mlclsp_xl.cli.summaries import plan_lines
from mlclsp_xl.model.problem import NONE, ProblemData
from mlclsp_xl.model.result import Prices, SetupRow
from mlclsp_xl.report import comparison_sheet, dual_prices, line_schedule, result_sheets, step_bars
from mlclsp_xl.report.run_order import StepKind, run_orders
from tests.report.reading import (
    BIKE_LOTS,
    STAMP,
    bikes,
    cells,
    named,
    random_lines_result,
    records,
    result_of,
    sauce_result,
    sauces,
    sheets_of,
    top_lines,
    well_formed,
)


def schedule(result, *headers):
    rows = records(sheets_of(result)["Line schedule"], "LineSchedule")
    return [tuple(row[header] for header in headers) for row in rows if row["Step"]]


def test_the_schedule_runs_from_the_carried_lot_to_the_next_periods():
    assert schedule(sauce_result(), "Period", "Resource", "Step", "Item", "Family", "Quantity", "Then") == [
        ("1", "Fast", "Carried over", "Grain", "Mustard", 2, None),
        ("1", "Fast", "Family changeover", None, "Mustard", None, None),
        ("1", "Fast", "Set up and run", "Dijon", "Mustard", 3, None),
        ("1", "Fast", "Family changeover", None, "Egg", None, None),
        ("1", "Fast", "Set up and run", "Mayo", "Egg", 1, None),
        ("1", "Fast", "Family changeover", None, "Salsa", None, None),
        ("1", "Fast", "Set up and run", "Hot", "Salsa", 4, None),
        ("1", "Fast", "Set up and run", "Mild", "Salsa", 5, "Stays set up"),
        ("1", "Slow", "Set up ahead", "Mild", "Salsa", None, "Stays set up"),
        ("1", "No resource", "Family order", None, "Acme", None, None),
        ("1", "No resource", "Order", "Lid", "Acme", 9, None),
        ("2", "Fast", "Carried over", "Mild", "Salsa", 6, None),
        ("2", "Slow", "Idle", "Mild", "Salsa", None, "Stays set up"),
        ("2", "No resource", "Order", "Mild", "Salsa", 8, None),
        ("3", "Slow", "Carried over", "Mild", "Salsa", 7, None),
    ]


def test_a_periods_totals_stand_in_its_first_row():
    first, second, *_ = schedule(sauce_result(), "Setup", "Run", "Hours", "Capacity", "Load")
    assert (first, second) == ((None, 2, 31, 40, 31 / 40), (4, None, None, None, None))


def test_a_family_at_both_ends_is_changed_over_to_once():
    lots, carried = np.zeros((8, 3)), np.zeros((8, 3), bool)
    lots[[0, 2, 3], 0] = lots[2, 1] = 1
    carried[[3, 2], [0, 1]] = True
    steps = schedule(result_of(sauces(), lots, carried=carried), "Item", "Family")[:5]
    assert [item or family for item, family in steps] == ["Grain", "Salsa", "Mild", "Mustard", "Dijon"]


def test_a_component_runs_before_its_parent():
    problem = bikes(routing=[(0, 0, 0, 0.1), (1, 0, 0, 0.1)], carry_over=True)
    assert schedule(result_of(problem, BIKE_LOTS), "Item")[:2] == [("Wheel",), ("Bike",)]


@pytest.mark.parametrize("seed", range(20))
def test_every_order_can_be_run_in_the_hours_that_the_checker_counts(seed):
    plan = random_lines_result(seed).plan
    hours = np.zeros_like(plan.setup_hours)
    for (period, resource), steps in run_orders(plan).items():
        hours[resource, period] = sum(step.setup_hours + step.run_hours for step in steps)
        assert not any(step.stays_set_up for step in steps[:-1])
        assert StepKind.CONTINUE not in [step.kind for step in steps[1:]]
        set_up = [step for step in steps if step.kind is not StepKind.CONTINUE and step.family != NONE]
        for _, (first, *others) in groupby(set_up, key=lambda step: step.family):
            assert first.kind is StepKind.CHANGEOVER
            assert others
    assert hours == pytest.approx(plan.setup_hours + plan.run_hours)


def test_the_bars_follow_each_other_and_turn_red_in_overtime():
    problem = bikes(
        routing=[(0, 0, 4, 1), (1, 0, 4, 0.5)], capacity=[[40] * 3], overtime_limit=8, carry_over=True
    )
    sheet = sheets_of(result_of(problem, BIKE_LOTS))["Line schedule"]
    letters = {rule.value: letter for rule, letter in zip(sheet.highlights[-6:], ".FSrcO", strict=True)}
    bars = next(block for block in sheet.blocks if block.style.number_format == ";;;")
    assert bars.row == sheet.names["LineSchedule"].row + 1
    assert ["".join(letters.get(cell, "") for cell in row) for row in bars.rows[:3]] == [
        "S" * 4 + "r" * 20 + "." * 24,
        "." * 24 + "S" * 4 + "r" * 12 + "O" * 8,
        "",
    ]


def test_a_long_schedule_ends_with_a_whole_period_and_says_so(monkeypatch):
    monkeypatch.setattr(line_schedule, "_MOST_ROWS", 17)
    monkeypatch.setattr(step_bars, "_MOST_ROWS", 9)
    assert {period for (period,) in schedule(sauce_result(), "Period")} == {"1"}
    sheet = sheets_of(sauce_result())["Line schedule"]
    assert "from period 2 on are left out" in top_lines(sheet)[-1]
    assert "Through the period (first rows only)" in cells(sheet).values()


def test_the_work_of_drawing_does_not_grow_with_the_plant():
    def parts(result):
        sheets = result_sheets(result, STAMP)
        return [(len(each.blocks), len(each.heights), len(each.highlights)) for each in sheets]

    assert parts(random_lines_result(0)) == parts(random_lines_result(0, items=200, periods=12, lines=10))


def test_a_plant_without_the_rules_gets_only_a_blank_for_an_earlier_schedule():
    sheet = well_formed(line_schedule.line_schedule_sheet(result_of(bikes(family=0), BIKE_LOTS).plan))
    assert sheet.only_replaces
    assert (
        named(sheet, "LineSchedule") == named(sheets_of(sauce_result())["Line schedule"], "LineSchedule")[:1]
    )


def test_a_plan_with_no_lots_has_an_empty_schedule():
    assert schedule(result_of(sauces(), np.zeros((8, 3))), "Step") == []


@pytest.mark.parametrize("code", ["=1+1", "001", "TRUE"])
def test_names_stay_text(code):
    problem = sauces(families=(code,) * 4, resources=(code, "Slow"))
    problem = replace(problem, options=problem.options._replace(name=(code,) * 8))
    sheets = sheets_of(result_of(problem, np.ones((8, 3))))
    blocks = [block for sheet in sheets.values() for block in sheet.blocks]
    assert {block.style.number_format for block in blocks if any(code in row for row in block.rows)} == {"@"}


@pytest.mark.parametrize(("title", "name"), [("Orders", "PlannedOrders"), ("Capacity load", "CapacityLoad")])
def test_new_columns_come_last_and_move_nothing(title, name):
    plain, lines = (sheets_of(each)[title] for each in (result_of(bikes(), BIKE_LOTS), sauce_result()))
    header = named(plain, name)[0]
    assert named(lines, name)[0][: len(header)] == header
    assert lines.names[name][:2] == plain.names[name][:2]


def test_orders_has_a_row_for_each_options_lot():
    rows = records(sheets_of(sauce_result())["Orders"], "PlannedOrders")
    assert [
        (row["Start"], row["Option"], row["Quantity"], row["Setup"]) for row in rows if row["Option"]
    ] == [
        ("1", "O1", 5, "New"),
        ("2", "O1", 6, "Carried over"),
        ("2", "O3", 8, "New"),
        ("3", "O2", 7, "Carried over"),
    ]


def test_each_options_lot_serves_its_own_share():
    problem = ProblemData.from_arrays(
        [[7, 2], [0, 0]],
        bom=[(0, 1, 2)],
        options=[(0, 0, 0), (1, 0, 0), (0, 0, 0)],
        opening_stock=[1, 0],
        firm_lots=[[4, np.nan], [np.nan] * 2, [5, np.nan]],
    )
    rows = records(sheets_of(result_of(problem, [[4, 0], [18, 0], [5, 0]]))["Orders"], "PlannedOrders")
    assert [(row["Item"], row["Kind"], row["Serves"]) for row in rows] == [
        ("P1", "Firm", "Demand: 4 (period 1)"),
        ("P1", "Firm", "Demand: 2 (period 1), 2 (period 2); Left over: 1"),
        ("P2", "Planned", "P1 lots: 18 (period 1)"),
    ]


def test_capacity_load_says_what_runs_and_what_is_saved():
    sheet = sheets_of(sauce_result())["Capacity load"]
    assert [row[-4:] for row in named(sheet, "CapacityLoad")] == [
        ["Family setup", "Saved", "Carried in", "Runs"],
        [12, 1, "Grain", "Grain, Dijon, Mayo, Hot, Mild"],
        [None, 4, "Mild", "Mild"],
        [None, None, None, None],
        [None, -2, None, None],
        [None, None, "Mild", None],
        [None, 2, "Mild", "Mild"],
    ]
    assert top_lines(sheet)[1].endswith("Carry-over saves 2 setups: 5 h, and 120.00 of setup cost.")


def test_the_bound_report_counts_setups_and_adds_up():
    rows = records(sheets_of(sauce_result())["Bound report"], "BoundReport")[1:7]
    assert [(row["Figure"], row["Value"]) for row in rows if row["Value"]] == [
        ("Setup cost", 425),
        ("Extra cost", 16),
        ("Plan cost", 441),
    ]
    assert rows[0]["Meaning"] == "7 setups for 9 lots, and 4 family setups."


def test_the_summary_counts_lots_and_setups():
    lines = [" ".join(line.split()) for line in plan_lines(sauce_result())]
    assert lines[1] == "Cost 441.00 setup 425.00, extra 16.00"
    assert lines[3:6] == ["Lots 9", "Setups 7 3 lots carried over", "Family setups 4"]


def test_extra_cost_is_compared_only_where_a_scenario_has_it():
    plain = result_of(bikes(), BIKE_LOTS)
    assert "Extra" not in named(comparison_sheet({"Base": plain}, STAMP), "Comparison")[0]
    sheet = well_formed(comparison_sheet({"Base": plain, "Outside": sauce_result()}, STAMP))
    assert [row["Extra"] for row in records(sheet, "Comparison")] == [None, 16]
    assert sheet.charts[0].series[-1].name == "Extra"


def setup_price_rows(setup):
    prices = Prices(np.zeros((2, 3)), np.zeros((6, 3)), setup=setup)
    sheet = sheets_of(sauce_result(prices=prices))["Dual prices"]
    found = sorted(cells(sheet).items())
    below = [(row, value) for (row, _), value in found if row > sheet.names["ItemPrices"].last_row]
    return [[value for _, value in row] for _, row in groupby(below, key=lambda cell: cell[0])]


def test_setup_prices_come_last_without_their_empty_rows():
    setup = {
        SetupRow("ready", 6, NONE): np.array([1.0, 0, 2]),
        SetupRow("alone", 1, 0): np.zeros(3),
        SetupRow("one carried", NONE, 1): np.array([0, 3.0, 0]),
    }
    assert setup_price_rows(setup)[2:] == [
        ["Item", "1", "2", "3", "Rule", "Option", "Resource"],
        ["Mild", 1, None, 2, "ready", "O2", None],
        [None, None, 3, None, "one carried", None, "Slow"],
    ]
    assert setup_price_rows({SetupRow("alone", 1, 0): np.zeros(3)}) == []


def test_many_setup_prices_are_cut_to_the_largest(monkeypatch):
    monkeypatch.setattr(dual_prices, "_MOST_SETUP_ROWS", 2)
    prices = {SetupRow("family", option, 0): np.full(3, price) for option, price in enumerate([5.0, 1, 9])}
    _, _, [note], _, *rows = setup_price_rows(prices)
    assert note.startswith("These are the 2 largest of 3 rows.")
    assert [row[:2] for row in rows] == [["Mild", 5], ["Dijon", 9]]
