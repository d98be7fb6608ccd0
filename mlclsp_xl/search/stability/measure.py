"""How much a plan changes the previous one.

    change = Σ_option-periods  weight[t] × (1 for a new or cancelled lot, ρ for a resized one, else 0)

A lot that is resized at all must be told to the shop floor again, so by how much does not count.
The weight falls geometrically over the horizon, and is 0 where the previous plan did not reach.
"""

import numpy as np

from mlclsp_xl.backends.records import Records, zero_records
from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.model.plan import PreviousPlan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.tolerances import ROUNDING_OF_A_SUM, TOLERANCE
from mlclsp_xl.search.annealing.state import PreviousLot
from mlclsp_xl.search.params import StabilityParams


class ChangeMeasure:
    """Its tables are by option and period."""

    def __init__(self, problem: ProblemData, previous: PreviousPlan, params: StabilityParams) -> None:
        periods = len(problem.periods)
        self.params, self.lots = params, previous.plan.option_lots
        self.covered = previous.covered[problem.options.item]
        is_ours_to_keep = self.covered & np.isnan(problem.fixed_lots)
        self.weights = is_ours_to_keep * 0.5 ** (params.halvings * np.arange(periods) / periods)
        self._tolerance = TOLERANCE + ROUNDING_OF_A_SUM * self.lots

    def of(self, plan: CheckedPlan) -> float:
        is_changed = np.abs(plan.option_lots - self.lots) > self._tolerance
        is_kept = (self.lots > 0) & (plan.option_lots >= self.params.least_kept * self.lots)
        change = is_changed * np.where(is_kept, self.params.resizing, 1.0)
        return float((self.weights * change).sum())

    def priced(self, price: float) -> Records[PreviousLot]:
        """For the annealer, which then minimises cost + price × change."""
        table = zero_records(PreviousLot, *self.lots.shape)
        table["lot"], table["tolerance"] = self.lots, self._tolerance
        table["least_kept"] = self.params.least_kept * self.lots
        table["price"] = price * self.weights
        table["resizing_price"] = self.params.resizing * price * self.weights
        return table
