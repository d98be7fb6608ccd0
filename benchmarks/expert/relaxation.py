"""The LP relaxation, kept warm between solves, and a dive that makes some of its integers whole."""

import time

import highspy
import numpy as np

from benchmarks.expert.formulation import Formulation
from mlclsp_xl.model.arrays import Indices, Mask, Vector

_WHOLE = 1e-6
_UP_FROM = 0.4  # under a half, as a missing setup is harder to make up for than a spare one
_JUMP = 0.02  # a rounding that adds this share to the LP's cost gets a second look


class Relaxation:
    def __init__(self, formulation: Formulation, tight: Mask, deadline: float) -> None:
        """With the echelon rows of the `tight` items. Nothing is solved after the `deadline`."""
        program, self.tight, self.deadline = formulation.program, tight, deadline
        everything = np.ones_like(program.integer)
        relaxed = program._replace(integer=~everything)
        self._highs = relaxed.restricted(everything, program.lower, formulation.rows(tight)).highs(
            threads=formulation.threads, solver="ipm" if tight.any() else "simplex"
        )
        self.lower, self.upper = program.lower.copy(), program.upper.copy()
        self.values, self.objective = program.lower.copy(), np.inf
        self._seconds = 0.0  # of the latest solves, on average

    def solve(self, deadline: float = np.inf) -> bool:
        """False, and the last solution stays, if it is infeasible or out of time."""
        started = time.perf_counter()
        if (left := min(deadline, self.deadline) - started) <= 0:
            return False
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + left)  # HiGHS' clock runs on
        self._highs.run()
        self._highs.setOptionValue("solver", "simplex")  # which starts from the last basis
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return False
        if np.isfinite(self.objective):
            self._seconds += 0.3 * (time.perf_counter() - started - self._seconds)
        self.values = np.array(self._highs.getSolution().col_value)
        self.objective = self._highs.getInfo().objective_function_value
        return True

    def solve_afresh(self) -> bool:
        """After a change to most bounds, presolve saves far more than the old basis would."""
        self._highs.clearSolver()
        return self.solve()

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        self.lower[columns], self.upper[columns] = lower, upper
        self._highs.changeColsBounds(len(columns), columns, lower, upper)

    def dive(self, columns: Indices, aim: float) -> bool:
        """Round `columns`, the most nearly whole first; more at once as the time `aim` nears."""
        while True:
            share = self.values[columns] % 1
            doubt = np.minimum(share, 1 - share)
            open_ = np.flatnonzero(doubt > _WHOLE)
            if not len(open_):
                return True
            open_ = open_[np.argsort(doubt[open_], kind="stable")]
            rounds = max((aim - time.perf_counter()) / (2 * self._seconds + 1e-3), 1)
            if not self._round(columns[open_[: int(np.ceil(len(open_) / rounds))]], aim):
                return False

    def _round(self, columns: Indices, aim: float) -> bool:
        """To the nearest. If that is dear, half as many; with no time for that, the best of three ways."""
        lower, upper, values, before = self.lower[columns], self.upper[columns], self.values, self.objective
        value = values[columns]

        def cost_of(up: Mask) -> float:
            bounds = np.where(up, np.ceil(value), lower), np.where(up, upper, np.floor(value))
            return self._cost_within(columns, *bounds)

        def first_half() -> bool:
            self.set_bounds(columns, lower, upper)
            self.values, self.objective = values, before
            return self._round(columns[: len(columns) // 2], aim)

        nearest = value % 1 >= _UP_FROM
        costs = [cost_of(nearest)]
        if costs[0] <= before * (1 + _JUMP):
            return True
        if len(columns) > 1 and time.perf_counter() < aim:
            return first_half()
        ways = [nearest, *(way for way in (nearest & False, nearest | True) if (way != nearest).any())]
        costs += map(cost_of, ways[1:])
        best = int(np.argmin(costs))
        if np.isinf(costs[best]):
            return len(columns) > 1 and first_half()
        return best == len(ways) - 1 or bool(np.isfinite(cost_of(ways[best])))

    def _cost_within(self, columns: Indices, lower: Vector, upper: Vector) -> float:
        self.set_bounds(columns, lower, upper)
        return self.objective if self.solve() else np.inf
