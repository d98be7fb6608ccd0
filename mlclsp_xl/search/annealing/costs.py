"""What a plan costs the annealer, and what a shift adds to that.

    cost    = Σ_item-periods  setup cost × (lot > 0) + unit cost × lot + lateness
    penalty = Σ_resource-periods  penalty × (excess⁺ + m² / (2 × margin))
    m       = clip(excess + margin, 0, margin)

The cost is the checker's, without overtime and less a constant. Overtime is in the penalty, but pays no more
than its real cost. The term in m gives the search a slope towards periods with free hours.
"""

import math

from mlclsp_xl.backends.kernels import choose, inlined
from mlclsp_xl.search.annealing.quantities import lot_hours
from mlclsp_xl.search.annealing.state import Item, ItemPeriod, ResourcePeriod, State, period_count


@inlined
def setup_change(record: Item, opens: bool, closes: bool) -> float:
    """The setup cost of a lot that a change opens, less that of one that it closes."""
    return record.setup_cost * (choose(opens, 1, 0) - choose(closes, 1, 0))


@inlined
def lateness(record: Item, here: ItemPeriod, free_stock: float, servable: float) -> float:
    """What waiting demand and a dip under a soft floor cost, if demand may take the `servable` stock.

    `unit_cost` counts waiting demand as negative stock, so its holding cost is added back here.
    """
    backlog = max(here.soft_demand - servable, 0.0)
    on_hand = free_stock - here.soft_demand + backlog
    return (record.late_rate + record.holding_cost) * backlog + record.floor_rate * max(
        here.soft_floor - on_hand, 0.0
    )


@inlined
def total_lateness(state: State, item: int, first: int, end: int, gain: float) -> float:
    """Over the horizon, if the item's stock rose by `gain` in the periods from `first` up to `end`.

    Demand may not take what a later lot of a parent needs.
    """
    record, total, servable = state.items[item], 0.0, math.inf
    for period in range(period_count(state) - 1, -1, -1):
        here = state.item_period[item, period]
        free_stock = here.free_stock + (gain if first <= period < end else 0.0)
        servable = min(servable, free_stock) if record.shares_stock else free_stock
        total += lateness(record, here, free_stock, servable)
    return total


@inlined
def lateness_change(state: State, item: int, first: int, end: int, gain: float) -> float:
    """If the item's stock rose by `gain` in the periods from `first` up to `end`."""
    record = state.items[item]
    if record.shares_stock:
        return total_lateness(state, item, first, end, gain) - total_lateness(state, item, 0, 0, 0.0)
    change = 0.0
    for period in range(first, min(end, period_count(state))):
        here = state.item_period[item, period]
        before, after = here.free_stock, here.free_stock + gain
        change += lateness(record, here, after, after) - lateness(record, here, before, before)
    return change


@inlined
def own_cost_change(state: State, item: int, source: int, target: int, quantity: float) -> float:
    """A shift's change in setup, holding and late cost, before any component moves."""
    record = state.items[item]
    giver, taker = state.item_period[item, source], state.item_period[item, target]
    change = quantity * (taker.unit_cost - giver.unit_cost)
    change += setup_change(record, taker.lot == 0, giver.lot == quantity)
    if record.may_be_late:
        first, end = min(source, target) + record.lead_time, max(source, target) + record.lead_time
        change += lateness_change(state, item, first, end, quantity if target < source else -quantity)
    return change


@inlined
def overtime_discount(load: ResourcePeriod, excess: float) -> float:
    """What brings the penalty on allowed overtime down to its real cost."""
    return max(load.penalty - load.overtime_cost, 0.0) * min(excess, load.overtime_limit)


@inlined
def _penalty(load: ResourcePeriod, excess: float) -> float:
    in_margin = min(max(excess + load.margin, 0.0), load.margin)
    excess = max(excess, 0.0)
    return load.penalty * (excess + in_margin * in_margin * load.curvature) - overtime_discount(load, excess)


@inlined
def penalty_change(load: ResourcePeriod, hours: float) -> float:
    """If the resource-period took these hours more."""
    if max(load.excess, load.excess + hours) <= -load.margin:
        return 0.0
    return _penalty(load, load.excess + hours) - _penalty(load, load.excess)


@inlined
def trial_cost(
    state: State, item: int, source: int, target: int, quantity: float, component_weight: float
) -> float:
    """An estimate of a shift's change in cost and penalty, without making it.

    The change in its components' holding cost is weighted by `component_weight`: 0 if they are to stay, 1 if
    they are to follow, and more to make the shift that lets them follow win.
    """
    if quantity <= 0:
        return math.inf
    state.totals[0].work += state.params[0].trial_work
    record = state.items[item]
    change = own_cost_change(state, item, source, target, quantity)
    change += component_weight * record.component_holding * quantity * (source - target)
    closes, opens = state.item_period[item, source].lot == quantity, state.item_period[item, target].lot == 0
    for row in range(record.first_operation, record.end_operation):
        operation = state.operations[row]
        left, entered = (
            state.resource_period[operation.resource, source],
            state.resource_period[operation.resource, target],
        )
        change += penalty_change(left, -lot_hours(operation, quantity, closes))
        change += penalty_change(entered, lot_hours(operation, quantity, opens))
    return change
