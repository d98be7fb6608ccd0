"""Tables as ERP reports, database tools and pivot tables give them."""

from datetime import date

import pytest

from mlclsp_xl.tables import fingerprint, read_problem, read_scenarios
from mlclsp_xl.tables.grid import Grid
from mlclsp_xl.tables.typed import typed_grids
from tests.tables.plant import PLANT, WEEKS, faults, grids, plant, rows_of, said, small, with_cell

ROUTING = "Item|Setup time|Unit time; A|1|1"
MONTHS = [date(2026, 12, 1), date(2027, 1, 1), date(2027, 2, 1)]


def assert_is_the_plant(**changed):
    problem = plant(**changed)
    assert fingerprint(problem) == fingerprint(plant())
    assert said(problem, "warning") == []


def three_periods(labels, **tables):
    return small(Demand=[["Item", *labels], ["A", 4, 5, 6]], **tables)


@pytest.mark.parametrize("name", PLANT)
def test_ruled_lines(name):
    header, *rows = PLANT[name]
    assert_is_the_plant(**{name: [["=" * 40], header, ["-----"] * len(header), *rows, ["-" * 40]]})


@pytest.mark.parametrize(
    ("name", "total"),
    [("Costs", [1545.5, 3.875, 8]), ("Capacity", [120, 121, 114.5]), ("Demand", [10, 1200, 862.5])],
)
def test_a_total_on_top(name, total):
    header, *rows = PLANT[name]
    assert_is_the_plant(**{name: [header, ["Total", *total], *rows]})


@pytest.mark.parametrize("caption", [["Week"], [2027, 2027, 2027]])
@pytest.mark.parametrize("name", ["Demand", "Capacity"])
def test_periods_under_a_caption(name, caption):
    (key, *periods), *rows = PLANT[name]
    assert_is_the_plant(**{name: [[key, *caption], [None, *periods], *rows]})


@pytest.mark.parametrize("rows", ["Line|40|40|0", "Oven|9|9|9; Machine|8|6|7"])
def test_a_resource_named_like_a_header_under_a_blank_corner(rows):
    routing = "Item|Resource|Setup time|Unit time"
    problem = small(Capacity=f"|1|2|3; {rows}", Routing=routing)
    assert problem.resources == tuple(row[0] for row in rows_of(rows))


def test_a_pivot_table_from_pandas():
    rows = [["Period", 1, 2, 3], ["Item"], ["A", 4, 5, 6], ["A", 1, 1, 1], ["All", 5, 6, 7]]
    problem = small(Demand=[[None, "Quantity"], *rows])
    assert (problem.demand.tolist(), said(problem, "warning")) == ([[5, 6, 7]], [])


@pytest.mark.parametrize(("first", "total"), [("1.200", "1.500"), ("1.200,5", "1.500,5"), ("1,200", "1,500")])
def test_totals_add_up_in_any_notation(first, total):
    problem = small(
        Costs=f"Item|Setup cost|Holding cost; A|{first}|1; B|300|1; Total|{total}|2",
        Demand=f"Item|Jan|Feb|Q1; A|{first}|300|{total}",
    )
    assert (problem.items, problem.periods, said(problem, "warning")) == (("A", "B"), ("Jan", "Feb"), [])


def test_an_export_that_gives_every_fraction_three_decimals():
    problem = small(Costs="Item|Setup cost|Holding cost; A|5|0,750", Demand="Item|1|2; A|20|2,500")
    assert problem.demand.tolist() == [[20, 2.5]]


def test_a_small_table_beside_the_periods():
    problem = small(Demand="Item|1|2|3||Rate|4; A|4|5|6||EUR|1.1")
    assert problem.demand.tolist() == [[4, 5, 6]]
    assert said(problem, "warning") == ['Demand!G1: "4" in Demand was not read.']


def test_an_old_copy_below_the_table():
    (warning,) = said(plant(Demand=[*PLANT["Demand"], [], *PLANT["Demand"]]), "warning")
    assert warning.startswith("Demand!A5: Demand seems to begin again here")


@pytest.mark.parametrize("header", ["Need week|Open order qty", "Fiscal period|Pieces"])
def test_a_list_with_unknown_headers_is_not_two_periods(header):
    found = faults(small, Demand=f"Item|{header}; A|1|40; A|2|50")
    assert found[0].startswith("Demand!B1: Demand has no column Period. If")


def test_names_that_share_a_word_are_periods():
    assert three_periods(["Forecast early", "Forecast mid", "Forecast late"]).demand.tolist() == [[4, 5, 6]]


@pytest.mark.parametrize(
    ("header", "cell", "quantity", "warning"),
    [
        ("Scrap %", 0.05, 2.001, "BOM!D1: Scrap is read in percent"),
        ("Scrap", 1, 4, "BOM!D2: a Scrap of 1 is 100%"),
    ],
)
def test_scrap_that_may_be_a_hundred_times_off(header, cell, quantity, warning):
    problem = plant(BOM=[["Parent", "Component", "Qty", header], ["Bike", "Frame", 2, cell]])
    assert problem.bom.quantity == pytest.approx([quantity])
    assert said(problem, "warning")[0].startswith(warning)


