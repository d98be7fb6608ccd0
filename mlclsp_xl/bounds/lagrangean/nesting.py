"""Nesting rows: a parent's lot needs a lot of its component to arrive with it, or else the component's stock.

The stock rows compare only how far items are ahead on average. So the LP may serve one parent's long lots
from stock that, for the component's own plan, stands for another parent's next period. With m a large lot
of the parent, Y 1 where a lot of the component arrives in t, and N the share of m that comes from stock:

    nesting   N[t] + Y − min(parent's lot[t], m) / m ≥ 0
    stock     its slack in t − 1  −  Σ_parents q m N[t] ≥ 0

They are a part of what the multi-commodity form of Rardin and Choe (1979) implies. The minimum is concave, so
the parent's problem takes it as a choice between two slots: a small lot counts by its quantity, a large as 1.
"""

from typing import NamedTuple

import numpy as np

from mlclsp_xl.bounds.lagrangean.linear_part import LinearPartBuilder
from mlclsp_xl.bounds.lagrangean.numbering import Numbering
from mlclsp_xl.bounds.params import CapacitatedParams
from mlclsp_xl.bounds.single_item.wagner_whitin import HAS_LOT, QUANTITY, SETUP
from mlclsp_xl.model import rules
from mlclsp_xl.model.arrays import Indices, Mask, Matrix
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.tolerances import TOLERANCE

_LEAST_SHARE = 1e-3  # of the largest m; with a smaller one, rounding in the stock could call for a setup


class Nesting(NamedTuple):
    links: Indices  # the rows of the BOM that get nesting rows
    large_lot: Matrix  # m, by item and period

    def parents(self, problem: ProblemData) -> Indices:
        return np.unique(problem.bom.parent[self.links])


NO_NESTING = Nesting(np.zeros(0, np.int64), np.zeros((0, 0)))


def choose_nesting(
    problem: ProblemData, target: Matrix, setups: Matrix, most_links: int, params: CapacitatedParams
) -> Nesting:
    """The links with most stock at stake, given the LP's fractional `setups`."""
    bom, (items, periods) = problem.bom, problem.shape
    periods_with_need = np.maximum((np.diff(target, prepend=0) > 0).sum(axis=1), 1)
    cycle = periods_with_need / np.maximum(setups[:items].sum(axis=1), 1)
    covered = np.maximum(np.rint(params.nested_lot * cycle), 1).astype(np.int64)
    made = np.pad(target, ((0, 0), (1, 0)))
    ends = np.minimum(np.arange(periods) + covered[:, None], periods)
    lot = np.maximum(np.take_along_axis(made, ends, axis=1) - made[:, :-1], problem.lot_range[0][:, None])

    has_one_option = rules.option_counts(problem) == 1
    is_plain = has_one_option & ~problem.may_be_late & ~rules.can_be_carried(problem)[:items]
    is_plain[problem.options.item[rules.family_members(problem)[1]]] = False
    at_stake = (
        bom.quantity * lot.mean(axis=1)[bom.parent] * problem.holding_cost[bom.component] / cycle[bom.parent]
    )
    is_useful = has_one_option[bom.parent] & is_plain[bom.component] & (at_stake > 0)
    is_useful &= cycle[bom.component] > params.least_nested_cycle
    is_useful &= cycle[bom.component] < params.most_nested_cycles * cycle[bom.parent]
    links = np.flatnonzero(is_useful)
    return Nesting(np.sort(links[np.argsort(-at_stake[links], kind="stable")[:most_links]]), lot)


def add_nesting_rows(
    linear: LinearPartBuilder, problem: ProblemData, nesting: Nesting, is_open: Mask, at: Numbering
) -> None:
    """The rows' prices may make a setup pay. An *empty setup*, an elastic copy of Y, then takes that gain."""
    bom, links = problem.bom, nesting.links
    parent, component, quantity = bom.parent[links], bom.component[links], bom.quantity[links]
    arrives_anyway = (problem.receipts + rules.by_arrival(problem, rules.firm_totals(problem))) > 0
    may_arrive = rules.by_arrival(problem, is_open) & ~arrives_anyway
    lot = nesting.large_lot[parent]
    is_sizeable = lot > _LEAST_SHARE * lot.max(axis=1, keepdims=True) + TOLERANCE
    counts = may_arrive[component] & is_open[parent] & is_sizeable
    counts[:, 0] = False
    link, period = np.nonzero(counts)
    rows, lot, item = at.nesting_rows[link, period], lot[link, period], component[link]
    start = period - problem.lead_time[item]

    slots = at.lot_size_columns[np.searchsorted(nesting.parents(problem), parent[link]), :, :, period]
    linear.add(rows, slots[:, 0, QUANTITY], -1 / lot)
    linear.add(rows, slots[:, 1, HAS_LOT], -1.0)
    from_stock = linear.add_columns(np.zeros(len(rows)), np.ones(len(rows))) + np.arange(len(rows))
    linear.add(rows, from_stock, 1.0)
    linear.add(at.stock_rows[item, period - 1], from_stock, -quantity[link] * lot)

    has_empty = np.zeros(problem.shape, bool)
    has_empty[item, start] = True
    cost = rules.lot_setup_cost(problem)[np.nonzero(has_empty)[0]]
    empty = np.zeros(problem.option_shape, np.int64)
    empty[np.nonzero(has_empty)] = linear.add_columns(cost, np.ones(len(cost))) + np.arange(len(cost))
    linear.add(rows, at.columns[item, SETUP, start], 1.0)
    linear.add(rows, empty[item, start], 1.0)
    routing = problem.routing
    hours = rules.setup_hours(problem, empty > 0)
    linear.add(at.hour_rows[routing.resource], empty[routing.option], -hours)
