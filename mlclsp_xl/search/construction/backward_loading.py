"""Backward finite loading: a plan that is built for the hours alone, whatever it costs.

Level by level, parents first, and from the last period to the first, each item makes what is still
outstanding, as far as the hours allow. So all is made as late as it can be, which asks least of the levels
below. Where hours are short, the items that are furthest behind go first.
"""

import math
from typing import NamedTuple

from mlclsp_xl.backends.kernels import inlined, kernel, subroutine
from mlclsp_xl.model.arrays import Indices, Mask, Matrix, Vector
from mlclsp_xl.search.annealing.quantities import allowed_quantity, units_that_fit
from mlclsp_xl.search.annealing.shifts import add_production, cut_production
from mlclsp_xl.search.annealing.state import State, dummy_period, period_count
from mlclsp_xl.search.construction.mrp import cover_net_requirements

_NEARLY_AS_URGENT = 0.9  # items within this share of the most urgent take their turns together


class Loading(NamedTuple):
    """By item, in the state's order."""

    first_of_level: Indices
    # and by period
    weight: Matrix  # on its urgency
    waits: Mask  # for a whole Min lot to be outstanding; otherwise it takes one's hours at once
    portion: Matrix  # of what is outstanding, that it makes before the others have had their turn
    # Scratch
    needed: Matrix  # cumulative production before each period, and after the last
    urgency: Vector


@kernel
def load_backward(state: State, loading: Loading, wanted: Vector, first_option: Indices) -> None:
    """Add lots that keep each item's free stock at `wanted`. What finds no hours is made as in MRP."""
    for level in range(len(loading.first_of_level) - 1):
        first, end = loading.first_of_level[level], loading.first_of_level[level + 1]
        for item in range(first, end):
            _net(state, item, loading.needed[item])
        for period in range(period_count(state) - 1, -1, -1):
            _share_out_hours(state, loading, first, end, period)
        for item in range(first, end):
            _trim(state, item, loading.needed[item])
        for item in range(first, end):
            cover_net_requirements(state, item, wanted, first_option[item])


@inlined
def _net(state: State, item: int, needed: Vector) -> None:
    record, periods, peak = state.options[item], period_count(state), 0.0
    needed[0] = 0.0
    for start in range(periods):
        peak = max(peak, -state.option_period[item, min(start + record.lead_time, periods - 1)].free_stock)
        needed[start + 1] = peak
        if record.multiple > 0:
            needed[start + 1] = math.ceil((peak - record.tolerance) / record.multiple) * record.multiple


@inlined
def _share_out_hours(state: State, loading: Loading, first: int, end: int, period: int) -> None:
    urgency, needed, highest = loading.urgency, loading.needed, 0.0
    for item in range(first, end):
        outstanding = needed[item, period + 1] - needed[item, period]
        is_due = outstanding > state.options[item].tolerance
        urgency[item] = loading.weight[item, period] * outstanding / needed[item, -1] if is_due else 0.0
        highest = max(highest, urgency[item])
    while highest > 0:
        threshold, highest = _NEARLY_AS_URGENT * highest, 0.0
        for item in range(first, end):
            if urgency[item] >= threshold:
                urgency[item] = 0.0
                _make_what_fits(state, loading, item, period, loading.portion[item, period])
            highest = max(highest, urgency[item])
    for item in range(first, end):
        if loading.portion[item, period] < 1:
            _make_what_fits(state, loading, item, period, 1.0)
        needed[item, period] += max(_outstanding(state, item, period, needed[item]), 0.0)


@inlined
def _outstanding(state: State, item: int, period: int, needed: Vector) -> float:
    """What the period's lots leave is needed a period earlier."""
    outstanding, option = needed[period + 1] - needed[period], item
    for _ in range(state.options[item].option_count):
        if state.option_period[option, period].is_open:
            outstanding -= state.option_period[option, period].lot
        option = state.options[option].next_option
    return outstanding


@subroutine
def _make_what_fits(state: State, loading: Loading, item: int, period: int, portion: float) -> None:
    record, option, needed = state.options[item], item, loading.needed[item]
    wanted = portion * _outstanding(state, item, period, needed)
    for _ in range(record.option_count):
        here = state.option_period[option, period]
        least = record.smallest if here.lot == 0 else record.multiple
        waits = loading.waits[item, period] and wanted < least and needed[period] > 0
        if here.is_open and wanted > record.tolerance and not waits:
            most = min(max(wanted, least), units_that_fit(state, option, period))
            quantity = allowed_quantity(state, option, dummy_period(state), option, period, most, False)
            if quantity > 0:
                add_production(state, option, period, quantity)
                wanted -= quantity
        option = state.options[option].next_option


@inlined
def _trim(state: State, item: int, needed: Vector) -> None:
    """A Min lot makes more than was outstanding, so that later lots can shrink or go."""
    made, option = 0.0, item
    for period in range(period_count(state)):
        for _ in range(state.options[item].option_count):
            here = state.option_period[option, period]
            if here.is_open and here.lot > 0:
                missing = min(needed[period + 1] - made, here.lot)
                cut_production(state, option, period)
                quantity = allowed_quantity(state, option, dummy_period(state), option, period, missing, True)
                if quantity > 0:
                    add_production(state, option, period, quantity)
                    made += quantity
            option = state.options[option].next_option
