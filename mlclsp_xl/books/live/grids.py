"""Reading a rectangle of a live sheet as a Grid, in bulk."""

from collections.abc import Iterator

import xlwings as xw

from mlclsp_xl.books.live.areas import area_of, merged_areas
from mlclsp_xl.books.live.formats import apply_formats
from mlclsp_xl.books.live.native import native
from mlclsp_xl.model.notes import Cell
from mlclsp_xl.tables.cells.values import is_blank, says_total
from mlclsp_xl.tables.grid import Area, Grid
from mlclsp_xl.tables.limits import MAX_CELLS


def read_grid(cells: xw.Range) -> Grid:
    """Only reads, so a worksheet formula may call it. Whole columns are cut to the part in use."""
    sheet, asked = native().sheet_of(cells), area_of(cells)
    title, used = sheet.name, area_of(sheet.used_range)
    area = asked._replace(bottom=min(asked.bottom, used.bottom), right=min(asked.right, used.right))
    if area.top > area.bottom or area.left > area.right:
        return Grid(title, top=asked.top, left=asked.left)
    if (area.bottom - area.top + 1) * (area.right - area.left + 1) > MAX_CELLS:
        advice = "Delete the unused rows and columns before it, or give the table a named range that fits it."
        reason = f"the sheet is in use as far as here, which makes over {MAX_CELLS:,} cells. {advice}"
        return Grid.refused(title, reason, Cell(title, area.bottom, area.right))
    rows = native().read(sheet.range(area.fixed_address))
    return Grid(
        title,
        rows,
        area.top,
        area.left,
        merged=tuple(merged_areas(sheet, area)),
        marks_percent=apply_formats(sheet, area, rows),
        date1904=native().uses_1904_dates(sheet.book),
    )


def filled_neighbours(sheet: xw.Sheet, area: Area) -> Iterator[Cell]:
    """The filled cells just below and beside an area. A row of totals is no stray row."""
    title, used = sheet.name, area_of(sheet.used_range)
    area = area._replace(bottom=min(area.bottom, used.bottom), right=min(area.right, used.right))
    below = area._replace(top=area.bottom + 1, bottom=area.bottom + 1)
    sides = [area._replace(left=column, right=column) for column in (area.right + 1, area.left - 1)]
    for strip in below, *sides:
        if strip.top <= strip.bottom <= used.bottom and 1 <= strip.left <= strip.right <= used.right:
            rows = native().read(sheet.range(strip.fixed_address))
            if strip is below and any(map(says_total, rows[0])):
                continue
            for row, values in enumerate(rows, strip.top):
                filled = (column for column, value in enumerate(values, strip.left) if not is_blank(value))
                yield from (Cell(title, row, column) for column in filled)
