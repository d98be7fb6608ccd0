"""A formula's arguments as grids. Ranges keep their place, so that a fault can name its cell."""

import re
from dataclasses import replace
from typing import Any

import xlwings as xw
from xlwings.conversion import Accessor, Pipeline, ValueAccessor

from mlclsp_xl.books.live.areas import area_of
from mlclsp_xl.books.live.engine import as_rows
from mlclsp_xl.books.live.grids import read_grid
from mlclsp_xl.tables.cells.values import error_code
from mlclsp_xl.tables.grid import Grid, Value
from mlclsp_xl.tables.limits import MAX_ITEM_PERIODS, MAX_ITEMS, MAX_PERIODS


class RangeOrValues(Accessor):
    """xlwings' own converters give either a range or values, and lose the other kind of argument."""

    @classmethod
    def reader(cls, options: Any) -> Pipeline:
        read_values = ValueAccessor.reader({"ndim": 2, "err_to_str": True})

        def read(context: Any) -> None:
            if context.range is None:
                read_values(context)
            else:
                context.value = context.range

        return Pipeline([read])


def grid_of(name: str, given: Any, *, has_header: bool) -> Grid:
    if not isinstance(given, xw.Range):
        return _values_grid(name, as_rows(given))
    if re.search("[,;]", given.address):
        return Grid.refused(name, f"The {name} argument must be one block of cells.")
    cells = _with_table_header(given) if has_header else given
    return _full_size(read_grid(cells), *cells.shape)


def _values_grid(name: str, rows: list[list[Value]]) -> Grid:
    if len(rows) == len(rows[0]) == 1 and (code := error_code(rows[0][0])):
        return Grid.refused(name, f"The {name} argument is {code}. Leave out a table that you do not have.")
    return Grid(name, rows)


def _with_table_header(cells: xw.Range) -> xw.Range:
    """In a formula, an Excel table's bare name stands for its data rows alone."""
    area = area_of(cells)
    for table in cells.sheet.tables:
        top, left, _, right = area_of(table.range)
        if (area.top, area.left, area.right) == (top + 1, left, right) and table.show_headers:
            return cells.sheet.range(area._replace(top=top).fixed_address)
    return cells


def _full_size(grid: Grid, height: int, width: int) -> Grid:
    """Put back the blanks past the sheet's last used cell: in a bare plan or a demand row they are zeros."""
    if grid.notes or height > MAX_ITEMS or width > MAX_PERIODS or height * width > MAX_ITEM_PERIODS:
        return grid
    rows = [*grid.rows, *[()] * (height - len(grid.rows))]
    return replace(grid, rows=[[*row, *[None] * (width - len(row))] for row in rows])
