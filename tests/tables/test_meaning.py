"""What each table and setting means."""

import datetime
from math import inf, nan

import pytest

from mlclsp_xl.books import csv_folder
from mlclsp_xl.model.notes import Cell
from mlclsp_xl.tables import fingerprint, read_problem
from tests.shared import CASES, needs_shared
from tests.tables.plant import PLANT, WEEKS, faults, plant, said, same, small, with_cell


def test_every_table_reaches_the_problem():
    problem = plant()
    assert problem.items == ("Bike", "Frame", "Piñón")
    assert problem.periods == ("2027-03-01", "2027-03-08", "2027-03-15")
    assert problem.period_labels == tuple(WEEKS)
    assert problem.resources == ("Oven", "Welding")
    assert problem.descriptions == ("City bike", "", "")
    assert problem.settings == (5, 0.005, 0)
    assert problem.notes == ()
    expected = {
        "setup_cost": [1200, 300, 45.5],
        "holding_cost": [2.5, 1.125, 0.25],
        "late_cost": [8, inf, inf],
        "demand": [[0, 1200, 850], [0, 0, 0], [10, 0, 12.5]],
        "bom": [[0, 0], [1, 2], [1, 2.1]],
        "routing": [[0, 1], [0, 1], [2, 1.5], [0.025, 0.5]],
        "capacity": [[80, 80, 72.5], [40, 41, 42]],
        "overtime_cost": [90.5, 0],
        "overtime_limit": [8, 0],
        "lead_time": [0, 1, 0],
        "opening_stock": [1000, 2500, 0],
        "safety_stock": [20, 0, 0],
        "min_lot": [0, 100, 0],
        "max_lot": [inf, 5000, inf],
        "lot_multiple": [0, 50, 0],
        "receipts": [[0, 0, 0], [0, 0, 0], [0, 1500, 0]],
        "firm_lots": [[nan, 0, nan], [1000, nan, nan], [nan, nan, nan]],
    }
    assert [name for name, values in expected.items() if not same(getattr(problem, name), values)] == []


def test_origins_lead_back_to_the_cells():
    origins = plant().origins
    assert origins.cells("Demand", "Piñón", 2) == (Cell("Demand", 3, 4),)
    assert origins.cells("Capacity", "Welding", 0) == (Cell("Capacity", 3, 2),)
    assert origins.cells("FirmLots", "Bike", 1) == (Cell("FirmLots", 3, 3),)
    assert origins.cells("Items", "Frame") == (Cell("Items", 3, 1),)
    assert origins.cells("Items", "Piñón") == ()


def test_absent_tables_get_notes_and_defaults():
    problem = small(Routing="Item|Resource|Setup time|Unit time; A|Oven|1|1", BOM="Parent|Component|Quantity")
    assert (problem.resources, len(problem.routing.option), problem.settings) == ((), 0, (10, 1e-4, 0))
    assert said(problem, "note") == [
        "There is no BOM, so each item is planned on its own, on one level.",
        "There is no Capacity, so hours have no limit. Routing is not used.",
    ]


@pytest.mark.parametrize("table", ["Demand", "Routing"])
def test_a_missing_table_is_one_fault(table):
    (fault,) = faults(plant, **{table: None})
    assert f"table {table}" in fault


def test_repeated_rows_add_up():
    problem = plant(**{name: [*PLANT[name], PLANT[name][-1]] for name in ("BOM", "Demand", "Receipts")})
    assert (problem.bom.quantity[1], problem.demand[2, 2], problem.receipts[2, 1]) == (4.2, 25, 3000)


@pytest.mark.parametrize("table", ["Costs", "Capacity", "Items", "Resources", "FirmLots", "Settings"])
def test_a_repeated_key_names_both_cells(table):
    first = PLANT[table][1]
    (fault,) = faults(plant, **{table: [*PLANT[table], [first[0].upper(), *first[1:]]]})
    assert fault.startswith(f"{table}!A2, A{len(PLANT[table]) + 1}: ")
    assert "more than once" in fault


def test_one_column_of_hours_and_routing_without_resource():
    problem = small(Capacity="Resource|Hours; Oven|8", Routing="Item|Setup time|Unit time; A|1|2")
    assert same(problem.capacity, [[8, 8, 8]])
    assert same(problem.routing, [[0], [0], [1], [2]])
    assert "needs a Resource column" in faults(plant, Routing="Item|Setup time|Unit time; Bike|1|2")[0]


def test_capacity_as_a_list():
    listed = [
        [row[0], week, hours]
        for row in PLANT["Capacity"][1:]
        for week, hours in zip(WEEKS, row[1:], strict=True)
    ]
    header = ["Resource", "Week", "Hours"]
    assert fingerprint(plant(Capacity=[header, *listed])) == fingerprint(plant())
    assert faults(plant, Capacity=[header, *listed[:-1]]) == [
        'Capacity!A5: Capacity has no hours for "Welding" in period 2027-03-15.'
    ]


