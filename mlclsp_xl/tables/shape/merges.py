"""Merged cells: a code speaks for each of its rows, but a number over several may be their total."""

from dataclasses import replace

from mlclsp_xl.tables.cells.values import at, rough_number
from mlclsp_xl.tables.grid import Area, Grid
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.schema import CAPACITY
from mlclsp_xl.tables.shape.layout import Layout


def _merges(grid: Grid) -> list[Area]:
    """The merged areas that start in the grid, as indices into it."""
    shifted = (
        Area(top - grid.top, left - grid.left, min(bottom - grid.top, len(grid.rows) - 1), right - grid.left)
        for top, left, bottom, right in grid.merged
    )
    return [
        area for area in shifted if 0 <= area.top <= area.bottom and 0 <= area.left < len(grid.rows[area.top])
    ]


def filled_down(grid: Grid) -> Grid:
    """A cell merged over several rows speaks for each of them."""
    tall = [area for area in _merges(grid) if area.bottom > area.top]
    if not tall:
        return grid
    rows = list(grid.rows)
    for top, left, bottom, _ in tall:
        for row in range(top + 1, bottom + 1):
            if any(value is not None for value in rows[row]):
                before = rows[row]
                rows[row] = [*(at(before, c) for c in range(left)), grid.rows[top][left], *before[left + 1 :]]
    return replace(grid, rows=rows)


def refuse_shared_numbers(layout: Layout, log: Log) -> None:
    """One number over several periods or orders may be their total, or meant for each."""
    if not layout.grid.merged:
        return
    rows, columns = set(layout.rows), layout.number_columns
    adds_up = "Period" in (column.name for column in layout.table.columns) and layout.table is not CAPACITY
    for top, left, bottom, right in _merges(layout.grid):
        if top in rows and left in columns and rough_number(layout.grid.rows[top][left]):
            wide = any(left < column <= right for column in columns)
            if wide or (adds_up and not rows.isdisjoint(range(top + 1, bottom + 1))):
                text = "this number is merged over several cells: is it their total, or meant for each?"
                log.error(f"{text} Unmerge it and fill each cell.", layout.grid.cell(top, left))
