"""BOMs as ERPs print them."""

import pytest

from tests.exports.sources import LAMP, WEEKS, amber, green, links, of, refusal, reported

CARTS = {
    "Costs": "Item|Setup cost|Holding cost; "
    + "; ".join(f"{item}|1|1" for item in ("Cart", "Wagon", "Axle", "Rod", "Tray")),
    "Demand": f"Item|{WEEKS}; Cart|5|0|5; Wagon|0|4|0",
}
LINKS = {"Cart>Axle": 2, "Cart>Tray": 1, "Wagon>Axle": 2, "Axle>Rod": 3}
SHAPES = {
    "parent on its first row": "Parent|Component|Qty; Cart|Axle|2; |Tray|1; Wagon|Axle|2; Axle|Rod|3",
    "parent on a row of its own": "Parent|Component|Qty; Cart; |Axle|2; |Tray|1; Wagon; |Axle|2; Axle; "
    "|Rod|3",
    "levels from 0": "Level|Item|Qty; 0|Cart; 1|Axle|2; 2|Rod|3; 1|Tray|1; 0|Wagon; 1|Axle|2; 2|Rod|3",
    "levels from 1": "Lvl|Part no|Qty per; 1|Cart|1; 2|Axle|2; 3|Rod|3; 2|Tray|1; 1|Wagon|1; 2|Axle|2; "
    "3|Rod|3",
    "outline": "Level|Item|Qty; 1|Cart|1; 1.1|Axle|2; 1.1.1|Rod|3; 1.2|Tray|1; 2|Wagon|1; 2.1|Axle|2",
    "dots under a top item": "Top item|Level|Component|Qty; Cart|.1|Axle|2; Cart|..2|Rod|3; Cart|.1|Tray|1; "
    "Wagon|.1|Axle|2; Wagon|..2|Rod|3",
    "top item called Product": "Product|Level|Component|Qty; Cart|1|Axle|2; Cart|2|Rod|3; Cart|1|Tray|1; "
    "Wagon|1|Axle|2; Wagon|2|Rod|3",
    "top item on its own row": "End item|Level|Item|Qty; Cart|0|Cart|1; |1|Axle|2; |2|Rod|3; |1|Tray|1; "
    "Wagon|0|Wagon|1; |1|Axle|2; |2|Rod|3",
    "exploded, with roots": "Level|Parent|Component|Qty; 0||Cart|1; 1|Cart|Axle|2; 2|Axle|Rod|3; "
    "1|Cart|Tray|1; "
    "0||Wagon|1; 1|Wagon|Axle|2; 2|Axle|Rod|3",
    "exploded, level by level": "Level|Parent|Component|Qty; 1|Cart|Axle|2; 1|Cart|Tray|1; 1|Wagon|Axle|2; "
    "2|Axle|Rod|3; 2|Axle|Rod|3",
    "positions called Item": "Level|Item|Component|Qty; 0||Cart; 1|10|Axle|2; 2|10|Rod|3; 1|20|Tray|1; "
    "0||Wagon; 1|10|Axle|2",
    "on each operation": "Parent|Op|Component|Qty; Cart|10|Axle|2; Cart|10|Tray|1; Cart|20|Axle|2; "
    "Cart|20|Tray|1; "
    "Wagon|10|Axle|2; Axle|10|Rod|3; Axle|20|Rod|3",
    "two positions": "Parent|Pos|Component|Qty; Cart|1|Axle|1; Cart|2|Axle|1; Cart|3|Tray|1; "
    "Wagon|1|Axle|2; Axle|1|Rod|3",
    "matrix": "Component|Cart|Wagon|Axle; Axle|2|2; Tray|1|-|0; Rod|||3",
    "matrix turned round": "Parent|Axle|Tray|Rod; Cart|2|1; Wagon|2; Axle|||3",
    "recipes": "Parent|Base qty|Component|Qty; Cart|10|Axle|20; ||Tray|10; Wagon||Axle|2; Axle|100|Rod|300",
    "two called Quantity": "Product|Quantity|Component|Quantity; Cart|10|Axle|20; ||Tray|10; "
    "Wagon|1|Axle|2; Axle|2|Rod|6",
    "yield": "Parent|Component|Qty|Yield %; Cart|Axle|1|50; Cart|Tray|1; Wagon|Axle|2|100; Axle|Rod|2.4|80",
    "old version": "Parent|Version|Status|Component|Qty; Cart|1|Obsolete|Axle|4; |||Rod|1; "
    "Cart|2|Released|Axle|2; "
    "|||Tray|1; Wagon|1|Released|Axle|2; Axle|1||Rod|3",
    "validity": "Parent|Component|Qty|Valid from|Valid to; Cart|Axle|9|01/01/2020|02/28/2027; "
    "Cart|Axle|2|03/01/2027|12/31/9999; Cart|Tray|1; Wagon|Axle|2|1900-01-01; Axle|Rod|3; "
    "Axle|Tray|1|2028-01-01",
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_gives_the_same_links(shape):
    assert links(green(CARTS, BOM=SHAPES[shape])) == LINKS


@pytest.mark.parametrize(
    ("bom", "words"),
    [
        (
            "Parent|Component|Qty; Cart|Axle|2; Axle|Rod|3; Cart|Tray|1; Wagon|Axle|2; Axle|Rod|3",
            "counted once",
        ),
        ("Item|Cart|Wagon|Axle; Axle|2|2; Tray|1; Rod|||3", "each Component down the side"),
        (
            SHAPES["levels from 0"].replace("2|Rod|3; 1|Tray|1", "2|Rod|3; 1|Tray|1")[:-1] + "6",
            "differ from one use",
        ),
        (
            "Parent|Rev|Component|Qty; Cart|9|Axle|4; Cart|10|Axle|2; Cart|10|Tray|1; Wagon|1|Axle|2; "
            "Axle|1|Rod|3",
            "highest",
        ),
        (
            "Parent|Component|Qty per|Qty; Cart|Axle|2|2; Cart|Tray|1|1; Wagon|Axle|2|2; Axle|Rod|3|6",
            "was not",
        ),
    ],
)
def test_a_likely_reading_is_taken_with_a_warning(bom, words):
    assert links(amber(words, CARTS, BOM=bom)) == LINKS


def test_a_line_on_two_of_several_operations_adds_up_with_a_warning():
    bom = "Parent|Op|Component|Qty; Lamp|10|Bulb|1; Lamp|10|Shade|1; Lamp|20|Bulb|1"
    assert links(amber("were added up", BOM=bom)) == {"Lamp>Shade": 1, "Lamp>Bulb": 2}


def test_lines_whose_product_is_only_in_the_title():
    amber('no row is above "Axle" and "Tray"', CARTS, BOM="Level|Item|Qty; 1|Axle|2; 2|Rod|3; 1|Tray|1")


@pytest.mark.parametrize(
    ("bom", "start"),
    [
        ("Parent|Component|Qty; Cart|Axle|2; Cart|Tray|1; |Rod|3", "BOM!A4: this row of BOM has no Parent."),
        ("Level|Item|Qty; 0|Cart; 1|Axle|2; 3|Rod|3", "BOM!A4: no row above this one is a level higher"),
        ("Component|Cart|Wagon; Axle|2|two; Rod|1|1", 'BOM!C2: Quantity must be a number, not "two".'),
    ],
)
def test_a_fault_names_its_own_cell(bom, start):
    assert refusal(CARTS, BOM=bom).startswith(start)


def test_units_are_converted_to_the_components_own():
    items = "Item|UoM; Shade|kg; Bulb|m"
    problem = green(Items=items, BOM="Parent|Component|Qty|Unit; Lamp|Shade|250|g; Lamp|Bulb|10|inches")
    assert links(problem) == {"Lamp>Shade": 0.25, "Lamp>Bulb": 0.254}
    assert (
        reported(problem, "Conversion")["Rows in g of an item that is kept in kg, multiplied by 0.001"] == 1
    )
    amber('cannot convert "box to kg"', Items=items, BOM="Parent|Component|Qty|Unit; Lamp|Shade|2|box")
    mixed = amber("we converted", BOM="Parent|Component|Qty|Unit; Lamp|Bulb|2|g; Shade|Bulb|2|kg")
    assert links(mixed) == {"Lamp>Bulb": 2, "Shade>Bulb": 2000}


HOURS = {
    "Capacity": "Resource|Hours; Press|40",
    "Routing": "Item|Setup time|Unit time; Lamp|1|1; Shade|2|0.5",
}


def test_an_items_yield_takes_more_components_and_hours():
    problem = green(LAMP | HOURS, BOM="Parent|Component|Qty; Lamp|Shade|2", Items="Item|Yield; Lamp|80%")
    assert (links(problem), problem.routing.unit_time.tolist()) == ({"Lamp>Shade": 2.5}, [1.25, 0.5])


@pytest.mark.parametrize(
    "tables",
    [
        {"Items": "Item|Lead time|Safety stock|Phantom; Shade|2|5|x; Lamp|||no"},
        {"Items": "Item|Procurement; Shade|Phantom; Lamp|Make"},
        {"BOM": "Parent|Component|Qty|Line type; Lamp|Shade|2|Phantom; Shade|Bulb|3|Item"},
        {"BOM": "Parent|BoM Type|Component|Qty; Lamp|Manufacture|Shade|2; Shade|Kit|Bulb|3"},
    ],
)
def test_a_phantom_passes_its_components_and_hours_to_its_parent(tables):
    problem = green(LAMP | HOURS | {"BOM": "Parent|Component|Qty; Lamp|Shade|2; Shade|Bulb|3"} | tables)
    assert links(problem) == {"Lamp>Bulb": 6}
    assert [column.tolist() for column in problem.routing] == [[0], [0], [3], [2]]
    assert (of(problem, "lead_time", "Shade"), of(problem, "safety_stock", "Shade")) == (0, 0)


def test_phantoms_within_phantoms_and_a_kit_that_is_sold():
    bom = "Parent|Component|Qty; Lamp|Shade|2; Shade|Bulb|3; Lamp|Bulb|1"
    problem = amber(
        "its own demand counts for its components", BOM=bom, Items="Item|Phantom; Lamp|yes; Shade|yes"
    )
    assert (links(problem), problem.demand.tolist()) == ({}, [[0, 0, 0], [0, 0, 0], [70, 0, 140]])
    amber(
        "its stock, receipts and firm lots are not used", BOM=bom, Items="Item|On hand|Phantom; Shade|4|yes"
    )
