"""What a cell's number format makes of its number: a date, a time or a percentage."""

import datetime
import re
from collections.abc import Callable
from functools import partial

from mlclsp_xl.books.ooxml.workbook import Workbook
from mlclsp_xl.tables.cells.serial_dates import day_zero
from mlclsp_xl.tables.grid import Percent, Value

Meaning = Callable[[float], Value]

_BUILT_IN = {
    **dict.fromkeys((9, 10), "%"),
    **dict.fromkeys((14, 15, 16, 17, 22, *range(27, 32), 36, *range(50, 59)), "d"),
    **dict.fromkeys((18, 19, 20, 21, 32, 33, 45, 46, 47), "h"),
}
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|standard', re.IGNORECASE)


def format_meanings(workbook: Workbook) -> dict[str, Meaning]:
    """By a cell's style attribute, for the styles that change what a number means."""
    meanings = {}
    for part in workbook.package.related(workbook.part, "styles"):
        styles = workbook.package.xml(part)
        custom = styles.iterfind("{*}numFmts/{*}numFmt")
        codes = _BUILT_IN | {int(each.get("numFmtId")): each.get("formatCode", "") for each in custom}
        by_number = {number: _meaning(code, workbook.date1904) for number, code in codes.items()}
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
            if meaning := by_number.get(int(style.get("numFmtId", 0))):
                meanings[str(index)] = meaning
    return meanings


def _meaning(code: str, date1904: bool) -> Meaning | None:
    letters = _LITERALS.sub("", code).partition(";")[0].lower()
    if "%" in letters:
        return Percent
    if re.search("[dy]|mmm", letters):
        return partial(_date, day_zero(date1904))
    return _duration if re.search("[hs]", letters) else None


def _date(start: datetime.datetime, days: float) -> Value:
    return start + _duration(days) if 0 <= days < 2_900_000 else days


def _duration(days: float) -> Value:
    return datetime.timedelta(milliseconds=round(days * 86_400_000)) if abs(days) < 2_900_000 else days
