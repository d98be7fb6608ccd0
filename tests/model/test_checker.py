"""Each planning rule on a case small enough to work out on paper."""

from dataclasses import replace

import numpy as np
import pytest

from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.notes import Cell, Origins
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.violations import Rule

NO = np.nan
OVEN = {"routing": [(0, 0, 2, 0.5)], "capacity": [[6, 6]]}


def check(lots, demand, carried=None, **given):
    return check_plan(ProblemData.from_arrays(demand, **given), Plan(np.array(lots, ndmin=2), carried))


def broken(plan):
    return [(found.rule, found.row, found.period, pytest.approx(found.excess)) for found in plan.violations]


def test_cost_is_setups_plus_stock_at_each_periods_end():
    plan = check([7, 0, 5], [3, 4, 5], setup_cost=10, holding_cost=2)
    assert plan.feasible
    assert plan.stock.tolist() == [[4, 0, 0]]
    assert plan.costs == (20, 8, 0, 0, 0)
    assert plan.cost == 28


def test_a_lot_takes_components_and_hours_when_it_starts_and_pays_no_holding_in_progress():
    plan = check(
        [[4, 0, 0], [8, 0, 0]],
        [[0, 0, 4], [0, 0, 0]],
        bom=[(0, 1, 2)],
        lead_time=[2, 0],
        holding_cost=1,
        routing=[(0, 0, 1, 1)],
        capacity=[[5, 0, 0]],
    )
    assert plan.feasible
    assert plan.cost == 0
    assert (plan.setup_hours.tolist(), plan.run_hours.tolist()) == ([[1, 0, 0]], [[4, 0, 0]])


def test_a_shared_component_serves_both_parents_and_its_own_demand():
    given = {"demand": [[2], [3], [1]], "bom": [(0, 2, 1.5), (1, 2, 2)]}
    assert check([[2], [3], [10]], **given).feasible  # 3 + 6 + 1
    assert broken(check([[2], [3], [9]], **given)) == [(Rule.DEMAND, 2, 0, 1)]


def test_the_tiniest_lot_pays_a_setup_on_each_of_its_resources():
    plan = check([1e-9], [0], setup_cost=5, routing=[(0, 0, 2, 0), (0, 1, 3, 0)], capacity=[[9], [9]])
    assert plan.cost == 5
    assert plan.setup_hours.tolist() == [[2], [3]]


def test_opening_stock_receipts_and_leftovers_all_pay_holding():
    plan = check([0, 0, 2], [1, 0, 0], opening_stock=4, receipts=[0, 5, 0], holding_cost=1)
    assert plan.feasible
    assert plan.stock.tolist() == [[3, 8, 10]]
    assert plan.cost == 21


def test_a_receipt_takes_no_components_hours_or_setup():
    plan = check([[0], [0]], [[5], [0]], bom=[(0, 1, 1)], receipts=[[5], [0]], setup_cost=9, lead_time=1)
    assert plan.feasible
    assert plan.cost == 0


@pytest.mark.parametrize(("limit", "paid", "over"), [(np.inf, 3, 0), (3, 3, 0), (1, 1, 2), (0, 0, 3)])
def test_overtime_is_paid_up_to_its_limit(limit, paid, over):
    plan = check([14, 0], [14, 0], overtime_cost=7, overtime_limit=limit, **OVEN)  # 2 + 7 hours against 6
    assert plan.overtime_hours.tolist() == [[paid, 0]]
    assert plan.costs.overtime == 7 * paid
    assert broken(plan) == ([(Rule.CAPACITY, 0, 0, over)] if over else [])


def test_missed_demand_is_lost_and_not_counted_again():
    plan = check([2, 4, 0], [5, 3, 1])
    assert plan.unmet.tolist() == [[3, 0, 0]]
    assert plan.stock.tolist() == [[0, 1, 0]]
    assert broken(plan) == [(Rule.DEMAND, 0, 0, 3)]


