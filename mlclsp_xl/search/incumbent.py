"""The best plan and bound so far."""

import math
import threading
from collections.abc import Callable

from mlclsp_xl.model.arrays import Matrix
from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.model.problem import Problem
from mlclsp_xl.search.tidy import tidy_plan


class Incumbent:
    """Takes only plans that pass the checker. Threads may share it."""

    def __init__(self, problem: Problem, on_change: Callable[[float, float], None] | None = None) -> None:
        self.problem = problem
        self.plan: CheckedPlan | None = None
        self.cost = math.inf
        self.bound = 0.0  # inf once it is proved that no plan exists
        self.near_miss: CheckedPlan | None = None  # the last plan offered that broke a rule
        self.dust = 0.0  # by how much a solver's tolerances may keep its bound under a rounded plan's cost
        self._on_change = on_change
        self._lock = threading.Lock()

    @property
    def settled(self) -> bool:
        """The gap is within the setting, or no plan exists: nothing is left to search for."""
        if self.plan is None:
            return self.bound == math.inf
        return self.cost - self.bound <= max(self.problem.settings.gap, 1e-9) * self.cost + 1e-9 + self.dust

    @property
    def gap(self) -> float:
        return 1 - self.bound / self.cost if 0 < self.cost < math.inf else 1.0

    def offer_lots(self, lots: Matrix) -> CheckedPlan:
        return self.offer(tidy_plan(self.problem, lots))

    def offer(self, plan: CheckedPlan) -> CheckedPlan:
        with self._lock:
            if not plan.feasible:
                self.near_miss = plan
            elif plan.cost < self.cost * (1 - 1e-9):
                self.plan, self.cost = plan, plan.cost
                self._announce()
        return plan

    def offer_bound(self, bound: float) -> None:
        with self._lock:
            if bound > self.bound:
                self.bound = bound
                self._announce()

    def withdraw_bound_above_cost(self, fallback: float) -> None:
        """A plan may need the checker's tolerance on hours, which the bounds with capacity do not grant."""
        if self.bound > self.cost * (1 + 1e-6) + 1e-6:
            self.bound = fallback

    def fork(self) -> "Incumbent":
        """A copy that other threads' offers do not reach."""
        copy = Incumbent(self.problem, self._on_change)
        with self._lock:
            copy.plan, copy.cost, copy.near_miss = self.plan, self.cost, self.near_miss
            copy.bound, copy.dust = self.bound, self.dust
        return copy

    def merge(self, other: "Incumbent") -> None:
        for plan in (other.plan, other.near_miss):
            if plan is not None:
                self.offer(plan)
        self.offer_bound(other.bound)
        self.dust = max(self.dust, other.dust)

    def _announce(self) -> None:
        if self._on_change:
            self._on_change(self.cost, self.bound)
