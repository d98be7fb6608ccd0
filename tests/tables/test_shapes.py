"""Tables as people lay them out give the same problem as clean ones."""

import pytest

from mlclsp_xl.model.notes import Cell
from mlclsp_xl.tables import fingerprint
from mlclsp_xl.tables.grid import Area, Grid
from tests.tables.plant import PLANT, WEEKS, faults, plant, said, same, small, with_cell


def is_number(value):
    return isinstance(value, int | float)


def sums(rows):
    return [
        sum(filter(is_number, column)) if any(map(is_number, column)) else None
        for column in zip(*rows[1:], strict=True)
    ]


def each_text(change):
    return lambda rows: [
        [change(value) if isinstance(value, str) else value for value in row] for row in rows
    ]


SHAPES = {
    "title": lambda rows: [["Items"], ["Product:", "Bike"], ["Week", 9], [], *rows],
    "indented": lambda rows: [[], *([None, "", *row] for row in rows)],
    "blank rows": lambda rows: [each for row in rows for each in (row, [None, " "])],
    "blank column": lambda rows: [[row[0], None, *row[1:]] for row in rows],
    "total row": lambda rows: [*rows, ["Total:", *sums(rows)[1:]]],
    "total set apart": lambda rows: [*rows, [], ["GRAND TOTAL", *sums(rows)[1:]], ["Source: ERP, March"]],
    "total column": lambda rows: [[*rows[0], "Total"], *([*row, 7] for row in rows[1:])],
    "description": lambda rows: [[row[0], "Notes" if row is rows[0] else "ok", *row[1:]] for row in rows],
    "note beside": lambda rows: [[*row, None, "check with Ana"] for row in rows],
    "footnotes": lambda rows: [*rows, [], ["* all figures are from the March review"], ["Prepared by: Ana"]],
    "repeated header": lambda rows: [*rows[:2], rows[0], *rows[2:]],
    "spare rows": lambda rows: [*rows, ["", *(0 if is_number(value) else "" for value in rows[1][1:])]],
    "key last": lambda rows: [[*row[1:], row[0]] for row in rows],
    "row numbers": lambda rows: [[n or None, *row] for n, row in enumerate(rows)],
    "stray spaces": each_text(lambda text: f"\u00a0{text}\u200b "),
    "header in capitals": lambda rows: each_text(str.upper)(rows[:1]) + rows[1:],
    "header in snake case": lambda rows: each_text(lambda text: text.replace(" ", "_"))(rows[:1]) + rows[1:],
    "all text": lambda rows: [[None if value is None else str(value) for value in row] for row in rows],
}


@pytest.mark.parametrize("table", PLANT)
@pytest.mark.parametrize("shape", SHAPES)
def test_a_shape_changes_nothing(shape, table):
    problem, clean = plant(**{table: SHAPES[shape](PLANT[table])}), plant()
    assert (fingerprint(problem), problem.settings) == (fingerprint(clean), clean.settings)
    assert said(problem, "warning") == []


@pytest.mark.parametrize("table", list(PLANT)[:-1])
def test_another_table_beside_ours_is_named_and_not_read(table):
    header, *rows = PLANT[table]
    problem = plant(
        **{table: [[*header, None, header[0], "Amount"], *([*row, None, "x", 9] for row in rows)]}
    )
    (warning,) = said(problem, "warning")
    assert fingerprint(problem) == fingerprint(plant())
    assert '"Amount"' in warning


HEADERS = [
    ("Costs", "SKU|Set-up cost (€)|Holding cost per unit per week|Backorder cost [EUR/unit]"),
    (
        "Costs",
        "Artículo|Costo de preparación|Coste de almacenamiento (€ por unidad y semana)|Coste de retraso",
    ),
    ("BOM", "Padre|Componente|Cantidad (m)|Merma"),
    ("BOM", "Material|Child|Qty per|Scrap rate"),
    ("Routing", "Part no.|Work centre|Setup time (h)|Run time, h/unit"),
    ("Routing", "item_id|Máquina|setup_time_hours|UnitTime"),
    ("Items", "Part|Name|Lead time (weeks)|On hand|Safety\nstock|Minimum lot size|Max. lot|Lote múltiplo"),
    ("Resources", "Centro de trabajo|Overtime cost per hour|Overtime limit (h/week)"),
    ("Receipts", "SKU|Due date|Qty"),
    ("FirmLots", "Producto|Fecha de inicio|Cantidad"),
]


@pytest.mark.parametrize(("table", "header"), HEADERS)
def test_synonyms_and_units(table, header):
    problem = plant(**{table: [header.split("|"), *PLANT[table][1:]]})
    assert (fingerprint(problem), problem.notes) == (fingerprint(plant()), ())


@pytest.mark.parametrize("corner", [None, "Row Labels", "Item / Week", "SKU"])
@pytest.mark.parametrize("table", ["Demand", "Capacity"])
def test_the_corner_of_a_wide_table(table, corner):
    assert fingerprint(plant(**with_cell(table, 0, 0, corner))) == fingerprint(plant())


def test_resources_named_like_headers():
    routing = "Item|Resource|Setup time|Unit time; A|Line|1|1"
    problem = small(
        Capacity="Work centre|1|2|3|Total; Machine A|40|41|42|123; Line|4|5|6|15", Routing=routing
    )
    assert problem.resources == ("Machine A", "Line")


