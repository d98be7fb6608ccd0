"""Units of time in a header, a cell or a column of their own, and what they make of a number."""

import re
from typing import NamedTuple

from mlclsp_xl.tables.cells.words import plain_words, quoted
from mlclsp_xl.tables.log import UnreadableError
from mlclsp_xl.tables.schema import Column


def _meanings(**spellings: str) -> dict[str, str]:
    return {word: meaning for meaning, words in spellings.items() for word in words.split()}


_CLOCK = _meanings(
    hour="h hr hrs hour hours hora horas std stunde stunden",
    minute="m min mins minute minutes minuto minutos minuten",
    second="s sec secs second seconds seg segundo segundos sek sekunden",
)
_HOURS_IN = {"hour": 1.0, "minute": 1 / 60, "second": 1 / 3600}
SPANS = _meanings(
    day="d day days daily dia dias workday workdays tag tage",
    week="w wk wks week weeks weekly sem semana semanas woche wochen",
    month="mo month months monthly mes meses monat monate",
    quarter="q qtr quarter quarters trimestre trimestres",
    year="yr year years yearly annual annum pa ano anos anual jahr",
    shift="shift shifts turno turnos",
)
_PERCENT = {"percent", "percentage", "pct", "porcentaje"}
_THOUSANDS = {"k", "keur", "thousand", "thousands", "miles", "mil", "hundred", "million", "millions"}
_COUNTS = set(
    re.findall(r"\w+", "u un unit units ud uds unidad unidades pc pcs piece pieces pieza piezas ea each")
)
_OTHERS = set(
    re.findall(
        r"\w+",
        "per in en por a and y lot lote batch setup order period periods periodo periodos kg l "
        "eur euro euros usd dollar dollars gbp chf mxn",
    )
)
_WORKING = {"working", "work", "business", "workday", "workdays", "laborables", "habiles"}
_PER = re.compile(r"/|(?<![^\W_])(?:per|por|pro|a)(?![^\W_])", re.IGNORECASE)
_KNOWN = {*_CLOCK, *SPANS, *_PERCENT, *_THOUSANDS, *_COUNTS, *_OTHERS, *_WORKING, "calendar", "pro"}
DAYS_IN = {"day": 1.0, "week": 7.0, "month": 365 / 12, "quarter": 365 / 4, "year": 365.0}
_IN_A_YEAR = {"day": 365, "week": 52, "month": 12, "quarter": 4, "year": 1}
_FOR_SEVERAL = re.compile(r"(?:/|per|por|pro)[ _]*(10+|1[,.]000)(?!\d)", re.IGNORECASE)
_PER_UNIT = ("Unit time", "Unit cost", "Holding cost", "Late cost")
_HOURS_A_PERIOD = ("Hours", "Overtime limit")
_COSTS_A_PERIOD = ("Holding cost", "Late cost")


class Timebase(NamedTuple):
    """How long a period is, which converting days, weeks and months needs to know."""

    span: str = "week"
    days: float = 7.0
    working_days: float = 5.0  # in a week
    is_assumed: bool = True  # neither the periods' labels nor a setting tell
    has_weekends: bool = False  # a daily plan has periods for Saturdays or Sundays

    @property
    def periods_a_year(self) -> float:
        return _IN_A_YEAR.get(self.span) or 364 / self.days

    def periods_in(self, span: str, is_working: bool) -> float:
        if span == "day" and is_working and (self.span != "day" or self.has_weekends):
            return 7 / self.working_days / self.days
        return DAYS_IN[span] / self.days

    def worked_in_a_period(self, span: str) -> float:
        """How many of these days, weeks or months one period works."""
        in_a_year = _IN_A_YEAR | {"day": 52 * self.working_days}
        return in_a_year[span] / in_a_year.get(self.span, self.periods_a_year)


def is_unit(text: str) -> bool:
    return all(word in _KNOWN or word.isdigit() for word in plain_words(text))


def is_per(unit: str) -> bool:
    return bool(_PER.search(unit))


def is_percent(unit: str) -> bool:
    return "%" in unit or not _PERCENT.isdisjoint(plain_words(unit))


def span_of(unit: str) -> str | None:
    """The length of time that the unit counts in or refers to: "week" for "€ per week"."""
    return next((SPANS[word] for word in plain_words(unit) if word in SPANS), None)


def clock_of(unit: str) -> str | None:
    """The "hour", "minute" or "second" in the unit."""
    return next((_CLOCK[word] for word in plain_words(unit) if word in _CLOCK), None)


def scale_of(unit: str, column: Column, timebase: Timebase) -> float:
    """What to multiply by, percentages aside, so that the column is in its own unit."""
    words = plain_words(unit)
    span = span_of(unit)
    clock = clock_of(unit)
    if words == ["m"] and column.kind in ("periods", "cover"):
        span, clock = "month", None  # as 1M is in a date formula
    if (count := _FOR_SEVERAL.search(unit)) and (column.name in _PER_UNIT or column.table == "BOM"):
        return scale_of(_FOR_SEVERAL.sub("", unit), column, timebase) / float(re.sub(r"\D", "", count[1]))
    if counts_thousands(unit):
        wanted = "plain numbers, for one unit or lot"
    elif column.kind == "hours" and (is_rate(unit) or (span and not clock and not is_per(unit))):
        wanted = "hours"
    elif column.kind in ("periods", "cover") and clock:
        wanted = "periods, days, weeks or months"
    elif column.kind == "rate" and (span or clock):
        if not span:
            return 1 / _HOURS_IN[clock or "hour"]
        wanted = "units an hour"
    elif scale := _span_scale(span, not _WORKING.isdisjoint(words), column, timebase):
        return scale * _HOURS_IN[clock] if clock and column.kind == "hours" else scale
    else:
        wanted = f"figures for one period, and a period here is a {timebase.span}"
    raise UnreadableError(
        f"{column.name} is given in {quoted(unit)}, but must be in {wanted}. "
        "Convert it, or give a factor under Multiply by in Mapping."
    )


def _span_scale(span: str | None, is_working: bool, column: Column, timebase: Timebase) -> float | None:
    """None where the column cannot be converted from that span."""
    if span is None:
        return 1.0
    if span in DAYS_IN and column.name == "Holding rate":
        return _IN_A_YEAR[span]
    if span in DAYS_IN and timebase.span != "shift":
        if column.kind in ("periods", "cover"):
            return timebase.periods_in(span, is_working)
        if column.name in _HOURS_A_PERIOD:
            return timebase.worked_in_a_period(span)
        if column.name in _COSTS_A_PERIOD:
            return timebase.days if span == "day" else _IN_A_YEAR[span] / timebase.periods_a_year
    return 1.0 if span == timebase.span else None


def is_rate(unit: str) -> bool:
    """As "units/h" is, and "per piece, min" is not."""
    first, *rest = _PER.split(unit)
    return not clock_of(first) and any(word in _CLOCK for part in rest for word in plain_words(part)[:1])


def counts_pieces(unit: str) -> bool:
    """As "pcs/day" does."""
    return not _COUNTS.isdisjoint(plain_words(_PER.split(unit)[0]))


def counts_thousands(unit: str) -> bool:
    return any(word in _THOUSANDS or re.fullmatch("(10+|000)s?", word) for word in plain_words(unit))


def is_count(unit: str) -> bool:
    return _COUNTS.issuperset(plain_words(unit))


def is_time(unit: str) -> bool:
    return any(word in _CLOCK or word in SPANS for word in plain_words(unit))
