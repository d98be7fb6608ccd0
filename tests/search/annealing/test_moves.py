"""Each move and its variants, on a case that can be worked on paper. See Workbench for the costs."""

import numpy as np
import pytest

from mlclsp_xl.search.annealing import metropolis, moves, quantities, shifts
from mlclsp_xl.search.annealing.metropolis import TemperatureStep
from tests.search.annealing.workbench import PENALTY, Workbench

pytestmark = pytest.mark.usefixtures("uncompiled")


def test_a_shift_moves_stock_setups_and_hours():
    bench = Workbench([4, 0, 6], [4, 0, 6], capacity=[[9, 9, 9]], routing=[(0, 0, 2, 1)])
    assert shifts.shift(bench.state, 0, 2, 0, 0, 6.0)
    assert bench.state.option_period["free_stock"][0, :3].tolist() == [6, 6, 0]
    assert bench.state.resource_period["excess"][0, :3].tolist() == [3, -9, -9]
    assert bench.change == (6 * 2 - 10, 3 * PENALTY)


def test_allowed_overtime_pays_its_own_cost_and_only_the_rest_the_penalty():
    bench = Workbench([4, 6], [4, 6], hours=[7, 7], overtime_limit=2, overtime_cost=5)
    shifts.shift(bench.state, 0, 1, 0, 0, 6.0)
    assert bench.change == (6 - 10, 2 * 5 + PENALTY)


@pytest.mark.parametrize(
    ("rules", "wanted", "up", "down"),
    [
        ({}, 5, 5, 5),
        ({"lot_multiple": 4}, 5, 8, 4),
        ({"min_lot": 6}, 5, 6, 0),  # the new lot would be too small
        ({"min_lot": 4}, 10, 12, 8),  # what stays would be
        ({"max_lot": 12, "lot_multiple": 3}, 20, 12, 12),
    ],
)
def test_a_quantity_is_rounded_so_that_both_lots_keep_their_rules(rules, wanted, up, down):
    state = Workbench([0, 12], [0, 12], **rules).state
    assert [quantities.allowed_quantity(state, 0, 1, 0, 0, wanted, way) for way in (True, False)] == [
        up,
        down,
    ]


def test_earlier_a_whole_lot_joins_the_lot_before():
    bench = Workbench([4, 0, 6], [4, 0, 6], "farthest")
    assert moves.move_earlier(bench.state, 0, 2)
    assert (bench.lots, bench.change) == ([10, 0, 0], (6 * 2 - 10, 0))


def test_earlier_a_new_lot_takes_over_what_the_lot_before_holds_for_it():
    bench = Workbench([4, 5, 6], [9, 0, 6], "nearest take_over")
    assert moves.move_earlier(bench.state, 0, 2)
    assert (bench.lots, bench.change) == ([4, 11, 0], (6 - 5, 0))


def test_earlier_a_new_lot_takes_over_only_what_fits():
    bench = Workbench([4, 5, 6], [9, 0, 6], "nearest take_over take_over_what_fits", hours=[9, 8, 9])
    assert moves.move_earlier(bench.state, 0, 2)
    assert bench.lots == [7, 8, 0]


def test_earlier_just_the_overload_moves():
    bench = Workbench([2, 12], [2, 12], "earlier_useful_part", hours=[8, 8])
    assert moves.move_earlier(bench.state, 0, 1)
    assert (bench.lots, bench.change) == ([6, 8], (4, -4 * PENALTY))


def test_earlier_just_what_fits_beside_a_new_setup_moves():
    bench = Workbench([0, 12], [0, 12], "earlier_what_fits", capacity=[[8, 20]], routing=[(0, 0, 3, 1)])
    assert moves.move_earlier(bench.state, 0, 1)
    assert (bench.lots, bench.change[0]) == ([5, 7], 5 + 10)


def test_earlier_just_one_batch_moves():
    bench = Workbench([4, 12], [4, 12], "earlier_useful_part one_batch", lot_multiple=4)
    assert moves.move_earlier(bench.state, 0, 1)
    assert bench.lots == [8, 8]


def test_earlier_just_what_the_components_stock_allows_moves():
    bench = Workbench(
        [[0, 10], [0, 0]], [[0, 10], [0, 14]], "earlier_useful_part", bom=[(0, 1, 2)], opening_stock=[0, 6]
    )
    assert moves.move_earlier(bench.state, 0, 1)
    assert bench.lots == [[3, 7], [0, 14]]


def test_earlier_a_lot_that_has_grown_passes_its_overload_back():
    bench = Workbench([2, 6, 6], [2, 6, 6], "pass_on_overload", hours=[8, 8, 8])
    assert moves.move_earlier(bench.state, 0, 2)
    assert (bench.lots, bench.change) == ([6, 8, 0], (6 + 4 - 10, 0))


def test_earlier_nothing_enters_a_frozen_period():
    bench = Workbench([0, 6], [0, 6], frozen_periods=1)
    assert not moves.move_earlier(bench.state, 0, 1)
    assert bench.lots == [0, 6]


def test_an_item_without_a_lot_starts_one_for_its_waiting_demand():
    bench = Workbench([3, 0], [0, 0], "farthest waiting_demand_if_late", late_cost=8)
    assert moves.random_move(bench.state, 0, 0)
    assert (bench.lots, bench.change) == ([3, 0], (10 - 3 * 8 * 2, 0))


