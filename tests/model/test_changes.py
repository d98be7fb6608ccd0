"""How lots differ from the previous plan's, and which receipts to reschedule."""

from dataclasses import replace

import numpy as np
import pytest

from mlclsp_xl.model.changes import lot_changes
from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.rescheduling import receipt_changes
from mlclsp_xl.search.construction.first_plans import lot_for_lot
from tests.random_cases import random_problem


def plan_of(lots, demand=None, **given):
    lots = np.array(lots, float, ndmin=2)
    return check_plan(ProblemData.from_arrays(0 * lots if demand is None else demand, **given), Plan(lots))


def brief(changes):
    return [(each.kind, each.period, each.to, each.quantity) for each in changes]


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ([5, 0, 0], [5 + 1e-9, 0, 0], []),
        ([5, 0, 0], [6, 0, 2], [("resized", 0, None, 6), ("new", 2, None, 2)]),
        ([5, 0, 3], [5, 0, 0], [("cancelled", 2, None, 3)]),
        ([0, 0, 5], [6, 0, 0], [("moved", 2, 0, 6)]),
        ([5, 1, 0], [0, 1, 5], [("cancelled", 0, None, 5), ("new", 2, None, 5)]),
        ([5, 0, 0, 7], [0, 0, 7, 0], [("cancelled", 0, None, 5), ("moved", 3, 2, 7)]),
        ([5, 0, 7, 0], [0, 5, 0, 7], [("moved", 0, 1, 5), ("moved", 2, 3, 7)]),
    ],
)
def test_kinds_of_change(before, after, expected):
    assert brief(lot_changes(plan_of(before), plan_of(after))) == expected


def test_the_changes_lead_from_the_previous_plan_to_the_new_one():
    random = np.random.default_rng(0)
    before, after = random.integers(0, 4, (2, 200, 8)) * (random.random((2, 200, 8)) < 0.6)
    lots = before.astype(float)
    for period, item, kind, quantity, to, _ in lot_changes(plan_of(before), plan_of(after)):
        lots[item, period] = quantity if kind in ("new", "resized") else 0
        if kind == "moved":
            lots[item, to] = quantity
    assert np.array_equal(lots, after)


@pytest.mark.parametrize(
    ("receipts", "lots", "given", "expected"),
    [
        ([0, 10, 0, 0], [0, 0, 0, 10], {}, []),
        ([0, 0, 10, 0], [0, 10, 0, 0], {}, [("pull in", 2, 1, 10)]),
        ([10, 10, 0, 0], [0, 0, 0, 0], {}, [("push out", 0, 1, 10), ("push out", 1, 3, 10)]),
        ([0, 25, 0, 4], [0, 0, 0, 0], {}, [("cancel", 3, None, 4)]),
        ([0, 20, 0, 4], [0, 0, 0, 0], {"closing_stock": 1}, []),
        ([0, 0, 0, 10], [0, 10, 0, 0], {"firm_lots": [np.nan, 10, np.nan, np.nan]}, []),
        ([22, 0, 0, 0], [0, 0, 0, 0], {"safety_stock": 2, "lead_time": 2}, []),
    ],
)
def test_a_receipt_is_needed_when_stock_and_earlier_orders_run_out(receipts, lots, given, expected):
    assert brief(receipt_changes(plan_of(lots, [0, 10, 0, 10], receipts=receipts, **given))) == expected


@pytest.mark.parametrize("late_cost", [np.inf, 5])
def test_a_late_component_is_pulled_in_though_the_plan_has_no_lot_that_needs_it_sooner(late_cost):
    plan = plan_of(
        np.zeros((3, 5)),
        [[0, 0, 10, 0, 0], [0] * 5, [0] * 5],
        bom=[(0, 1, 1), (1, 2, 2)],
        lead_time=[1, 0, 3],
        late_cost=[late_cost, np.inf, np.inf],
        receipts=[[0] * 5, [0] * 5, [0, 0, 20, 0, 0]],
    )
    assert brief(receipt_changes(plan)) == [("pull in", 2, 1, 20)]


def test_the_plan_still_keeps_every_rule_once_receipts_are_pushed_out_and_cancelled():
    followed = 0
    for seed in range(400):
        plan = lot_for_lot(random_problem(seed))
        receipts = plan.problem.receipts.copy()
        for period, item, kind, quantity, to, _ in receipt_changes(plan) if plan.feasible else ():
            if kind != "pull in":
                followed += 1
                receipts[item, period] -= quantity
                receipts[item, to or 0] += 0 if to is None else quantity
        after = check_plan(replace(plan.problem, receipts=receipts), plan)
        assert after.feasible == plan.feasible, seed
        assert np.allclose(after.backlog, plan.backlog), seed
    assert followed > 20