def test_waiting_demand_pays_per_period_and_to_the_end_if_never_served():
    plan = check([0, 0, 6], [5, 3, 0], late_cost=10)
    assert plan.feasible
    assert plan.backlog.tolist() == [[5, 8, 2]]
    assert plan.costs.late == 150
    assert plan.unmet.tolist() == [[0, 2, 0]]  # first come, first served


def test_a_late_cost_of_zero_makes_waiting_free():
    plan = check([0, 0], [5, 3], late_cost=0)
    assert (plan.feasible, plan.cost, plan.unmet.sum()) == (True, 0, 8)


def test_a_component_is_never_late_for_a_parent():
    plan = check([[4, 0], [0, 4]], [[4, 0], [0, 0]], bom=[(0, 1, 1)], late_cost=1)
    assert broken(plan) == [(Rule.COMPONENT, 1, 0, 4)]


def test_demand_waits_beside_stock_that_a_later_parent_lot_needs():
    plan = check([[0, 4], [4, 0]], [[0, 4], [3, 0]], bom=[(0, 1, 1)], late_cost=[np.inf, 10], holding_cost=1)
    assert plan.feasible
    assert (plan.stock[1].tolist(), plan.backlog[1].tolist()) == ([4, 0], [3, 3])
    assert plan.cost == 64


@pytest.mark.parametrize(
    ("lot", "violations"),
    [
        (0, []),
        (12, []),
        (20, []),
        (8, [(Rule.MIN_LOT, 0, 0, 2)]),
        (24, [(Rule.MAX_LOT, 0, 0, 4)]),
        (15, [(Rule.LOT_MULTIPLE, 0, 0, 1)]),
    ],
)
def test_a_new_lot_is_zero_or_in_range_and_on_its_multiple(lot, violations):
    assert broken(check([lot], [0], min_lot=10, max_lot=20, lot_multiple=4)) == violations


def test_a_fractional_multiple_survives_floating_point():
    assert check([0.1 + 0.2], [0.3], lot_multiple=0.1, max_lot=0.3).feasible


def test_a_firm_lot_overrides_lot_rules_frozen_periods_and_the_horizon():
    plan = check([3, 50], [0, 3], firm_lots=[3, 50], min_lot=9, max_lot=20, frozen_periods=1, lead_time=1)
    assert plan.feasible
    assert plan.stock.tolist() == [[0, 0]]  # the 50 never arrive


@pytest.mark.parametrize(
    ("firm", "lot", "runnable"), [(5, 3, True), (5, 0, True), (5, 7, False), (0, 2, False)]
)
def test_a_firm_lot_is_made_exactly_though_a_cut_one_can_run(firm, lot, runnable):
    plan = check([lot], [0], firm_lots=firm)
    assert broken(plan) == [(Rule.FIRM_LOT, 0, 0, abs(firm - lot))]
    assert plan.runnable == runnable


def test_no_new_lot_is_frozen_or_arrives_past_the_horizon():
    plan = check([1, 2, 3], [0, 0, 0], frozen_periods=1, lead_time=1)
    assert broken(plan) == [(Rule.FROZEN, 0, 0, 1), (Rule.HORIZON, 0, 2, 3)]


def test_safety_stock_starts_after_frozen_periods_and_the_cumulative_lead_time():
    given = {"bom": [(0, 1, 1)], "lead_time": 1, "safety_stock": [5, 0], "frozen_periods": 1}
    plan = check(np.zeros((2, 4)), np.zeros((2, 4)), opening_stock=[2, 0], **given)
    assert broken(plan) == [(Rule.SAFETY_STOCK, 0, 3, 3)]


def test_safety_stock_is_soft_at_half_the_late_cost():
    plan = check([3, 0], [1, 4], safety_stock=5, late_cost=10)
    assert plan.feasible
    assert plan.costs.late == 3 * 5 + 5 * 5 + 2 * 10  # 3 under; then 5 under and 2 waiting


