"""The planning rules that tie items together, as the rows that the relaxation prices.

With L the item's lead time, q the BOM quantity, and a and b a routing row's setup and unit time:

    stock  (γ)  spare + AHEAD[t − L] − Σ_parents q AHEAD[t] + backlog + dip ≥ 0
    hours  (λ)  hours left + overtime − Σ_items (a SETUP[t] + b lot[t]) ≥ 0
    late   (β)  spare − BEHIND[t − L] + Σ_parents q BEHIND[t] + backlog + dip ≥ 0
    excess      overtime + hours embodied in the components' stock − embodied hours × EXCESS[t] ≥ 0

Overtime, backlog and the dip under a soft safety stock are elastic columns. Late rows exist only where
demand may wait, and excess rows only in the capacitated bound.
"""

from typing import NamedTuple

import numpy as np

from mlclsp_xl.bounds.lagrangean.linear_part import LinearPart, LinearPartBuilder
from mlclsp_xl.bounds.single_item.hour_limits import RegularLots, hours_in_stock
from mlclsp_xl.bounds.single_item.wagner_whitin import AHEAD, BEHIND, EXCESS, SETUP
from mlclsp_xl.model import rules
from mlclsp_xl.model.arrays import Indices
from mlclsp_xl.model.explosion import over_components
from mlclsp_xl.model.netting import Netting
from mlclsp_xl.model.problem import ProblemData

_CANCELLED = 1e-13  # a difference of hours that is this small a share of them is rounding


class Numbering(NamedTuple):
    """Each item or resource has a run of rows, one for each period."""

    columns: Indices  # items × kinds × periods
    stock_rows: Indices
    hour_rows: Indices
    late_rows: Indices
    excess_rows: Indices
    excess_items: Indices  # that the excess rows belong to

    @classmethod
    def of(cls, problem: ProblemData, has_lateness: bool, excess_items: Indices) -> "Numbering":
        items, periods = problem.shape
        ends = np.cumsum([items, len(problem.resources), items if has_lateness else 0, len(excess_items)])
        stock, hours, late, excess = np.split(np.arange(ends[-1] * periods).reshape(-1, periods), ends[:-1])
        kinds = 1 + (EXCESS if len(excess_items) else BEHIND if has_lateness else SETUP)
        columns = np.arange(items * kinds * periods).reshape(items, kinds, periods)
        return cls(columns, stock, hours, late, excess, excess_items)

    @property
    def row_count(self) -> int:
        return self.stock_rows.size + self.hour_rows.size + self.late_rows.size + self.excess_rows.size


def priced_rows(problem: ProblemData, netting: Netting, regular: RegularLots, at: Numbering) -> LinearPart:
    linear = LinearPartBuilder(at.columns.size, at.row_count)
    linear.cost[at.columns[:, AHEAD]] = rules.echelon_rates(problem)
    linear.cost[at.columns[:, SETUP]] = problem.setup_cost[:, None]
    _add_stock_rows(linear, problem, netting, at)
    _add_hour_rows(linear, problem, netting, at)
    _add_excess_rows(linear, problem, netting, regular, at)
    _add_overtime(linear, problem, regular, at)
    if len(at.late_rows):
        _add_late_rows(linear, problem, netting, at)
    firm_setups = (problem.fixed_lots > 0).sum(axis=1)
    stock = (netting.spare + problem.stock_floor).sum(axis=1)
    return linear.finish(float(problem.setup_cost @ firm_setups + problem.holding_cost @ stock))


def _add_own_less_parents(
    linear: LinearPartBuilder, problem: ProblemData, rows: Indices, columns: Indices, sign: float
) -> None:
    """An item's own column, a lead time earlier, less what its parents' columns take of it."""
    bom = problem.bom
    signs = rules.by_arrival(problem, np.full(problem.shape, sign))
    linear.add(rows, rules.by_arrival(problem, columns), signs)
    linear.add(rows[bom.component], columns[bom.parent], -sign * bom.quantity[:, None])


