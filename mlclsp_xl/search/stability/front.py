"""The Pareto front: the plans that keep every rule, and that no other beats in both change and cost."""

import math
from typing import NamedTuple

from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.model.tolerances import NOISE
from mlclsp_xl.search.stability.measure import ChangeMeasure


class Candidate(NamedTuple):
    change: float
    plan: CheckedPlan


class Front:
    """`share` is the Stability setting. The plans are in order, from the steadiest to the cheapest."""

    def __init__(self, measure: ChangeMeasure, share: float) -> None:
        self._measure, self._share = measure, share
        self.plans: tuple[Candidate, ...] = ()

    @property
    def most_cost(self) -> float:
        return (1 + self._share) * self.plans[-1].plan.cost if self.plans else math.inf

    @property
    def steadiest(self) -> Candidate:
        """Of those that are cheap enough."""
        return next(each for each in self.plans if each.plan.cost <= self.most_cost * (1 + NOISE))

    def add(self, plan: CheckedPlan) -> None:
        if plan.feasible:
            kept: list[Candidate] = []
            candidates = (*self.plans, Candidate(self._measure.of(plan), plan))
            for each in sorted(candidates, key=lambda each: (each.change, each.plan.cost)):
                if not kept or each.plan.cost < kept[-1].plan.cost * (1 - NOISE):
                    kept.append(each)
            self.plans = tuple(kept)

    def to_improve(self, far: float) -> CheckedPlan:
        """The steadiest that is cheap enough, unless one that is a little too dear is `far` steadier."""
        steadiest = self.steadiest
        much_steadier = [each for each in self.plans if far * each.change < steadiest.change]
        return (much_steadier or [steadiest])[-1].plan

    def best_at(self, price: float) -> CheckedPlan:
        return min(self.plans, key=lambda each: each.plan.cost + price * each.change).plan