@pytest.mark.parametrize(("short", "feasible"), [(9e-7, True), (2e-6, False)])
def test_rules_hold_to_a_millionth(short, feasible):
    assert check([5 - short], [5]).feasible == feasible
    assert check([8 + 2 * short, 0], [0, 0], **OVEN).feasible == feasible


def test_billions_of_units_pass_despite_rounding_but_not_one_unit_short():
    demand = np.random.default_rng(0).uniform(1e9, 3e9, 52)
    lots = np.zeros(52)
    lots[::4] = demand.reshape(-1, 4).sum(axis=1)
    assert check(lots, demand).feasible
    lots[-4] -= 1
    assert not check(lots, demand).feasible


ONE_OF_EACH = {
    Rule.DEMAND: ([0], {"demand": [2.5]}, "P1 is 2.5 short of its demand in period 1.", True),
    Rule.COMPONENT: ([[2], [0]], {"demand": [[0], [0]], "bom": [(0, 1, 3)]}, "P2 is 6 short of what", False),
    Rule.SAFETY_STOCK: ([1], {"safety_stock": 3}, "P1 is 2 under its safety stock", True),
    Rule.CAPACITY: ([0, 9], {"demand": [0, 0], **OVEN}, "R1 is over its capacity by 0.5 h", False),
    Rule.FIRM_LOT: ([1, 0], {"demand": [0, 0], "firm_lots": [NO, 4]}, "by 4 from its firm lot", True),
    Rule.FROZEN: ([1], {"frozen_periods": 1}, "period 1, which is frozen", False),
    Rule.HORIZON: ([1], {"lead_time": 3}, "arrives past the horizon", False),
    Rule.MIN_LOT: ([1], {"min_lot": 3}, "P1 is 2 under its Min lot", False),
    Rule.MAX_LOT: ([2000], {"max_lot": 3}, "P1 is 1,997 over its Max lot", False),
    Rule.LOT_MULTIPLE: ([3.001], {"lot_multiple": 3}, "off its Lot multiple", False),
    Rule.CARRY_OVER: ([1], {"carried": [[True]]}, "P1 is carried into period 1, but is not", False),
}


@pytest.mark.parametrize("rule", Rule)
def test_each_rule_has_its_sentence_and_says_whether_the_plant_can_run(rule):
    lots, given, words, runnable = ONE_OF_EACH[rule]
    plan = check(lots, **{"demand": [0], **given})
    (violation,) = plan.violations
    assert violation.rule is rule
    assert words in str(violation)
    assert (plan.feasible, plan.runnable) == (False, runnable)


def test_violations_come_earliest_first_and_link_to_their_cells():
    origins = Origins({("Demand", "P1", None): Cell("Demand", 2, 1)}, {"Demand": (2, 3)})
    problem = replace(ProblemData.from_arrays([0, 9], max_lot=4), origins=origins)
    first, second = check_plan(problem, Plan(np.array([[5, 0]]))).violations
    assert (first.rule, first.note.cells) == (Rule.MAX_LOT, ())
    assert str(second.note) == "Demand!C2: P1 is 4 short of its demand in period 2."


@pytest.mark.parametrize("lots", [[1], [1, -1], [1, np.nan], [1, np.inf], [[1, 1], [1, 1]]])
def test_what_is_not_a_plan_is_refused(lots):
    with pytest.raises(ValueError, match="one finite lot size"):
        check(lots, [1, 1])


def test_a_checked_plan_keeps_its_own_copy_of_the_lots():
    lots = np.array([[5.0]])
    plan = check_plan(ProblemData.from_arrays([5]), Plan(lots))
    lots[0, 0] = 0
    assert plan.lots[0, 0] == 5


def test_an_item_without_a_max_lot_is_not_named_when_another_exceeds_its_own():
    problem = ProblemData.from_arrays([[9], [9]], max_lot=[5, np.inf])
    plan = check_plan(problem, Plan(np.array([[9.0], [9.0]])))
    assert [(violation.row, violation.excess) for violation in plan.violations] == [(0, 4)]