def _add_stock_rows(linear: LinearPartBuilder, problem: ProblemData, netting: Netting, at: Numbering) -> None:
    _add_own_less_parents(linear, problem, at.stock_rows, at.columns[:, AHEAD], 1.0)
    linear.slack[at.stock_rows] = netting.spare
    # An end item's own plan already keeps its stock row.
    linear.price_cap[at.stock_rows[problem.level == 0]] = 0


def _add_hour_rows(linear: LinearPartBuilder, problem: ProblemData, netting: Netting, at: Numbering) -> None:
    """A lot is the rise of the target plus that of AHEAD."""
    routing = problem.routing
    rows, columns = at.hour_rows[routing.resource], at.columns[routing.option]
    linear.add(rows, columns[:, SETUP], -routing.setup_time[:, None])
    linear.add(rows, columns[:, AHEAD], -routing.unit_time[:, None])
    linear.add(rows[:, 1:], columns[:, AHEAD, :-1], routing.unit_time[:, None])
    lot_for_lot = rules.run_hours(problem, np.diff(netting.target, axis=1, prepend=0))
    linear.slack[at.hour_rows] = rules.less_hours(problem, rules.hours_left(problem), lot_for_lot)


def _add_excess_rows(
    linear: LinearPartBuilder, problem: ProblemData, netting: Netting, regular: RegularLots, at: Numbering
) -> None:
    """The hours in a lot's excess come from overtime, or lay in its components' stock a period before."""
    stock = np.column_stack([problem.opening_stock, (netting.spare + problem.stock_floor)[:, :-1]])
    for rows, item in zip(at.excess_rows, at.excess_items, strict=True):
        held = hours_in_stock(problem, regular, int(item))
        weight = held - over_components(problem, held)
        used = np.flatnonzero(np.abs(weight) > _CANCELLED * held)
        linear.add(np.tile(rows[1:], (len(used), 1)), at.columns[used, AHEAD, :-1], weight[used, None])
        linear.add(rows, at.columns[item, EXCESS], -regular.embodied[item, regular.bottleneck[item]])
        linear.slack[rows] = held @ stock


def _add_overtime(
    linear: LinearPartBuilder, problem: ProblemData, regular: RegularLots, at: Numbering
) -> None:
    """Overtime loosens a resource's hour row, and the excess rows of which it is the bottleneck."""
    for resource in np.flatnonzero(problem.overtime_limit):
        cost, limit = problem.overtime_cost[[resource]], problem.overtime_limit[[resource]]
        if np.isinf(limit):
            linear.price_cap[at.hour_rows[resource]] = cost
        else:
            excess_rows = at.excess_rows[regular.bottleneck[at.excess_items] == resource]
            linear.add_elastic([at.hour_rows[resource], *excess_rows], cost, limit)


def _add_late_rows(linear: LinearPartBuilder, problem: ProblemData, netting: Netting, at: Numbering) -> None:
    """An item is behind by no more than its parents are, plus its own backlog and dip."""
    _add_own_less_parents(linear, problem, at.late_rows, at.columns[:, BEHIND], -1.0)
    linear.slack[at.late_rows] = netting.spare
    late, is_end_item = problem.may_be_late, problem.level == 0
    rows = [at.stock_rows[late], at.late_rows[late]]
    backlog_cost = (problem.holding_cost + problem.late_cost)[:, None]
    most_backlog = np.where(is_end_item[:, None], 0.0, np.cumsum(problem.demand, axis=1))
    linear.add_elastic(rows, backlog_cost[late], most_backlog[late])
    linear.add_elastic(rows, rules.floor_rate(problem)[late, None], problem.stock_floor[late])
    # An end item's backlog is in its late row alone, so a cap on that row's price stands for it.
    linear.price_cap[at.late_rows[is_end_item]] = backlog_cost[is_end_item]
    linear.price_cap[at.late_rows[~netting.may_fall_behind]] = 0
