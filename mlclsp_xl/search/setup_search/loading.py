"""Lay the MILP out as an LP with switches, and read plans back."""

import math

import numpy as np
from scipy import sparse

from mlclsp_xl.backends.random_numbers import SEEDS
from mlclsp_xl.backends.records import Records, as_record, zero_records
from mlclsp_xl.model import rules
from mlclsp_xl.model.arrays import Indices, Mask, Vector
from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.model.explosion import exploded
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.search.milp.formulation import Milp
from mlclsp_xl.search.setup_search.dual_simplex import FEASIBLE
from mlclsp_xl.search.setup_search.lp import Lp, new_lp
from mlclsp_xl.search.setup_search.switches import Lot, SearchTotals, Setback, Setups, Switch

_SETBACKS_PER_SWITCH = 64
_CODES = 2**40
_PERTURBATION = 1e-7  # of the scaled costs, so that few pivots gain nothing


def flexible_options(problem: ProblemData) -> Mask:
    """Those whose lots an LP can choose. The others' lots, batches and carry-overs stay as they are."""
    return ~rules.can_be_carried(problem) & (problem.lot_multiple[problem.options.item] == 0)


class SwitchedLp:
    """The rows of switches are those of Families, and then the flexible options with a setup of their own.

    All switches begin on, but for those that are fixed. The LP counts money in `cost_unit`.
    """

    def __init__(self, milp: Milp, plan: CheckedPlan, random: np.random.Generator) -> None:
        problem, self._milp, self._carried = milp.problem, milp, plan.carried
        flexible = flexible_options(problem)
        self._own = own = np.flatnonzero(flexible & rules.has_own_setup(problem))
        family_row, member = rules.family_members(problem)
        self._row = np.append(family_row, len(plan.family_setups) + np.arange(len(own)))
        self._member = np.append(member, own)
        switch_columns = np.vstack([milp.shared[milp.setups.family], milp.has_lot[own]])
        is_gated = flexible[:, None] & (milp.lower[milp.lot] == 0) & (milp.upper[milp.lot] > 0)
        is_held = ~is_gated & ((plan.option_lots > 0) | plan.setups)
        must_stay_on = self._any_member(is_held, len(switch_columns)) & self.switches_of(plan)
        is_fixed = must_stay_on | ~self._any_member(is_gated, len(switch_columns))

        lower, upper = self._bounds(plan, is_gated)
        lower[switch_columns] = upper[switch_columns] = must_stay_on | ~is_fixed
        is_variable = lower < upper
        is_variable[milp.lot] = is_variable[switch_columns] = True
        self._columns = np.flatnonzero(is_variable)
        self._constants = np.where(is_variable, 0.0, lower)
        self._unit = _units(milp)[self._columns]
        self.cost_unit = max(plan.cost, FEASIBLE) / problem.demand.size
        self._constant_cost = float(milp.cost @ self._constants)
        self.lp = self._scaled_lp(lower, upper, random)

        place = np.cumsum(is_variable) - 1
        switches = zero_records(Switch, *switch_columns.shape)
        switches["column"], switches["code"] = (
            place[switch_columns],
            random.integers(_CODES, size=switches.shape),
        )
        switches["is_on"], switches["is_fixed"] = lower[switch_columns] > 0, is_fixed
        lots = zero_records(Lot, *problem.option_shape)
        lots["column"] = place[milp.lot]
        lots["smallest"], lots["largest"] = (
            self.lp.now.columns[end][lots["column"]] for end in ("lower", "upper")
        )
        self.setups = self._setups(switches, lots, flexible, random)

    def switches_of(self, plan: CheckedPlan) -> Mask:
        return np.vstack([plan.family_setups, plan.option_lots[self._own] > 0])

    def cost_of(self, objective: float) -> float:
        return self._constant_cost + self.cost_unit * float(objective)

    def plan_of(self, scaled: Vector) -> Plan:
        values, scaled = self._constants.copy(), scaled[: len(self._columns)]
        values[self._columns] = np.where(scaled > FEASIBLE, scaled * self._unit, 0.0)
        lots = self._milp.plan_of(values, values[self._milp.lot] > 0).option_lots
        return Plan(lots, self._carried)

    def _any_member(self, by_option: Mask, rows: int) -> Mask:
        by_row = np.zeros((rows, by_option.shape[1]), bool)
        np.logical_or.at(by_row, self._row, by_option[self._member])
        return by_row

    def _bounds(self, plan: CheckedPlan, is_gated: Mask) -> tuple[Vector, Vector]:
        """With every gated lot open, and the other lots' setups and batches as in the plan."""
        milp, problem, values = self._milp, plan.problem, self._milp.values_of(plan)
        lower, upper = milp.lower.copy(), milp.upper.copy()
        has_lot = is_gated | (plan.option_lots > 0)
        smallest = np.where(
            has_lot & np.isnan(problem.firm_lots), problem.lot_range[0][problem.options.item, None], 0
        )
        lower[milp.lot], upper[milp.lot[~has_lot]] = np.maximum(lower[milp.lot], smallest), 0
        upper[milp.lot] = np.maximum(upper[milp.lot], lower[milp.lot])
        for columns in (milp.integer, milp.has_lot, milp.shared):
            lower[columns] = upper[columns] = values[columns]
        return lower, upper

    def _scaled_lp(self, lower: Vector, upper: Vector, random: np.random.Generator) -> Lp:
        milp, columns, unit = self._milp, self._columns, self._unit
        rows = milp.quantity_rows
        whole = sparse.csr_array(milp.matrix)[rows]
        matrix, taken = whole[:, columns] @ sparse.diags_array(unit), whole @ self._constants
        largest = abs(matrix).max(axis=1).toarray().ravel()
        row_unit = np.where(largest > 0, largest, 1.0)
        cost = milp.cost[columns] * unit / self.cost_unit + _PERTURBATION * (1 + random.random(len(columns)))
        return new_lp(
            sparse.csr_array(sparse.diags_array(1 / row_unit) @ matrix),
            cost,
            (lower[columns] / unit, upper[columns] / unit),
            ((milp.row_lower[rows] - taken) / row_unit, (milp.row_upper[rows] - taken) / row_unit),
        )

    def _setups(
        self, switches: Records[Switch], lots: Records[Lot], flexible: Mask, random: np.random.Generator
    ) -> Setups:
        problem, (rows, periods) = self._milp.problem, switches.shape
        row, member = self._row[flexible[self._member]], self._member[flexible[self._member]]
        np.add.at(lots["switches_off"], member, ~switches["is_on"][row])
        totals = zero_records(SearchTotals, 1)
        totals["random"], totals["best_cost"] = random.integers(1, SEEDS), math.inf
        return Setups(
            switches=switches,
            lots=lots,
            first_member=np.append(0, np.cumsum(np.bincount(row, minlength=rows))),
            members=member[np.argsort(row, kind="stable")],
            rivals=_rivals(problem, self._own),
            relatives=_relatives(problem, self._row, problem.options.item[self._member], rows),
            params=as_record(self._milp.params.setups),
            totals=totals,
            move=np.zeros((switches.size, 2), np.int64),
            setbacks=zero_records(Setback, _SETBACKS_PER_SWITCH * switches.size + 1),
            changes_near=np.zeros(periods),
            best=np.zeros(switches.shape, bool),
            best_values=np.zeros(len(self._columns)),
        )


