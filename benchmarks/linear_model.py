"""A sparse LP or MILP, built a block of columns or rows at a time and handed to HiGHS."""

import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple, TypeVar

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from mlclsp_xl.model.arrays import Indices, Mask, Vector
from mlclsp_xl.model.problem import ProblemData

_Answer = TypeVar("_Answer")


class Program(NamedTuple):
    """A finished model as arrays."""

    cost: Vector
    lower: Vector
    upper: Vector
    integer: Mask
    matrix: csc_array
    row_lower: Vector
    row_upper: Vector
    offset: float = 0.0

    def restricted(self, free: Mask, values: Vector, rows: Mask) -> "Program":
        """The program in the `free` columns and those `rows`, with every other column at its value."""
        fixed, matrix = np.where(free, 0.0, values), self.matrix[:, free]
        rows = rows & (np.bincount(matrix.indices, minlength=len(rows)) > 0)
        taken = (self.matrix @ fixed)[rows]
        return Program(
            self.cost[free],
            self.lower[free],
            self.upper[free],
            self.integer[free],
            csc_array(matrix[rows]),
            self.row_lower[rows] - taken,
            self.row_upper[rows] - taken,
            self.offset + float((self.cost * fixed).sum()),
        )

    def highs(self, **options: Any) -> highspy.Highs:
        model = highspy.HighsLp()
        model.col_cost_, model.col_lower_, model.col_upper_ = self.cost, self.lower, self.upper
        model.row_lower_, model.row_upper_, model.offset_ = self.row_lower, self.row_upper, self.offset
        model.num_row_, model.num_col_ = self.matrix.shape
        if self.integer.any():
            kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
            model.integrality_ = [kinds[flag] for flag in self.integer.tolist()]
        model.a_matrix_.start_, model.a_matrix_.index_ = self.matrix.indptr, self.matrix.indices
        model.a_matrix_.value_ = self.matrix.data
        highs = highspy.Highs()
        highs.silent()
        for name, setting in options.items():
            if highs.setOptionValue(name, setting) == highspy.HighsStatus.kError:
                raise ValueError(f"this build of HiGHS refuses {name} = {setting}")
        highs.passModel(model)
        return highs


class LinearModel:
    def __init__(self) -> None:
        self._columns: list[np.ndarray] = []  # cost, lower, upper, integer
        self._rows: list[np.ndarray] = []  # lower, upper
        self._entries: list[np.ndarray] = []  # row, column, value

    def columns(
        self,
        shape: tuple[int, ...],
        cost: ArrayLike = 0,
        lower: ArrayLike = 0,
        upper: ArrayLike = np.inf,
        integer: bool = False,
    ) -> Indices:
        return _append(self._columns, shape, cost, lower, upper, integer)

    def rows(self, shape: tuple[int, ...], lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Indices:
        return _append(self._rows, shape, lower, upper)

    def add(self, rows: Indices, columns: Indices, values: ArrayLike = 1) -> None:
        """Add coefficients. The three arguments broadcast against each other."""
        self._entries.append(np.reshape(np.broadcast_arrays(rows, columns, values), (3, -1)))

    def program(self) -> Program:
        cost, lower, upper, integer = np.hstack(self._columns)
        row_lower, row_upper = np.hstack(self._rows)
        row, column, value = np.hstack(self._entries)
        matrix = csc_array((value, (row.astype(int), column.astype(int))), shape=(len(row_lower), len(cost)))
        matrix.eliminate_zeros()
        return Program(cost, lower, upper, integer > 0, matrix, row_lower, row_upper)

    def highs(self, **options: Any) -> highspy.Highs:
        return self.program().highs(**options)


def _append(blocks: list[np.ndarray], shape: tuple[int, ...], *attributes: ArrayLike) -> Indices:
    first = sum(block.shape[1] for block in blocks)
    blocks.append(np.array([np.broadcast_to(values, shape).ravel() for values in attributes], dtype=float))
    return first + np.arange(blocks[-1].shape[1]).reshape(shape)


def add_stock_balance(
    model: LinearModel, problem: ProblemData, lots: Indices, floor: ArrayLike = 0
) -> tuple[Indices, Indices]:
    """Stock columns at their holding cost, and the rows that make them follow from the lots."""
    stock = model.columns(problem.shape, cost=problem.holding_cost[:, None], lower=floor)
    net_demand = problem.demand - problem.receipts
    net_demand[:, 0] -= problem.opening_stock
    balance = model.rows(problem.shape, net_demand, net_demand)
    model.add(balance, stock, -1)
    model.add(balance[:, 1:], stock[:, :-1])
    model.add(balance[problem.bom.component], lots[problem.bom.parent], -problem.bom.quantity[:, None])
    item, start = np.nonzero(np.arange(problem.shape[1]) + problem.lead_time[:, None] < problem.shape[1])
    model.add(balance[item, start + problem.lead_time[item]], lots[item, start])
    return stock, balance


def add_capacity(model: LinearModel, problem: ProblemData, lots: Indices, routing_setups: Indices) -> Indices:
    """`lots` are by option, and `routing_setups` by row of the routing. Returns the rows of hours."""
    shape, routing = problem.capacity.shape, problem.routing
    hours = model.rows(shape, upper=problem.capacity)
    overtime = model.columns(shape, problem.overtime_cost[:, None], upper=problem.overtime_limit[:, None])
    model.add(hours, overtime, -1)
    model.add(hours[routing.resource], routing_setups, routing.setup_time[:, None])
    model.add(hours[routing.resource], lots[routing.option], routing.unit_time[:, None])
    return hours


def in_own_process(job: Callable[..., _Answer], *arguments: Any) -> _Answer:
    """HiGHS fixes its thread count once per process, so a peer on two threads cannot share ours."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(job, *arguments).result()
