"""Echelon stock over net requirements, and its (l, S) inequalities.

An item's net requirement N(t) is a least amount that its lots must have delivered by period t, less its
echelon backlog B(t). Its echelon stock is E(t) = delivered + B(t) - N(t). For periods k to l:

    E(k-1) + sum over u = k..l of [(N(l) - N(u-1)) * setup(u) + B(u)] >= N(l) - N(k-1)

If u is the first period with a delivery, E(k-1) + B(u-1) covers the periods before it and the setup's term
the rest. Nothing is assumed of lot sizes or hours, so the rows hold under every planning rule.
"""

from typing import NamedTuple

import numpy as np

from benchmarks.linear_model import LinearModel
from benchmarks.peer import Textbook
from mlclsp_xl.model.arrays import Indices, Mask, Matrix, Vector
from mlclsp_xl.model.problem import NONE, ProblemData


class Echelon(NamedTuple):
    needs: Matrix  # N
    stock: Indices  # columns of E
    backlog: Indices  # columns of B, or NONE
    arrivals: Indices  # by option and period of arrival: the lot's column, or NONE
    item_of: Indices  # by option
    rows: Indices  # those that only tighten the model, and so may be left out
    row_item: Indices

    def update(self, values: Vector) -> None:
        """Set the echelon stock from the lots, after a solve that left some of its rows out."""
        arriving = np.zeros_like(self.needs)
        np.add.at(arriving, self.item_of, np.where(self.arrivals == NONE, 0.0, values[self.arrivals]))
        backlog = np.where(self.backlog == NONE, 0.0, values[self.backlog])
        values[self.stock] = np.maximum(arriving.cumsum(axis=1) + backlog - self.needs, 0)


def net_requirements(problem: ProblemData) -> Matrix:
    """Cumulative, by period of arrival, after stock and receipts."""
    needs = (problem.demand - problem.receipts).cumsum(axis=1) - problem.opening_stock[:, None]
    needs += problem.stock_floor * ~problem.may_be_late[:, None]
    may_wait = with_components(problem, problem.may_be_late)
    has_firm_lots = problem.by_item(np.nan_to_num(problem.firm_lots)).any(axis=1)
    arrival = _arrival_periods(problem)
    for item in problem.parents_first:
        need = np.maximum(needs[item], 0)
        if not may_wait[item]:  # backlog could stand in for what these steps ask of the lots
            need = np.maximum.accumulate(need)
            if not has_firm_lots[item]:  # which need not keep the lot rules
                need = _on_lot_rules(need, problem.min_lot[item], problem.lot_multiple[item])
        needs[item], parts = need, problem.bom.parent == item
        needs[problem.bom.component[parts]] += problem.bom.quantity[parts, None] * need[arrival[item]]
    return needs


def _on_lot_rules(need: Vector, min_lot: float, multiple: float) -> Vector:
    need = np.where(need > 1e-6, np.maximum(need, min_lot), 0.0)
    return np.ceil(need / multiple - 1e-6).clip(0) * multiple if multiple else need


def _arrival_periods(problem: ProblemData) -> Indices:
    """By item and period: what has arrived by the period returned was started by this one."""
    periods = problem.shape[1]
    return np.minimum(np.arange(periods) + problem.lead_time[:, None], periods - 1)


def with_components(problem: ProblemData, items: Mask) -> Mask:
    reached = items.copy()
    for _ in range(problem.level.max()):
        reached[problem.bom.component[reached[problem.bom.parent]]] = True
    return reached


def add_echelon_rows(textbook: Textbook, problem: ProblemData, shortage: Indices, span: int) -> Echelon:
    """Inequalities over up to `span` periods. `shortage` has columns of artificial backlog, or NONE."""
    model, item_of, periods = textbook.model, problem.options.item, problem.shape[1]
    needs, backlog = net_requirements(problem), _add_echelon_backlog(textbook, problem, shortage)
    start = np.arange(periods) - problem.lead_time[item_of, None]
    arrivals, setups = (
        np.where(start >= 0, np.take_along_axis(columns, start.clip(0), axis=1), NONE)
        for columns in (textbook.lots, textbook.setups.runs)
    )
    before = np.pad(needs, ((0, 0), (1, 0)))
    stock, due = model.columns(problem.shape), np.diff(before, axis=1)
    balance = model.rows(problem.shape, due, due)
    model.add(balance, stock, -1)
    model.add(balance[:, 1:], stock[:, :-1])
    _add(model, balance[item_of], arrivals)
    _add(model, balance, backlog)
    _add(model, balance[:, 1:], backlog[:, :-1], -1)

    blocks = [balance]
    for length in range(1, min(span, periods) + 1):
        count, last = periods - length + 1, before[:, length:]
        asked = last - before[:, :count]
        # With nothing due in its last period, a row follows from the one that is a period shorter.
        useful = (asked > 1e-6) & (due[:, length - 1 :] > 1e-6)
        rows = np.full(asked.shape, NONE)
        rows[useful] = model.rows(asked[useful].shape, lower=asked[useful])
        _add(model, rows[:, 1:], stock[:, : count - 1])
        for offset in range(length):
            within = slice(offset, offset + count)
            _add(model, rows[item_of], setups[:, within], (last - before[:, within]).clip(0)[item_of])
            _add(model, rows, backlog[:, within])
        blocks.append(rows)
    rows = np.hstack(blocks)
    return Echelon(needs, stock, backlog, arrivals, item_of, rows[rows != NONE], np.nonzero(rows != NONE)[0])


def _add_echelon_backlog(textbook: Textbook, problem: ProblemData, shortage: Indices) -> Indices:
    """An item's own backlog, plus what its parents' backlogs have not yet taken of it."""
    model, (parent, component, quantity) = textbook.model, problem.bom
    may_wait = with_components(problem, problem.may_be_late | (shortage != NONE).any(axis=1))
    backlog, sums = np.full((2, *problem.shape), NONE)
    shape = backlog[may_wait].shape
    backlog[may_wait], sums[may_wait] = model.columns(shape), model.rows(shape, 0, 0)
    _add(model, sums, backlog, -1)
    _add(model, sums, shortage)
    _add(model, sums[problem.may_be_late], textbook.backlog)
    on_arrival = np.take_along_axis(backlog, _arrival_periods(problem), axis=1)
    _add(model, sums[component], on_arrival[parent], quantity[:, None])
    return backlog


def _add(model: LinearModel, rows: Indices, columns: Indices, values: Matrix | float = 1) -> None:
    """As `LinearModel.add`, where both the row and the column exist."""
    exists = (rows != NONE) & (columns != NONE)
    model.add(rows[exists], columns[exists], np.broadcast_to(values, exists.shape)[exists])