def test_dashes_with_one_meaning():
    assert_is_the_plant(Resources=[*PLANT["Resources"], ["Welding", "-", "-"]])
    assert plant(**with_cell("Costs", 1, 3, " $ -  ")).late_cost[0] == 0


@pytest.mark.parametrize(
    "changed",
    [
        with_cell("Costs", 1, 1, "1,200"),
        with_cell("Costs", 1, 1, "1.200 €"),
        with_cell("Demand", 1, 2, "1,200"),
        with_cell("Items", 2, 3, "2.500"),
        with_cell("Items", 2, 6, "5,000"),
        with_cell("Receipts", 1, 2, "1,500") | with_cell("Capacity", 1, 3, "72.5"),
        with_cell("Costs", 2, 2, "1,125") | with_cell("Capacity", 1, 3, "72,5"),
    ],
)
def test_a_lone_separator_follows_the_other_numbers(changed):
    assert_is_the_plant(**changed)
    assert sum("before three digits" in note for note in said(plant(**changed), "note")) == 1
    assert fingerprint(read_problem(typed_grids(grids(**changed)))) == fingerprint(plant())


@pytest.mark.parametrize(
    "changed",
    [
        with_cell("Costs", 1, 2, "2,500"),
        with_cell("BOM", 2, 2, "2,000"),
        with_cell("Demand", 1, 2, "1,200") | with_cell("Capacity", 1, 3, "72,5"),
        {"Demand": [["Item", *WEEKS], ["Bike", "0", "20,000", "1,500"]]},
        {
            "Costs": Grid("Costs", with_cell("Costs", 1, 2, "2.5")["Costs"], decimal_mark=","),
            "Receipts": Grid("Receipts", with_cell("Receipts", 1, 2, "1,250")["Receipts"], decimal_mark=","),
        },
    ],
)
def test_a_lone_separator_without_agreeing_signs_is_refused(changed):
    assert "could be" in faults(plant, **changed)[0]


@pytest.mark.parametrize(
    ("labels", "when"),
    [
        (["2027-01", "2027-02", "2027-03"], date(2027, 2, 15)),
        (["12/2026", "01/2027", "02/2027"], date(2027, 1, 15)),
        ([202612, 202701, 202702], date(2027, 1, 31)),
        ([202652, 202653, 202701], date(2026, 12, 30)),
        (MONTHS, 202701),
        (WEEKS, 202710),
    ],
)
def test_years_with_months_or_weeks_meet_dates(labels, when):
    problem = three_periods(labels, Receipts=[["Item", "Period", "Quantity"], ["A", when, 7]])
    assert problem.receipts.tolist() == [[0, 7, 0]]


def test_numbers_that_may_count_months_or_weeks_meet_no_date():
    receipts = [["Item", "Period", "Quantity"], ["A", date(2027, 1, 11), 7]]
    (fault,) = faults(three_periods, [202701, 202702, 202703], Receipts=receipts)
    assert "is not one of the periods" in fault


def test_demands_dates_keep_their_order_with_a_warning():
    problem = three_periods(
        [WEEKS[1], WEEKS[0], WEEKS[2]], Capacity=[["Resource", *WEEKS], ["R", 1, 2, 3]], Routing=ROUTING
    )
    assert problem.capacity.tolist() == [[2, 1, 3]]
    assert said(problem, "warning")[0].startswith(
        "Demand!C1: 2027-03-01 is taken as the period straight after"
    )


@pytest.mark.parametrize(
    ("labels", "last", "hours"),
    [(WEEKS[::-1], WEEKS[2], [3, 2, 1]), ([3, 1, 2], 3, [2, 3, 1]), ([51, 52, 1], 1, [1, 2, 3])],
)
def test_a_list_with_capacity_in_another_order(labels, last, hours):
    demand = [["Item", "Period", "Quantity"], ["A", last, 7]]
    problem = small(Demand=demand, Capacity=[["Resource", *labels], ["R", 1, 2, 3]], Routing=ROUTING)
    assert (problem.demand.tolist(), problem.capacity.tolist()) == ([[0, 0, 7]], [hours])


@pytest.mark.parametrize(("cells", "noted"), [("4||", True), ("4|0|0", False), ("|5|", False)])
def test_blank_periods_at_the_end(cells, noted):
    problem = small(Demand=f"Item|1|2|3; A|{cells}")
    assert len(problem.periods) == 3
    assert (
        any(note.startswith("Demand!C1: periods 2 to 3 are blank") for note in said(problem, "note")) == noted
    )


def test_a_list_that_starts_late_says_so():
    problem = small(Demand="Item|Period|Quantity; A|40|1; A|42|1")
    assert problem.periods == ("40", "41", "42")
    assert any(note.startswith("Demand!B2: the plan starts in period 40") for note in said(problem, "note"))


@pytest.mark.parametrize(
    ("cells", "cost"), [("400|0|1", 400), ("|0|2", 600), ("-|50|100%", 350), ("|0|1", 300)]
)
def test_a_scenario_row_with_neutral_cells(cells, cost):
    table = f"Scenario|Table|Row|Column|Set to|Add|Multiply by; S|Costs|Frame|Setup cost|{cells}"
    assert read_scenarios(grids(Scenarios=table))["S"].setup_cost[1] == cost
