"""The moves and repairs of options, carry-over and families, on paper. See Workbench for the costs."""

import pytest

from mlclsp_xl.search.annealing import carry_overs, line_moves, moves, repairs, shifts
from tests.search.annealing.workbench import PENALTY, Workbench

pytestmark = pytest.mark.usefixtures("uncompiled")


def two_lines(demand, first, second, always="", hours=(20, 20), **given):
    """One item. On its second line a lot costs 3 more, and a unit 0.5."""
    return Workbench(
        demand,
        [first, second],
        always,
        options=[(0, 0, 0), (0, 3, 0.5)],
        routing=[(0, 0, 0, 1), (1, 1, 0, 1)],
        capacity=[[each] for each in hours],
        **given,
    )


def one_line(lots, carried=(), always="", hours=20, demand=None, **given):
    """A carry-over line, on which a setup takes 2 hours."""
    flags = [[(item, period) in carried for period in range(len(row))] for item, row in enumerate(lots)]
    routing = [(item, 0, 2, 1) for item in range(len(lots))]
    given = {"routing": routing, "capacity": [hours], "carry_over": True, **given}
    return Workbench(demand or lots, lots, always, carried=flags, **given)


def family(demand, lots, always=""):
    """Items with no setup of their own, whose family costs 50."""
    return Workbench(demand, lots, always, setup_cost=0, family=0, family_setups=[(0, -1, 50, 0)])


def repaired(bench):
    assert repairs.repair_components(bench.state, 0.0)
    assert carry_overs.repair_setups(bench.state)
    return bench


def test_a_whole_lot_changes_its_option():
    bench = two_lines([6], [6], [0])
    assert line_moves.change_option(bench.state, 0, 0)
    assert (bench.lots, bench.change) == ([[0], [6]], (3 + 6 * 0.5, 0))


@pytest.mark.parametrize(("always", "moved"), [("other_option_overload", 2), ("other_option_what_fits", 5)])
def test_only_the_overload_or_what_fits_changes_its_option(always, moved):
    bench = two_lines([12], [12], [0], always, hours=(10, 5))
    assert line_moves.change_option(bench.state, 0, 0)
    assert (bench.lots, bench.change) == ([[12 - moved], [moved]], (13 + moved * 0.5, -2 * PENALTY))


def test_an_overload_is_relieved_on_another_line():
    bench = two_lines([12], [12], [0], hours=(10, 5))
    assert repairs.relieve_overload(bench.state, 0, 0, -1, -1)
    assert bench.lots == [[10], [2]]


def test_a_shortfall_is_covered_from_the_other_options_lot_into_the_cheapest():
    bench = two_lines([7, 3], [4, 0], [0, 6])
    assert repairs.cover_shortfall(bench.state, 0, 0, 0.0)
    assert bench.lots == [[10, 0], [0, 0]]


def test_a_carried_lot_saves_its_setup_cost_and_time():
    bench = one_line([[5, 5]], hours=[20, 6])
    assert carry_overs.change_carry_over(bench.state, 0, 1)
    assert (repaired(bench).carried, bench.change) == ([(0, 1)], (-10, -PENALTY))


def test_a_lot_is_carried_through_idle_periods():
    bench = one_line([[5, 0, 0, 5]])
    assert carry_overs.change_carry_over(bench.state, 0, 3)
    assert (repaired(bench).carried, bench.change) == ([(0, 1), (0, 2), (0, 3)], (-10, 0))


def test_a_setup_is_made_ahead_where_there_is_none_to_carry():
    bench = one_line([[0, 10]], hours=[10, 10])
    assert carry_overs.change_carry_over(bench.state, 0, 1)
    assert (repaired(bench).carried, bench.change) == ([(0, 1)], (0, -2 * PENALTY))


@pytest.mark.parametrize(("set_up_for", "carried"), [(0, [(0, 0)]), (1, [])])
def test_only_the_item_that_the_line_is_set_up_for_is_carried_into_the_first_period(set_up_for, carried):
    bench = one_line([[5], [5]], set_up_for=set_up_for)
    assert carry_overs.change_carry_over(bench.state, 0, 0) == bool(carried)
    assert repaired(bench).carried == carried