def test_overtime_and_free_lateness():
    resources = "Resource|Overtime cost|Overtime limit; Oven||8; Welding|5|"
    problem = plant(Resources=resources, **with_cell("Costs", 1, 3, 0))
    assert same(problem.overtime_limit, [0, inf])
    assert problem.late_cost[0] == 0
    assert [note.partition(":")[0] for note in said(problem, "note")] == ["Costs!D2", "Resources!C2"]


def test_whole_units_frozen_periods_and_seed():
    problem = plant(Settings="Setting|Value; whole_units|Sí; Frozen periods|9; SEED|7; Gap|")
    assert same(problem.lot_multiple, [1, 50, 1])
    assert (problem.frozen_periods, problem.settings) == (3, (10, 1e-4, 7))


def test_echelon_rates_are_summed_up_the_bom():
    echelon = "Setting|Value; Holding cost basis|Echelon"
    # Bike takes one Frame and 2.1 of Piñón.
    assert same(plant(Settings=echelon).holding_cost, [2.5 + 1.125 + 2.1 * 0.25, 1.125, 0.25])
    assert same(plant(Settings=echelon, **with_cell("Costs", 1, 2, -1)).holding_cost, [0.65, 1.125, 0.25])
    assert faults(plant, Settings=echelon, **with_cell("Costs", 1, 2, -2))[0].startswith("Costs!C2: ")


@pytest.mark.parametrize(
    ("table", "settings"),
    [
        ("Setting|Value; Time limit (min)|2; Gap|0,5 %", (120, 0.005, 0)),
        ("Setting|Value; Time limit|30 s; Gap (%)|0.5", (30, 0.005, 0)),
        ("Plan settings; Time limit|3; Seed|4", (3, 1e-4, 4)),
        ("Parameter|Amount; Time limit|3", (3, 1e-4, 0)),
        ("Ajuste|Valor; Límite de tiempo|3; ; Ask Ana before changing these.", (3, 1e-4, 0)),
    ],
)
def test_settings_as_typed(table, settings):
    assert small(Settings=table).settings == pytest.approx(settings)


def test_codes_are_text():
    costs = [
        ["Item", "Setup cost", "Holding cost"],
        ["001", 1, 1],
        [1.0, 1, 1],
        [1001.0, 1, 1],
        ["0042", 1, 1],
    ]
    problem = small(Costs=costs, Demand=[["Item", 1], ["001", 5], ["1", 6], ["1001.0", 7], [42, 8]])
    assert problem.items == ("001", "1", "1001", "0042")
    assert same(problem.demand, [[5], [6], [7], [8]])
    assert faults(small, Costs=costs, Demand="Item|1; 01|5") == [
        'Demand!A2: item "01" could be "001" or "1".'
    ]


def test_odd_codes_are_kept_as_typed():
    codes = (
        "=1+1",
        "-A",
        "1-2",
        "TRUE",
        '"q"',
        "<&>",
        "轴承",
        "Item",
        "Total",
        "Total Care",
        "-",
        "n/a",
        "1e3",
    )
    costs = [["Item", "Setup cost", "Holding cost"], *([code, 1, 1] for code in codes)]
    demand = [["Item", 1, 2], *([code, n, 1] for n, code in enumerate(codes))]
    problem = small(Costs=costs, Demand=demand)
    assert problem.items == codes
    assert same(problem.demand[:, 0], range(len(codes)))


def test_listed_dates_fall_into_their_periods():
    days = {(2, 20): 1, (3, 7): 2, (3, 8): 4, (3, 21): 8, (3, 22): 16}
    rows = [
        ["Item", "Period", "Quantity"],
        *(["Bike", datetime.date(2027, *day), n] for day, n in days.items()),
    ]
    problem = plant(Receipts=rows)
    assert same(problem.receipts[0], [3, 4, 8])
    overdue, late = said(problem, "note")
    assert overdue.startswith("Receipts!B2: this row of Receipts is overdue")
    assert late.startswith("Receipts!B6: this row of Receipts lies past the last period")


def test_an_overdue_ban_does_not_forbid_the_first_lot():
    problem = small(FirmLots="Item|Period|Quantity; A|0|0; A|2|5; A|9|1")
    assert same(problem.firm_lots, [[nan, 5, nan]])


def test_the_fingerprint_follows_the_rules_alone():
    reordered = {
        name: [PLANT[name][0], *PLANT[name][:0:-1]] for name in ("BOM", "Routing", "Items", "Demand")
    }
    assert fingerprint(plant(**reordered, Settings=None)) == fingerprint(plant()) == "48d83e5be201cf7a"
    changed = [
        with_cell(table, 1, column, value + 1)
        for table in PLANT.keys() - {"Settings"}
        for column, value in enumerate(PLANT[table][1])
        if isinstance(value, int | float)
    ]
    assert len({fingerprint(plant(**tables)) for tables in [{}, *changed]}) == len(changed) + 1 > 20


@needs_shared
def test_the_public_cases_are_read_without_warnings():
    folders = [costs.parent for costs in CASES.glob("*/*/Costs.csv") if costs.parent.name != "bom-loop"]
    assert folders
    for folder in folders:
        assert said(read_problem(csv_folder.read_sources(folder)), "warning") == [], folder
