"""Bad input gets every fault at once, each with its cell, and never another exception."""

import datetime
import random
from decimal import Decimal

import numpy as np
import pytest

from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.notes import InputError
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.tables import fingerprint, limits, read_plan, read_previous_plan, read_problem, read_scenarios
from mlclsp_xl.tables.grid import NO_SAVED_VALUE, Area, CellError, Grid, Percent
from mlclsp_xl.tables.typed import typed_grids
from tests.tables.plant import PLANT, WEEKS, faults, grids, plant, small, with_cell

COSTS_HEADER = ["Item", "Setup cost", "Holding cost"]


def test_every_fault_at_once():
    changed = with_cell("Costs", 2, 2, -1) | with_cell("Capacity", 1, 2, None) | with_cell("Items", 2, 2, 1.5)
    bom = "Parent|Component|Quantity; Bike|Frmae|1; Frame|Piñón|1; Piñón|Frame|1"
    assert sorted(faults(plant, **changed, BOM=bom, Settings="Setting|Value; Time limt|5")) == [
        "BOM!A3, A4: Frame → Piñón → Frame is a loop; an item cannot be part of itself.",
        'BOM!B2: component "Frmae" is not in Costs. Did you mean "Frame"?',
        "Capacity!C2: Hours is blank. Type a number, or 0.",
        "Costs!C3: Holding cost cannot be negative, but is -1.",
        "Items!C3: Lead time must be a whole number of periods, up to 1,100, not 1.5.",
        'Settings!A2: there is no setting "Time limt". Did you mean "Time limit"?',
    ]


@pytest.mark.parametrize(
    ("changed", "start"),
    [
        (with_cell("BOM", 0, 2, "Qantity"), 'BOM!C1: BOM has no column Quantity. If "Qantity"'),
        (with_cell("Costs", 0, 3, "Setup cost"), "Costs!B1, D1: Costs has two columns for Setup cost."),
        (with_cell("Costs", 1, 3, "-"), "Costs!D2: a dash could mean"),
        (with_cell("BOM", 1, 1, "bike"), "BOM!A2: Bike → Bike is a loop"),
        (with_cell("BOM", 1, 3, 5), "BOM!D2: Scrap of 5 could be 5% or 500%."),
        (with_cell("Demand", 1, 0, CellError("#N/A")), "Demand!A2: this cell shows #N/A."),
        (with_cell("Demand", 0, 2, CellError("#REF!")), "Demand!C1: this cell shows #REF!."),
        (
            with_cell("Routing", 1, 1, "Ovne"),
            'Routing!B2: resource "Ovne" is not in Capacity. Did you mean "Oven"?',
        ),
        (with_cell("Items", 2, 5, 6000), 'Items!F3, G3: Min lot of "Frame" is 6,000, above its Max lot'),
        (with_cell("Settings", 1, 1, 0), "Settings!B2: Time limit must be more than 0"),
        (with_cell("Settings", 2, 1, 1), "Settings!B3: Gap must be under 100%."),
        ({"Settings": "Setting|Value; Whole units|maybe"}, 'Settings!B2: Whole units must be "no" or "yes"'),
        ({"Demand": PLANT["Demand"][1:]}, "Demand!A1: Demand needs a header row"),
        ({"Receipts": "Lunch|12; Taxi|30"}, "Receipts!A1: Receipts needs a header row"),
        ({"Capacity": [*PLANT["Capacity"], ["Saw"]]}, "Capacity!B4, C4, D4: Hours is blank."),
        ({"Items": Grid.refused("Items", "It is broken.")}, "It is broken."),
    ],
)
def test_one_fault_and_no_echo(changed, start):
    (fault,) = faults(plant, **changed)
    assert fault.startswith(start)


def test_an_item_without_costs_points_at_its_row():
    costs = [*PLANT["Costs"][:2], ["Frame"], PLANT["Costs"][3]]
    assert 'BOM!B2: component "Frame" has no numbers in its row of Costs, at Costs!A3.' in faults(
        plant, Costs=costs
    )


def test_a_flood_of_faults_is_cut_short():
    found = faults(small, Demand=[["Item", 1], *([f"X{n}", 1] for n in range(3000))])
    assert len(found) < 1010
    assert "more faults are not listed" in found[-1]


def chain(levels):
    costs = [COSTS_HEADER, ["A", 1, 1], *([n, 1, 1] for n in range(levels))]
    return small(
        Costs=costs, BOM=[["Parent", "Component", "Quantity"], *([n, n + 1, 1] for n in range(levels - 1))]
    )


def test_the_limit_on_levels():
    assert chain(limits.MAX_BOM_LEVELS).level.max() == limits.MAX_BOM_LEVELS - 1
    assert "more than 200 levels" in faults(chain, limits.MAX_BOM_LEVELS + 1)[0]


def sized(items, periods):
    costs = [COSTS_HEADER, *([n, 1, 1] for n in range(items))]
    return small(Costs=costs, Demand=[["Item", *range(1, periods + 1)], [0, 1]])