def test_a_claim_takes_the_line_from_its_holder():
    bench = one_line([[4, 4], [4, 4]], [(0, 1)], setup_cost=[10, 30])
    assert carry_overs.claim_gain(bench.state, 1, 1) == (20, 1)
    assert carry_overs.change_carry_over(bench.state, 1, 1)
    assert (repaired(bench).carried, bench.change) == ([(1, 1)], (-20, 0))


def test_another_setup_ends_a_campaign():
    bench = one_line([[4, 4, 4], [0, 0, 4]], [(0, 1), (0, 2)], setup_cost=[30, 10])
    shifts.shift(bench.state, 1, 2, 1, 1, 4.0)
    assert len(repaired(bench).carried) == 1
    assert bench.change == (4 + 30, 0)


def test_a_line_that_its_holder_leaves_goes_to_the_next_best():
    bench = one_line([[4, 4], [4, 4], [4, 4]], [(0, 1)], setup_cost=[30, 10, 20])
    shifts.shift(bench.state, 0, 1, 0, 0, 4.0)
    assert (repaired(bench).carried, bench.change[0]) == ([(2, 1)], 4 - 20)


def test_a_new_lot_beside_its_own_is_carried_at_once():
    bench = one_line([[8, 0]], demand=[[4, 4]])
    shifts.shift(bench.state, 0, 0, 0, 1, 4.0)
    assert (repaired(bench).carried, bench.change) == ([(0, 1)], (-4, 0))


def test_a_family_is_paid_until_its_last_lot_leaves():
    bench = family([[2, 3], [2, 4]], [[2, 3], [2, 4]])
    shifts.shift(bench.state, 0, 1, 0, 0, 3.0)
    assert repaired(bench).change == (3, 0)
    shifts.shift(bench.state, 1, 1, 1, 0, 4.0)
    assert repaired(bench).change == (3 + 4 - 50, 0)


def test_a_family_moves_earlier():
    bench = family([[2, 0, 3], [2, 0, 4]], [[2, 0, 3], [2, 0, 4]], "earlier")
    assert line_moves.move_family(bench.state, 0, 2)
    assert (repaired(bench).lots, bench.change) == ([[5, 0, 0], [6, 0, 0]], (7 * 2 - 50, 0))


def test_a_family_moves_later_and_what_cannot_wait_joins_its_setup_before():
    bench = family([[2, 1, 6], [2, 0, 5]], [[2, 4, 3], [2, 2, 3]])
    assert line_moves.move_family(bench.state, 0, 1)
    assert (repaired(bench).lots, bench.change) == ([[3, 0, 6], [2, 0, 5]], (1 - 3 - 2 - 50, 0))


def test_a_family_opens_for_all_its_members():
    bench = family([[2, 30], [2, 40]], [[32, 0], [42, 0]])
    assert line_moves.open_family(bench.state, 0, 1)
    assert (repaired(bench).lots, bench.change) == ([[2, 30], [2, 40]], (50 - 70, 0))


def test_a_family_changes_its_line():
    bench = Workbench(
        [[3], [4]],
        [[3], [4], [0], [0]],
        options=[(0, 0, 0), (1, 0, 0), (0, 0, 0), (1, 0, 0)],
        routing=[(0, 0, 0, 1), (1, 0, 0, 1), (2, 1, 0, 1), (3, 1, 0, 1)],
        capacity=[[9], [9]],
        family=0,
        family_setups=[(0, 0, 50, 3), (0, 1, 20, 2)],
    )
    assert any(line_moves.move_family_to_another_line(bench.state, 0, 0) for _ in range(20))
    assert (repaired(bench).lots, bench.change) == ([[0], [0], [3], [4]], (20 - 50, -PENALTY))


def test_a_single_lot_joins_its_familys_setup_before():
    bench = Workbench(
        [[0, 0, 0, 3], [0, 2, 0, 0]],
        [[0, 0, 0, 3], [0, 2, 0, 0]],
        "joins_family nearest",
        family=0,
        family_setups=[(0, -1, 50, 0)],
    )
    assert moves.move_earlier(bench.state, 0, 3)
    assert (repaired(bench).lots[0], bench.change) == ([0, 3, 0, 0], (3 * 2 - 50, 0))
