"""The LP of a plan's quantities, kept in HiGHS while the families' setups change.

A setup that is not paid is an upper bound of 0 on its members' lots, and a paid one takes its hours from the
capacity. So a change leaves the basis dual feasible, and the dual simplex method needs only some pivots.
"""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from mlclsp_xl.backends.highs import new_highs, require, set_options, succeeded
from mlclsp_xl.model import rules
from mlclsp_xl.model.arrays import Mask, Vector
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import NONE
from mlclsp_xl.model.tolerances import NOISE
from mlclsp_xl.search.milp.formulation import Milp

# Steepest-edge weights would be computed afresh for each basis, and perturbed costs would blur the cutoff.
_OPTIONS = {
    "presolve": "off",
    "simplex_strategy": 1,  # dual
    "simplex_dual_edge_weight_strategy": 1,  # Devex
    "dual_simplex_cost_perturbation_multiplier": 0.0,
}


class FamilyLp:
    """All other whole numbers stay as in the `plan`. Raises HighsError where HiGHS refuses the LP.

    `is_fixed` marks the rows of Families and periods that a lot or setup of the plan holds in place.
    """

    def __init__(self, milp: Milp, plan: CheckedPlan) -> None:
        problem, setups = milp.problem, milp.setups
        self._milp, self._carried, self._families = milp, plan.carried, problem.family_setups
        self._row, self._member = rules.family_members(problem)
        values = milp.values_of(plan)
        is_whole = milp.integer[milp.has_lot] | rules.can_be_carried(problem)[:, None]
        is_held = (is_whole | (milp.lower[milp.lot] > 0) | milp.integer[milp.lot]) & (plan.option_lots > 0)
        self._is_held = is_held
        self.is_fixed = np.zeros(plan.family_setups.shape, bool)
        np.logical_or.at(self.is_fixed, self._row, (is_held | plan.setups & is_whole)[self._member])
        self.is_fixed &= plan.family_setups

        lower, upper = milp.lower.copy(), milp.upper.copy()
        is_new = np.isnan(problem.firm_lots)
        lower[milp.lot[is_held & is_new]] = np.broadcast_to(
            problem.lot_range[0][problem.options.item, None], is_held.shape
        )[is_held & is_new]
        upper[milp.lot[is_whole & ~is_held]] = 0
        lower[milp.integer] = upper[milp.integer] = values[milp.integer]
        self._lot_lower, self._lot_upper = lower[milp.lot], upper[milp.lot]
        is_free = np.ones(milp.size, bool)
        is_free[milp.has_lot] = is_free[milp.shared] = False
        is_free &= (upper > 0) | np.isin(np.arange(milp.size), milp.lot)
        self._columns, rows = np.flatnonzero(is_free), milp.quantity_rows
        values[milp.shared[setups.family]] = values[is_free] = 0
        self._constant = float(milp.cost @ values)
        taken = milp.matrix @ values
        self._hour_rows = np.searchsorted(rows, milp.hour_rows).astype(np.int32)
        self._hours = (milp.row_upper - taken)[milp.hour_rows]
        matrix = sparse.csc_array(sparse.csr_array(milp.matrix)[rows][:, self._columns])
        self._highs: Any = new_highs(_OPTIONS)
        status = self._highs.passModel(
            *(len(self._columns), len(rows), matrix.nnz, 1, 1, 0.0),
            *(milp.cost[self._columns], lower[self._columns], upper[self._columns]),
            *((milp.row_lower - taken)[rows], (milp.row_upper - taken)[rows]),
            *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
            np.zeros(len(self._columns), np.int32),
        )
        require(status, "take the families' LP")
        self._paid = ~plan.family_setups  # so that all is set at the first solve
        self._basis: Any = None
        self._pivots_away = 0  # from that basis

    def solve(self, paid: Mask, cutoff: float, budget: Budget) -> float:
        """The least cost with these setups; or, if that passes the cutoff, a lower bound that does too."""
        highs, work = self._highs, self._milp.params.work
        self._set(paid)
        if self._basis is not None and self._pivots_away > self._milp.params.families.pivots_kept:
            require(highs.setBasis(self._basis), "go back to a basis")
            budget.spend(highs.getNumRow() * work.restart_row)
            self._pivots_away = 0
        fixed = self._constant + float(self._families.setup_cost @ paid.sum(axis=1))
        set_options(highs, {"objective_bound": cutoff - fixed})
        has_run = succeeded(highs.run(), "solve the families' LP")
        pivots = max(highs.getInfo().simplex_iteration_count, 0)
        self._pivots_away += pivots
        budget.spend(work.family_lp + highs.getNumRow() * (work.resolve_row + work.pivot_row * pivots))
        status = highs.getModelStatus()
        if has_run and status == highspy.HighsModelStatus.kOptimal:
            return fixed + highs.getObjectiveValue()
        if has_run and status == highspy.HighsModelStatus.kObjectiveBound:
            return max(fixed + highs.getObjectiveValue(), np.nextafter(cutoff, np.inf))
        return np.inf

    def keep(self) -> Plan:
        """Make the last solve the start of the next ones, and return its plan."""
        self._basis, self._pivots_away = self._highs.getBasis(), 0
        values = np.zeros(self._milp.size)
        values[self._columns] = self._highs.getSolution().col_value
        lots = self._milp.plan_of(values, values[self._milp.lot] > NOISE).option_lots
        return Plan(lots, self._carried)

    def used_by(self, plan: Plan) -> Mask:
        """The setups that the plan's lots need, with those that are fixed."""
        used = self.is_fixed.copy()
        np.logical_or.at(used, self._row, plan.option_lots[self._member] > 0)
        return used & self._paid

    def _set(self, paid: Mask) -> None:
        families, highs = self._families, self._highs
        changed = paid != self._paid
        periods = np.flatnonzero(changed.any(axis=0))
        options = np.unique(self._member[changed.any(axis=1)[self._row]])
        is_barred = np.zeros((len(self._lot_upper), len(periods)), bool)
        np.logical_or.at(is_barred, self._member, ~paid[np.ix_(self._row, periods)])
        cells = np.ix_(options, periods)
        columns = np.searchsorted(self._columns, self._milp.lot[cells].ravel()).astype(np.int32)
        upper: Vector = np.where(
            is_barred[options] & ~self._is_held[cells], 0.0, self._lot_upper[cells]
        ).ravel()
        require(
            highs.changeColsBounds(len(columns), columns, self._lot_lower[cells].ravel(), upper), "set bounds"
        )
        for row, period in np.argwhere(changed & (families.resource != NONE)[:, None]):
            resource = families.resource[row]
            taken = families.setup_time @ (paid[:, period] & (families.resource == resource))
            hours = self._hours[resource, period] - taken
            require(highs.changeRowBounds(self._hour_rows[resource, period], -np.inf, hours), "set hours")
        self._paid = paid.copy()
