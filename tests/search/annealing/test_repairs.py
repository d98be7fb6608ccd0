"""Each repair, on a case that can be worked on paper. See Workbench for the costs."""

import pytest

from mlclsp_xl.search.annealing import repairs, shifts
from tests.search.annealing.workbench import PENALTY, Workbench

pytestmark = pytest.mark.usefixtures("uncompiled")


def parent_and_component(demand, parent, component, **given):
    return Workbench([demand, [0] * len(demand)], [parent, component], bom=[(0, 1, 1)], **given)


def test_a_component_follows_its_parent_earlier():
    bench = parent_and_component([0, 0, 6], [0, 0, 6], [0, 6, 0], lead_time=[0, 1])
    assert repairs.repair_components(bench.state, 0.0)
    assert bench.lots == [[0, 0, 6], [0, 6, 0]]
    shifts.shift(bench.state, 0, 2, 0, 1, 6.0)
    assert repairs.repair_components(bench.state, 0.0)
    assert (bench.lots, bench.change) == ([[0, 6, 0], [6, 0, 0]], (6, 0))


def test_a_move_fails_where_the_components_lead_time_is_too_long():
    bench = parent_and_component([0, 6], [0, 6], [6, 0], lead_time=[0, 1])
    shifts.shift(bench.state, 0, 1, 0, 0, 6.0)
    assert not repairs.repair_components(bench.state, 0.0)


def test_a_repair_goes_down_every_level():
    bench = Workbench([[0, 5], [0, 0], [0, 0]], [[0, 5], [0, 10], [0, 30]], bom=[(0, 1, 2), (1, 2, 3)])
    shifts.shift(bench.state, 0, 1, 0, 0, 5.0)
    assert repairs.repair_components(bench.state, 1.0)
    assert bench.lots == [[5, 0], [10, 0], [30, 0]]


@pytest.mark.parametrize(
    ("setup_cost", "rest", "lots"),
    [
        (1, 20, [2, 3, 20]),  # a setup is cheaper than holding 3 for one more period
        (10, 20, [5, 0, 20]),  # it is not
        (3, 1, [2, 4, 0]),  # the whole lot moves, and its setup with it
    ],
)
def test_a_shortfall_is_covered_in_the_cheapest_way(setup_cost, rest, lots):
    bench = parent_and_component([2, 3, rest], [2, 3, rest], [2, 0, 3 + rest], setup_cost=setup_cost)
    assert repairs.cover_shortfall(bench.state, 1, 1, 0.0)
    assert bench.lots[1] == lots


def test_a_shortfall_is_covered_earlier_where_the_lot_is_at_its_largest():
    bench = Workbench([0, 7, 0], [0, 5, 2], max_lot=5)
    assert repairs.cover_shortfall(bench.state, 0, 1, 0.0)
    assert bench.lots == [2, 5, 0]


@pytest.mark.parametrize(("setup_cost", "lots"), [(10, [4, 0, 6]), (13, [10, 0, 0])])
def test_a_surplus_is_postponed_as_far_as_it_can_wait_if_that_pays_a_setup(setup_cost, lots):
    bench = Workbench([4, 0, 6], [10, 0, 0], setup_cost=setup_cost)
    repairs.postpone_surplus(bench.state, 0, 0, 2, 0.0)
    assert bench.lots == lots


def test_a_surplus_joins_the_next_lot_as_far_as_it_fits():
    bench = Workbench([4, 8], [10, 2], hours=[10, 5])
    repairs.postpone_surplus(bench.state, 0, 0, 1, 0.0)
    assert (bench.lots, bench.change) == ([7, 5], (-3, 0))


@pytest.mark.parametrize(("weight", "lots"), [(0.0, [10, 0]), (1.0, [4, 6])])
def test_the_component_weight_counts_what_the_components_would_save_by_following(weight, lots):
    # Six units for one period save 6 × (3 − 2) by themselves, and 6 × 3 with their components.
    bench = parent_and_component([4, 6], [10, 0], [10, 0], holding_cost=[3, 2])
    repairs.postpone_surplus(bench.state, 0, 0, 1, weight)
    assert bench.lots[0] == lots


def test_the_item_that_is_cheapest_to_hold_leaves_an_overloaded_period():
    lots = [[1, 4], [1, 4], [1, 4]]
    bench = Workbench(lots, lots, hours=[5, 10], holding_cost=[0, 3, 2])
    assert repairs.relieve_overload(bench.state, 0, 1, -1, 0)  # the first item has just moved, and stays
    assert (bench.lots, bench.change) == ([[1, 4], [1, 4], [3, 2]], (2 * 2, -2 * PENALTY))


def test_nothing_leaves_an_overloaded_period_if_that_costs_more_than_the_penalty():
    bench = Workbench([[1, 4], [1, 4]], [[1, 4], [1, 4]], hours=[9, 6], holding_cost=2 * PENALTY)
    assert not repairs.relieve_overload(bench.state, 0, 1, -1, 0)


def test_free_hours_go_to_an_item_that_was_built_ahead():
    bench = Workbench([[0, 0], [2, 8]], [[0, 0], [8, 2]], hours=[8, 6])
    assert repairs.fill_free_hours(bench.state, 0, 1, 0)
    assert (bench.lots[1], bench.change[0]) == ([4, 6], -4)


def test_two_items_swap_periods_when_one_makes_room_for_the_other():
    bench = Workbench([[0, 5], [0, 5]], [[5, 0], [0, 5]], hours=[5, 5], holding_cost=[3, 1])
    shifts.shift(bench.state, 0, 0, 0, 1, 5.0)
    assert bench.change == (-15, 5 * PENALTY)
    assert repairs.make_room(bench.state, 0.0)
    assert (bench.lots, bench.change) == ([[0, 5], [5, 0]], (-10, 0))
