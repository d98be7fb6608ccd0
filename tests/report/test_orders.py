from collections import Counter, deque

import numpy as np
import pytest

from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.report.orders import orders_sheet
from mlclsp_xl.report.pegging import Use, peg_lots
from tests.report.reading import BIKE_LOTS, bikes, named, top_lines, well_formed


def orders(problem, lots):
    return named(well_formed(orders_sheet(check_plan(problem, Plan(lots)))), "PlannedOrders")[1:]


def serves(lots, demand, **rules):
    return [row[5] for row in orders(ProblemData.from_arrays([demand], **rules), [lots])]


def test_each_lot_has_a_row_with_what_it_serves():
    assert orders(bikes(), BIKE_LOTS) == [
        ["Bike", "1", "1", 20, "Planned", "Demand: 10 (period 1), 10 (period 2)", "Make"],
        ["Wheel", "1", "1", 40, "Planned", "Bike lot: 40 (period 1)", "Make"],
        ["Bike", "3", "3", 5, "Planned", "Demand: 5 (period 3)", "Make"],
        ["Wheel", "3", "3", 10, "Planned", "Bike lot: 10 (period 3)", "Make"],
    ]


@pytest.mark.parametrize(
    ("lot", "rules", "advised"),
    [
        (10 / 3, {}, True),
        (4, {}, False),
        (3.5, {"lot_multiple": 0.5}, False),
        (3.5, {"firm_lots": [[3.5]]}, False),
    ],
)
def test_only_fractions_that_the_planner_did_not_ask_for_get_advice(lot, rules, advised):
    sheet = orders_sheet(check_plan(ProblemData.from_arrays([[3]], **rules), Plan([[lot]])))
    assert ("Whole units" in top_lines(sheet)[1]) == advised
    assert named(sheet, "PlannedOrders")[1][3] == lot


def test_opening_stock_and_receipts_are_used_first():
    assert serves([9, 0], [10, 6], opening_stock=4, receipts=[[3, 0]]) == [
        "Demand: 3 (period 1), 6 (period 2)"
    ]


def test_a_receipt_cannot_serve_what_was_needed_before_it():
    assert serves([12, 0], [12, 5], receipts=[[0, 20]]) == ["Demand: 12 (period 1)"]


def test_safety_stock_and_leftovers_are_named():
    assert serves([20, 0], [4, 6], safety_stock=3) == [
        "Demand: 4 (period 1), 6 (period 2); Safety stock: 3; Left over: 7"
    ]


def test_late_demand_is_named_by_when_it_was_wanted_and_lost_demand_not_at_all():
    assert serves([0, 8], [5, 5], late_cost=1.0) == ["Demand: 5 (period 1), 3 (period 2)"]
    assert serves([0, 8], [5, 5]) == ["Demand: 5 (period 2); Left over: 3"]


def test_a_firm_lot_may_be_due_past_the_horizon():
    problem = ProblemData.from_arrays([[0, 4]], lead_time=1, firm_lots=[[np.nan, 7]])
    assert orders(problem, [[4, 7]]) == [
        ["P1", "1", "2", 4, "Planned", "Demand: 4 (period 2)", "Make"],
        ["P1", "2", "past the horizon", 7, "Firm", None, "Make"],
    ]


def test_a_tiny_item_is_not_lost_beside_a_huge_one():
    demand = [[1e15, 0], [0.001, 0.002]]
    _, tiny = orders(ProblemData.from_arrays(demand), [[1e15, 0], [0.003, 0]])
    assert tiny[5] == "Demand: 0.001 (period 1), 0.002 (period 2)"


def random_plan(rng):
    """Whole numbers, with enough components for every parent; demand may be late or lost."""
    count, length = 4, 6
    bom = [(p, c, rng.integers(1, 3)) for c in range(count) for p in range(c) if rng.random() < 0.5]
    sparse = rng.integers(0, 9, (3, count, length)) * (rng.random((3, count, length)) < 0.5)
    demand, receipts, lots = sparse
    lead_time = rng.integers(0, 2, count) * [1, 0, 0, 0]
    for parent, component, quantity in bom:
        lots[component] += quantity * lots[parent]
    problem = ProblemData.from_arrays(
        demand,
        bom=bom,
        receipts=receipts // 3,
        lead_time=lead_time,
        opening_stock=rng.integers(0, 5, count),
        late_cost=np.where(rng.random(count) < 0.5, 1.0, np.inf),
    )
    return check_plan(problem, Plan(lots))


def pegs_unit_by_unit(plan, item):
    problem, shelf, waiting, pegs = plan.problem, deque(), deque(), Counter()
    shelf += [None] * int(problem.opening_stock[item])
    for period in range(len(problem.periods)):
        shelf += [None] * int(problem.receipts[item, period])
        if (start := period - problem.lead_time[item]) >= 0:
            shelf += [start] * int(plan.lots[item, start])
        for parent, component, quantity in zip(*problem.bom, strict=True):
            for _ in range(int(quantity * plan.lots[parent, period]) * int(component == item)):
                pegs[shelf.popleft(), Use.PARENT, parent, period] += 1
        waiting += [period] * int(problem.demand[item, period])
        while len(shelf) > plan.stock[item, period]:
            pegs[shelf.popleft(), Use.DEMAND, -1, waiting.popleft()] += 1
        if not problem.may_be_late[item]:
            waiting.clear()
    pegs.update((start, Use.LEFT_OVER, -1, len(problem.periods)) for start in shelf)
    return {(item, *key): units for key, units in pegs.items() if key[0] is not None}


@pytest.mark.parametrize("seed", range(100))
def test_pegs_equal_a_shelf_worked_one_unit_at_a_time(seed):
    plan = random_plan(np.random.default_rng(seed))
    found = Counter()
    for *key, quantity in zip(*peg_lots(plan), strict=True):
        found[tuple(key)] += quantity
    assert found == {key: units for item in range(4) for key, units in pegs_unit_by_unit(plan, item).items()}
