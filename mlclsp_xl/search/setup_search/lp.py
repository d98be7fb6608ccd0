"""The records of the linear program: minimise cost × x, where matrix × x = 0 and lower ≤ x ≤ upper.

Each row has a slack column, whose bounds are the row's. A column outside the basis sits at a bound.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from mlclsp_xl.backends.records import Records, zero_records
from mlclsp_xl.model.arrays import Indices, Unsigned, Vector
from mlclsp_xl.search.setup_search.etas import Etas, Sparse, new_etas

NONBASIC = -1
# Room for the etas, for each row: those of the factors and of the pivots since, and their entries.
_ETAS_PER_ROW, _ENTRIES_PER_ROW, _LEAST_ROWS = 3, 250, 200


class LpColumn:
    value: float
    lower: float
    upper: float
    reduced_cost: float
    weight: float  # the squared length of its row of the inverse, while it is basic
    row: int  # in the basis, or NONBASIC


class LpTotals:
    objective: float  # of the basic solution, and so a lower bound on the optimum
    eta_count: int
    factor_entries: int  # that the etas had when the basis was last factorised
    work: int


class Basis(NamedTuple):
    """All that a trial changes."""

    columns: Records[LpColumn]
    basic: Unsigned  # each row's column
    totals: Records[LpTotals]  # one record


class Scratch(NamedTuple):
    # By row. The first three are 0 between uses.
    inverse_row: Vector
    entering: Vector
    pending: Vector  # what changed bounds have added to the rows, and the basic columns have yet to take up
    urgency: Vector  # of making the row's column leave
    row_count: Indices
    rows: Indices
    # By column. The first is 0 between uses.
    pivot_row: Vector
    column_count: Indices
    listed: Unsigned
    upper_etas: Etas


class Lp(NamedTuple):
    by_column: Sparse
    by_row: Sparse
    cost: Vector
    now: Basis
    kept: Basis
    etas: Etas
    scratch: Scratch


def new_lp(
    matrix: sparse.csr_array, cost: Vector, bounds: tuple[Vector, Vector], row_bounds: tuple[Vector, Vector]
) -> Lp:
    """With the slacks as its basis. A column with a negative cost needs an upper bound."""
    rows, structural = matrix.shape
    whole, size = sparse.hstack([matrix, sparse.eye_array(rows)]), structural + rows
    now, kept = (
        Basis(
            zero_records(LpColumn, size),
            np.arange(structural, size, dtype=np.uint32),
            zero_records(LpTotals, 1),
        )
        for _ in range(2)
    )
    columns = now.columns
    columns["lower"], columns["upper"] = (
        np.append(bounds[0], -row_bounds[1]),
        np.append(bounds[1], -row_bounds[0]),
    )
    columns["value"][:structural] = np.where(cost < 0, bounds[1], bounds[0])
    columns["row"], columns["weight"] = np.append(np.full(structural, NONBASIC), np.arange(rows)), 1.0
    room = max(rows, _LEAST_ROWS)
    scratch = Scratch(
        inverse_row=np.zeros(rows),
        entering=np.zeros(rows),
        pending=np.zeros(rows),
        urgency=np.zeros(rows),
        row_count=np.zeros(rows, np.int64),
        rows=np.zeros(rows, np.int64),
        pivot_row=np.zeros(size),
        column_count=np.zeros(size, np.int64),
        listed=np.zeros(size, np.uint32),
        upper_etas=new_etas(room, _ENTRIES_PER_ROW * room),
    )
    etas = new_etas(_ETAS_PER_ROW * room, _ENTRIES_PER_ROW * room)
    by_column, by_row = _compressed(sparse.csc_array(whole)), _compressed(sparse.csr_array(whole))
    return Lp(by_column, by_row, np.append(cost, np.zeros(rows)), now, kept, etas, scratch)


def _compressed(matrix: sparse.csc_array | sparse.csr_array) -> Sparse:
    return Sparse(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data)
