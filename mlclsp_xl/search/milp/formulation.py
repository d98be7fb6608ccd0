"""The planning rules as a mixed-integer program, after Billington, McClain and Thomas (1983).

With L the lead time, q the BOM quantity, and a and b a routing row's setup and unit time:

    minimise  setup cost × y + holding cost × stock + late rate × backlog + floor rate × dip
              + overtime cost × o

    balance   Δstock[t] − Δbacklog[t] = x[t − L] + receipts − demand + lost − Σ_parents q x[t]
    hours     Σ_items (a y + b x) ≤ capacity + o
    setup     smallest lot × y ≤ x ≤ M y,   y ∈ {0, 1}
    floor     stock + dip ≥ safety stock

It is built whole. A step then fixes the columns that it keeps; see `subproblem`.
"""

from enum import IntEnum
from typing import Any

import numpy as np
from scipy import sparse

from mlclsp_xl.model import rules
from mlclsp_xl.model.arrays import Indices, Matrix, Vector
from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.tolerances import TOLERANCE
from mlclsp_xl.search.params import DEFAULT_PARAMS, SearchParams

_LEAST_COEFFICIENT = 1e-3  # a smaller M or requirement is too near HiGHS' tolerances


class Kind(IntEnum):
    """The kinds of column that each item has in each period. Overtime and the rest follow them all."""

    LOT = 0  # in batches where the item has a Lot multiple
    SETUP = 1
    STOCK = 2
    BACKLOG = 3
    DIP = 4  # under the safety stock
    LOST = 5


