"""Lay a problem and a plan out as a `State`, and read the plan back."""

import numpy as np

from mlclsp_xl.backends.records import Records, as_record, zero_records
from mlclsp_xl.model import rules
from mlclsp_xl.model.arrays import Indices, Matrix
from mlclsp_xl.model.explosion import exploded, over_components
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.search.annealing.shifts import add_lots
from mlclsp_xl.search.annealing.state import (
    BomLink,
    Item,
    ItemPeriod,
    Operation,
    ResourcePeriod,
    Shift,
    State,
    Totals,
)
from mlclsp_xl.search.params import DEFAULT_PARAMS, MoveParams

SEEDS = 2**62
# The undo log has room for so many shifts for each item, for each period, and besides. A longer move fails.
_LOG_PER_ITEM, _LOG_PER_PERIOD, _LOG_BESIDES = 12, 4, 64
# An item's tolerance is the lower of two lines in its volume, each a constant and a slope. The second keeps
# it under the checker's tolerance for as long as floating point allows.
_TOLERANCE_LINES = ((1e-10, 1e-12), (2e-7, 2e-15))
# Times its volume. Without a unit time any quantity fits the hours, and a huge one would swamp the stock's
# digits, which an undo could not bring back.
_MOST_ADDED = 1e3


def new_state(problem: ProblemData, seed: int = 0, params: MoveParams = DEFAULT_PARAMS.moves) -> State:
    """A state that has no plan until `load_lots` gives it one."""
    order = problem.parents_first
    rank = np.argsort(order)
    items = _items(problem)[order]
    operations, first_operation_on = _operations(problem, rank, items)
    totals = zero_records(Totals, 1)
    totals["random"] = np.random.default_rng(seed).integers(1, SEEDS)
    longest_move = _LOG_PER_ITEM * len(items) + _LOG_PER_PERIOD * len(problem.periods) + _LOG_BESIDES
    return State(
        items=items,
        bom=_bom(problem, rank, items),
        operations=operations,
        first_operation_on=first_operation_on,
        params=as_record(params),
        item_period=_item_periods(problem)[order],
        resource_period=_resource_periods(problem),
        totals=totals,
        undo_log=zero_records(Shift, longest_move),
        repair_queue=np.zeros(len(items), np.int64),
        bom_path=zero_records(Shift, problem.level.max() + 1),
    )


def load_lots(state: State, problem: ProblemData, lots: Matrix) -> None:
    """Replace the state's plan, firm lots included, and derive its stock, load and cost afresh."""
    state.item_period["lot"][:, :-1] = 0
    state.item_period["free_stock"][:, :-1] = problem.stock_without_lots[problem.parents_first]
    state.resource_period["excess"][:, :-1] = -problem.capacity
    state.resource_period["excess"][:, -1] = -np.inf
    state.totals["cost"] = add_lots(state, lots[problem.parents_first])


def plan_of(problem: ProblemData, lots: Matrix) -> Plan:
    """Lots that are in a state's order, with or without the dummy period."""
    in_input_order = np.empty(problem.shape)
    in_input_order[problem.parents_first] = lots[:, : len(problem.periods)]
    return Plan(in_input_order)


def _items(problem: ProblemData) -> Records[Item]:
    items = zero_records(Item, len(problem.items))
    items["setup_cost"] = problem.setup_cost
    items["holding_cost"] = problem.holding_cost
    items["component_holding"] = over_components(problem, problem.holding_cost)
    items["may_be_late"] = problem.may_be_late
    items["shares_stock"] = problem.may_be_late & problem.demand.any(axis=1) & (problem.level > 0)
    items["late_rate"], items["floor_rate"] = rules.late_rate(problem), rules.floor_rate(problem)
    items["smallest"], items["largest"] = problem.lot_range
    items["multiple"] = problem.lot_multiple
    items["has_lot_rule"] = (items["smallest"] > 0) | np.isfinite(items["largest"])
    items["lead_time"] = problem.lead_time
    items["earliest_start"] = problem.earliest_arrival - problem.lead_time
    items["repair_from"] = -1
    own = problem.demand.sum(axis=1) + problem.safety_stock + rules.firm_quantities(problem).sum(axis=1)
    volume = exploded(problem, own + items["smallest"])
    items["tolerance"] = np.min([constant + slope * volume for constant, slope in _TOLERANCE_LINES], axis=0)
    items["most_added"] = _MOST_ADDED * volume
    return items


def _item_periods(problem: ProblemData) -> Records[ItemPeriod]:
    table = zero_records(ItemPeriod, len(problem.items), len(problem.periods) + 1)
    late = problem.may_be_late[:, None]
    table["unit_cost"][:, :-1] = rules.holding_to_the_end(problem)
    table["soft_demand"][:, :-1] = np.where(late, np.cumsum(problem.demand, axis=1), 0.0)
    table["soft_floor"][:, :-1] = np.where(late, problem.stock_floor, 0.0)
    table["is_open"][:, :-1] = rules.open_periods(problem)
    table["lot"][:, -1], table["is_open"][:, -1] = np.inf, True
    return table


def _resource_periods(problem: ProblemData) -> Records[ResourcePeriod]:
    table = zero_records(ResourcePeriod, len(problem.resources), len(problem.periods) + 1)
    table["overtime_cost"] = problem.overtime_cost[:, None]
    table["overtime_limit"] = problem.overtime_limit[:, None]
    return table


def _grouped(owner: Indices, count: int, offset: int) -> tuple[Indices, Indices]:
    """The order that groups rows by owner, and where each owner's rows then begin."""
    starts = np.concatenate([[0], np.cumsum(np.bincount(owner, minlength=count))]) + offset
    return np.argsort(owner, kind="stable"), starts.astype(np.int64)


def _bom(problem: ProblemData, rank: Indices, items: Records[Item]) -> Records[BomLink]:
    """Also tells the items where their rows are."""
    parent, component = rank[problem.bom.parent], rank[problem.bom.component]
    down, components = _grouped(parent, len(items), 0)
    up, parents = _grouped(component, len(items), len(parent))
    items["first_component"], items["end_component"] = components[:-1], components[1:]
    items["first_parent"], items["end_parent"] = parents[:-1], parents[1:]
    links = zero_records(BomLink, 2 * len(parent))
    links["item"] = np.concatenate([component[down], parent[up]])
    links["quantity"] = problem.bom.quantity[np.concatenate([down, up])]
    return links


def _operations(
    problem: ProblemData, rank: Indices, items: Records[Item]
) -> tuple[Records[Operation], Indices]:
    """Also tells the items where their rows are."""
    routing = problem.routing
    rows = zero_records(Operation, len(routing.option))
    rows["item"], rows["resource"] = rank[routing.option], routing.resource
    rows["setup_time"], rows["unit_time"] = routing.setup_time, routing.unit_time
    by_item, starts = _grouped(rows["item"], len(items), 0)
    by_resource, first_operation_on = _grouped(routing.resource, len(problem.resources), len(rows))
    items["first_operation"], items["end_operation"] = starts[:-1], starts[1:]
    return rows[np.concatenate([by_item, by_resource])], first_operation_on
