"""The LU factors of a basis, as etas.

A lot-sizing basis is nearly triangular. Columns and rows with a single entry are peeled off first, with no
arithmetic (Orchard-Hays, 1968). What remains is eliminated column by column, the shortest first.
"""

from mlclsp_xl.backends.kernels import inlined, subroutine
from mlclsp_xl.search.setup_search.etas import (
    NEGLIGIBLE,
    Etas,
    add_entry,
    begin_eta,
    end_eta,
    has_room,
    solve_forward,
    span,
)
from mlclsp_xl.search.setup_search.lp import Lp

_DONE = -1  # as the count of a row or column that has its pivot, or is not in the basis
_LEAST_PIVOT = 1e-9
_PIVOT_THRESHOLD = 0.1  # of a column's largest entry


@subroutine
def factorise(lp: Lp) -> bool:
    """Replace the etas, and give each basic column the row of its pivot. False if the basis is singular."""
    scratch, basic, matrix = lp.scratch, lp.now.basic, lp.by_column
    upper = scratch.upper_etas
    lp.etas.length[0] = upper.length[0] = 0
    for column in range(len(lp.cost)):
        scratch.column_count[column] = _DONE
    for row in range(len(basic)):
        scratch.row_count[row] = 0
    for column in basic:
        scratch.column_count[column] = len(span(matrix, column))
        for entry in span(matrix, column):
            scratch.row_count[matrix.place[entry]] += 1
    if not (_peel_columns(lp) and _peel_rows(lp) and _eliminate(lp)):
        return False
    for eta in range(upper.length[0] - 1, -1, -1):
        if not has_room(lp.etas, len(basic)):
            return False
        begin_eta(lp.etas, upper.row[eta], 1 / upper.reciprocal[eta])
        for entry in span(upper.entries, eta):
            add_entry(lp.etas, upper.entries.place[entry], upper.entries.value[entry])
        end_eta(lp.etas)
    for column in range(len(lp.cost)):
        if lp.now.columns[column].row >= 0:
            basic[lp.now.columns[column].row] = column
    return True


@inlined
def _peel_columns(lp: Lp) -> bool:
    """Those with one entry in the rows that are left."""
    scratch, count = lp.scratch, 0
    for column in lp.now.basic:
        if scratch.column_count[column] == 1:
            scratch.listed[count] = column
            count += 1
    while count > 0:
        count -= 1
        column, row = scratch.listed[count], _DONE
        for entry in span(lp.by_column, column):
            if scratch.row_count[lp.by_column.place[entry]] != _DONE:
                row = lp.by_column.place[entry]
        if row == _DONE or not _take_whole(lp, scratch.upper_etas, column, row):
            return False
        for entry in span(lp.by_row, row):
            other = lp.by_row.place[entry]
            if scratch.column_count[other] != _DONE:
                scratch.column_count[other] -= 1
                if scratch.column_count[other] == 1:
                    scratch.listed[count] = other
                    count += 1
    return True


@inlined
def _peel_rows(lp: Lp) -> bool:
    """Those with one entry in the columns that are left."""
    scratch, count = lp.scratch, 0
    for row in range(len(lp.now.basic)):
        if scratch.row_count[row] == 1:
            scratch.rows[count] = row
            count += 1
    while count > 0:
        count -= 1
        row, column = scratch.rows[count], _DONE
        for entry in span(lp.by_row, row):
            if scratch.column_count[lp.by_row.place[entry]] != _DONE:
                column = lp.by_row.place[entry]
        if column == _DONE or not _take_whole(lp, lp.etas, column, row):
            return False
        for entry in span(lp.by_column, column):
            other = lp.by_column.place[entry]
            if scratch.row_count[other] != _DONE:
                scratch.row_count[other] -= 1
                if scratch.row_count[other] == 1:
                    scratch.rows[count] = other
                    count += 1
    return True


@inlined
def _take_whole(lp: Lp, etas: Etas, column: int, row: int) -> bool:
    """The column becomes an eta as it is."""
    matrix = lp.by_column
    if not has_room(etas, len(lp.now.basic)):
        return False
    for entry in span(matrix, column):
        if matrix.place[entry] == row:
            begin_eta(etas, row, matrix.value[entry])
    for entry in span(matrix, column):
        if matrix.place[entry] != row:
            add_entry(etas, matrix.place[entry], matrix.value[entry])
    end_eta(etas)
    _mark_done(lp, column, row)
    return True


@inlined
def _eliminate(lp: Lp) -> bool:
    """Left-looking Gaussian elimination."""
    scratch, first_eta, remaining, longest = lp.scratch, lp.etas.length[0], 0, 0
    for row in range(len(lp.now.basic)):
        longest = max(longest, scratch.column_count[lp.now.basic[row]])
        if scratch.row_count[row] != _DONE:
            scratch.rows[remaining] = row
            remaining += 1
    lp.now.totals[0].work += remaining * remaining
    for length in range(longest + 1):
        for column in lp.now.basic:
            if scratch.column_count[column] == length and not _eliminate_column(
                lp, column, first_eta, remaining
            ):
                return False
    return True


@inlined
def _eliminate_column(lp: Lp, column: int, first_eta: int, remaining: int) -> bool:
    """Of the entries that are large enough, the one in the shortest row becomes the pivot."""
    scratch, matrix, lower = lp.scratch, lp.by_column, lp.etas
    vector, upper, counts = scratch.entering, scratch.upper_etas, scratch.row_count
    for entry in span(matrix, column):
        vector[matrix.place[entry]] = matrix.value[entry]
    solve_forward(lower, vector, first_eta)
    nonzeros, largest, pivot_row = 0, 0.0, _DONE
    for place in range(remaining):
        row = scratch.rows[place]
        if vector[row] != 0:
            scratch.listed[nonzeros] = row
            nonzeros += 1
            if counts[row] != _DONE:
                largest = max(largest, abs(vector[row]))
    for place in range(nonzeros):
        row = scratch.listed[place]
        is_candidate = counts[row] != _DONE and abs(vector[row]) >= _PIVOT_THRESHOLD * largest
        if is_candidate and (pivot_row == _DONE or counts[row] < counts[pivot_row]):
            pivot_row = row
    if largest < _LEAST_PIVOT or not (has_room(lower, len(vector)) and has_room(upper, len(vector))):
        for row in range(len(vector)):
            vector[row] = 0.0
        return False
    pivot, vector[pivot_row] = vector[pivot_row], 0.0
    begin_eta(lower, pivot_row, 1.0)
    begin_eta(upper, pivot_row, pivot)
    for place in range(nonzeros):
        row = scratch.listed[place]
        if abs(vector[row]) > NEGLIGIBLE:
            if counts[row] == _DONE:
                add_entry(upper, row, vector[row])
            else:
                add_entry(lower, row, vector[row] / pivot)
                counts[row] += 1
        vector[row] = 0.0
    for entry in span(matrix, column):  # what is left lies in the rows that were peeled off
        row = matrix.place[entry]
        if vector[row] != 0:
            add_entry(upper, row, vector[row])
            vector[row] = 0.0
    end_eta(lower)
    end_eta(upper)
    _mark_done(lp, column, pivot_row)
    return True


@inlined
def _mark_done(lp: Lp, column: int, row: int) -> None:
    lp.scratch.column_count[column] = lp.scratch.row_count[row] = _DONE
    lp.now.columns[column].row = row
