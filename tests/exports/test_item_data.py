"""Stock, lead times, costs and hours, as an ERP keeps them."""

import pytest

import mlclsp_xl as lots
from mlclsp_xl.tables import read_scenarios
from tests.exports.sources import LAMP, MAPPING, amber, green, grids, of, read, refusal, reported, warnings

MONTHS = "Item|Jan 2027|Feb 2027; Lamp|31|28"
BOM = "Parent|Component|Qty; Lamp|Shade|2; Lamp|Bulb|1"


@pytest.mark.parametrize(
    ("items", "periods"),
    [
        ("Lead time (days); Lamp|7", 1),
        ("lead_time_days; Lamp|8", 2),
        ("Lead time (working days); Lamp|6", 2),
        ("Lead time (days); Lamp|0", 0),
        ("Lead time; Lamp|15 days", 3),
        ("Lead time|Lead time unit; Lamp|2|Weeks; Shade|3|D", 2),
        ("Lead time (months); Lamp|1", 5),
        ("In-house production time|Planned delivery time; Lamp|10|30", 2),
    ],
)
def test_lead_times_round_up_to_periods(items, periods):
    assert of(green(BOM=BOM, Items=f"Item|{items}"), "lead_time") == periods


def test_a_conversion_shows_in_the_report_and_an_assumed_week_is_a_warning():
    items = "Item|Lead time (days); Lamp|8"
    assert list(reported(green(Items=items), "Conversion")) == [
        '"Lead time (days)" in "days" is multiplied by 0.142857, and rounded up to whole periods'
    ]
    assert of(amber("taken to be a week", Items=items, Demand="Item|1|2; Lamp|1|1"), "lead_time") == 2
    daily = green(Items=items, Demand="Item|1|2; Lamp|1|1", Settings="Setting|Value; Period length|day")
    assert of(daily, "lead_time") == 8


def test_safety_days_cover_the_mean_requirement_of_a_component_too():
    problem = green(BOM=BOM, Items="Item|Safety stock (days); Lamp|14; Shade|3.5")
    assert problem.safety_stock.tolist() == [20, 10, 0]


def test_stock_adds_up_by_location_and_is_never_negative():
    stock = "Product|Warehouse|Bin|Quantity; Lamp|A|1|6; Lamp|A|2|-2; Shade|B|1|-4"
    assert amber('the stock of "Lamp" and "Shade" is negative', Inventory=stock).opening_stock.tolist() == [
        4,
        0,
        0,
    ]
    amber("All stock counts as usable", Inventory="Item|Location|Qty; Lamp|Main|6; Lamp|Quarantine|2")
    assert "with another Safety stock" in refusal(Items="Item|Bin|Safety stock; Lamp|1|5; Lamp|2|6")


def test_sources_are_joined_on_the_item():
    master = "Item no|Description|Lead time|On hand; Lamp|Desk lamp|1|4"
    problem = green(Item_master=master, Stock="Item|Qty; Desk lamp|4; [Shade] Linen|3")
    assert (problem.opening_stock.tolist(), of(problem, "lead_time")) == ([4, 3, 0], 1)
    assert (
        of(
            amber("differs between Stock, which was used", Item_master=master, Stock="Item|Qty; Lamp|9"),
            "opening_stock",
        )
        == 9
    )


def test_a_fixed_lot_size_is_a_multiple():
    assert green(Items="Item|Fixed lot size; Lamp|25; Shade|L4L").lot_multiple.tolist() == [25, 0, 0]


HOURS = {"Capacity": "Resource|Hours; Press|40", "Routing": "Item|Setup time|Unit time; Lamp|1.5|1"}
RATES = "Setting|Value; Holding rate|26%; Setup rate|40; Order cost|10"


@pytest.mark.parametrize("capacity", [HOURS["Capacity"], None])
def test_costs_follow_from_unit_cost_and_rates(capacity):
    costs = "Item|Unit cost|Price unit|Setup cost; Lamp|400; Shade|2000|100|7; Bulb|2"
    problem = green(LAMP | HOURS, Costs=costs, Settings=RATES, Capacity=capacity)
    assert (problem.setup_cost.tolist(), problem.holding_cost) == ([70, 7, 10], pytest.approx([2, 0.1, 0.01]))


def test_each_assumed_cost_is_a_warning():
    problem = read(Costs=None, BOM=BOM, Items="Item|Standard cost; Lamp|; Shade|52; Bulb|104", Demand=MONTHS)
    assert problem.holding_cost * 48 == pytest.approx([208, 52, 104])
    assert [each.partition("There is no ")[2][:32] for each in warnings(problem)] == [
        "Setup cost for any item, so it i",
        'Holding cost or Unit cost for "L',
        "Holding cost for any item, so it",
    ]


def test_a_holding_cost_a_year():
    assert of(
        green(Costs="Item|Setup cost|Holding cost per year; Lamp|1|104"), "holding_cost"
    ) == pytest.approx(2)
    costs = "Item|Setup cost|Unit cost|Holding cost (% per month); Lamp|1|100|2"
    assert of(green(Costs=costs, Demand=MONTHS), "holding_cost") == pytest.approx(2)


