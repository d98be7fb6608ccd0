"""Setups that are decisions of their own: on carry-over resources, and of families.

They follow from the lots and the carry-overs. An option is *set up* in a period if it has a lot there or is
carried on, and is not carried in. A row of Families is paid while it has any *users*.
"""

from mlclsp_xl.backends.kernels import inlined, subroutine
from mlclsp_xl.search.annealing.penalties import penalty_change
from mlclsp_xl.search.annealing.state import (
    Operation,
    Option,
    State,
    load_at,
    operation_at,
    option_at,
    period_at,
    period_count,
)


@inlined
def shared_hours(state: State, operation: Operation, period: int, setup: int, lot: int) -> float:
    """What one resource gains or loses, if the option's `setup` and `lot` each change by 1, 0 or -1."""
    change = setup if operation.keeps_setup else lot
    hours = operation.kept_setup_time
    if _flips(state, operation.family_row, period, change):
        hours += operation.family_time
    return change * hours


@inlined
def shared_cost(state: State, record: Option, period: int, setup: int, lot: int) -> float:
    """The same in money, for all the option's resources."""
    cost = setup * record.kept_setup_cost
    if _flips(state, record.order_row, period, lot):
        cost += lot * record.order_cost
    for row in range(record.first_operation, record.end_operation):
        operation = operation_at(state, row)
        change = setup if operation.keeps_setup else lot
        if _flips(state, operation.family_row, period, change):
            cost += change * operation.family_cost
    return cost


@inlined
def _flips(state: State, family_row: int, period: int, change: int) -> bool:
    """The row gets its first user, or loses its last."""
    return family_row >= 0 and state.family_users[family_row, period] == (1 if change < 0 else 0)


@inlined
def setup_for_lot(state: State, option: int, period: int, lot: int) -> int:
    """How the option's setup changes if its lot opens (1) or closes (-1), and no carry-over does."""
    if not option_at(state, option).can_be_carried or period == period_count(state):
        return 0
    is_carried = period_at(state, option, period).carried or period_at(state, option, period + 1).carried
    return 0 if is_carried else lot


@inlined
def setup_trial_cost(state: State, option: int, period: int, setup: int) -> float:
    """The change in cost and penalty if the option gained (1) or lost (-1) a setup, and no lot."""
    record = option_at(state, option)
    change = shared_cost(state, record, period, setup, 0)
    for row in range(record.first_operation, record.end_operation):
        operation = operation_at(state, row)
        load = load_at(state, operation.resource, period)
        change += penalty_change(load, shared_hours(state, operation, period, setup, 0))
    return change


@subroutine
def update_setups(state: State, option: int, period: int) -> None:
    """Bring the option's setup and its families in line with its lot and carry-overs, and charge for it."""
    record, totals = option_at(state, option), state.totals[0]
    if not (record.has_shared_setups and 0 <= period < period_count(state)):
        return
    here = period_at(state, option, period)
    has_lot = here.lot > 0
    is_needed = has_lot or period_at(state, option, period + 1).carried
    is_set_up = record.can_be_carried and is_needed and not here.carried
    setup, lot = _change(here.is_set_up, is_set_up), _change(here.is_counted, has_lot)
    if setup == 0 and lot == 0:
        return
    here.is_set_up, here.is_counted = is_set_up, has_lot
    totals.work += state.params[0].setup_work
    totals.cost_change += shared_cost(state, record, period, setup, lot)
    if record.order_row >= 0:
        state.family_users[record.order_row, period] += lot
    for row in range(record.first_operation, record.end_operation):
        operation = operation_at(state, row)
        load, hours = (
            load_at(state, operation.resource, period),
            shared_hours(state, operation, period, setup, lot),
        )
        totals.penalty_change += penalty_change(load, hours)
        load.excess += hours
        if operation.keeps_setup:
            load.setups += setup
        if operation.family_row >= 0:
            state.family_users[operation.family_row, period] += setup if operation.keeps_setup else lot


@inlined
def toggle_carry_over(state: State, option: int, period: int) -> None:
    """Only the flag and the resources' states. The setups of this period and the one before must follow."""
    record, here = option_at(state, option), period_at(state, option, period)
    here.carried = not here.carried
    for row in range(record.first_operation, record.end_operation):
        operation = operation_at(state, row)
        if operation.keeps_setup:
            load_at(state, operation.resource, period).set_up_for = option if here.carried else -1


@inlined
def _change(before: bool, after: bool) -> int:
    return 0 if before == after else 1 if after else -1