def test_minutes_become_hours():
    header = "Item|Resource|Setup time|Unit time"
    for table in (
        "Item|Resource|Setup time (min)|Unit time (s/unit); Bike|Oven|90|36",
        "Item|Resource|Setup time mins|Unit time (s); Bike|Oven|90|36",
        f"{header}; ||(min)|sec; Bike|Oven|90|36",
        f"{header}; Bike|Oven|1:30|0,6 min",
    ):
        assert same(plant(Routing=table).routing[2:], [[1.5], [0.01]])


@pytest.mark.parametrize(
    ("table", "column", "header"),
    [
        ("Items", 2, "Lead time (hours)"),
        ("Routing", 3, "Unit time (units/h)"),
        ("Routing", 2, "Setup time (shifts)"),
        ("Costs", 1, "Setup cost (k€)"),
    ],
)
def test_a_unit_that_changes_the_meaning_is_refused(table, column, header):
    (fault,) = faults(plant, **with_cell(table, 0, column, header))
    assert fault.startswith(f"{Cell(table, 1, column + 1)}: ")


def test_merged_cells_speak_for_each_row():
    bom = Grid("BOM", with_cell("BOM", 2, 0, None)["BOM"], merged=(Area(2, 1, 3, 1),))
    rows = [["Item", "Forecast"], [None, *WEEKS], *PLANT["Demand"][1:]]
    demand = Grid("Demand", rows, merged=(Area(1, 1, 2, 1), Area(1, 2, 1, 4)))
    assert fingerprint(plant(BOM=bom, Demand=demand)) == fingerprint(plant())


def test_a_row_two_cells_tall_counts_once():
    merged = tuple(Area(2, column, 3, column) for column in (1, 2))
    assert same(
        small(Demand=Grid("Demand", [["Item", 1], ["A", 5], [None, None, "tall"]], merged=merged)).demand,
        [[5]],
    )


def test_a_number_merged_over_periods_is_refused():
    demand = Grid("Demand", [["Item", 1, 2], ["A", 10, None]], merged=(Area(2, 2, 2, 3),))
    assert faults(small, Demand=demand)[0].startswith("Demand!B2: this number is merged")


def test_subtotals_are_left_out():
    rows = "A|1|2|3|4|5|9|12; A|1|0|1|0|0|0|1; A total|2|2|4|4|5|9|13; |2|2|4|4|5|9|13"
    demand = f"Item|Jan|Feb|Q1|Apr|May|Q2|2027; {rows}"
    problem = small(Demand=demand)
    assert (problem.periods, problem.demand.tolist()) == (("Jan", "Feb", "Apr", "May"), [[2, 2, 4, 5]])


def test_an_overdue_column_goes_to_the_first_period():
    problem = small(Demand="Item|Past due|1|2; A|3|4|5")
    assert same(problem.demand, [[7, 5]])


@pytest.mark.parametrize(
    ("changed", "start"),
    [
        (
            with_cell("Items", 0, 4, "Safty stock"),
            'Items!E1: "Safty stock" in Items was not read. If "Safty stock" means Safety stock',
        ),
        (with_cell("Items", 0, 2, "Lead time offset"), 'Items!C1: "Lead time offset" in Items was not read.'),
        (
            with_cell("Costs", 0, 3, "Lead time"),
            'Costs!D1: "Lead time" in Costs was not read.',
        ),
        (with_cell("Items", 0, 2, "#REF!"), 'Items!C1: "#REF!" in Items was not read.'),
        ({"BOM": "Part|Item|Qty; Frame|Bike|1"}, 'BOM!A1, B1: "Item" was read as Parent'),
        ({"Costs": [*PLANT["Costs"], ["Fork"]]}, 'Costs!A5: "Fork" has no numbers'),
        ({"Costs": [*PLANT["Costs"], ["Total", 1, 1]]}, "Costs!A5: this row was taken for a total"),
        (
            {"Demand": [["Item", *WEEKS, "Later"], ["Bike", 1, 2, 3, 4]]},
            'Demand!E1: "Later" in Demand was not read.',
        ),
        ({"BOM": Grid("BOM", PLANT["BOM"], outside=(Cell("BOM", 4, 1),))}, "BOM!A4: this lies just outside"),
    ],
)
def test_what_is_left_out_or_doubtful_gets_a_warning(changed, start):
    (warning,) = said(plant(**changed), "warning")
    assert warning.startswith(start)


def test_a_date_noted_beside_the_header_is_no_period():
    header, *rows = PLANT["Demand"]
    problem = plant(Demand=[[*header, None, "Updated", "2027-04-01"], *rows])
    assert fingerprint(problem) == fingerprint(plant())


def test_a_second_block_of_periods_is_not_added_to_the_first():
    (fault,) = faults(small, Demand="Item|Jan|Feb; A|1|2; ; Item|Mar|Apr; A|3|4")
    assert fault.startswith("Demand!A4: a second row of periods")


def test_a_fuller_header_further_down_hides_no_rows():
    costs = "Item|Setup cost|Holding cost; B|1|1; ; Item|Setup cost|Holding cost|Late cost; A|1|1|1"
    assert small(Costs=costs).items == ("B", "A")
