import pickle
from dataclasses import FrozenInstanceError

import numpy as np
import pytest

from mlclsp_xl.model.problem import ProblemData

NO = np.nan


@pytest.fixture
def diamond():
    """Item 2 is made of 0 and 3, and 3 of 0 and 1: so 0 is used on two levels."""
    bom = [(3, 0, 1), (2, 0, 1), (2, 3, 2), (3, 1, 1)]
    return ProblemData.from_arrays(
        np.zeros((4, 6)), bom=bom, lead_time=[1, 2, 1, 0], safety_stock=[0, 7, 5, 0]
    )


def test_numbers_broadcast_and_absent_rules_are_neutral():
    problem = ProblemData.from_arrays([[1, 2, 3], [0, 0, 0]], setup_cost=4, capacity=[[8]])
    assert repr(problem) == "<Problem: 2 items, 3 periods, 1 resources>"
    assert (problem.items, problem.periods, problem.resources) == (("P1", "P2"), ("1", "2", "3"), ("R1",))
    assert problem.setup_cost.tolist() == [4, 4]
    assert problem.capacity.tolist() == [[8, 8, 8]]
    assert np.isnan(problem.fixed_lots).all()
    assert not problem.may_be_late.any()


def test_a_level_is_the_longest_way_from_an_end_item(diamond):
    assert diamond.level.tolist() == [2, 2, 0, 1]
    assert diamond.parents_first.tolist() == [2, 3, 0, 1]


def test_the_floor_starts_after_the_longest_chain_of_lead_times(diamond):
    assert diamond.cumulative_lead_time.tolist() == [1, 2, 3, 2]
    assert diamond.stock_floor[1:3].tolist() == [[0, 0, 7, 7, 7, 7], [0, 0, 0, 5, 5, 5]]


def test_a_loop_is_refused():
    with pytest.raises(ValueError, match="loop"):
        _ = ProblemData.from_arrays([[0], [0]], bom=[(0, 1, 1), (1, 0, 1)]).level


def test_fixed_lots_are_the_firm_the_frozen_and_those_that_would_arrive_too_late():
    problem = ProblemData.from_arrays([0] * 6, firm_lots=[3, NO, NO, 0, NO, 4], frozen_periods=2, lead_time=2)
    np.testing.assert_array_equal(problem.fixed_lots, [[3, 0, NO, 0, 0, 4]])


@pytest.mark.parametrize(
    ("min_lot", "max_lot", "multiple", "expected"),
    [
        (0, np.inf, 0, (0, np.inf)),
        (3, 10, 0, (3, 10)),
        (0, np.inf, 4, (4, np.inf)),
        (5, 15, 4, (8, 12)),
        (0.3, 0.3, 0.1, (0.3, 0.3)),  # 0.3 / 0.1 is just under 3
        (5, 7, 4, (8, 4)),  # empty
    ],
)
def test_the_lot_range_lies_on_the_multiple(min_lot, max_lot, multiple, expected):
    problem = ProblemData.from_arrays([0], min_lot=min_lot, max_lot=max_lot, lot_multiple=multiple)
    assert np.concatenate(problem.lot_range) == pytest.approx(expected)


def test_a_problem_cannot_be_changed(diamond):
    for array in (diamond.demand, diamond.bom.quantity, diamond.stock_floor, diamond.fixed_lots):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(FrozenInstanceError):
        diamond.frozen_periods = 1


def test_a_problem_can_travel_to_a_worker(diamond):
    arrived = pickle.loads(pickle.dumps(diamond))
    np.testing.assert_array_equal(arrived.stock_floor, diamond.stock_floor)
    np.testing.assert_array_equal(arrived.bom, diamond.bom)


def test_a_lot_limit_of_very_many_batches_keeps_its_last_batch():
    problem = ProblemData.from_arrays([[1.1e8]], min_lot=1.1e8, max_lot=1.1e8, lot_multiple=1.1)
    smallest, largest = problem.lot_range
    assert smallest[0] == largest[0] == 1e8 * 1.1
