"""The Lagrangean relaxation of Lozano, Larrañeta and Onieva: single-item plans, tied by priced rows.

    minimise  constant + cost · v   subject to   slack + A v ≥ 0

A *point* v holds every item's plan (see `wagner_whitin`), then the elastic columns. `priced_rows` has the
rows. Plans are measured from lot-for-lot, so the paper's large constant never enters a sum.
"""

import copy
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from mlclsp_xl.bounds.lagrangean.linear_part import summed
from mlclsp_xl.bounds.lagrangean.priced_rows import Numbering, priced_rows
from mlclsp_xl.bounds.params import DEFAULT_BOUND_PARAMS, BoundParams
from mlclsp_xl.bounds.single_item.choice_of_limits import KnownLimits, choose_limits
from mlclsp_xl.bounds.single_item.hour_limits import most_made, regular_lots
from mlclsp_xl.bounds.single_item.problems import ItemProblems
from mlclsp_xl.bounds.single_item.wagner_whitin import SETUP
from mlclsp_xl.model.arrays import Indices, Matrix, Vector
from mlclsp_xl.model.explosion import over_components
from mlclsp_xl.model.netting import net_requirements
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.result import Prices
from mlclsp_xl.model.rules import largest_by_hours, largest_by_lot_rules


class Arcs(NamedTuple):
    """Arcs of the items' shortest paths: each takes cumulative production through one period."""

    item: Indices
    period: Indices
    before: Vector
    after: Vector

    @classmethod
    def of_plans(cls, made: Matrix) -> "Arcs":
        item, period = np.indices(made.shape).reshape(2, -1)
        return cls(item, period, np.where(period > 0, made[item, period - 1], 0.0), made.flatten())


class Relaxation:
    """With `most_levels` above 0 it is that of the capacitated bound; see `choose_limits`.

    `overtime_in_all` then caps each resource's overtime over the whole horizon.
    """

    def __init__(
        self,
        problem: ProblemData,
        params: BoundParams = DEFAULT_BOUND_PARAMS,
        most_levels: int = 0,
        overtime_in_all: Vector | None = None,
    ) -> None:
        self.problem, self.params, self.most_levels = problem, params, most_levels
        largest = largest_by_hours(problem) if most_levels else largest_by_lot_rules(problem)
        self.is_open = largest > 0
        self.netting = netting = net_requirements(problem, largest)
        self.has_lateness = bool(netting.may_fall_behind.any())
        regular = regular_lots(problem, left_out=netting.surplus_may_pay)
        most = np.full(problem.shape, np.inf)
        if most_levels:
            overtime = np.full(len(problem.resources), np.inf) if overtime_in_all is None else overtime_in_all
            most = most_made(problem, netting, largest, overtime, params.capacitated.setup_rounds)
        known = KnownLimits(largest, regular.size, most)
        limits = choose_limits(problem, netting, known, most_levels, params.capacitated)
        at = Numbering.of(problem, self.has_lateness, np.flatnonzero(np.isfinite(limits.regular).any(axis=1)))
        self.columns = at.columns
        self.stock_rows, self.hour_rows, self.late_rows = at.stock_rows, at.hour_rows, at.late_rows
        kinds = at.columns.shape[1]
        self.items = ItemProblems(kinds, netting.target, netting.surplus, netting.may_fall_behind, limits)
        self.linear = priced_rows(problem, netting, regular, at)

    @cached_property
    def evaluation_seconds(self) -> float:
        """The work of evaluating the dual function once."""
        (items, periods), work = self.problem.shape, self.params.work
        paths = items * (work.item_period + work.item_period_pair * periods)
        return periods * (paths + work.level_period * len(self.items.limits.levels))

    @property
    def limits_some_item(self) -> bool:
        """Lot rules or hours restrict some item's own plan."""
        closed_by_hours = self.is_open != (largest_by_lot_rules(self.problem) > 0)
        return bool(len(self.items.limits.levels) or closed_by_hours.any())

    def with_free_hours(self) -> Self:
        """The same relaxation, with λ held at 0."""
        free, price_cap = copy.copy(self), self.linear.price_cap.copy()
        price_cap[self.hour_rows] = 0
        free.linear = self.linear._replace(price_cap=price_cap).without_unpriced_entries()
        return free

    def rates(self, prices: Vector) -> Vector:
        """The reduced costs: what a unit of each column costs at these prices."""
        linear = self.linear
        return linear.cost - summed(linear.column, linear.value * prices[linear.row], len(linear.cost))

    def rate_magnitudes(self, prices: Vector) -> Vector:
        """The summed sizes of each rate's terms, to which its rounding error is proportional."""
        linear = self.linear
        terms = np.abs(linear.value * prices[linear.row])
        return np.abs(linear.cost) + summed(linear.column, terms, len(linear.cost))

    def slack_at(self, point: Vector) -> Vector:
        linear = self.linear
        return linear.slack + summed(linear.row, linear.value * point[linear.column], len(linear.slack))

    def columns_of(self, arcs: Arcs) -> tuple[Indices, Matrix]:
        """The columns that arcs consist of, and how much of each, as kinds × arcs."""
        item, period, before, after = arcs
        ahead = after - self.items.target[item, period]
        excess = after - before - self.items.limits.regular[item, period]
        amounts = [ahead, after > before, np.maximum(-ahead, 0), np.maximum(excess, 0)]
        return self.columns[item, :, period].T, np.array(amounts[: self.items.kinds])

    def point_of(self, arcs: Arcs, flow: Vector | float) -> Vector:
        columns, amounts = self.columns_of(arcs)
        return summed(columns.ravel(), (amounts * flow).ravel(), len(self.linear.cost))

    def cheapest_point(self, made: Matrix, prices: Vector) -> Vector:
        """These plans, with each elastic column at its limit if it pays at these prices."""
        point, elastic = self.point_of(Arcs.of_plans(made), 1.0), slice(self.columns.size, None)
        point[elastic] = np.where(self.rates(prices)[elastic] < 0, self.linear.elastic_limit, 0.0)
        return point

    def setups_of(self, point: Vector) -> Matrix:
        """A point's fractional setups, with those of the firm lots."""
        return np.clip(point[self.columns[:, SETUP]], 0, 1) + np.where(self.problem.fixed_lots > 0, 1.0, 0.0)

    def price_vector(self, prices: Prices) -> Vector:
        vector = self.opening_prices()
        vector[self.stock_rows], vector[self.hour_rows] = prices.item, prices.capacity
        if self.has_lateness and prices.late is not None:
            vector[self.late_rows] = prices.late
        return np.clip(vector, 0, self.linear.price_cap)

    def prices(self, vector: Vector) -> Prices:
        late = vector[self.late_rows] if self.has_lateness else None
        return Prices(vector[self.hour_rows], vector[self.stock_rows], late)

    def opening_prices(self) -> Vector:
        """Zero γ and λ. Each Late cost is shared down the BOM in proportion to holding cost."""
        problem, bom = self.problem, self.problem.bom
        vector = np.zeros(len(self.linear.slack))
        if self.has_lateness:
            holding = problem.holding_cost
            base = np.maximum(holding, over_components(problem, holding))
            price = holding + problem.late_cost
            for _ in range(problem.level.max()):
                markup = np.divide(price, base, out=np.where(price > 0, np.inf, 0.0), where=base > 0)
                passed = np.isfinite(markup[bom.parent])
                component = bom.component[passed]
                np.minimum.at(price, component, markup[bom.parent[passed]] * holding[component])
            vector[self.late_rows] = np.nan_to_num(price, posinf=0)[:, None]
        return np.minimum(vector, self.linear.price_cap)
