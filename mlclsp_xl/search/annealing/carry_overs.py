"""Carry-overs in the annealer: they follow the lots greedily, and have a move of their own.

An option that is carried into a period *holds* its carry-over resources at that period's start. To *claim*
them is to take them from the holder, whose carry-over is *released*.
"""

import math

from mlclsp_xl.backends.kernels import inlined, kernel, subroutine
from mlclsp_xl.model.tolerances import NOISE
from mlclsp_xl.search.annealing.setups import setup_trial_cost, update_setups
from mlclsp_xl.search.annealing.shifts import commit, set_carried
from mlclsp_xl.search.annealing.state import (
    State,
    load_at,
    operation_at,
    option_at,
    period_at,
    period_count,
    random_below,
    uniform,
)


@subroutine
def change_carry_over(state: State, option: int, period: int) -> bool:
    """A move: release a lot that is carried, or else carry it, from its last setup or from one made ahead."""
    if period_at(state, option, period).carried:
        release(state, option, period)
        return True
    first = _first_carried_period(state, option, period)
    if first < 0 and period == 0:
        return False
    claim(state, option, period if first < 0 else first, period)
    return True


@subroutine
def repair_setups(state: State) -> bool:
    """Make the setups and carry-overs follow the logged changes. False if the log has no room for that."""
    totals = state.totals[0]
    for place in range(totals.repaired, totals.shifts):
        entry = state.undo_log[place]
        if option_at(state, entry.option).has_shared_setups and entry.source_lot == entry.quantity:
            update_setups(state, entry.option, entry.source)
        if option_at(state, entry.other).has_shared_setups and entry.target_lot == 0:
            update_setups(state, entry.other, entry.target)
    claims = state.params[0].claims_per_move
    while totals.repaired < totals.shifts:
        entry = state.undo_log[totals.repaired]
        totals.repaired += 1
        if entry.quantity == 0:
            claims = _follow_carry_over(state, entry.option, entry.target, claims)
            continue
        if option_at(state, entry.option).can_be_carried and entry.source_lot == entry.quantity:
            claims = _follow_lot(state, entry.option, entry.source, claims)
        if option_at(state, entry.other).can_be_carried and entry.target_lot == 0:
            claims = _follow_lot(state, entry.other, entry.target, claims)
    return totals.shifts < len(state.undo_log)


@kernel
def carry_greedily(state: State) -> None:
    """Give each period's start, in turn, to the option that gains most by it."""
    for period in range(period_count(state)):
        for option in range(len(state.options)):
            if period_at(state, option, period).is_set_up:
                gain, first = claim_gain(state, option, period)
                if gain > NOISE:
                    claim(state, option, first, period)
                    commit(state)


@subroutine
def _follow_lot(state: State, option: int, period: int, claims: int) -> int:
    """After a lot has opened or closed. Returns how many more greedy claims the move may make."""
    here, following = period_at(state, option, period), period_at(state, option, period + 1)
    if here.carried and here.lot == 0 and not following.carried:
        release(state, option, period)
    if here.is_set_up:
        wants_next = following.lot > 0 and following.is_set_up
        _end_idle_passage(state, option, period, not wants_next and uniform(state) < 0.5)
    for start in range(period, min(period + 2, period_count(state))):
        claims = _reconsider(state, option, start, claims)
    return claims


@inlined
def _follow_carry_over(state: State, option: int, period: int, claims: int) -> int:
    """A claim ends the option's carry-overs that clash with it. A release lets others claim."""
    if not period_at(state, option, period).carried:
        return _reconsider(state, option, period, claims)
    for through in range(max(period - 1, 0), period + 1):
        _end_idle_passage(state, option, through, through < period)
    return claims


@subroutine
def _end_idle_passage(state: State, option: int, period: int, release_first: bool) -> None:
    """No option may be carried through a period in which one of this option's resources has a setup.

    One of its two carry-overs is released: the first, into the period, or the second, out of it.
    """
    record = option_at(state, option)
    for row in range(record.first_operation, record.end_operation):
        resource = operation_at(state, row).resource
        load = load_at(state, resource, period)
        holder = load.set_up_for
        if holder >= 0 and load.setups > 0 and load_at(state, resource, period + 1).set_up_for == holder:
            release(state, holder, period if release_first else period + 1)


