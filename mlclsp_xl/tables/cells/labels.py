"""What a period's label says: a date, a number, a week, a month, or only a name."""

import datetime
import math
import re
from typing import NamedTuple

from mlclsp_xl.model.problem import PeriodLabel
from mlclsp_xl.tables.cells.serial_dates import day_zero
from mlclsp_xl.tables.cells.units import SPANS
from mlclsp_xl.tables.cells.values import as_float, is_number, refuse_error, text_of
from mlclsp_xl.tables.cells.words import fold, plain_words, quoted, tidy
from mlclsp_xl.tables.grid import Value
from mlclsp_xl.tables.log import UnreadableError

_MONTH_NAMES = (
    "january enero,february febrero,march marzo,april abril,may mayo,june junio,july julio,august agosto,"
    "september septiembre setiembre,october octubre,november noviembre,december diciembre"
)
_MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES.split(","), 1)
    for name in names.split()
    for spelling in (name, name[:3], name[:4])
}
_COUNTED = {
    **SPANS,
    **dict.fromkeys(("cw", "kw", "s", "ww"), "week"),
    **dict.fromkeys(("p", "t", "per", "period", "periodo"), "period"),
    "m": "month",
    "y": "year",
    "fy": "year",
}
_FILLERS = re.compile(r"of|de|del|st|nd|rd|th|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?|lun(es)?")
_WEEK_OF = re.compile(r"^(w/?c|week (of|commencing|starting|beginning)|semana del?)\b")
_TIME_OF_DAY = re.compile(r"[ t]\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m|z|[-+]\d\d:?\d\d)?$")
_IN_A_YEAR = {"month": 12, "week": 53}
_SERIALS = (30_000, 80_000)  # Excel's numbers for the days from 1982 to 2119


class Label(NamedTuple):
    shown: PeriodLabel
    unit: str = ""  # "date", "number", "period", a span such as "week", "day of year", or nothing for a name
    number: float | None = None
    year: int | None = None
    day: datetime.date | None = None  # the first day, where the label tells it
    month_first: datetime.date | None = None  # a second reading, as of 01/02/2026
    order: str | None = None  # "day" or "month", where a date in text gives away which comes first

    @property
    def text(self) -> str:
        return text_of(self.shown)

    @property
    def year_and_number(self) -> tuple[int, int] | None:
        """Of a label such as 2027-03 or 202703, which may be a month or a week."""
        if self.unit == "period" and self.year and self.number:
            return self.year, int(self.number)
        if self.unit == "number" and isinstance(self.shown, int) and 199_000 < self.shown < 210_000:
            return divmod(self.shown, 100)
        return None

    def first_day(self) -> datetime.date:
        if self.day is None:
            raise UnreadableError(f"{quoted(self.text)} is no date.")
        return self.day

    def counted_in(self, span: str | None) -> "Label":
        """The label as a month or a week, if it may be either."""
        year, number = self.year_and_number or (0, 0)
        if span in _IN_A_YEAR and 1 <= number <= _IN_A_YEAR[span]:
            return _counted(self.text, span, number, year)
        return self

    def settled(self, order: str | None) -> "Label":
        """The label, with a date that could be read either way read in this order."""
        if self.day is None or self.month_first is None:
            return self
        if order is None:
            one, other = (f"{day.day} {day:%B}" for day in (self.day, self.month_first))
            raise UnreadableError(
                f"{quoted(self.text)} could be {one} or {other}. "
                "Make it a real date, or write it as YYYY-MM-DD."
            )
        return _dated(self.day if order == "day" else self.month_first)


