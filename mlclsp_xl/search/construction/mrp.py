"""Compiled passes that build a whole plan in a state, item by item."""

from typing import NamedTuple

from mlclsp_xl.backends.kernels import inlined, kernel
from mlclsp_xl.model.arrays import Indices, Matrix, Vector
from mlclsp_xl.search.annealing.quantities import allowed_quantity, units_that_fit
from mlclsp_xl.search.annealing.shifts import add_production
from mlclsp_xl.search.annealing.state import State, dummy_period, item_count, period_count

TABLE_ROWS = 3
_TOLERANCE_TAKEN = 0.1  # of a component's, so that a lot which uses up its stock exactly is not cut


class Choice(NamedTuple):
    """By item and period: the option that a lot takes, and what it then pays."""

    option: Indices
    setup_cost: Matrix
    unit_cost: Matrix


@kernel
def explode(state: State, wanted: Matrix, choice: Choice, batching: bool, table: Matrix) -> None:
    """MRP (Orlicky, 1975): parents first and blind to capacity, make each item's free stock reach `wanted`.

    With `batching` its lots are Wagner-Whitin's at the choice's costs, else lot-for-lot. `table` is scratch.
    """
    for item in range(item_count(state)):
        if batching:
            _batch(state, item, wanted[item], choice.setup_cost[item], choice.unit_cost[item], table)
        cover_net_requirements(state, item, wanted[item], choice.option[item])


@inlined
def cover_net_requirements(state: State, item: int, wanted: Vector, first_option: Indices) -> None:
    """Cover each shortfall against `wanted` as late as possible. Past Max lot, other options help."""
    record = state.options[item]
    for period in range(record.lead_time, period_count(state)):
        for start in range(period - record.lead_time, -1, -1):
            if wanted[period] - state.option_period[item, period].free_stock <= record.tolerance:
                break
            option = first_option[start]
            for _ in range(record.option_count):
                if state.option_period[option, start].is_open:
                    missing = wanted[period] - state.option_period[item, period].free_stock
                    quantity = allowed_quantity(
                        state, option, dummy_period(state), option, start, missing, True
                    )
                    if quantity > 0:
                        add_production(state, option, start, quantity)
                option = state.options[option].next_option


@inlined
def _batch(
    state: State, item: int, wanted: Vector, setup_cost: Vector, unit_cost: Vector, table: Matrix
) -> None:
    """Raise `wanted` so that each lot covers several periods, by Wagner and Whitin's forward recursion:

    cheapest[end] = min over start < end of  cheapest[start] + setup[start] + unit[start] × need(start, end)
    """
    record = state.options[item]
    starts = max(period_count(state) - record.lead_time, 0)
    needed, cheapest, last_start = table[0], table[1], table[2]
    needed[0] = cheapest[0] = 0.0
    for end in range(1, starts + 1):
        arrival = end - 1 + record.lead_time
        needed[end] = max(needed[end - 1], wanted[arrival] - state.option_period[item, arrival].free_stock)
        alone = needed[end] - needed[end - 1]
        setup = setup_cost[end - 1] if alone > record.tolerance else 0.0
        cheapest[end], last_start[end] = cheapest[end - 1] + setup + alone * unit_cost[end - 1], end - 1
        # Before the earliest start, components may exist only for what is needed at once.
        for start in range(end - 2, record.earliest_start - 1, -1):
            quantity = needed[end] - needed[start]
            if quantity > record.largest:
                break
            cost = cheapest[start] + setup_cost[start] + quantity * unit_cost[start]
            if cost < cheapest[end] and state.option_period[item, start].is_open:
                cheapest[end], last_start[end] = cost, start
    end = starts
    while end > 0:
        start = int(last_start[end])
        arrival = start + record.lead_time
        wanted[arrival] = state.option_period[item, arrival].free_stock + needed[end]
        end = start


@kernel
def run_what_fits(state: State, wanted: Matrix, firm: Matrix, catch_up: bool) -> None:
    """Forward loading: period by period, make as much of each lot as the hours and components on hand allow.

    The state must have no demand and no floors, so that its free stock is all the stock. Firm lots that fit
    whole go first. To `catch_up`, what is cut from a new lot is added to the next period's `wanted`.
    """
    for period in range(period_count(state)):
        for whole_firm_lots_only in (True, False):
            for item in range(item_count(state) - 1, -1, -1):
                option = item
                for _ in range(state.options[item].option_count):
                    _run_lot(
                        state,
                        option,
                        period,
                        wanted[option, period],
                        firm[option, period],
                        whole_firm_lots_only,
                    )
                    option = state.options[option].next_option
        if catch_up and period + 1 < period_count(state):
            for option in range(len(state.options)):
                unmade = wanted[option, period] - state.option_period[option, period].lot
                if unmade > state.options[option].tolerance and firm[option, period] == 0:
                    wanted[option, period + 1] += unmade


@inlined
def _run_lot(
    state: State, option: int, period: int, wanted: float, firm: float, whole_firm_lots_only: bool
) -> None:
    here = state.option_period[option, period]
    missing = (firm if firm > 0 else wanted) - here.lot
    if missing <= 0 or not (firm > 0 or (here.is_open and not whole_firm_lots_only)):
        return
    possible = _units_possible(state, option, period)
    if firm > 0 and possible >= missing:
        add_production(state, option, period, missing)
    elif not whole_firm_lots_only:
        quantity = allowed_quantity(
            state, option, dummy_period(state), option, period, min(missing, possible), False
        )
        if quantity > 0:
            add_production(state, option, period, quantity)


@inlined
def _units_possible(state: State, option: int, period: int) -> float:
    """With the free hours and the components on hand."""
    record, possible = state.options[option], units_that_fit(state, option, period)
    for row in range(record.first_component, record.end_component):
        link = state.bom[row]
        tolerance = _TOLERANCE_TAKEN * state.options[link.item].tolerance
        possible = min(
            possible, (state.option_period[link.item, period].free_stock + tolerance) / link.quantity
        )
    return possible
