"""A basis inverse as a product of *etas*: identity matrices with one column changed.

This is the product form of Dantzig and Orchard-Hays (1954). A pivot adds one eta, so dropping the last few
takes their pivots back.
"""

from typing import NamedTuple

import numpy as np

from mlclsp_xl.backends.kernels import inlined, subroutine, unsigned
from mlclsp_xl.model.arrays import Indices, Unsigned, Vector

NEGLIGIBLE = 1e-13  # in a scaled LP


class Sparse(NamedTuple):
    """Compressed columns, or rows."""

    start: Unsigned
    place: Unsigned
    value: Vector


class Etas(NamedTuple):
    entries: Sparse  # of each eta's column, without the pivot
    row: Unsigned  # of the pivot
    reciprocal: Vector  # of the pivot
    length: Indices  # one number: the etas in use


def new_etas(count: int, entries: int) -> Etas:
    room = Sparse(np.zeros(count + 2, np.uint32), np.zeros(entries, np.uint32), np.zeros(entries))
    return Etas(room, np.zeros(count + 1, np.uint32), np.zeros(count + 1), np.zeros(1, np.int64))


@inlined
def span(matrix: Sparse, line: int) -> range:
    return range(unsigned(matrix.start[unsigned(line)]), unsigned(matrix.start[unsigned(line + 1)]))


@inlined
def has_room(etas: Etas, entries: int) -> bool:
    """For one more eta of this size."""
    count = etas.length[0]
    return count + 1 < len(etas.row) and etas.entries.start[count] + entries <= len(etas.entries.value)


@inlined
def begin_eta(etas: Etas, row: int, pivot: float) -> None:
    count = etas.length[0]
    etas.row[count], etas.reciprocal[count] = row, 1 / pivot
    etas.entries.start[count + 1] = etas.entries.start[count]


@inlined
def add_entry(etas: Etas, row: int, value: float) -> None:
    entries, after = etas.entries, unsigned(etas.length[0] + 1)
    end = entries.start[after]
    entries.place[end], entries.value[end] = row, value
    entries.start[after] = end + 1


@inlined
def end_eta(etas: Etas) -> None:
    """An eta that changes nothing is left out."""
    count, start = etas.length[0], etas.entries.start
    if start[count + 1] > start[count] or etas.reciprocal[count] != 1:
        etas.length[0] += 1


@subroutine
def solve_forward(etas: Etas, vector: Vector, first: int) -> None:
    """Multiply a column by the etas from the `first` on, in place."""
    entries = etas.entries
    for eta in range(unsigned(first), unsigned(etas.length[0])):
        row = etas.row[eta]
        if vector[row] != 0:
            step = vector[row] * etas.reciprocal[eta]
            if abs(step) < NEGLIGIBLE:
                vector[row] = 0.0
                continue
            vector[row] = step
            for entry in span(entries, eta):
                vector[entries.place[entry]] -= entries.value[entry] * step


@subroutine
def solve_backward(etas: Etas, vector: Vector) -> None:
    """Multiply a row by the inverse, in place."""
    entries = etas.entries
    for eta in range(etas.length[0] - 1, -1, -1):
        row = etas.row[unsigned(eta)]
        total = vector[row]
        for entry in span(entries, eta):
            total -= entries.value[entry] * vector[entries.place[entry]]
        vector[row] = total * etas.reciprocal[unsigned(eta)]
