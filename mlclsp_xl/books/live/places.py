"""The names, Excel tables and sheets of a live workbook that may hold a table."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import xlwings as xw

from mlclsp_xl.books.live.areas import area_of
from mlclsp_xl.books.live.contents import Contents, tables_on
from mlclsp_xl.books.live.grids import filled_neighbours, read_grid
from mlclsp_xl.books.live.names import LiveName
from mlclsp_xl.books.live.native import native
from mlclsp_xl.books.live.patience import is_busy
from mlclsp_xl.books.ownership import sheet_of
from mlclsp_xl.tables.cells.values import is_blank
from mlclsp_xl.tables.grid import Area, Grid
from mlclsp_xl.tables.limits import SAMPLE_COLUMNS, SAMPLE_ROWS
from mlclsp_xl.tables.locate import EARLIER_RESULTS, Place, Rank
from mlclsp_xl.tables.schema import table_called

_PLAIN_ADDRESS = re.compile(r"(\$[A-Z]+)?(\$\d+)?(:(\$[A-Z]+)?(\$\d+)?)?")


def places(contents: Contents) -> list[Place]:
    named = [
        Place(
            name.defined.name,
            Rank.SHEET_NAME if name.defined.scope else Rank.BOOK_NAME,
            name.defined.formula.removeprefix("=") or f"the name {name.defined.name}",
            partial(read_name, contents, name),
        )
        for name in contents.names
    ]
    tables = [
        Place(
            name,
            Rank.EXCEL_TABLE,
            f"the Excel table {name}",
            partial(_read_table, contents, name),
            partial(_sample_table, contents, name),
            next(title for title, each in contents.sheets.items() if each is sheet),
        )
        for name, sheet in contents.tables.items()
    ]
    sheets = [
        Place(
            title,
            Rank.SHEET,
            f'the sheet "{title}"',
            partial(_read_sheet, sheet),
            partial(Grid, title, passed_over=EARLIER_RESULTS)
            if contents.ownership.holds_results(title)
            else partial(_sample_sheet, title, sheet),
        )
        for title, sheet in contents.sheets.items()
        if not contents.ownership.owns_sheet(title)
    ]
    return [*named, *tables, *sheets]


def _sample_sheet(title: str, sheet: xw.Sheet) -> Grid:
    return _sample(title, sheet, area_of(sheet.used_range), partial(_read_sheet, sheet))


def _sample_table(contents: Contents, name: str) -> Grid:
    sheet = contents.tables[name]
    return _sample(sheet.name, sheet, area_of(sheet.tables(name).range), partial(_read_table, contents, name))


def _sample(title: str, sheet: xw.Sheet, area: Area, read_whole: Callable[[], Grid]) -> Grid:
    """Values alone: formats and merged cells take many more calls, and matter only in a table."""
    bottom, right = (
        min(area.bottom, area.top + SAMPLE_ROWS - 1),
        min(area.right, area.left + SAMPLE_COLUMNS - 1),
    )
    rows = native().read(sheet.range(area._replace(bottom=bottom, right=right).fixed_address))
    is_cut = bottom < area.bottom and not all(map(is_blank, rows[-1]))
    return Grid(title, rows, area.top, area.left, read_whole=read_whole, is_cut=is_cut)


def plain_range(contents: Contents, formula: str) -> xw.Range | None:
    """The cells of a formula that is one fixed address in this workbook."""
    sheet = contents.sheet(sheet_of(formula) or "")
    start, _, address = formula.rpartition("!")
    is_plain = address and _PLAIN_ADDRESS.fullmatch(address) and not re.search(r"!\$", start)
    return sheet.range(address) if sheet and is_plain else None


def read_name(contents: Contents, live_name: LiveName) -> Grid:
    name, formula, _ = live_name.defined
    formula = formula or live_name.handle.refers_to or ""  # fetched beforehand for our own names only
    whole_table = re.fullmatch(r"=([\w.]+)(\[(\[?#\w+]?,?)*])?", formula)
    if whole_table and whole_table[1] in contents.tables:
        return _read_table(contents, whole_table[1])
    cells = plain_range(contents, formula)
    if cells is None and "#REF!" not in formula:
        cells = _calculated_range(live_name)
    if cells is None:
        advice = "Point it at the table again under Formulas, Name Manager."
        return Grid.refused(name, f"The name {name} is {formula}, not one block of this workbook. {advice}")
    return _read_block(contents, cells)


def _calculated_range(name: LiveName) -> xw.Range | None:
    """What Excel makes of a name such as OFFSET(...), if that is one block of this workbook."""
    if re.search(r"\[[^]]+\.\w+][^!]*!", name.defined.formula):
        return None
    try:
        cells = name.handle.refers_to_range
        return None if re.search("[,;]", cells.address) else cells
    except Exception as error:
        if is_busy(error):
            raise
        return None


def _read_table(contents: Contents, name: str) -> Grid:
    table = contents.tables[name].tables(name)
    if table.show_headers:
        return _read_block(contents, table.range)
    grid = _read_block(
        contents, table.data_body_range or table.range
    )  # a Mac's `range` has the row above too
    return replace(grid, rows=[[column.name for column in table.columns], *grid.rows], top=grid.top - 1)


def _read_sheet(sheet: xw.Sheet) -> Grid:
    return _without_total_rows(read_grid(sheet.used_range), sheet)


def _read_block(contents: Contents, cells: xw.Range) -> Grid:
    """With the filled cells just outside it, unless they belong to another table."""
    sheet = native().sheet_of(cells)
    outside = list(filled_neighbours(sheet, area_of(cells)))
    others = list(_input_areas(contents, sheet)) if outside else []
    strays = (cell for cell in outside if not any(area.holds(cell.row, cell.column) for area in others))
    return replace(_without_total_rows(read_grid(cells), sheet), outside=tuple(strays))


def _input_areas(contents: Contents, sheet: xw.Sheet) -> Iterator[Area]:
    yield from (area_of(table.range) for table in tables_on(sheet))
    for (name, formula, _), _ in contents.names:
        if table_called(name) and sheet_of(formula) == sheet.name:
            cells = plain_range(contents, formula)
            yield from [] if cells is None else [area_of(cells)]


def _without_total_rows(grid: Grid, sheet: xw.Sheet) -> Grid:
    """An Excel table's Total Row is no input, whatever its label."""
    rows = list(grid.rows)
    for area in (area_of(table.range) for table in tables_on(sheet) if table.show_totals):
        if 0 <= (last := area.bottom - grid.top) < len(rows):
            cells = enumerate(rows[last], grid.left)
            rows[last] = [None if area.left <= column <= area.right else value for column, value in cells]
    return replace(grid, rows=rows)