def test_the_limits_on_size():
    assert sized(2, limits.MAX_PERIODS).shape == (2, limits.MAX_PERIODS)
    assert "more than 1,100 periods" in faults(sized, 1, limits.MAX_PERIODS + 1)[0]
    assert "more than 50,000 items" in faults(sized, limits.MAX_ITEMS + 1, 1)[0]
    assert "more than 2,000,000 item-periods" in faults(sized, 2001, 1000)[0]
    assert "more than 1,100" in faults(small, Demand="Item|Period|Quantity; A|1|1; A|999999999|1")[0]


SCENARIOS = [
    ["Scenario", "Table", "Row", "Column", "Set to", "Add", "Multiply by"],
    ["S", "Capacity", "Oven", None, None, 8, None],
    ["S", "BOM", "Bike > Frame", "Quantity", 2, None, None],
    ["T", "Receipts", None, "Period", None, 1, None],
    ["T", "Settings", "Gap", None, None, None, 2],
]
ODD_VALUES = [
    *(None, "", " ", "-", "--", "%", "()", "'", "²", "٣", "1,234", "1.234", "1,5", "1e999", "1:30", "5%"),
    *("\0", "\ud800"),
    *(
        "Total",
        "total 5",
        "W0 2027",
        "W99 2027",
        "Q9 2027",
        "Jan",
        "13 2027",
        "01/02/2027",
        "0/0/0",
        "2027-13-01",
        "none",
    ),
    *(
        "Period",
        "Hours",
        "Past due",
        "Time limit (min)",
        "Gap %",
        "Seed",
        "echelon",
        "Holding cost basis",
        "a > b",
        "*",
    ),
    *(
        0,
        1,
        -1,
        2.5,
        46447,
        1e15,
        1e308,
        5e-324,
        10**400,
        float("nan"),
        float("inf"),
        True,
        Decimal("1.5"),
        Percent(2),
    ),
    *(
        datetime.date.min,
        datetime.datetime.max,
        datetime.time(1),
        datetime.timedelta(-1),
        CellError("#N/A"),
        NO_SAVED_VALUE,
    ),
    *PLANT,
]


def damaged(rows, pool, rng):
    rows = [list(row) for row in rows]
    for _ in range(rng.choice([1, 1, 2, 4, 12])):
        row = rng.choice(rows) if rows else []
        match rng.randrange(9):
            case 0:
                rows.insert(rng.randint(0, len(rows)), rng.choices(pool, k=rng.randrange(6)))
            case 1 if rows:
                rows.remove(row)
            case 2:
                column = rng.randrange(4)
                rows = [each[:column] + each[column + 1 :] for each in rows]
            case 3:
                del row[rng.randrange(4) :]
            case _ if row:
                row[rng.randrange(len(row))] = rng.choice(pool)
    return rows


def random_grids(rng):
    tables = PLANT | {"Scenarios": SCENARIOS}
    if rng.random() < 0.3:
        tables |= {"Demand": PLANT["Receipts"]}
    if rng.random() < 0.3:
        numbers = dict(
            zip(WEEKS, rng.choice([(1, 2, 3), ("W1", "W2", "W3"), ("Jan", "Feb", "Mar")]), strict=True)
        )
        tables = {name: [[numbers.get(v, v) for v in row] for row in rows] for name, rows in tables.items()}
    pool = ODD_VALUES + [value for rows in tables.values() for row in rows for value in row]
    found = grids(tables)
    for name in rng.sample(sorted(tables), rng.choice([1, 1, 2, 5])):
        top, left = rng.randint(1, 4), rng.randint(1, 4)
        merged = (Area(top, left, top + rng.randrange(3), left + rng.randrange(3)),) * (rng.random() < 0.2)
        rows = damaged(tables[name], pool, rng) if rng.random() < 0.9 else []
        found[name] = Grid(name, rows, merged=merged, decimal_mark=rng.choice([None, ".", ","]))
    return found


def outcome(read, *arguments):
    try:
        return read(*arguments)
    except InputError as failure:
        return failure.faults[0].level


def check_random_grids(seed, clean):
    """Whether they made a problem."""
    found = random_grids(random.Random(seed))
    problem, scenarios = outcome(read_problem, found), outcome(read_scenarios, found)
    copy = outcome(read_problem, typed_grids(found))
    outcome(read_plan, found["Demand"], clean)
    read_previous_plan(found["Demand"], clean)
    if problem == "error":
        return False
    assert fingerprint(copy) == fingerprint(problem), seed
    for each in [problem, *([] if scenarios == "error" else scenarios.values())]:
        figures = np.concatenate(
            [each.demand.ravel(), each.capacity.ravel(), each.holding_cost, *each.routing]
        )
        assert (figures >= 0).all(), seed
        assert np.isfinite(check_plan(each, Plan(np.ones(each.shape))).cost), seed
    return True


@pytest.mark.filterwarnings("error")
def test_random_grids_give_a_problem_or_faults():
    clean = plant()
    assert 20 < sum(check_random_grids(seed, clean) for seed in range(300)) < 280
