"""A sheet's cells as XML. They are nearly all of a large file, so they are written as plain text."""

import datetime
import math
from collections import defaultdict
from functools import cache
from xml.sax.saxutils import escape

from mlclsp_xl.books.ooxml.heights import row_attributes
from mlclsp_xl.books.ooxml.strings import Strings
from mlclsp_xl.books.ooxml.styles import Styles
from mlclsp_xl.books.ooxml.text import encoded
from mlclsp_xl.books.ooxml.workbook import Workbook
from mlclsp_xl.model.notes import column_letters
from mlclsp_xl.report.sheet import Link, Sheet, Value
from mlclsp_xl.tables.cells.serial_dates import day_zero


class XmlCellWriter:
    """Call `finish` after the last cell."""

    def __init__(self, workbook: Workbook) -> None:
        self.styles = Styles(workbook)
        self._strings = Strings(workbook)
        self._text_end = cache(self._strings.cell_end)
        self._date1904 = workbook.date1904

    def sheet_data(self, sheet: Sheet) -> str:
        """What goes inside <sheetData>."""
        heights = row_attributes(sheet)
        rows: defaultdict[int, list[str]] = defaultdict(list, {row: [] for row in heights})
        for block in sorted(sheet.blocks, key=lambda block: block.column):
            style = self.styles.cell_style(block.style)
            for column, values in enumerate(zip(*block.rows, strict=True), block.column):
                start, middle = f'<c r="{column_letters(column)}', f'" s="{style}"'
                for row, end in enumerate(map(self.cell_end, values), block.row):
                    rows[row].append(f"{start}{row}{middle}{end}")
        return "".join(
            f'<row r="{row}"{heights.get(row, "")}>{"".join(rows[row])}</row>' for row in sorted(rows)
        )

    def cell_end(self, value: Value) -> str:
        """The rest of a <c> element after its place and style."""
        if value is None:
            return "/>"
        if isinstance(value, float):
            return f"><v>{value}</v></c>" if math.isfinite(value) else ' t="e"><v>#NUM!</v></c>'
        if isinstance(value, str):
            return self._text_end(value)
        if isinstance(value, bool):
            return f' t="b"><v>{value:d}</v></c>'
        if isinstance(value, Link):
            formula, text = escape(encoded(value.formula[1:])), escape(encoded(value.text))
            return f' t="str"><f>{formula}</f><v>{text}</v></c>'
        if isinstance(value, datetime.date):
            days = date_serial(value, self._date1904)
            return self.cell_end(value.isoformat() if days is None else days)
        return f"><v>{value}</v></c>" if isinstance(value, int) else self.cell_end(float(value))

    def finish(self) -> None:
        self._strings.finish()


def date_serial(value: datetime.date, date1904: bool) -> float | None:
    """Excel's number for a date, or None for one too early to have a number that all programs agree on."""
    moment = value if isinstance(value, datetime.datetime) else datetime.datetime(*value.timetuple()[:3])
    days = (moment.replace(tzinfo=None) - day_zero(date1904)) / datetime.timedelta(days=1)
    if days < (0 if date1904 else 61):
        return None
    return int(days) if days.is_integer() else days