def _units(milp: Milp) -> Vector:
    """A typical value of each column: a period's requirement, or its hours."""
    problem, unit = milp.problem, np.ones(milp.size)
    own = problem.demand.sum(axis=1) + problem.highest_floor + rules.firm_totals(problem).sum(axis=1)
    volume = exploded(problem, own)[:, None] / len(problem.periods)
    for columns in (milp.stock, milp.backlog, milp.dip):
        unit[columns] = volume
    unit[milp.lot] = np.where(milp.integer[milp.lot], 1.0, volume[problem.options.item])
    unit[milp.overtime] = problem.capacity.mean(axis=1, keepdims=True)
    return np.where(unit > 0, unit, 1.0)


def _rivals(problem: ProblemData, own: Indices) -> Mask:
    """Rows of Families without a resource count as sharing one."""
    resources = len(problem.resources) + 1
    by_option = np.zeros((len(problem.options.item), resources))
    by_option[problem.routing.option, problem.routing.resource] = 1
    uses = np.vstack([np.eye(resources)[problem.family_setups.resource], by_option[own]])
    return uses @ uses.T > 0


def _relatives(problem: ProblemData, row: Indices, item: Indices, rows: int) -> Mask:
    related = np.zeros((rows, rows), bool)
    for each in range(rows):
        is_member = np.isin(np.arange(len(problem.items)), item[row == each])
        is_below = (exploded(problem, np.where(is_member, 1.0, 0.0)) > 0) & ~is_member
        related[each, row[is_below[item]]] = True
    return related | related.T
