"""The sheets, names and Excel tables that a live workbook has."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import xlwings as xw
from xlwings import constants

from mlclsp_xl.books.live.names import LiveName, live_names
from mlclsp_xl.books.live.native import native
from mlclsp_xl.books.ownership import SHEET_MARK, DefinedName, Ownership, mark_formula


@dataclass(frozen=True)
class Contents:
    # Looked up by title: on a Mac a sheet from a loop is known by its position, which can change.
    sheets: dict[str, xw.Sheet]
    names: list[LiveName]
    tables: dict[str, xw.Sheet]  # each Excel table's sheet
    ownership: Ownership
    wanted: frozenset[str]  # the names that were asked for besides our own

    @classmethod
    def of(cls, book: xw.Book, wanted_names: Iterable[str] = ()) -> Self:
        worksheets, wanted = book.sheets, list(wanted_names)
        sheets = {title: worksheets(title) for title in [sheet.name for sheet in worksheets]}
        names = live_names(book, sheets, wanted)
        tables = {table.name: sheet for sheet in sheets.values() for table in tables_on(sheet)}
        defined = [_unless_built_on(name.defined, sheets, tables) for name in names]
        has_chart_sheets = native().sheet_count(book) > len(sheets)
        ownership = Ownership.of(native().sheet_titles(book) if has_chart_sheets else sheets, defined, tables)
        return cls(sheets, names, tables, ownership, frozenset(wanted))

    def sheet(self, title: str) -> xw.Sheet | None:
        return next(
            (sheet for each, sheet in self.sheets.items() if each.casefold() == title.casefold()), None
        )

    def name(self, name: str) -> LiveName | None:
        """The name of workbook scope."""
        found = (each for each in self.names if each.defined.name.casefold() == name.casefold())
        return next((each for each in found if each.defined.scope is None), None)


def tables_on(sheet: xw.Sheet) -> list[xw.main.Table]:
    """Counting takes fewer calls than going through none."""
    tables = sheet.tables
    return [tables(number + 1) for number in range(len(tables))]


def is_shown(sheet: xw.Sheet) -> bool:
    """On Windows xlwings passes on Excel's own number, and that of a very hidden sheet is not 0."""
    return sheet.visible in (True, constants.SheetVisibility.xlSheetVisible)


def _unless_built_on(
    name: DefinedName, sheets: dict[str, xw.Sheet], tables: dict[str, xw.Sheet]
) -> DefinedName:
    """A result sheet on which the planner has built an Excel table or a pivot table is theirs."""
    sheet = sheets.get(name.scope or "") if name.name == SHEET_MARK else None
    is_built_on = sheet is not None and (
        any(each is sheet for each in tables.values()) or len(sheet.pivot_tables) > 0
    )
    return name._replace(formula=mark_formula("")) if is_built_on else name
