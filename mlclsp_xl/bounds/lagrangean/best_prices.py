"""The best prices so far, and what they prove."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from mlclsp_xl.bounds.lagrangean.dual_function import dual_function
from mlclsp_xl.bounds.lagrangean.relaxation import Arcs, Relaxation
from mlclsp_xl.bounds.lagrangean.scales import scales_of
from mlclsp_xl.bounds.lagrangean.surplus import SurplusGuard
from mlclsp_xl.bounds.single_item.problems import Workspace
from mlclsp_xl.model.arrays import Vector
from mlclsp_xl.model.tolerances import NOISE, TOLERANCE
from mlclsp_xl.model.variants import without_costs

OnBound = Callable[[float], None]

_ROUNDING = 4e-15  # of the dual function, as a share of the summed sizes of its terms
_NEGLIGIBLE = 1e-11  # a share of the bound, or of a row's scale
_NOTICEABLE = 1e-3  # a share of the bound
_RUNAWAY = 1e40  # a bound that is about to overflow
_MOST_PLACES = 20  # before or after the decimal point, to round to


class BestPrices:
    """Takes any prices, and keeps those with the highest value of the dual function."""

    def __init__(self, relaxation: Relaxation, prices: Vector, on_bound: OnBound | None = None) -> None:
        self.relaxation = relaxation
        self.scales = scales_of(relaxation)
        self.workspace = Workspace.of(relaxation.items)
        # The cheapest plans at the prices last evaluated: cumulative production, and each lot's option.
        self.made, self.slot = (
            np.zeros(relaxation.problem.shape),
            np.zeros(relaxation.problem.shape, np.int64),
        )
        self.prices, self.value = prices, -np.inf
        self.history: list[float] = []
        self.is_optimal = False
        self.proves_infeasible = relaxation.netting.impossible
        self._on_bound = on_bound
        self._guard = SurplusGuard(relaxation)
        self._next_ray_test = np.inf  # each doubling of the bound is a hint that it has no limit
        self.offer(prices)
        self._next_ray_test = 2 * abs(self.value)

    @property
    def is_final(self) -> bool:
        return self.is_optimal or self.proves_infeasible or self.value > _RUNAWAY

    def plans(self) -> Arcs:
        """The cheapest at the prices last evaluated."""
        return Arcs.of_plans(self.made, self.slot)

    def evaluate(self, prices: Vector) -> float:
        """The dual function at allowed prices. Where its terms cancel, their rounding error is taken off."""
        relaxation = self.relaxation
        value, magnitude = dual_function(
            relaxation.linear, relaxation.items, prices, self.workspace, self.made, self.slot
        )
        error = _ROUNDING * magnitude
        return value - error if error > _NEGLIGIBLE * abs(value) + _NEGLIGIBLE else value

    def allowed(self, prices: Vector) -> Vector:
        """These prices if they give a bound, else some that do nearby."""
        prices = np.clip(prices, 0, self.relaxation.linear.price_cap)
        self._guard.mend(prices)
        return prices

    def offer(self, prices: Vector) -> float:
        """Keep the prices if their bound is the best. Returns their bound either way."""
        prices = self.allowed(prices)
        value = self.evaluate(prices)
        if not self.value < value < np.inf:
            return value
        self.prices, self.value = prices, value
        self.history.append(value)
        if value > self._next_ray_test:
            self._next_ray_test = 2 * value
            self.look_for_ray()
        if self._on_bound and not self.proves_infeasible:
            self._on_bound(value)
        return value

    def look_for_ray(self) -> None:
        """Try the best prices as a Farkas certificate, a proof that no plan exists.

        If they give the problem without costs a bound above 0, their multiples give it any bound at all.
        """
        if self._is_plainly_no_ray():
            return
        relaxation, costless = self.relaxation, self._costless
        if not costless.proves_infeasible:
            prices = relaxation.prices(self.prices)
            stock = prices.item if prices.late is None else prices.item + prices.late
            ray = costless.allowed(costless.relaxation.price_vector(prices._replace(item=stock)))
            costless.proves_infeasible = costless.is_clearly_positive(ray)
        self.proves_infeasible |= costless.proves_infeasible

    def is_clearly_positive(self, prices: Vector) -> bool:
        """The bound stays above 0 even if every row is broken by the checker's tolerance, and by rounding."""
        return bool(self.evaluate(prices) > prices @ (2 * TOLERANCE + _NEGLIGIBLE * self.scales.row) + NOISE)

    def round_prices(self, loss: float, opening: Vector) -> None:
        """Take the opening prices, or else the fewest digits, that cost the bound no more than `loss`."""
        ordinary = max(abs(self.value), NOISE) / len(self.made) / self.scales.row
        leading = np.clip(-np.floor(np.log10(ordinary)), -_MOST_PLACES, _MOST_PLACES)
        for digits in (None, *self.relaxation.params.price_digits):
            if digits is None:
                prices = self.allowed(opening)
            else:
                unit = 10.0 ** (leading + digits)
                prices = self.allowed(np.rint(self.prices * unit) / unit)
            value = self.evaluate(prices)
            if value >= max(self.value - loss, self.history[0]):
                self.fall_back(prices, value)
                return

    def fall_back(self, prices: Vector, value: float) -> None:
        """Give up the best prices for these, whose bound has this value."""
        self.prices, self.value = prices, value
        self.history = [*(earlier for earlier in self.history if earlier < value), value]

    def rests_on_tolerance(self, uncapacitated: float) -> bool:
        """All that the hours add to the bound comes from missing so few that the checker lets a plan pass."""
        at_stake = TOLERANCE * self.prices[self.relaxation.at.hour_rows].sum()
        added = max(self.value - uncapacitated, _NOTICEABLE * abs(self.value))
        return not self.proves_infeasible and at_stake > added

    def _is_plainly_no_ray(self) -> bool:
        """A quick test: with no lateness or paying surplus, zeroing the costs gives the costless problem."""
        relaxation, linear = self.relaxation, self.relaxation.linear
        if relaxation.has_lateness or relaxation.netting.surplus_may_pay.any():
            return False
        costless = linear._replace(constant=0.0, cost=np.zeros_like(linear.cost))
        ray = np.where(np.isinf(linear.price_cap), self.prices, 0.0)
        return (
            dual_function(
                costless, relaxation.items, ray, self.workspace, self.made.copy(), self.slot.copy()
            )[0]
            <= 0
        )

    @cached_property
    def _costless(self) -> "BestPrices":
        own = self.relaxation
        relaxation = Relaxation(without_costs(own.problem), own.params, own.mean_levels)
        return BestPrices(relaxation, relaxation.opening_prices())
