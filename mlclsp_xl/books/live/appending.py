"""Adding rows to one of the planner's own tables, and extending the name or Excel table that covers it."""

import datetime
from collections.abc import Callable, Iterator
from functools import partial

import xlwings as xw

from mlclsp_xl.books.live.areas import area_of, merged_areas
from mlclsp_xl.books.live.cells import LiveCellWriter
from mlclsp_xl.books.live.contents import Contents
from mlclsp_xl.books.live.drawing import reference
from mlclsp_xl.books.live.engine import as_rows
from mlclsp_xl.books.live.native import native
from mlclsp_xl.books.live.places import plain_range
from mlclsp_xl.books.new_rows import NewRows
from mlclsp_xl.books.protocol import WriteError
from mlclsp_xl.model.notes import Cell
from mlclsp_xl.report.cells import DATE_FORMAT
from mlclsp_xl.report.sheet import Value
from mlclsp_xl.tables.grid import Area
from mlclsp_xl.tables.schema import table_called

Step = Callable[[], None]


def append_steps(contents: Contents, rows: NewRows) -> list[Step]:
    """Changes nothing itself, and raises WriteError unless all the steps can be taken."""
    title = rows.header.sheet
    sheet = contents.sheets[title]
    if native().is_filtered(sheet):
        raise WriteError(f'The sheet "{title}" is filtered, so nothing was changed. Clear the filter first.')
    written = [Area(rows.top, column, rows.bottom, column) for column in rows.columns]
    growths = list(_growths(contents, sheet, rows))
    gained = [*rows.new_column, *(area for old, _ in growths for area in rows.gained(old))]
    if obstacle := min((at for area in [*written, *gained] for at in _occupied(sheet, area)), default=None):
        raise rows.no_room(Cell(title, *obstacle))
    writer = LiveCellWriter(sheet.book)
    steps: list[Step] = [partial(grow, old.including(rows.area).fixed_address) for old, grow in growths]
    if rows.new_header:
        column, name = rows.new_header
        steps.append(partial(writer.write, sheet, rows.header.row, column, [[name]]))
    for area in written:
        steps.append(partial(_write_column, sheet, area, list(rows.columns[area.left]), writer))
    return steps


def _growths(
    contents: Contents, sheet: xw.Sheet, rows: NewRows
) -> Iterator[tuple[Area, Callable[[str], None]]]:
    """Each name and Excel table that ends too soon, with the way to give it a new address."""
    title, row, column = rows.header

    def ends_too_soon(area: Area) -> bool:
        return area.holds(row, column) and area.including(rows.area) != area

    for table in sheet.tables:
        area = area_of(table.range)
        if table.show_totals and ends_too_soon(area._replace(bottom=area.bottom - 1)):
            raise rows.total_row_in_the_way(Cell(title, area.bottom, area.left))
        if ends_too_soon(area):
            yield area, partial(_resize, sheet, table)
    for (name, formula, _), handle in contents.names:
        if table_called(name) is rows.table:
            cells = plain_range(contents, formula)
            if cells is None and rows.new_header:  # a formula need not grow sideways
                raise rows.needs_column(rows.header)
            if cells is not None and cells.sheet.name == title and ends_too_soon(area_of(cells)):
                yield area_of(cells), partial(_point, handle, title)


def _resize(sheet: xw.Sheet, table: xw.main.Table, address: str) -> None:
    table.resize(sheet.range(address))


def _point(name: xw.Name, title: str, address: str) -> None:
    name.refers_to = "=" + reference(title, address)


def _occupied(sheet: xw.Sheet, area: Area) -> Iterator[tuple[int, int]]:
    """By formula, because one that shows nothing is still the planner's."""
    for row, formulas in enumerate(as_rows(sheet.range(area.fixed_address).formula), area.top):
        yield from ((row, column) for column, formula in enumerate(formulas, area.left) if formula != "")
    yield from ((merged.top, merged.left) for merged in merged_areas(sheet, area))


def _write_column(sheet: xw.Sheet, area: Area, values: list[Value], writer: LiveCellWriter) -> None:
    cells = sheet.range(area.fixed_address)
    if any(isinstance(value, datetime.date) for value in values):
        writer.format(cells, DATE_FORMAT)
    writer.write(sheet, area.top, area.left, [[value] for value in values])
