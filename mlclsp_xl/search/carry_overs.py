"""The carry-overs that suit given lots best: the rows of `SetupRows` with Y fixed, as a small MILP.

It first minimises the hours beyond what is allowed, and then the cost of setups and overtime.
"""

from typing import Any

import numpy as np
from scipy import sparse

from mlclsp_xl.backends.highs import new_highs, succeeded
from mlclsp_xl.model import rules
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.setup_rows import Entries, SetupRows
from mlclsp_xl.search.rounding import without_useless_carry_overs

_OVERLOAD_COST = 1e4  # of the shortest setup's hours, as a multiple of the dearest setup or hour of overtime
_SAME_COST = 1e-7  # of the dearest, for each setup: of equally cheap choices, that with fewest setups wins
_OPTIONS = {"mip_rel_gap": 0.0, "mip_max_nodes": 1000}  # a count of nodes gives the same plan every time


def with_best_carry_overs(problem: ProblemData, plan: Plan, budget: Budget | None = None) -> Plan:
    """A plan that has its carry-overs stays as it is. So does one for which the `budget` is too short."""
    if plan.carried is not None or not rules.can_be_carried(problem).any():
        return plan
    setups, lots, periods = SetupRows(problem), np.asarray(plan.option_lots), len(problem.periods)
    rows, slots = len(setups.slack), problem.capacity.size
    free = rules.less_hours(problem, problem.capacity, rules.lot_hours(problem, lots)).ravel()
    needed = -setups.slack - _matrix(setups.of_lots, rows, lots.size) @ (lots > 0).ravel()
    one_each = sparse.identity(slots)
    matrix = sparse.csc_array(
        sparse.bmat(
            [
                [_matrix(setups.own, rows, setups.size), None, None],
                [-_matrix(setups.hours, slots, setups.size), one_each, one_each],
            ]
        )
    )
    shortest = setups.hours.value.min(initial=1.0)
    dearest = max(setups.cost.max(), problem.overtime_cost.max() * shortest) or 1.0
    overload_cost = np.full(slots, _OVERLOAD_COST * dearest / shortest)
    cost = np.concatenate([setups.cost, problem.overtime_cost.repeat(periods), overload_cost])
    cost[setups.set_up] += _SAME_COST * dearest
    upper = np.concatenate([setups.upper, problem.overtime_limit.repeat(periods), np.full(slots, np.inf)])
    upper[setups.carried] *= _worth_carrying(problem, lots)[setups.carriable]
    integer = np.zeros(len(cost), np.int32)
    integer[setups.decisions] = 1

    highs: Any = new_highs(_OPTIONS)
    if budget is not None:
        highs.cbMipInterrupt += lambda event: event.interrupt(budget.expired)
    status = highs.passModel(
        *(len(cost), rows + slots, matrix.nnz, 1, 1, 0.0, cost, np.zeros(len(cost)), upper),
        *(np.concatenate([needed, -free]), np.full(rows + slots, np.inf)),
        *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data, integer),
    )
    if not (succeeded(status, "take the carry-overs") and succeeded(highs.run(), "choose the carry-overs")):
        return plan
    solution = highs.getSolution()
    if not solution.value_valid:
        return plan
    return without_useless_carry_overs(lots, setups.carried_in(np.array(solution.col_value)))


def _matrix(entries: Entries, rows: int, columns: int) -> Any:
    return sparse.csr_array((entries.value, (entries.row, entries.column)), (rows, columns))


def _worth_carrying(problem: ProblemData, lots: np.ndarray) -> np.ndarray:
    """Into a lot, or through a period in which the option's carry-over resources have no lot at all."""
    routing = problem.routing
    kept = problem.carry_over[routing.resource]
    is_busy, is_barred = np.zeros(problem.capacity.shape, bool), np.zeros(lots.shape, bool)
    np.logical_or.at(is_busy, routing.resource, lots[routing.option] > 0)
    np.logical_or.at(is_barred, routing.option[kept], is_busy[routing.resource[kept]])
    return (lots > 0) | ~is_barred
