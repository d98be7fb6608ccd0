"""The linear part of the relaxation, and a builder for it.

    minimise  constant + cost · v   subject to   slack + A v ≥ 0

The last columns are *elastic*: each lies between 0 and a limit, and belongs to no item.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mlclsp_xl.model.arrays import Indices, Matrix, Unsigned, Vector


def summed(index: Indices | Unsigned, amounts: Vector, length: int) -> Vector:
    """For each index, the sum of the amounts that have it."""
    return np.bincount(index, amounts, length).astype(float, copy=False)


class LinearPart(NamedTuple):
    """A is stored by column, in plain arrays, because the kernels cannot take a scipy matrix."""

    constant: float
    cost: Vector
    start: Unsigned  # of each column's entries in the next three
    row: Unsigned
    column: Indices
    value: Vector
    slack: Vector  # of each row at v = 0
    price_cap: Vector  # of each row: what it costs to loosen the row without limit
    elastic_limit: Vector

    def without_unpriced_entries(self) -> "LinearPart":
        """Rows whose price cannot rise above 0 need no entries."""
        priced = self.price_cap[self.row] > 0
        start = np.append(0, np.cumsum(priced))[self.start].astype(np.uint32)
        return self._replace(
            start=start, row=self.row[priced], column=self.column[priced], value=self.value[priced]
        )


class LinearPartBuilder:
    def __init__(self, column_count: int, row_count: int) -> None:
        self.cost = np.zeros(column_count)
        self.slack = np.zeros(row_count)
        self.price_cap = np.full(row_count, np.inf)
        self._elastic_limit = np.zeros(0)
        self._entries: list[tuple[Indices, Indices, Vector]] = []

    def add(self, rows: Indices, columns: Indices, values: ArrayLike) -> None:
        spread = np.broadcast_to(values, rows.shape)
        used = spread != 0
        self._entries.append((rows[used], columns[used], spread[used]))

    def add_elastic(self, row_sets: list[Indices], cost: Matrix, limit: Matrix) -> None:
        """One column for each place where the limit is above 0. It loosens that row of every set."""
        cost, limit, _ = np.broadcast_arrays(cost, limit, row_sets[0])
        used = limit > 0
        columns = self.add_columns(cost[used], limit[used]) + np.arange(used.sum())
        for rows in row_sets:
            self.add(rows[used], columns, 1.0)

    def add_columns(self, cost: Vector, limit: Vector) -> int:
        """Elastic columns whose entries are still to be added. Returns the number of the first."""
        first = len(self.cost)
        self.cost, self._elastic_limit = np.append(self.cost, cost), np.append(self._elastic_limit, limit)
        return first

    def finish(self, constant: float) -> LinearPart:
        rows, columns, values = (np.concatenate(each) for each in zip(*self._entries, strict=True))
        order = np.argsort(columns, kind="stable")
        start = np.append(0, np.cumsum(np.bincount(columns, minlength=len(self.cost))))
        return LinearPart(
            constant,
            self.cost,
            start.astype(np.uint32),
            rows[order].astype(np.uint32),
            columns[order],
            values[order],
            self.slack,
            self.price_cap,
            self._elastic_limit,
        ).without_unpriced_entries()
