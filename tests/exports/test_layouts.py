"""Layouts that are easily misread: each gives the right figure, or a warning that says what was done."""

import pytest

from tests.exports.sources import MAPPING, WEEKS, amber, green, links, of, read, refusal, warnings

MARCH = "Setting|Value; First period|2027-03-01; Last period|2027-03-15"
IN_KG = "Item|Unit; Shade|kg; Bulb|m"
PRESS = {"Capacity": "Resource|Hours; Press|40"}
ROUTED = {"Routing": "Item|Resource|Unit time; Lamp|Press|1"}


@pytest.mark.parametrize(
    "bom",
    [
        "Parent|Component|Qty per 100; Lamp|Shade|25",
        "Parent|Component|Quantity (per 1000); Lamp|Shade|250",
        "Parent|Component|Qty (g); Lamp|Shade|250",
        "Parent|Component|Qty; Lamp|Shade|250 g",
        "Parent|Component|Qty|UoM; Lamp|Shade|250|GRM",
        "Parent|Batch size|Component|Qty per batch; Lamp|40|Shade|10",
        "Component|Unit|Lamp; Shade|g|250",
        "Item|Parent item|Qty per; Shade|Lamp|0.25",
        "Parent|Rev|Status|Component|Qty; Lamp|A|Released|Shade|0.25; Lamp|B|Draft|Shade|9",
        "Parent|Component|Qty|Valid from; Lamp|Shade|9|2020-01-01; Lamp|Shade|0.25|2027-01-01",
    ],
)
def test_a_quarter_of_a_kilogram(bom):
    assert links(read(Items=IN_KG, BOM=bom)) == {"Lamp>Shade": 0.25}


def test_a_batch_size_in_our_own_bom_may_be_only_a_habit():
    problem = amber("each Quantity was divided", BOM="Parent|Batch size|Component|Qty; Lamp|10|Shade|20")
    assert links(problem) == {"Lamp>Shade": 2}


@pytest.mark.parametrize(
    "orders",
    [
        "Order|Item|Qty ordered|Due date; 1001|Lamp|6|2027-03-09",
        "Item|Year|Week|Qty; Lamp|2027|10|6",
        "Item|Date|Due date|Qty; Lamp|2027-03-02|2027-03-09|6",
        "Item|Due date|Qty|Shipped; Lamp|2027-03-09|6|no; Lamp|2027-03-16|4|yes",
        "Item|Due date|Qty|Order status|Line status; Lamp|2027-03-09|6|Open|Open; "
        "Lamp|2027-03-16|4|Open|Cancelled",
    ],
)
def test_six_are_due_in_the_second_week(orders):
    assert of(read(Demand=None, Settings=MARCH, Sales_orders=orders), "demand") == [0, 6, 0]


def test_a_list_by_month_is_spread_over_its_days():
    problem = read(
        Demand=None, Settings=f"{MARCH}; Period length|week", Forecast="Item|Month|Qty; Lamp|2027-03|310"
    )
    assert of(problem, "demand") == pytest.approx([70, 70, 70])


@pytest.mark.parametrize(
    ("columns", "cells", "words"),
    [
        ("Flag", "C", '"Flag" in Purchase orders was not read'),
        ("Deletion indicator|Delivery completed", "L|", '"Deletion indicator" was not'),
        ("Unit", "000s", "000s to single units"),
    ],
)
def test_a_column_of_codes_is_not_passed_over(columns, cells, words):
    amber(words, Purchase_orders=f"Item|Due date|Qty|{columns}; Bulb|2027-03-09|5|{cells}")


@pytest.mark.parametrize("name", ["Purchase_orders_2025", "Receipts_(2)", "Receipts_-_Copy"])
def test_an_archive_or_a_copy_is_named_and_not_read(name):
    problem = amber("was not read", **{name: "Item|Due date|Qty; Bulb|2025-03-09|5; Bulb|TBD|7"})
    assert not problem.receipts.any()


def test_a_source_with_costs_of_something_else_is_named():
    amber('It has figures under "Setup cost"', Suppliers="Supplier|Setup cost; Acme|80")
    green(Staff="Name|Hours|Quantity; Ana|40|1")


def test_an_empty_export_may_have_failed():
    amber("Did its export fail?", Inventory="Item|On hand")