def test_with_no_costs_everything_is_made_as_late_as_the_hours_allow():
    problem = read(
        LAMP | HOURS,
        Costs=None,
        BOM=BOM,
        Demand="Item|1|2|3|4; Lamp|0|0|5|50",
        Capacity="Resource|Hours; Press|31.5",
    )
    assert lots.plan(problem, effort=1).lots.to_numpy().tolist() == [
        [0, 0, 25, 30],
        [0, 0, 50, 60],
        [0, 0, 25, 30],
    ]


def test_a_part_without_costs_is_bought_when_it_is_needed():
    problem = read(
        Costs="Item|Setup cost|Holding cost; Lamp|50|2", BOM=BOM, Demand="Item|1|2|3|4|5; Lamp|10|0|20|10|40"
    )
    made = lots.plan(problem, effort=1).lots
    assert made.loc["Shade"].tolist() == (2 * made.loc["Lamp"]).tolist()


def test_scenarios_reach_derived_costs():
    scenarios = (
        "Scenario|Table|Row|Column|Multiply by; A|Costs|Lamp|Holding cost|2; B|Costs||Unit cost|3; "
        "C|Settings|Holding rate||0.5; D|Routing|Lamp|Setup time|2"
    )
    found = read_scenarios(
        grids(LAMP | HOURS, Costs="Item|Unit cost; Lamp|400", Settings=RATES, Scenarios=scenarios)
    )
    assert [each.holding_cost[0] for each in found.values()] == pytest.approx([4, 6, 1, 2])
    assert found["D"].setup_cost[0] == 130


@pytest.mark.parametrize(
    ("tables", "hours"),
    [
        ({"Capacity": "Resource|Hours per day; Press|8"}, 40),
        ({"Capacity": "Resource|Hours/day; Press|8", "Settings": "Setting|Value; Working days|6"}, 48),
        ({"Capacity": "Resource|available_minutes_per_month; Press|7800"}, 30),
        ({"Capacity": "Resource|Daily hours; Press|6", "Demand": MONTHS}, 130),
        ({"Capacity": "Resource|Capacity|UoM; Press|600|MIN"}, 10),
        ({"Capacity": "Resource|Machines|Hours|Efficiency; Press|3|40|75"}, 90),
        ({"Capacity": "Resource|No. of machines|1|2; Press|2|7|7", "Demand": "Item|1|2; Lamp|1|1"}, 14),
        ({"Resources": "Resource|Number of machines|OEE; Press|2|0.5"}, 40),
        ({"Capacity": None, "Work_centres": "Code|Work centre|Hours per week|Count; P1|Press|40|2"}, 80),
    ],
)
def test_hours_of_a_period(tables, hours):
    assert green(LAMP | HOURS | tables).capacity[0, 0] == pytest.approx(hours)


@pytest.mark.parametrize(
    "capacity", ["Resource|Machines|Total hours; Press|3|120", "Resource|Machines|Shift|Hours; Press|3|8|120"]
)
def test_hours_that_already_count_the_machines(capacity):
    assert amber("already", LAMP | HOURS, Capacity=capacity).capacity[0, 0] == 120


@pytest.mark.parametrize(
    "routing",
    [
        "Item|Op|Setup time|Run time; Lamp|10|1|0.1; Lamp|20|1|0.15",
        "Item|Op|Setup time|Run time; Lamp|10|2|0.1; |20||0.15",
        "Item|Setup time|Run time|Time unit; Lamp|60|9|min; Lamp|1|0.1|H",
        "Item|Setup time|Setup UoM|Run time|Run time unit; Lamp|2|hours|900|sec",
        "Item|Setup time|Run time|Base quantity|UoM; Lamp|2|25|100|m",
        "Item|Setup time|Units per hour; Lamp|2|4",
        "Item|Setup time|Run time|Active; Lamp|2|0.25|yes; Lamp|9|9|no",
    ],
)
def test_hours_of_a_lot(routing):
    problem = green(LAMP | HOURS, Routing=routing)
    assert [column[0] for column in problem.routing[2:]] == pytest.approx([2, 0.25])


def test_bom_and_routing_in_one_report():
    report = "Parent|Op|Work centre|Run time|Component|Qty; " + "; ".join(
        f"Lamp|{op}|Press|{time}|{part}|1" for op, time in ((10, 1), (20, 2)) for part in ("Shade", "Bulb")
    )
    problem = green(LAMP | HOURS, Routing=None, BOM=report)
    assert (problem.bom.quantity.tolist(), problem.routing.unit_time.tolist()) == ([1, 1], [3])


def test_a_factor_in_mapping_takes_the_place_of_the_unit():
    routing = "Item|saw_minutes; Lamp|30"
    for factor in ("", "1/60", "0.0166667"):
        mapping = f"{MAPPING}; Routing|saw_minutes|Routing|Unit time|{factor}"
        assert green(LAMP | HOURS, Routing=routing, Mapping=mapping).routing.unit_time == pytest.approx(
            [0.5], 1e-5
        )
    amber("was used in its place", LAMP | HOURS, Routing=routing, Mapping=mapping.replace(factor, "1.1"))