class Milp:
    """`largest_lot` is M. If `elastic`, demand may be lost, floors broken and firm lots cut, all at no cost.

    `required` is what each item's new lots must add up to by each period. It gives a tighter LP, with a
    column for how far the item is ahead of that.
    """

    def __init__(
        self,
        problem: ProblemData,
        largest_lot: Matrix,
        params: SearchParams = DEFAULT_PARAMS,
        *,
        elastic: bool = False,
        required: Matrix | None = None,
    ) -> None:
        self.problem, self.params = problem, params
        item_columns = len(Kind) * problem.demand.size
        self.columns = np.arange(item_columns).reshape(len(Kind), *problem.shape)
        self.overtime = item_columns + np.arange(problem.capacity.size).reshape(problem.capacity.shape)
        self.size = item_columns + problem.capacity.size
        required = np.zeros(problem.shape) if required is None else required
        self._has_requirements = required[:, -1] > 0
        self._required = required[self._has_requirements]
        self._ahead = self.size + np.arange(self._required.size).reshape(self._required.shape)
        self.size += self._ahead.size
        self._firm = rules.firm_quantities(problem)
        self._is_new = self._firm == 0
        self._in_batches = (problem.lot_multiple[:, None] > 0) & self._is_new
        self._batch = np.where(self._in_batches, problem.lot_multiple[:, None], 1.0)
        least_m = np.minimum(_LEAST_COEFFICIENT, problem.max_lot[:, None])  # a larger M is always safe
        largest_lot = np.where(largest_lot > 0, np.maximum(largest_lot, least_m), 0.0)
        largest_lot = np.where(self._is_new, largest_lot, self._firm)
        self._set_columns(largest_lot, elastic)
        self._entries: list[tuple[Indices, Indices, Vector]] = []
        self._row_ranges: list[tuple[Vector, Vector]] = []
        self._add_balances()
        self._add_hours()
        self._add_setups(largest_lot)
        self._add_floors()
        self._add_valid_inequalities()
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        self.row_lower, self.row_upper = map(np.concatenate, zip(*self._row_ranges, strict=True))
        self.matrix = sparse.csc_array((values, (rows, columns)), shape=(len(self.row_lower), self.size))
        self.matrix.eliminate_zeros()
        self._entries.clear()

    def values_of(self, plan: CheckedPlan) -> Vector:
        batches = plan.lots / self._batch
        by_kind = [
            np.where(self._in_batches, np.round(batches), batches),
            plan.setups,
            plan.stock,
            plan.backlog,
            np.maximum(self.problem.stock_floor - plan.stock, 0),
            np.where(self.problem.may_be_late[:, None], 0.0, plan.unmet),
        ]
        made = np.cumsum(np.where(self._is_new, plan.lots, 0.0)[self._has_requirements], axis=1)
        ahead = np.maximum(made - self._required, 0)
        values = np.concatenate([np.ravel(by_kind), plan.overtime_hours.ravel(), ahead.ravel()])
        return np.where(self.lower == self.upper, self.lower, values)

    def plan_of(self, values: Vector) -> Plan:
        lots = np.maximum(values[self.columns[Kind.LOT]], 0)
        lots = np.where(self._in_batches, np.round(lots), lots) * self._batch
        return Plan(np.where(values[self.columns[Kind.SETUP]] > 0.5, lots, 0.0))

    def _set_columns(self, largest_lot: Matrix, elastic: bool) -> None:
        problem, columns = self.problem, self.columns
        late = problem.may_be_late[:, None]
        self.cost, self.lower, self.upper = np.zeros((3, self.size))
        self.cost[columns[Kind.SETUP]] = problem.setup_cost[:, None]
        self.cost[columns[Kind.STOCK]] = problem.holding_cost[:, None]
        self.cost[columns[Kind.BACKLOG]] = rules.late_rate(problem)[:, None]
        self.cost[columns[Kind.DIP]] = rules.floor_rate(problem)[:, None]
        self.cost[self.overtime] = problem.overtime_cost[:, None]
        batches = np.floor(largest_lot / self._batch + TOLERANCE)
        self.upper[columns[Kind.LOT]] = np.where(self._in_batches, batches, largest_lot)
        self.upper[columns[Kind.SETUP]] = largest_lot > 0
        self.upper[columns[Kind.STOCK]] = np.inf
        self.upper[columns[Kind.BACKLOG]] = np.where(late, np.cumsum(problem.demand, axis=1), 0.0)
        self.upper[columns[Kind.DIP]] = np.where(late | elastic, problem.stock_floor, 0.0)
        self.upper[columns[Kind.LOST]] = np.where(~late & elastic, problem.demand, 0.0)
        self.upper[self.overtime] = problem.overtime_limit[:, None]
        self.upper[self._ahead] = np.inf
        if not elastic:
            self.lower[columns[Kind.LOT]] = self._firm
            self.lower[columns[Kind.SETUP]] = self._firm > 0
        self.integer = np.zeros(self.size, bool)
        self.integer[columns[Kind.SETUP]] = True
        self.integer[columns[Kind.LOT]] = self._in_batches

    def _new_rows(self, lower: Any, upper: Any) -> Indices:
        lower, upper = np.broadcast_arrays(lower, upper)
        first = sum(len(ranges[0]) for ranges in self._row_ranges)
        self._row_ranges.append((lower.ravel(), upper.ravel()))
        return first + np.arange(lower.size).reshape(lower.shape)

    def _add(self, rows: Any, columns: Any, values: Any) -> None:
        rows, columns, values = np.broadcast_arrays(rows, columns, values)
        self._entries.append((rows.ravel(), columns.ravel(), values.ravel().astype(float)))

    def _add_balances(self) -> None:
        problem, bom = self.problem, self.problem.bom
        lot, _, stock, backlog, _, lost = self.columns
        inflow = problem.receipts - problem.demand
        inflow[:, 0] += problem.opening_stock
        rows = self._new_rows(inflow, inflow)
        for columns, sign in ((stock, 1), (backlog, -1)):
            self._add(rows, columns, sign)
            self._add(rows[:, 1:], columns[:, :-1], -sign)
        self._add(rows, lost, -1)
        self._add(rows[bom.component], lot[bom.parent], bom.quantity[:, None] * self._batch[bom.parent])
        self._add(rows, rules.by_arrival(problem, lot), rules.by_arrival(problem, -self._batch))
        # Only demand may wait, so a component's backlog cannot grow by more than that.
        waits = np.intersect1d(np.flatnonzero(problem.may_be_late), bom.component)
        rows = self._new_rows(-np.inf, problem.demand[waits, 1:])
        self._add(rows, backlog[waits, 1:], 1)
        self._add(rows, backlog[waits, :-1], -1)

    def _add_hours(self) -> None:
        routing = self.problem.routing
        rows = self._new_rows(-np.inf, self.problem.capacity)
        self._add(rows, self.overtime, -1)
        rows, (lot, setup) = rows[routing.resource], self.columns[: Kind.STOCK, routing.option]
        self._add(rows, setup, routing.setup_time[:, None])
        self._add(rows, lot, rules.run_hours(self.problem, self._batch))

    def _add_setups(self, largest_lot: Matrix) -> None:
        lot, setup = self.columns[Kind.LOT], self.columns[Kind.SETUP]
        rows = self._new_rows(-np.inf, np.zeros(lot.shape))
        self._add(rows, lot, 1)
        self._add(rows, setup, -self.upper[lot])
        smallest = self.problem.lot_range[0][:, None] / self._batch
        smallest = np.where(self._in_batches, np.round(smallest), smallest)
        has_minimum = (smallest > 0) & (largest_lot > 0) & self._is_new
        rows = self._new_rows(np.zeros(has_minimum.sum()), np.inf)
        self._add(rows, lot[has_minimum], 1)
        self._add(rows, setup[has_minimum], -smallest[has_minimum])

    def _add_floors(self) -> None:
        floor = self.problem.stock_floor
        rows = self._new_rows(floor[floor > 0], np.inf)
        self._add(rows, self.columns[Kind.STOCK][floor > 0], 1)
        self._add(rows, self.columns[Kind.DIP][floor > 0], 1)

    def _add_valid_inequalities(self) -> None:
        """The one-period (l, S) inequalities of Barany, Van Roy and Wolsey (1984). HiGHS derives longer ones.

        A period's requirement r was made ahead, or pays a setup:  ahead[t − 1] + r[t] y[t] ≥ r[t].
        """
        items = self._has_requirements
        lot, setup = self.columns[: Kind.STOCK, items]
        rise = np.diff(self._required, axis=1, prepend=0)
        rows = self._new_rows(rise, rise)
        self._add(rows, lot, np.where(self._is_new, self._batch, 0.0)[items])
        self._add(rows, self._ahead, -1)
        self._add(rows[:, 1:], self._ahead[:, :-1], 1)
        item, period = np.nonzero(rise > _LEAST_COEFFICIENT)
        rows = self._new_rows(rise[item, period], np.inf)
        self._add(rows[period > 0], self._ahead[item, period - 1][period > 0], 1)
        self._add(rows, setup[item, period], np.where(self._is_new[items], rise, 0.0)[item, period])
