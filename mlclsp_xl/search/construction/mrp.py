"""Compiled passes that build a whole plan in a state, item by item."""

from mlclsp_xl.backends.kernels import inlined, kernel
from mlclsp_xl.model.arrays import Matrix, Vector
from mlclsp_xl.search.annealing.quantities import allowed_quantity, units_that_fit
from mlclsp_xl.search.annealing.shifts import add_production
from mlclsp_xl.search.annealing.state import State, dummy_period, period_count

TABLE_ROWS = 3
_TOLERANCE_TAKEN = 0.1  # of a component's, so that a lot which uses up its stock exactly is not cut


@kernel
def explode(
    state: State, wanted: Matrix, batching: bool, setup_cost: Matrix, unit_cost: Matrix, table: Matrix
) -> None:
    """MRP (Orlicky, 1975): parents first and blind to capacity, make each item's free stock reach `wanted`.

    With `batching` its lots are Wagner-Whitin's at these costs, and else lot-for-lot. `table` is scratch.
    """
    for item in range(len(state.items)):
        if batching:
            _batch(state, item, wanted[item], setup_cost[item], unit_cost[item], table)
        _cover_net_requirements(state, item, wanted[item])


@inlined
def _cover_net_requirements(state: State, item: int, wanted: Vector) -> None:
    """Cover each shortfall against `wanted`, on the lot rules and as late as possible."""
    record = state.items[item]
    for period in range(record.lead_time, period_count(state)):
        for start in range(period - record.lead_time, -1, -1):
            missing = wanted[period] - state.item_period[item, period].free_stock
            if missing <= record.tolerance:
                break
            if state.item_period[item, start].is_open:
                quantity = allowed_quantity(state, item, dummy_period(state), start, missing, True)
                if quantity > 0:
                    add_production(state, item, start, quantity)


@inlined
def _batch(
    state: State, item: int, wanted: Vector, setup_cost: Vector, unit_cost: Vector, table: Matrix
) -> None:
    """Raise `wanted` so that each lot covers several periods, by Wagner and Whitin's forward recursion:

    cheapest[end] = min over start < end of  cheapest[start] + setup[start] + unit[start] × need(start, end)
    """
    record = state.items[item]
    starts = max(period_count(state) - record.lead_time, 0)
    needed, cheapest, last_start = table[0], table[1], table[2]
    needed[0] = cheapest[0] = 0.0
    for end in range(1, starts + 1):
        arrival = end - 1 + record.lead_time
        needed[end] = max(needed[end - 1], wanted[arrival] - state.item_period[item, arrival].free_stock)
        alone = needed[end] - needed[end - 1]
        setup = setup_cost[end - 1] if alone > record.tolerance else 0.0
        cheapest[end], last_start[end] = cheapest[end - 1] + setup + alone * unit_cost[end - 1], end - 1
        # Before the earliest start, components may exist only for what is needed at once.
        for start in range(end - 2, record.earliest_start - 1, -1):
            quantity = needed[end] - needed[start]
            if quantity > record.largest:
                break
            cost = cheapest[start] + setup_cost[start] + quantity * unit_cost[start]
            if cost < cheapest[end] and state.item_period[item, start].is_open:
                cheapest[end], last_start[end] = cost, start
    end = starts
    while end > 0:
        start = int(last_start[end])
        arrival = start + record.lead_time
        wanted[arrival] = state.item_period[item, arrival].free_stock + needed[end]
        end = start


@kernel
def run_what_fits(state: State, wanted: Matrix, firm: Matrix, catch_up: bool) -> None:
    """Forward loading: period by period, make as much of each lot as the hours and components on hand allow.

    The state must have no demand and no floors, so that its free stock is all the stock. Firm lots that fit
    whole go first. To `catch_up`, what is cut from a new lot is added to the next period's `wanted`.
    """
    for period in range(period_count(state)):
        for whole_firm_lots_only in (True, False):
            for item in range(len(state.items) - 1, -1, -1):
                here, is_firm = state.item_period[item, period], firm[item, period] > 0
                if not (is_firm or (here.is_open and not whole_firm_lots_only)):
                    continue
                missing = (firm[item, period] if is_firm else wanted[item, period]) - here.lot
                if missing <= 0:
                    continue
                possible = _units_possible(state, item, period)
                if is_firm and possible >= missing:
                    add_production(state, item, period, missing)
                elif not whole_firm_lots_only:
                    cut = min(missing, possible)
                    quantity = allowed_quantity(state, item, dummy_period(state), period, cut, False)
                    if quantity > 0:
                        add_production(state, item, period, quantity)
        if catch_up and period + 1 < period_count(state):
            for item in range(len(state.items)):
                unmade = wanted[item, period] - state.item_period[item, period].lot
                if unmade > state.items[item].tolerance and firm[item, period] == 0:
                    wanted[item, period + 1] += unmade


@inlined
def _units_possible(state: State, item: int, period: int) -> float:
    """With the free hours and the components on hand."""
    record, possible = state.items[item], units_that_fit(state, item, period)
    for row in range(record.first_component, record.end_component):
        link = state.bom[row]
        tolerance = _TOLERANCE_TAKEN * state.items[link.item].tolerance
        possible = min(
            possible, (state.item_period[link.item, period].free_stock + tolerance) / link.quantity
        )
    return possible
