"""The textbook model made tight by echelon rows, and elastic so that no fixing leads to a dead end."""

import math
import time
from typing import NamedTuple

import highspy
import numpy as np

from benchmarks.expert.echelon import add_echelon_rows, net_requirements
from benchmarks.linear_model import Program
from benchmarks.peer import textbook_model
from mlclsp_xl.model.arrays import Mask, Vector
from mlclsp_xl.model.problem import NONE, ProblemData

GAP = 1e-4  # HiGHS' default, at which the textbook peer stops too
_DEAR = 100  # an artificial period of hours or of supply, in multiples of a period's real costs
# On many small MILPs these cost more time than they save.
_LEAN_SEARCH = {
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
}


class Solution(NamedTuple):
    values: Vector | None  # of all columns
    bound: float  # on the program that was solved; inf where it is infeasible
    finished: bool


class Formulation:
    def __init__(self, problem: ProblemData, threads: int, span: int = 5) -> None:
        """`span` is the number of periods in the longest (l, S) inequality."""
        self.problem, self.threads, self.textbook = problem, threads, textbook_model(problem)
        model, setups, balance = self.textbook.model, self.textbook.setups, self.textbook.balance
        hour_price, unit_price = _artificial_prices(problem)
        self.overtime = model.columns(problem.capacity.shape, hour_price[:, None])
        model.add(self.textbook.hours, self.overtime, -1)
        self.shortage = np.full(problem.shape, NONE)
        # Without these rules, rounding a setup up takes only hours.
        if problem.min_lot.any() or problem.lot_multiple.any() or problem.carry_over.any():
            self.shortage = model.columns(problem.shape, unit_price[:, None])
            model.add(balance, self.shortage)
            model.add(balance[:, 1:], self.shortage[:, :-1], -1)
        self.artificial = np.concatenate([self.overtime.ravel(), self.shortage[self.shortage != NONE]])
        self.echelon = add_echelon_rows(self.textbook, problem, self.shortage, span)
        self.program = model.program()

        # Of each integer column. Carry-overs and families' setups have no item, as they tie several together.
        self.period, self.item = np.full((2, len(self.program.cost)), NONE)
        batches = self.textbook.batches
        for columns in (setups.runs, setups.paid, batches, setups.carried, self.textbook.families):
            self.period[columns[columns != NONE]] = np.nonzero(columns != NONE)[1]
        for columns in (setups.runs, setups.paid, batches):
            self.item[columns[columns != NONE]] = problem.options.item[np.nonzero(columns != NONE)[0]]
        self.is_batch = np.isin(np.arange(len(self.item)), batches)

    def rows(self, tight_items: Mask) -> Mask:
        """The rules' rows, and the echelon rows of these items."""
        rows = np.ones(len(self.program.row_lower), bool)
        rows[self.echelon.rows] = tight_items[self.echelon.row_item]
        return rows

    def cost(self, values: Vector) -> float:
        return float((self.program.cost * values).sum())

    def shortages(self, values: Vector) -> Mask:
        """By item and period: artificial supply is used."""
        return (self.shortage != NONE) & (values[self.shortage] > 1e-7)

    def is_plan(self, values: Vector) -> bool:
        """Nothing artificial is used."""
        return bool(values[self.artificial].max(initial=0) < 1e-7)

    def solve(self, program: Program, free: Mask, values: Vector, tight: Mask, deadline: float) -> Solution:
        """Optimise the `free` columns, starting from `values`, with the echelon rows of the `tight` items."""
        values = values.copy()
        self.echelon.update(values)
        part = program.restricted(free, values, self.rows(tight))
        highs = part.highs(threads=self.threads, mip_rel_gap=GAP, **_LEAN_SEARCH)
        if part.integer.any():
            start = highspy.HighsSolution()
            start.col_value = values[free]
            highs.setSolution(start)
        highs.setOptionValue("time_limit", max(deadline - time.perf_counter(), 0.0))
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == highspy.HighsModelStatus.kInfeasible:
            return Solution(None, math.inf, True)
        finished = status == highspy.HighsModelStatus.kOptimal
        lp_bound = info.objective_function_value if finished else -math.inf
        bound = info.mip_dual_bound if part.integer.any() else lp_bound
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return Solution(None, bound, False)
        values[free] = highs.getSolution().col_value
        values[program.integer] = values[program.integer].round()
        return Solution(values, bound, finished)


def _artificial_prices(problem: ProblemData) -> tuple[Vector, Vector]:
    """For an hour of each resource, and for a unit of each item that is missing for a period."""
    periods = problem.shape[1]
    rate = np.maximum(net_requirements(problem).max(axis=1) / periods, 1)
    waiting = np.where(problem.may_be_late, problem.late_cost, 0)
    setups = problem.setup_cost.sum() + problem.family_setups.setup_cost.sum()
    period_cost = _DEAR * (1 + setups + ((problem.holding_cost + waiting) * rate).sum())
    hours = np.maximum(problem.capacity.mean(axis=1), 1)
    return period_cost / hours + 10 * problem.overtime_cost, period_cost / rate