def read_label(value: Value, date1904: bool = False) -> Label:
    refuse_error(value)
    if isinstance(value, datetime.date):
        return _dated(datetime.date(value.year, value.month, value.day))
    if is_number(value):
        return _numbered(as_float(value), date1904)
    text = tidy(text_of(value))
    if re.fullmatch(r"-?\d{1,15}([.,]0+)?", text, re.ASCII):
        return _numbered(float(text.replace(",", ".")), date1904)
    bare = _TIME_OF_DAY.sub("", _WEEK_OF.sub("", re.sub(r"\(.*\)$", "", fold(text[:80])).strip()))
    words = [word for word in plain_words(bare) if not _FILLERS.fullmatch(word)]
    try:
        return _from_words(text, words, dotted="." in bare) or Label(text)
    except (ValueError, OverflowError):
        raise UnreadableError(
            f"{quoted(text)} looks like a date or a week, but there is no such one."
        ) from None


def _dated(day: datetime.date) -> Label:
    if not 1905 < day.year < 3000:
        raise UnreadableError(f"the date {day} cannot be a period. Is the cell's format right?")
    return Label(day, "date", day=day)


def _numbered(number: float, date1904: bool) -> Label:
    if not math.isfinite(number) or abs(number) > 1e15:
        raise UnreadableError(f"{number:g} cannot be a period.")
    if _SERIALS[0] < number < _SERIALS[1]:
        return _dated(day_zero(date1904).date() + datetime.timedelta(int(number)))
    if 19_900_000 < number < 21_000_000:
        try:
            return _dated(datetime.date.fromisoformat(str(int(number))))
        except ValueError:
            pass
    return Label(int(number) if number.is_integer() else number, "number", number)


def _from_words(text: str, words: list[str], dotted: bool) -> Label | None:
    """Goes by the label's shape: Y is a year, n another number, M a month's name, u a word such as "week"."""
    shape = "".join(map(_shape, words))
    numbers = [int(word) for word in words if word.isdecimal()]
    month = next((_MONTHS[word] for word in words if word in _MONTHS), 0)
    unit = next((_COUNTED[word] for word in words if word in _COUNTED), "")
    match shape:
        case "Ynn":
            return _dated(datetime.date(numbers[0], numbers[1], numbers[2]))
        case "nnY" | "nnn":
            return _day_and_month(text, numbers[0], numbers[1], _full_year(numbers[2]), dotted)
        case "nMY" | "nMn" | "MnY" | "Mnn":
            return _dated(datetime.date(_full_year(numbers[1]), month, numbers[0]))
        case "YMn":
            return _dated(datetime.date(numbers[0], month, numbers[1]))
        case "nM":
            return Label(text, "day of year", 100 * month + numbers[0])
        case "M":
            return Label(text, "month", month)
        case "MY" | "YM" | "Mn":
            return _counted(text, "month", month, _full_year(numbers[0]))
        case "Yn" | "nY":  # 2026-03 may be a month or a week
            return Label(text, "period", min(numbers), max(numbers))
        case "un" | "uY":
            return Label(text, unit, numbers[0])
        case "n" if "(" in text:
            return Label(text, "period", numbers[0])
        case "Yun" | "uYn" | "unY":
            return _counted(text, unit, min(numbers), max(numbers))
    return None


def _shape(word: str) -> str:
    if word.isdecimal():
        return "Y" if len(word) == 4 and 1900 < int(word) < 2200 else "n" if len(word) <= 3 else "?"
    return "M" if word in _MONTHS else "u" if word in _COUNTED else "?"


def _full_year(year: int) -> int:
    return year + 2000 if year < 100 else year


def _counted(text: str, unit: str, number: int, year: int) -> Label:
    day = None
    if unit == "week":
        day = datetime.date.fromisocalendar(year, 1, 1) + datetime.timedelta(weeks=number - 1)
    elif unit in ("month", "quarter"):
        day = datetime.date(year, number if unit == "month" else 3 * number - 2, 1)
    return Label(text, unit, number, year, day)


def _day_and_month(text: str, first: int, second: int, year: int, dotted: bool) -> Label:
    if second > 12:
        return _dated(datetime.date(year, first, second))._replace(order="month")
    day_first = _dated(datetime.date(year, second, first))
    if first > 12:
        return day_first._replace(order="day")
    if first == second or dotted:  # nobody writes month.day.year
        return day_first
    return day_first._replace(shown=text, month_first=datetime.date(year, first, second))