def test_stock_in_two_warehouses_adds_up():
    problem = green(
        North="Item|Warehouse|Qty; Bulb|N|100",
        South="Item|Warehouse|Qty; Bulb|S|100",
        Mapping=f"{MAPPING}; North|Qty|Items|Opening stock; South|Qty|Items|Opening stock",
    )
    assert of(problem, "opening_stock", "Bulb") == 200


def test_stock_shown_on_each_line_of_a_bom_counts_once():
    problem = read(
        Lines="Parent|Component|Qty|Free; Lamp|Bulb|4|9; Shade|Bulb|2|9",
        Mapping=f"{MAPPING}; Lines||BOM; Lines|Component|Items|Item; Lines|Free|Items|Opening stock",
    )
    assert of(problem, "opening_stock", "Bulb") == 9


def test_a_factor_on_quantity_holds_for_what_was_shipped():
    problem = green(
        Demand=None,
        Settings=MARCH,
        Cases="Item|Due date|Qty|Shipped; Lamp|2027-03-02|10|4",
        Mapping=f"{MAPPING}; Cases|Qty|Demand|Quantity|12",
    )
    assert of(problem, "demand") == [72, 0, 0]


@pytest.mark.parametrize(
    "items", [{"Item_master": "Item|Lead time; Bulb|14"}, {"Items": "Item|Purchase lead time; Bulb|14"}]
)
def test_a_long_lead_time_without_a_unit_may_be_days(items):
    assert of(amber("states no unit", **items), "lead_time", "Bulb") == 14


def test_a_cost_per_order_is_a_setup_cost():
    problem = read(Costs=None, Item_master="Item|Annual holding cost|Cost per order; Lamp|26|40")
    assert (of(problem, "setup_cost"), of(problem, "holding_cost")) == (40, 0.5)


def test_costs_in_two_currencies_get_a_warning():
    amber("currencies", Costs="Item|Setup cost|Holding cost|Currency; Lamp|5|1|EUR; Bulb|5|1|JPY")


@pytest.mark.parametrize(
    "routing",
    [
        "Item|Setup time|Unit time (h per 1000); Lamp|0.5|100",
        "Item|Setup time|Run rate (min/unit); Lamp|0.5|6",
        "Item|Setup hours|Rate|Unit; Lamp|0.5|10|pcs/h",
        "Item|Setup time|Rate|Time unit; Lamp|30|10|min",
    ],
)
def test_a_tenth_of_an_hour_for_each(routing):
    problem = green(**PRESS, Routing=routing)
    assert [*problem.routing.setup_time, *problem.routing.unit_time] == pytest.approx([0.5, 0.1])


def test_a_rate_follows_the_unit_of_its_row():
    problem = green(**PRESS, Routing="Item|Setup time|Rate|Unit; Lamp|0.5|2|pcs/min")
    assert [*problem.routing.setup_time, *problem.routing.unit_time] == pytest.approx([0.5, 1 / 120])


def test_a_long_setup_beside_minutes_may_be_minutes_too():
    amber("taken to be in hours", **PRESS, Routing="Item|Setup time|Run time (min); Lamp|30|6")


def days(hours, last):
    return "Resource|Date|Hours; " + "; ".join(
        f"Press|2027-03-{day:02}|{hours}" for day in range(1, last + 1)
    )


@pytest.mark.parametrize(
    ("capacity", "hours"),
    [
        ("Resource|Hours per shift|Shifts|Days per week; Press|8|2|6", 96),
        ("Resource|Month|Hours; Press|2027-03|310", 70),
        (days(10, 21), 70),
    ],
)
def test_hours_become_those_of_a_week(capacity, hours):
    assert green(**ROUTED, Capacity=capacity).capacity[0] == pytest.approx([hours] * 3)


def test_daily_hours_must_reach_the_last_week():
    assert "has no hours in period 2027-03-15" in refusal(**ROUTED, Capacity=days(10, 14))


def test_no_machines_means_that_nobody_counted_them():
    problem = read(**ROUTED, Work_centres="Work centre|Hours per week|Machines; Press|40|0")
    assert problem.capacity.tolist() == [[40] * WEEKS.count("2027")]
    assert "never filled in" in warnings(problem)[0]
