"""Project prices onto those at which no item gains by making stock that nobody needs.

Where a surplus may pay, an item's production has no upper limit, so at any other prices the dual function is
-∞. Let W[t] be the cost of holding a unit from t to the horizon's end: the sum of h − γ. In an open period,

    W_item[t + lead time] + a unit's least hours and extra cost  ≥  Σ_components quantity × W_component[t]
"""

from typing import NamedTuple

import numpy as np

from mlclsp_xl.backends.kernels import kernel
from mlclsp_xl.bounds.lagrangean.relaxation import Relaxation
from mlclsp_xl.model.arrays import Indices, Mask, Matrix, Vector
from mlclsp_xl.model.rules import charge_hours
from mlclsp_xl.model.tolerances import ROUNDING_OF_A_SUM


class _Structure(NamedTuple):
    order: Indices  # the items whose surplus may pay, parents first; all their components are among them
    first_entry: Indices  # of each parent in the next two
    component: Indices
    quantity: Vector
    lead_time: Indices
    holding_cost: Vector
    is_open: Mask


class SurplusGuard:
    def __init__(self, relaxation: Relaxation) -> None:
        problem, bom = relaxation.problem, relaxation.problem.bom
        by_parent = np.argsort(bom.parent, kind="stable")
        self._relaxation = relaxation
        self._structure = _Structure(
            problem.parents_first[relaxation.netting.surplus_may_pay[problem.parents_first]],
            np.searchsorted(bom.parent[by_parent], np.arange(len(problem.items) + 1)),
            bom.component[by_parent],
            bom.quantity[by_parent],
            problem.lead_time.copy(),
            problem.holding_cost.copy(),
            relaxation.is_open,
        )

    def mend(self, prices: Vector) -> None:
        """Move γ in place, though not by the least possible. Prices that already allow no gain stay."""
        relaxation, order = self._relaxation, self._structure.order
        if not len(order):
            return
        least, unused = relaxation.least, np.zeros(relaxation.problem.shape)
        unit_cost = least.options.extra_unit_cost[:, None] + unused
        charge_hours(least, prices[relaxation.at.hour_rows], unused, unit_cost)
        holding = self._structure.holding_cost[:, None]
        to_the_end = np.cumsum((holding - prices[relaxation.at.stock_rows])[:, ::-1], axis=1)[:, ::-1].copy()
        lowest = np.full_like(to_the_end, -np.inf)
        _raise_to_lowest(self._structure, unit_cost, to_the_end, lowest)
        _lower_components(self._structure, unit_cost, to_the_end, lowest)
        mended = holding + np.diff(to_the_end, axis=1, append=0)
        noise = ROUNDING_OF_A_SUM * (holding + np.abs(to_the_end))
        given = prices[relaxation.at.stock_rows]
        mended = np.where(np.abs(mended - given) <= noise, given, np.where(mended > noise, mended, 0.0))
        prices[relaxation.at.stock_rows[order]] = mended[order]


@kernel
def _raise_to_lowest(bom: _Structure, unit_cost: Matrix, to_the_end: Matrix, lowest: Matrix) -> None:
    """Find the lowest W that an item's components could make up for, and lift its W to that."""
    periods = to_the_end.shape[1]
    for place in range(len(bom.order) - 1, -1, -1):
        item = bom.order[place]
        floor = -np.inf
        for period in range(periods):
            start = period - bom.lead_time[item]
            floor -= bom.holding_cost[item]
            if start >= 0 and bom.is_open[item, start]:
                inputs = -unit_cost[item, start]
                for entry in range(bom.first_entry[item], bom.first_entry[item + 1]):
                    inputs += bom.quantity[entry] * lowest[bom.component[entry], start]
                floor = max(floor, inputs)
            lowest[item, period] = floor
            to_the_end[item, period] = max(to_the_end[item, period], floor)


@kernel
def _lower_components(bom: _Structure, unit_cost: Matrix, to_the_end: Matrix, lowest: Matrix) -> None:
    """Where a surplus unit would gain, take the gain off its components' W."""
    periods = to_the_end.shape[1]
    for item in bom.order:
        later = 0.0
        for period in range(periods - 1, -1, -1):
            later = to_the_end[item, period] = min(to_the_end[item, period], later + bom.holding_cost[item])
        entries = range(bom.first_entry[item], bom.first_entry[item + 1])
        for start in range(periods):
            if not bom.is_open[item, start]:
                continue
            gain = -to_the_end[item, start + bom.lead_time[item]] - unit_cost[item, start]
            for entry in entries:
                gain += bom.quantity[entry] * to_the_end[bom.component[entry], start]
            for entry in entries:
                component = bom.component[entry]
                above_lowest = to_the_end[component, start] - lowest[component, start]
                cut = max(min(gain / bom.quantity[entry], above_lowest), 0.0)
                to_the_end[component, start] -= cut
                gain -= cut * bom.quantity[entry]
