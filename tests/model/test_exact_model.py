"""The judge is judged first, on answers worked by hand."""

import numpy as np
import pytest

from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import NONE, ProblemData
from tests.exact_model import exact_cost, exact_optimum
from tests.model.solved_cases import solved
from tests.shared import LINES, needs_lines, reference_rows

TWO_OPTIONS = [(0, 0, 0), (0, 0, 0)]


def case(demand, setup_cost, holding_cost, routing=(), hours=(), **given):
    given |= {"setup_cost": setup_cost, "holding_cost": holding_cost, "routing": routing}
    return ProblemData.from_arrays(demand, capacity=np.reshape(hours, (-1, 1)), **given)


def two_lines(demand, setup_time, **given):
    routing = [(0, 0, setup_time, 1), (1, 1, setup_time, 1)]
    return case([demand], 10, 1, routing, [10, 10], options=TWO_OPTIONS, **given)


def one_line(demand, setup_time, **given):
    return case(demand, 50, 9, [(0, 0, setup_time, 1)], [10], carry_over=True, **given)


def two_items(demand, setup_cost, holding_cost, **given):
    return case(demand, setup_cost, holding_cost, [(0, 0, 1, 1), (1, 0, 1, 1)], [20], **given)


WORKED = {
    "either-line": (10, case([18], 10, 1, [(0, 0, 1, 1), (1, 1, 1, 0.5)], [10, 10], options=TWO_OPTIONS)),
    "both-lines": (20, two_lines(16, 1)),
    "shared-step": (
        26,
        case(
            [0, 12],
            10,
            2,
            [(0, 0, 1, 1), (1, 0, 1, 1), (0, 1, 0, 1), (1, 2, 0, 1)],
            [10, 50, 50],
            options=TWO_OPTIONS,
        ),
    ),
    "subcontract": (37, case([14], 10, 1, [(0, 0, 0, 1)], [10], options=[(0, 0, 0), (0, 5, 3)])),
    "min-lot-on-each-line": (23, two_lines(13, 0, min_lot=8)),
    "one-campaign": (50, one_line([5, 5, 5], 2)),
    "kept-while-idle": (50, one_line([5, 0, 5], 2)),
    "already-set-up": (0, one_line([10, 10], 2, set_up_for=0)),
    "set-up-ahead": (50, one_line([0, 10], 4)),
    "only-one-is-carried": (120, two_items([[4, 4], [4, 4]], [60, 30], 20, carry_over=True)),
    "not-through-another-setup": (130, two_items([[4, 4, 4], [0, 4, 0]], [50, 30], 40, carry_over=True)),
    "family-setup-once": (125, two_items([[5, 0], [0, 5]], 10, 1, family=0, family_setups=[(0, 0, 100, 4)])),
    "joint-order": (94, case([[5, 5], [0, 5]], 2, 1, family=0, family_setups=[(0, NONE, 80, 0)])),
    "family-on-each-line": (220, two_lines(14, 0, family=0, family_setups=[(0, 0, 100, 2), (0, 1, 100, 2)])),
}


@pytest.mark.parametrize("name", WORKED)
def test_the_exact_model_finds_the_worked_optimum(name):
    cost, problem = WORKED[name]
    optimum = exact_optimum(problem)
    assert optimum.cost == pytest.approx(cost)
    assert exact_cost(problem, optimum.plan) == pytest.approx(cost)


@needs_lines
def test_the_worked_optima_are_those_of_the_shared_cases():
    expected = {name: float(row["cost"]) for name, row in reference_rows("rules/expected.csv", LINES).items()}
    assert {name: cost for name, (cost, _) in WORKED.items()} == expected


def test_carry_overs_that_a_plan_leaves_open_are_the_best():
    problem, lots = WORKED["kept-while-idle"][1], np.array([[5.0, 0, 5]])
    assert exact_cost(problem, Plan(lots)) == pytest.approx(50)
    assert exact_cost(problem, Plan(lots, np.zeros((1, 3), bool))) == pytest.approx(100)


def test_an_option_is_carried_past_another_setup_only_by_a_second_setup():
    problem = WORKED["not-through-another-setup"][1]
    plan = Plan(problem.demand, np.array([[False, True, True], [False] * 3]))
    assert exact_cost(problem, plan) == pytest.approx(130)
    assert exact_cost(problem, plan, second_setups=False) is None


def test_a_second_setup_never_pays():
    for seed, problem, optimum in solved(True, True):
        if optimum:
            cost = exact_cost(problem, optimum.plan, second_setups=False)
            assert cost == pytest.approx(optimum.cost, rel=1e-7, abs=1e-5), seed


def test_the_exact_model_lets_no_tiny_lot_through_without_its_setup():
    problem = ProblemData.from_arrays([0.001, 1e7, 0.001], setup_cost=100, holding_cost=1e6)
    cost, lots, _ = exact_optimum(problem)
    assert cost == pytest.approx(300)
    assert lots == pytest.approx(problem.demand)


def test_the_exact_model_makes_a_surplus_where_that_is_cheapest():
    # Holding the 100 components costs 1,000; turning them into parents costs 10 + 100.
    given = {"bom": [(0, 1, 1)], "setup_cost": 10, "holding_cost": [1, 10], "opening_stock": [0, 100]}
    cost, lots, _ = exact_optimum(ProblemData.from_arrays([[0], [0]], **given))
    assert (cost, lots[0, 0]) == pytest.approx((110, 100))