def test_added_production_fills_the_free_hours():
    bench = Workbench([9], [2], "add_production_if_late what_fits_if_late", hours=[5], late_cost=8)
    assert moves.random_move(bench.state, 0, 0)
    assert (bench.lots, bench.change[0]) == ([5], -3 * 8)


def test_production_that_takes_no_hours_can_be_added_and_undone():
    no_unit_time = {"capacity": [[5]], "routing": [(0, 0, 1, 0)]}
    bench = Workbench([9], [2], "add_production_if_late what_fits_if_late", late_cost=8, **no_unit_time)
    assert moves.random_move(bench.state, 0, 0)
    shifts.undo(bench.state)
    assert bench.state.option_period[0, 0].free_stock == 2


def test_demand_waits_for_stock_that_a_parents_later_lot_needs():
    bench = Workbench([[0, 5], [3, 0]], [[0, 5], [3, 5]], bom=[(0, 1, 1)], late_cost=[np.inf, 8])
    shifts.shift(bench.state, 1, 1, 1, 2, 3.0)
    # The first lot is now kept for the parent: it is held for a period, and the demand waits for two.
    assert bench.change[0] == 3 + 3 * 8 * 2


def test_later_all_that_can_wait_moves():
    bench = Workbench([4, 0, 6], [10, 0, 0], "nearest")
    assert moves.move_later(bench.state, 0, 0)
    assert (bench.lots, bench.change) == ([4, 6, 0], (10 - 6, 0))


def test_later_nothing_moves_that_is_needed():
    bench = Workbench([4, 6], [4, 6])
    assert not moves.move_later(bench.state, 0, 0)
    assert bench.lots == [4, 6]


def test_later_a_surplus_is_dropped():
    bench = Workbench([4, 1], [8, 0], "farthest")
    assert moves.move_later(bench.state, 0, 0)
    assert (bench.lots, bench.change) == ([5, 0], (-3 * 2, 0))


@pytest.mark.parametrize(
    ("always", "given", "lots"),
    [
        ("later_least", {"hours": [9, 9]}, [9, 3]),
        ("later_least later_one_batch", {"lot_multiple": 2}, [8, 4]),
        ("later_what_fits", {"hours": [20, 7]}, [5, 7]),
    ],
)
def test_later_only_the_overload_one_batch_or_what_fits_moves(always, given, lots):
    bench = Workbench([4, 8], [10, 2], always, **given)
    assert moves.move_later(bench.state, 0, 0)
    assert bench.lots == lots


@pytest.mark.parametrize(
    ("always", "lots", "cost"), [("keep_on_time", [4, 8], -6), ("", [0, 12], 4 * 3 - 16)]
)
def test_later_demand_with_a_late_cost_may_be_made_to_wait(always, lots, cost):
    bench = Workbench([4, 8], [10, 2], always, late_cost=3)
    assert moves.move_later(bench.state, 0, 0)
    assert (bench.lots, bench.change[0]) == (lots, cost)


def test_later_the_rest_joins_the_lot_before():
    bench = Workbench([3, 1, 6], [3, 5, 2], "rest_earlier")
    assert moves.move_later(bench.state, 0, 1)
    assert (bench.lots, bench.change) == ([4, 0, 6], (1 - 4 - 10, 0))


@pytest.mark.parametrize(
    ("always", "lots"), [("", [[8, 2], [16, 4]]), ("with_parents_whole", [[4, 6], [8, 12]])]
)
def test_later_the_parent_moves_first_where_it_causes_the_overload(always, lots):
    component_only = {"capacity": [[16, 16]], "routing": [(1, 0, 0, 1)]}
    bench = Workbench([[4, 6], [0, 0]], [[10, 0], [20, 0]], always, bom=[(0, 1, 2)], **component_only)
    assert moves.move_later_with_parents(bench.state, 1, 0)
    assert (bench.lots, bench.change[1]) == (lots, -4 * PENALTY)


@pytest.mark.parametrize(
    ("setup_cost", "temperature", "lots"), [(13, 0, [10, 0, 0]), (11, 0, [4, 0, 6]), (11, 1e9, [10, 0, 0])]
)
def test_the_metropolis_rule_takes_a_dearer_plan_only_when_hot(setup_cost, temperature, lots):
    bench = Workbench([4, 0, 6], [4, 0, 6], "earlier farthest", setup_cost=setup_cost)
    metropolis.try_move(bench.state, 0, 2, temperature)
    assert (bench.lots, bench.change) == (lots, (0, 0))


@pytest.mark.parametrize(("last_lot", "cost", "last_penalty"), [(8, np.inf, 200), (7, 450, 150)])
def test_penalties_rise_with_overload_up_to_the_overtime_cost_and_fall_elsewhere(
    last_lot, cost, last_penalty
):
    bench = Workbench([0, 0, 0], [4, 6, last_lot], hours=[5, 5, 5], overtime_limit=2, overtime_cost=150)
    bench.state.resource_period["least_penalty"] = 1
    assert metropolis.adapt_penalties(bench.state, TemperatureStep(0, 2.0, 0.5, 0)) == cost
    assert bench.state.resource_period["penalty"][0, :3].tolist() == [50, 150, last_penalty]
