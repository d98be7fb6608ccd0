"""Options, carry-over and families, on cases small enough to work out on paper."""

import numpy as np
import pytest

from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import NONE, ProblemData
from mlclsp_xl.model.violations import Rule
from tests.exact_model import exact_cost

NO = np.nan
TWO_LINES = {
    "options": [(0, 0, 0), (0, 5, 3)],
    "routing": [(0, 0, 1, 1), (1, 1, 2, 0.5)],
    "capacity": [[20], [20]],
}
ONE_LINE = {"routing": [(0, 0, 2, 1)], "capacity": [[10]], "carry_over": True}
TWO_ITEMS = ONE_LINE | {"routing": [(0, 0, 2, 1), (1, 0, 3, 1)], "capacity": [[30]]}
LINE_AND_OVEN = {
    "routing": [(0, 0, 2, 1), (0, 1, 3, 1)],
    "capacity": [[20], [20]],
    "carry_over": [True, False],
}
RED = {"family": 0, "family_setups": [(0, 0, 100, 4)]}


def check(lots, carried=0, demand=None, **given):
    """A setup costs 10, and the demand is what the lots make. The exact model must agree on every case."""
    lots = np.array(lots, dtype=float, ndmin=2)
    if demand is None:
        demand = lots.sum(axis=0) if "options" in given else lots
    problem = ProblemData.from_arrays(demand, setup_cost=10, **given)
    plan = check_plan(problem, Plan(lots, np.full(lots.shape, carried, bool)))
    cost = exact_cost(problem, plan, second_setups=False)
    assert cost == (pytest.approx(plan.cost) if plan.feasible else None)
    return plan


def broken(plan):
    return [(found.rule, found.row, found.period) for found in plan.violations]


def test_each_option_is_a_lot_with_its_own_setup_hours_and_extra_costs():
    plan = check([[6], [4]], **TWO_LINES)
    assert plan.feasible
    assert plan.lots.tolist() == [[10]]
    assert (plan.costs.setup, plan.costs.extra, plan.cost) == (25, 12, 37)
    assert (plan.setup_hours.tolist(), plan.run_hours.tolist()) == ([[1], [2]], [[6], [2]])


def test_a_shared_step_is_set_up_for_each_option():
    plan = check([[9], [10]], **TWO_LINES | {"routing": [(0, 0, 1, 1), (1, 0, 1, 1)]})
    assert broken(plan) == [(Rule.CAPACITY, 0, 0)]  # 21 hours


def test_a_subcontracted_lot_takes_no_hours_but_shares_the_bom_and_lead_time():
    given = TWO_LINES | {"options": [(0, 0, 0), (1, 0, 0), (0, 5, 3)], "routing": [(0, 0, 1, 1)]}
    given |= {"demand": [[0, 4], [0, 0]], "bom": [(0, 1, 2)], "lead_time": [1, 0]}
    plan = check([[0, 0], [8, 0], [4, 0]], **given)
    assert plan.feasible
    assert not (plan.setup_hours + plan.run_hours).any()
    assert broken(check([[0, 0], [7, 0], [4, 0]], **given)) == [(Rule.COMPONENT, 1, 0)]


@pytest.mark.parametrize(
    ("lots", "violations"),
    [
        ([[8], [8]], []),
        ([[8], [2]], [(Rule.MIN_LOT, 1, 0)]),
        ([[4], [10]], [(Rule.MAX_LOT, 1, 0)]),
        ([[5], [7]], [(Rule.LOT_MULTIPLE, 0, 0), (Rule.LOT_MULTIPLE, 1, 0)]),
    ],
)
def test_lot_rules_hold_for_each_option_and_not_for_the_total(lots, violations):
    assert broken(check(lots, min_lot=4, max_lot=8, lot_multiple=2, **TWO_LINES)) == violations


def test_a_firm_lot_fixes_all_the_items_options():
    given = TWO_LINES | {"firm_lots": [[0, NO], [5, NO]]}
    assert check([[0, 3], [5, 3]], **given).feasible
    moved = check([[5, 0], [0, 0]], **given)
    assert broken(moved) == [(Rule.FIRM_LOT, 0, 0), (Rule.FIRM_LOT, 1, 0)]
    assert str(moved.violations[1]) == "P1 (O2) differs by 5 from its firm lot in period 1."


def test_a_carried_lot_pays_no_setup_cost_extra_or_time():
    given = ONE_LINE | {"options": [(0, 5, 1)]}
    plan = check([8, 10], [0, 1], **given)
    assert plan.feasible
    assert (plan.costs.setup, plan.costs.extra, plan.setup_hours.tolist()) == (15, 18, [[2, 0]])
    assert broken(check([8, 10], **given)) == [(Rule.CAPACITY, 0, 1)]


