"""The records that the compiled search works on: the problem, one plan for it, and the move under trial.

Items are renumbered so that parents come before their components. A *dummy period* follows the horizon, with
an endless lot that costs nothing. So one operation does everything: a shift from it adds production, and a
shift to it drops production.
"""

from typing import NamedTuple

from mlclsp_xl.backends.kernels import inlined
from mlclsp_xl.backends.records import Records
from mlclsp_xl.model.arrays import Indices
from mlclsp_xl.search.params import MoveParams


class Item:
    setup_cost: float
    holding_cost: float
    component_holding: float  # of the components in one unit
    late_rate: float
    floor_rate: float
    smallest: float  # new lot
    largest: float
    multiple: float
    tolerance: float  # a quantity this small is rounding
    most_added: float  # by one shift that fills free hours
    lead_time: int
    earliest_start: int  # of a lot whose components are all new lots
    first_component: int  # its rows of `State.bom`, up to but not including the end
    end_component: int
    first_parent: int
    end_parent: int
    first_operation: int  # its rows of `State.operations`
    end_operation: int
    repair_from: int  # the periods in which the move has changed its requirements; -1 if there are none
    repair_to: int
    may_be_late: bool
    shares_stock: bool  # between parents and demand that may wait
    has_lot_rule: bool


class ItemPeriod:
    lot: float
    free_stock: float  # above what the rules insist on; soft demand and a soft floor are still in it
    unit_cost: float  # of holding a unit that starts here to the horizon's end, less its components
    soft_demand: float  # cumulative demand that may wait
    soft_floor: float
    is_open: bool  # the lot may change


class BomLink:
    quantity: float
    item: int  # the component, or the parent


class Operation:
    """A row of the routing."""

    setup_time: float
    unit_time: float
    item: int
    resource: int


class ResourcePeriod:
    excess: float  # load less capacity
    penalty: float  # on an hour of excess
    margin: float  # the last free hours, which pay a rising share of the penalty
    curvature: float  # 1 / (2 × margin)
    least_penalty: float
    overtime_cost: float
    overtime_limit: float


class Shift:
    """A quantity of an item moves from the `source` period to the `target`."""

    quantity: float
    source_lot: float  # before the shift
    target_lot: float
    item: int
    source: int
    target: int


class Totals:
    cost: float  # of the accepted plan, without overtime and less a constant
    cost_change: float  # by the move under trial
    penalty_change: float
    best_cost: float  # with overtime, of the best plan so far that keeps every rule
    random: int  # the state of the generator
    shifts: int  # in the undo log
    queued: int  # items in the repair queue
    work: int


class State(NamedTuple):
    # The problem
    items: Records[Item]
    bom: Records[BomLink]  # each item's components, then each item's parents
    operations: Records[Operation]  # by item, then once more by resource
    first_operation_on: Indices  # where each resource's rows of `operations` begin
    params: Records[MoveParams]  # one record
    # The plan, with a last column for the dummy period
    item_period: Records[ItemPeriod]
    resource_period: Records[ResourcePeriod]
    totals: Records[Totals]  # one record
    # The move under trial
    undo_log: Records[Shift]
    repair_queue: Indices  # components whose requirements it has changed; the last is repaired first
    bom_path: Records[Shift]  # scratch for a walk up the BOM


# Knuth's 64-bit linear congruential generator, of which the highest 40 bits are used.
_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407
_LOW_BITS, _HIGH_RANGE = 24, 2**40


@inlined
def period_count(state: State) -> int:
    return state.item_period.shape[1] - 1


@inlined
def dummy_period(state: State) -> int:
    return period_count(state)


@inlined
def uniform(state: State) -> float:
    """In [0, 1), from the state's own generator, so that threads do not disturb each other."""
    totals = state.totals[0]
    totals.random = totals.random * _MULTIPLIER + _INCREMENT
    return ((totals.random >> _LOW_BITS) & (_HIGH_RANGE - 1)) * (1 / _HIGH_RANGE)


@inlined
def random_below(state: State, count: int) -> int:
    return int(uniform(state) * count)