@subroutine
def _reconsider(state: State, option: int, period: int, claims: int) -> int:
    """Let the option claim the period's start if that pays. If nobody holds it well, others may too."""
    if claims == 0:
        return 0
    row = option_at(state, option).first_operation
    while not operation_at(state, row).keeps_setup:
        row += 1
    resource = operation_at(state, row).resource
    holder, first_row = load_at(state, resource, period).set_up_for, state.first_operation_on[resource]
    count, rivals = state.first_operation_on[resource + 1] - first_row, state.params[0].claimants_asked
    if holder >= 0 and not _is_set_up_ahead(state, holder, period):
        rivals = 0
    best, best_option, best_first = NOISE, -1, period
    place = random_below(state, count)
    for turn in range(1 + min(count, rivals)):
        place = place + 1 if place + 1 < count else 0
        each = operation_at(state, first_row + place).option if turn else option
        if period_at(state, each, period).is_set_up:
            gain, first = claim_gain(state, each, period)
            if gain > best:
                best, best_option, best_first = gain, each, first
    if best_option < 0:
        return claims
    claim(state, best_option, best_first, period)
    return claims - 1


@subroutine
def claim_gain(state: State, option: int, period: int) -> tuple[float, int]:
    """An estimate of what carrying a lot that is set up would save, and the first period to carry it into.

    It is -inf where the option would have to give up another carry-over.
    """
    record, here = option_at(state, option), period_at(state, option, period)
    state.totals[0].work += state.params[0].setup_work
    if here.lot == 0 or (
        period_at(state, option, period + 1).carried and not _has_setups(state, option, period, 1)
    ):
        return -math.inf, period
    gain, first = -setup_trial_cost(state, option, period, -1), _first_carried_period(state, option, period)
    if first < 0:
        if period == 0 or period_at(state, option, period - 1).carried:
            return -math.inf, period
        gain, first = gain - setup_trial_cost(state, option, period - 1, 1), period
    last = -1
    for row in range(record.first_operation, record.end_operation):
        operation = operation_at(state, row)
        holder = load_at(state, operation.resource, period).set_up_for
        if holder >= 0 and holder != last:
            gain, last = gain - setup_trial_cost(state, holder, period, 1), holder
            if _is_set_up_ahead(state, holder, period):
                gain -= setup_trial_cost(state, holder, period - 1, -1)
            is_last_user = operation.family_row >= 0 and state.family_users[operation.family_row, period] == 1
            if (
                is_last_user and option_at(state, holder).family == record.family
            ):  # it stays paid, for the holder
                gain -= operation.family_cost
    return gain, first


@subroutine
def claim(state: State, option: int, first: int, last: int) -> None:
    """Carry the option into each of these periods."""
    record = option_at(state, option)
    for period in range(first, last + 1):
        for row in range(record.first_operation, record.end_operation):
            holder = load_at(state, operation_at(state, row).resource, period).set_up_for
            if holder >= 0 and holder != option:
                release(state, holder, period)
        set_carried(state, option, period, True)


@subroutine
def release(state: State, option: int, period: int) -> None:
    """End the option's carry-over into this period, and those through idle periods on either side of it."""
    first, last, plan = period, period, state.option_period
    while first > 0 and plan[option, first - 1].lot == 0 and plan[option, first - 1].carried:
        first -= 1
    while plan[option, last].lot == 0 and plan[option, last + 1].carried:
        last += 1
    for each in range(first, last + 1):
        set_carried(state, option, each, False)


@inlined
def _first_carried_period(state: State, option: int, period: int) -> int:
    """From where the option must be carried to reach this period with no new setup; -1 if it cannot."""
    for earlier in range(period - 1, -1, -1):
        there = period_at(state, option, earlier)
        if there.is_set_up:
            return earlier + 1
        if not _has_setups(state, option, earlier, 0):
            return -1
        if there.carried:
            return earlier + 1
        if _is_held(state, option, earlier):
            return -1
    return 0 if option_at(state, option).starts_set_up else -1


@inlined
def _has_setups(state: State, option: int, period: int, count: int) -> bool:
    """Each of the option's carry-over resources has exactly this many."""
    record = option_at(state, option)
    for row in range(record.first_operation, record.end_operation):
        operation = operation_at(state, row)
        if operation.keeps_setup and load_at(state, operation.resource, period).setups != count:
            return False
    return True


@inlined
def _is_held(state: State, option: int, period: int) -> bool:
    """Some option holds one of this option's resources."""
    record = option_at(state, option)
    for row in range(record.first_operation, record.end_operation):
        if load_at(state, operation_at(state, row).resource, period).set_up_for >= 0:
            return True
    return False


@inlined
def _is_set_up_ahead(state: State, option: int, period: int) -> bool:
    """It is carried into the period from a setup that has no lot."""
    return (
        period > 0
        and period_at(state, option, period - 1).is_set_up
        and period_at(state, option, period - 1).lot == 0
    )
