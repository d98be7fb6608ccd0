"""Putting values into cells so that Excel takes them as they are."""

import datetime
import re
from collections.abc import Sequence

import xlwings as xw

from mlclsp_xl.books.live.engine import FormatCodes
from mlclsp_xl.books.live.native import native
from mlclsp_xl.report.sheet import Link, Region, Value
from mlclsp_xl.tables.cells.serial_dates import day_zero

_ENGLISH = FormatCodes(".", ",", "y", "m", "d")
# Quoted text, a [colour or condition] and an escaped character are left alone.
_FORMAT_PARTS = re.compile(r'"[^"]*"|\[[^]]*]|[\\_*].|([.,ymd])')


class LiveCellWriter:
    """Knows one workbook's date system, and its Excel's language."""

    def __init__(self, book: xw.Book) -> None:
        self._day_zero = day_zero(native().uses_1904_dates(book))
        self._app = book.app
        self._codes: dict[str, str] = {}

    def write(self, sheet: xw.Sheet, row: int, column: int, rows: Sequence[Sequence[Value]]) -> None:
        """Dates arrive as their serial numbers, and links as their text."""
        cells = sheet.range(Region(row, column, len(rows), len(rows[0])).address)
        native().write(cells, [[self._literal(value) for value in values] for values in rows])

    def _literal(self, value: Value) -> str | float:
        if isinstance(value, Link):
            value = value.text
        if value is None or value == "":
            return ""
        if isinstance(value, str):
            return "'" + value  # or Excel would make a number of 001, a date of 1-2 and a formula of =A
        if isinstance(value, datetime.date):
            moment = datetime.datetime(*value.timetuple()[:6])
            return (moment - self._day_zero) / datetime.timedelta(days=1)
        return float(value)

    def format(self, cells: xw.Range, number_format: str) -> None:
        """Which language Excel expects in its plain number format varies; the local one is always local."""
        native().set_local_format(cells, self.local_format(number_format))

    def local_format(self, english: str) -> str:
        self._codes = self._codes or dict(zip(_ENGLISH, native().format_codes(self._app), strict=True))
        return _FORMAT_PARTS.sub(lambda part: self._codes[part[1]] if part[1] else part[0], english)
