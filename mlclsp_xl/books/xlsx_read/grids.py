"""The named ranges, Excel tables and sheets of a closed workbook, as grids."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from mlclsp_xl.books.ooxml.names import Range, calculated_range, plain_range
from mlclsp_xl.books.ooxml.references import LAST_COLUMN, LAST_ROW, box
from mlclsp_xl.books.ooxml.workbook import is_true
from mlclsp_xl.books.ownership import DefinedName
from mlclsp_xl.books.unreadable import cannot_read
from mlclsp_xl.books.xlsx_read.archive import Archive, damage_explained, refusal
from mlclsp_xl.books.xlsx_read.cells import SharedStrings, SheetCells
from mlclsp_xl.books.xlsx_read.formats import Meaning, format_meanings
from mlclsp_xl.model.notes import Cell, InputError
from mlclsp_xl.tables.cells.values import at, is_blank, says_total
from mlclsp_xl.tables.contents.survey import survey
from mlclsp_xl.tables.grid import NO_SAVED_VALUE, Area, Grid, Value
from mlclsp_xl.tables.limits import MAX_ITEM_PERIODS, MAX_ITEMS, SAMPLE_BYTES
from mlclsp_xl.tables.locate import EARLIER_RESULTS, Place, Rank, find_grids, find_sources
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.schema import COSTS, DEMAND, TABLE_NAMES, Table, table_called

_WHOLE_SHEET = Area(1, 1, LAST_ROW, LAST_COLUMN)
_WHOLE_TABLE = re.compile(r"([\w.\\]+)(?:\[(?:\[?#\w+\]?,?)*\])?")
_UNCALCULATED = "124519"  # the calcId of libraries that save 0 for each formula, for Excel to work out


class _ExcelTable(NamedTuple):
    name: str
    sheet: str
    area: Area  # without its totals row
    totals: Area | None
    headers: list[str] | None  # where the header row is switched off


def read_grids(source: Path | str | bytes, names: Iterable[str] = TABLE_NAMES) -> dict[str, Grid]:
    """The tables that the workbook has. Raises InputError for a file that cannot be read at all."""
    with damage_explained():
        return find_grids(names, list(_Reader(_opened(source)).places()))


def read_sources(source: Path | str | bytes) -> dict[str, Grid]:
    with damage_explained():
        return find_sources(list(_Reader(_opened(source)).places()))


def sheet_places(file: Path) -> list[Place] | None:
    """Each sheet of an exported file. None for a workbook that holds a plan, which is no export."""
    with damage_explained():
        archive = _opened(file)
        if archive.workbook.ownership.marks:
            return None
        return [place for place in _Reader(archive).places() if place.rank == Rank.SHEET]


def _opened(source: Path | str | bytes) -> Archive:
    try:
        return Archive(source if isinstance(source, bytes) else Path(source).read_bytes())
    except OSError as error:
        raise refusal(cannot_read(error.filename, error)) from error


def _place(
    name: str,
    rank: Rank,
    where: str,
    read: Callable[[], Grid],
    sample: Callable[[], Grid] | None = None,
    sheet: str = "",
) -> Place:
    """Damage stops the plan only in a part that is read as a table."""

    def read_whole() -> Grid:
        with damage_explained():
            return read()

    def look() -> Grid:
        try:
            with damage_explained():
                return (sample or read)()
        except InputError as error:
            return Grid.refused(name, str(error))

    return Place(name, rank, where, read_whole, look, sheet)


class _Reader:
    def __init__(self, archive: Archive) -> None:
        self._archive, self._workbook = archive, archive.workbook
        self._entries = {sheet.title.casefold(): sheet for sheet in self._workbook.sheets}
        self._names = self._workbook.names
        self._tables = list(self._excel_tables())
        self._sheets: dict[str, SheetCells] = {}
        self._read: dict[str, Grid] = {}  # Costs, once it has been read

    def places(self) -> Iterator[Place]:
        for name in self._names:
            rank = Rank.BOOK_NAME if name.scope is None else Rank.SHEET_NAME
            yield _place(name.name, rank, name.formula, partial(self._named_range, name))
        for table in self._tables:
            read = partial(self._table, table)
            sample = partial(self._sample, table.sheet, table.area, read)
            yield _place(table.name, Rank.EXCEL_TABLE, f"the table {table.name}", read, sample, table.sheet)
        ownership = self._workbook.ownership
        for title in (
            sheet.title for sheet in self._entries.values() if not ownership.owns_sheet(sheet.title)
        ):
            read = partial(self._grid, title, title, _WHOLE_SHEET)
            sample = partial(self._sample, title, _WHOLE_SHEET, read)
            if ownership.holds_results(title):
                sample = partial(Grid, title, passed_over=EARLIER_RESULTS)
            yield _place(title, Rank.SHEET, f'the sheet "{title}"', read, sample)

    def _sample(self, title: str, area: Area, read: Callable[[], Grid]) -> Grid:
        part = self._entries[title.casefold()].part
        if title in self._sheets or self._archive.size(part) <= SAMPLE_BYTES:
            return read()
        start = SheetCells(self._archive, title, part, self._strings, self._meanings)
        self._archive.parse_start(part, start.parser, SAMPLE_BYTES)
        start.rows.pop(max(start.rows, default=0), None)  # it may be cut short
        grid = self._cut(title, area, start)
        is_further_down = not grid.rows and area != _WHOLE_SHEET
        return read() if is_further_down else replace(grid, read_whole=read, is_cut=True)

    def _excel_tables(self) -> Iterator[_ExcelTable]:
        for table in self._workbook.tables:
            root = self._workbook.package.xml(table.part)
            whole = box(root.get("ref"))
            area = whole._replace(bottom=whole.bottom - int(root.get("totalsRowCount", 0)))
            totals = whole._replace(top=area.bottom + 1) if area != whole else None
            headers = [column.get("name") for column in root.iterfind("{*}tableColumns/{*}tableColumn")]
            hidden = root.get("headerRowCount") == "0"
            yield _ExcelTable(table.name, table.sheet.title, area, totals, headers if hidden else None)

    def _named_range(self, name: DefinedName) -> Grid:
        formula = self._followed(name.formula)
        if "#REF!" in formula:
            reason = f"The name {name.name} points at cells that were deleted (#REF!)."
            return Grid.refused(name.name, f"{reason} Mend or delete it in Formulas > Name Manager.")
        if (cells := calculated_range(formula, self._count_filled)) and (title := self._title(cells)):
            return self._with_outside(name.name, title, cells.area)
        if found := _WHOLE_TABLE.fullmatch(formula):
            for table in self._tables:
                if table.name.casefold() == found[1].casefold():
                    return self._table(table._replace(name=name.name))
        reason = f"The name {name.name} is ={formula[:80]}, not one block of cells that can be read."
        return Grid.refused(name.name, f"{reason} Point it at a range, whole columns or an Excel table.")

    def _followed(self, formula: str) -> str:
        """A name may stand for another."""
        formulas = {name.name.casefold(): name.formula for name in self._names if name.scope is None}
        for _ in range(5):
            formula = formula.strip().removeprefix("=")
            formula = formulas.get(formula.casefold(), formula)
        return formula

    def _title(self, cells: Range) -> str:
        sheet = self._entries.get(cells.sheet.casefold())
        return sheet.title if sheet else ""

    def _count_filled(self, cells: Range) -> int:
        """Excel's COUNTA, which also counts a formula that shows nothing."""
        title = self._title(cells)
        if not title:
            return 0
        values = (value for row in self._grid("", title, cells.area).rows for value in row)
        unseen = sum(cells.area.holds(*place) for place in self._sheets[title].unseen)
        return unseen + sum(value is not None for value in values)

    def _table(self, table: _ExcelTable) -> Grid:
        grid = self._with_outside(table.name, table.sheet, table.area)
        return replace(grid, rows=[table.headers, *grid.rows], top=grid.top - 1) if table.headers else grid

    def _with_outside(self, name: str, title: str, area: Area) -> Grid:
        grid = self._grid(name, title, area)
        rows = self._sheets[title].rows
        below = rows.get(area.bottom + 1, [])[area.left - 1 : area.right]
        width = 0 if any(map(says_total, below)) else len(below)
        edge = [(area.bottom + 1, area.left + c) for c in range(width)]
        sides = [column for column in (area.right + 1, area.left - 1) if column]
        edge += [(area.top + r, column) for column in sides for r in range(len(grid.rows))]
        filled = ((r, c) for r, c in edge if not is_blank(at(rows.get(r, ()), c - 1)))
        others = list(self._input_areas(title))
        strays = (Cell(title, r, c) for r, c in filled if not any(each.holds(r, c) for each in others))
        return replace(grid, outside=tuple(strays))

    def _input_areas(self, title: str) -> Iterator[Area]:
        """Another table may begin right beside this one."""
        yield from (table.area for table in self._tables if table.sheet == title)
        for name in self._names:
            if (
                (cells := plain_range(name.formula))
                and self._title(cells) == title
                and table_called(name.name)
            ):
                yield cells.area

    def _grid(self, name: str, title: str, area: Area) -> Grid:
        table = table_called(name)
        if title not in self._sheets:
            part = self._entries[title.casefold()].part
            sheet = self._sheets[title] = SheetCells(
                self._archive, title, part, self._strings, self._meanings
            )
            may_be_too_large = table in (COSTS, DEMAND)
            for _ in sheet.steps:
                if table and may_be_too_large and self._looks_too_large(table, sheet):
                    # The rows so far are enough to refuse too many items or item-periods.
                    survey(self._read | {table.name: self._cut(title, area, sheet)}, Log())
                    may_be_too_large = False
            self._mark_uncalculated(sheet)
            for each in self._tables:
                if each.sheet == title and each.totals:
                    sheet.clear_row(each.totals)
        grid = self._cut(title, area, self._sheets[title])
        if table is COSTS:
            self._read = {COSTS.name: grid}
        return grid

    def _looks_too_large(self, table: Table, sheet: SheetCells) -> bool:
        if table is COSTS:
            return len(sheet.rows) > 1.1 * MAX_ITEMS
        item_count = sum(len(grid.rows) for grid in self._read.values())
        return item_count * max(map(len, islice(sheet.rows.values(), 50)), default=0) > MAX_ITEM_PERIODS

    def _cut(self, title: str, area: Area, sheet: SheetCells) -> Grid:
        last = max((row for row in sheet.rows if row <= area.bottom), default=0)
        rows: list[Sequence[Value]] = [sheet.rows.get(row, ()) for row in range(area.top, last + 1)]
        if area.left > 1 or area.right < LAST_COLUMN:
            rows = [row[area.left - 1 : area.right] for row in rows]
        date1904 = self._workbook.date1904
        return Grid(
            title, rows, area.top, area.left, tuple(sheet.merged), marks_percent=True, date1904=date1904
        )

    def _mark_uncalculated(self, sheet: SheetCells) -> None:
        settings = self._workbook.package.xml(self._workbook.part).iterfind("{*}calcPr")
        by_library = any(
            each.get("calcId") == _UNCALCULATED and is_true(each.get("fullCalcOnLoad")) for each in settings
        )
        if by_library and not sheet.has_calculated:
            for row, column in sheet.zero_formulas:
                sheet.rows[row][column - 1] = NO_SAVED_VALUE

    @cached_property
    def _strings(self) -> SharedStrings:
        return SharedStrings(self._archive)

    @cached_property
    def _meanings(self) -> dict[str, Meaning]:
        return format_meanings(self._workbook)
