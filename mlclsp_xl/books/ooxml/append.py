"""Add rows to one of the planner's own tables, and extend the names and Excel tables that cover it."""

import datetime
from collections.abc import Collection, Iterator

from lxml import etree

from mlclsp_xl.books.new_rows import NewRows
from mlclsp_xl.books.ooxml.cells import XmlCellWriter
from mlclsp_xl.books.ooxml.names import plain_range
from mlclsp_xl.books.ooxml.package import Element, new_child
from mlclsp_xl.books.ooxml.references import box
from mlclsp_xl.books.ooxml.stale import forget_saved_values
from mlclsp_xl.books.ooxml.styles import Styles
from mlclsp_xl.books.ooxml.workbook import SheetEntry, Workbook, numbered_cells, quoted_title
from mlclsp_xl.books.ownership import DefinedName
from mlclsp_xl.model.notes import Cell, column_letters
from mlclsp_xl.report.sheet import Value
from mlclsp_xl.tables.cells.words import squash
from mlclsp_xl.tables.grid import Area


def append_rows(workbook: Workbook, sheet: SheetEntry, rows: NewRows) -> None:
    root = workbook.package.edit(sheet.part)
    new = rows.area
    gained = [
        *_extend_tables(workbook, sheet, rows, new),
        *_extend_names(workbook, sheet, rows, new, rows.table.spellings),
    ]
    written = [Area(rows.top, column, rows.bottom, column) for column in rows.columns]
    in_the_way = (
        cells for cells in _occupied(root) if any(map(cells.overlaps, [*gained, *written, *rows.new_column]))
    )
    if obstacle := min(in_the_way, default=None):
        raise rows.no_room(Cell(sheet.title, obstacle.top, obstacle.left))
    _write(workbook, root, rows)
    if (dimension := root.find("{*}dimension")) is not None:
        dimension.set("ref", box(dimension.get("ref")).including(new).address)
    forget_saved_values(
        workbook, {sheet.title: new._replace(top=rows.header.row) if rows.new_header else new}
    )


def _occupied(root: Element) -> Iterator[Area]:
    for row, column, cell in numbered_cells(root):
        if len(cell):
            yield Area(row, column, row, column)
    for merged in root.iterfind("{*}mergeCells/{*}mergeCell"):
        yield box(merged.get("ref"))


def _must_grow(cells: Area, rows: NewRows, new: Area) -> bool:
    _, row, column = rows.header
    start = Area(row, column, row + 1, column)  # an Excel table's header row may be switched off
    return cells.overlaps(start) and cells.including(new) != cells


def _extend_tables(workbook: Workbook, sheet: SheetEntry, rows: NewRows, new: Area) -> Iterator[Area]:
    """Yields the cells that each gains."""
    for part in workbook.package.related(sheet.part, "table"):
        table = workbook.package.edit(part)
        old = box(table.get("ref"))
        if not _must_grow(old, rows, new):
            continue
        if int(table.get("totalsRowCount", 0)):
            raise rows.total_row_in_the_way(Cell(sheet.title, old.bottom, old.left))
        if rows.new_header and new.right > old.right:
            _add_column(table, rows, rows.new_header[1])
            yield Area(old.top, new.right, old.bottom, new.right)
        table.attrib.pop("insertRow", None)  # says that the table's one row is only a placeholder
        for element in [table, *table.findall("{*}autoFilter")]:
            element.set("ref", old.including(new).address)
        yield from rows.gained(old)


def _add_column(table: Element, rows: NewRows, name: str) -> None:
    """Excel takes a file for damaged unless a table lists each of its columns, under its header's text."""
    if table.get("headerRowCount") == "0" or rows.area.right > box(table.get("ref")).right + 1:
        raise rows.needs_column(rows.header)
    columns = table.find("{*}tableColumns")
    number = max(int(column.get("id")) for column in columns) + 1
    new_child(columns, "tableColumn", id=str(number), name=name)
    columns.set("count", str(len(columns)))


def _extend_names(
    workbook: Workbook, sheet: SheetEntry, rows: NewRows, new: Area, spellings: Collection[str]
) -> Iterator[Area]:
    """Yields the cells that each gains."""
    for name, formula, scope in _names_standing_for(workbook.names, {squash(each) for each in spellings}):
        cells = plain_range(formula)  # a formula such as OFFSET is the planner's, and grows by itself
        if cells and cells.sheet.casefold() == sheet.title.casefold() and _must_grow(cells.area, rows, new):
            grown = f"{quoted_title(sheet.title)}!{cells.area.including(new).fixed_address}"
            workbook.define(name, grown, workbook.sheet(scope) if scope else None)
            yield from rows.gained(cells.area)


def _names_standing_for(names: list[DefinedName], wanted: set[str]) -> list[DefinedName]:
    """A name may be no more than another name."""
    found = [each for each in names if squash(each.name) in wanted]
    further = {squash(each.formula) for each in found} - wanted
    return _names_standing_for(names, wanted | further) if further else found


def _write(workbook: Workbook, root: Element, rows: NewRows) -> None:
    writer = XmlCellWriter(workbook)
    cells = {}
    for row, column, cell in list(numbered_cells(root)):
        if cell.get("r") is None:  # its place would shift with a new neighbour
            cell.set("r", f"{column_letters(column)}{row}")
        cells[row, column] = cell
    lines = _lines(root.find("{*}sheetData"), range(rows.top, rows.bottom + 1))

    def put(row: int, column: int, value: Value, model: Element | None) -> None:
        style = _style_for(value, 0 if model is None else int(model.get("s", 0)), writer.styles)
        start = f'<c xmlns="{etree.QName(root).namespace}" r="{column_letters(column)}{row}" s="{style}"'
        _place(lines[row], etree.fromstring(start + writer.cell_end(value)))

    if rows.new_header:
        put(rows.header.row, *rows.new_header, cells.get((rows.header.row, rows.header.column)))
    for column, values in rows.columns.items():
        above = cells.get((rows.top - 1, column)) if rows.top - 1 > rows.header.row else None
        for row, value in enumerate(values, rows.top):
            put(row, column, value, cells.get((row, column), above))
    writer.finish()


def _lines(sheet_data: Element, wanted: range) -> dict[int, Element]:
    """Every <row> by its number, with the wanted ones added where they are missing."""
    lines, number = {}, 0
    for line in sheet_data.findall("{*}row"):
        number = int(line.get("r", number + 1))
        line.set("r", str(number))
        lines[number] = line
    for number in wanted:
        if number not in lines:
            lines[number] = new_child(sheet_data, "row", r=str(number))
        lines[number].attrib.pop("spans", None)
    sheet_data[:] = [lines[number] for number in sorted(lines)]
    return lines


def _place(line: Element, cell: Element) -> None:
    by_column = {box(each.get("r")).left: each for each in [*line.findall("{*}c"), cell]}
    for position, column in enumerate(sorted(by_column)):
        line.insert(position, by_column[column])
    for blank in line.findall("{*}c")[len(by_column) :]:
        line.remove(blank)


def _style_for(value: Value, style: int, styles: Styles) -> int:
    """The planner's look, with a number format that shows the value for what it is."""
    if value is None:
        return style
    if isinstance(value, str):
        return styles.with_number_format(style, "@")
    is_date = isinstance(value, datetime.date)
    if is_date == styles.shows_dates(style):
        return style
    return styles.with_number_format(style, "yyyy-mm-dd" if is_date else "General")
