"""The setups that the search may change, and what they do to the LP.

A *switch* is a setup in one period: a row of Families, or an option's own. It is a column of the LP that is
fixed at 1 or 0, and so brings its cost and hours. While it is off, its members' lots are fixed at 0.
"""

from typing import NamedTuple

from mlclsp_xl.backends.kernels import inlined, kernel, subroutine
from mlclsp_xl.backends.records import Records
from mlclsp_xl.model.arrays import Indices, Mask, Vector
from mlclsp_xl.search.params import SetupSearchParams
from mlclsp_xl.search.setup_search.dual_simplex import FEASIBLE, column_at, set_bounds
from mlclsp_xl.search.setup_search.lp import Lp


class Switch:
    column: int
    code: int  # random; those of a move's switches add up to its key
    is_on: bool
    is_fixed: bool


class Lot:
    column: int
    smallest: float
    largest: float
    switches_off: int


class Setback:
    """What a move was shown to cost, at least."""

    key: int
    cost: float
    changes_near: float  # at the time


class SearchTotals:
    best_cost: float
    random: int  # the state of the generator
    flipped: int  # switches in the move


class Setups(NamedTuple):
    """Each *row* is one kind of setup, with a switch for each period."""

    switches: Records[Switch]  # rows × periods
    lots: Records[Lot]  # options × periods
    first_member: Indices  # where each row's options begin in `members`
    members: Indices
    rivals: Mask  # rows × rows: they share a resource
    relatives: Mask  # rows × rows: a member of one goes into a member of the other
    params: Records[SetupSearchParams]  # one record
    totals: Records[SearchTotals]  # one record
    move: Indices  # the row and period of each switch that it flips
    setbacks: Records[Setback]  # a hash table
    changes_near: Vector  # for each period, a count of accepted moves that weighs the near ones most
    best: Mask  # the switches of the cheapest plan so far
    best_values: Vector  # and its columns


@inlined
def add_to_move(setups: Setups, row: int, period: int) -> None:
    totals = setups.totals[0]
    setups.move[totals.flipped, 0], setups.move[totals.flipped, 1] = row, period
    totals.flipped += 1


@subroutine
def flip(setups: Setups, lp: Lp) -> None:
    """Each switch of the move."""
    for place in range(setups.totals[0].flipped):
        row, period = setups.move[place, 0], setups.move[place, 1]
        switch = setups.switches[row, period]
        switch.is_on = not switch.is_on
        value = 1.0 if switch.is_on else 0.0
        set_bounds(lp, switch.column, value, value)
        for member in range(setups.first_member[row], setups.first_member[row + 1]):
            lot = setups.lots[setups.members[member], period]
            lot.switches_off += -1 if switch.is_on else 1
            if lot.switches_off == 0:
                set_bounds(lp, lot.column, lot.smallest, lot.largest)
            else:
                set_bounds(lp, lot.column, 0.0, 0.0)


@subroutine
def list_unused(setups: Setups, lp: Lp) -> bool:
    """Make a move of the switches that are on for no lot. False if there are none."""
    setups.totals[0].flipped = 0
    for row in range(setups.switches.shape[0]):
        for period in range(setups.switches.shape[1]):
            switch = setups.switches[row, period]
            if switch.is_on and not switch.is_fixed and not _is_used(setups, lp, row, period):
                add_to_move(setups, row, period)
    return setups.totals[0].flipped > 0


@kernel
def switch_to(setups: Setups, lp: Lp, wanted: Mask) -> None:
    setups.totals[0].flipped = 0
    for row in range(setups.switches.shape[0]):
        for period in range(setups.switches.shape[1]):
            switch = setups.switches[row, period]
            if switch.is_on != wanted[row, period] and not switch.is_fixed:
                add_to_move(setups, row, period)
    flip(setups, lp)


@inlined
def _is_used(setups: Setups, lp: Lp, row: int, period: int) -> bool:
    for member in range(setups.first_member[row], setups.first_member[row + 1]):
        if column_at(lp, setups.lots[setups.members[member], period].column).value > FEASIBLE:
            return True
    return False