def test_a_setup_is_kept_while_the_line_is_idle():
    assert check([5, 0, 5], [0, 1, 1], **ONE_LINE).setups.tolist() == [[True, False, False]]


@pytest.mark.parametrize("closed", [{}, {"frozen_periods": 1}, {"firm_lots": [0, 10]}])
def test_a_setup_can_be_done_ahead_in_any_period(closed):
    plan = check([0, 10], [0, 1], **ONE_LINE, **closed)
    assert (plan.feasible, plan.cost, plan.setup_hours.tolist()) == (True, 10, [[2, 0]])


def test_a_setup_ahead_needs_its_hours():
    assert broken(check([0, 10], [0, 1], **ONE_LINE | {"capacity": [[1, 10]]})) == [(Rule.CAPACITY, 0, 0)]


def test_other_resources_take_their_setup_time_for_every_lot_and_for_no_setup_ahead():
    plan = check([0, 5, 5], [0, 1, 1], **LINE_AND_OVEN)
    assert (plan.cost, plan.setup_hours.tolist()) == (10, [[2, 0, 0], [0, 3, 3]])


@pytest.mark.parametrize(("set_up_for", "feasible"), [(0, True), (1, False), (NONE, False)])
def test_only_the_item_in_set_up_for_is_carried_into_the_first_period(set_up_for, feasible):
    plan = check([[5], [0]], [[1], [0]], set_up_for=set_up_for, **TWO_ITEMS)
    assert broken(plan) == ([] if feasible else [(Rule.CARRY_OVER, 0, 0)])


def test_set_up_for_serves_any_one_option_of_its_item():
    given = TWO_ITEMS | {"options": [(0, 0, 0), (0, 0, 0)], "set_up_for": 0}
    assert check([[5], [5]], [[0], [1]], **given).cost == 10
    assert not check([[5], [5]], [[1], [1]], **given).feasible


def test_an_option_is_carried_only_when_all_its_carry_over_resources_are_set_up_for_it():
    given = LINE_AND_OVEN | {"carry_over": True}
    assert check([5], [1], set_up_for=[0, 0], **given).cost == 0
    assert broken(check([5], [1], set_up_for=[0, NONE], **given)) == [(Rule.CARRY_OVER, 0, 0)]


def test_a_line_carries_one_option_at_a_time():
    plan = check([[4, 4], [4, 4]], [[0, 1], [0, 1]], **TWO_ITEMS)
    assert broken(plan) == [(Rule.CARRY_OVER, 0, 1), (Rule.CARRY_OVER, 1, 1)]


def test_another_setup_ends_a_campaign():
    lots = [[4, 4, 4], [0, 4, 0]]
    assert broken(check(lots, [[0, 1, 1], [0, 0, 0]], **TWO_ITEMS)) == [(Rule.CARRY_OVER, 0, 2)]
    assert check(lots, [[0, 1, 0], [0, 0, 0]], **TWO_ITEMS).cost == 30


def test_a_resource_without_carry_over_carries_nothing():
    assert broken(check([5, 5], [0, 1], **ONE_LINE | {"carry_over": False})) == [(Rule.CARRY_OVER, 0, 1)]


def test_a_family_is_set_up_once_a_period_for_all_its_items():
    plan = check([[5, 0, 0], [5, 5, 0]], **TWO_ITEMS, **RED)
    assert (plan.costs.setup, plan.setup_hours.tolist()) == (230, [[9, 7, 0]])


def test_a_familys_setup_time_counts_against_the_hours():
    assert broken(check([5], **ONE_LINE, **RED)) == [(Rule.CAPACITY, 0, 0)]  # 5 + 2 + 4


def test_a_family_row_is_paid_only_on_its_own_resource():
    assert check([[0], [2]], **TWO_LINES, **RED).costs.setup == 15
    assert check([[2], [2]], **TWO_LINES, **RED).costs.setup == 125


def test_a_family_without_a_row_and_an_item_without_a_family_pay_nothing():
    assert check([[5], [5]], **TWO_ITEMS, **RED | {"family": [1, NONE]}).cost == 20


def test_a_family_row_follows_the_setups_on_a_carry_over_resource_and_else_the_lots():
    rows = [(0, 0, 100, 4), (0, 1, 30, 1), (0, NONE, 7, 0)]
    plan = check([0, 5, 5], [0, 1, 1], family=0, family_setups=rows, **LINE_AND_OVEN)
    assert plan.family_setups.tolist() == [[True, False, False], [False, True, True], [False, True, True]]
    assert plan.costs.setup == 10 + 100 + 2 * 30 + 2 * 7


def test_one_order_to_a_supplier_covers_all_its_bought_parts():
    assert check([[5, 0, 5], [5, 0, 0]], family=0, family_setups=[(0, NONE, 80, 0)]).cost == 190
