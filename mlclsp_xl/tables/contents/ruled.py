"""A calendar with every period from the first to the last, for Demand that does not lay them all out."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Protocol

from mlclsp_xl.model.notes import Cell
from mlclsp_xl.tables.cells.labels import Label, read_label
from mlclsp_xl.tables.cells.units import DAYS_IN
from mlclsp_xl.tables.cells.words import quoted
from mlclsp_xl.tables.contents.calendar import Calendar
from mlclsp_xl.tables.limits import MAX_PERIODS
from mlclsp_xl.tables.log import Log

_LATEST_START_FROM_ONE = 12  # a list that starts at 3 counts from 1; one that starts at 40 counts weeks


class Placed(NamedTuple):
    label: Label
    cell: Cell


class Wanted(NamedTuple):
    """What Settings says of the calendar."""

    length: str | None = None
    first: Placed | None = None
    last: Placed | None = None
    working_days: float = 5.0


class _Scale(Protocol):
    def index(self, label: Label) -> int: ...
    def label(self, index: int) -> Label: ...


@dataclass(frozen=True)
class _Counted:
    """Periods such as 3 or W3, spelt like `model`."""

    model: Label

    def index(self, label: Label) -> int:
        return int(label.number or 0)

    def label(self, index: int) -> Label:
        if self.model.unit == "number":
            return read_label(index)
        return read_label(re.sub(r"\d+", str(index), self.model.text, count=1))


@dataclass(frozen=True)
class _Dated:
    """Days, weeks or months, spelt like `model`: as dates, or such as 202751, 2027-W51 or Dec 2027."""

    span: str
    model: Label
    weekday: int = 0  # on which a week starts

    def index(self, label: Label) -> int:
        day = label.first_day()
        if label.unit == "week" and self.span != "day":
            day += datetime.timedelta(3)  # a week is known by its Thursday
        if self.span == "month":
            return 12 * day.year + day.month - 1
        return day.toordinal() if self.span == "day" else (day.toordinal() - 1 - self.weekday) // 7

    def label(self, index: int) -> Label:
        if self.span == "month":
            day = datetime.date(index // 12, index % 12 + 1, 1)
            year, number, name = day.year, day.month, f"{day:%Y}-{day:%m}"
        else:
            day = datetime.date.fromordinal(index if self.span == "day" else 7 * index + 1 + self.weekday)
            year, number, _ = day.isocalendar()
            name = f"{year}-W{number:02}"
        if self.weekday or self.model.unit != self.span or isinstance(self.model.shown, datetime.date):
            return read_label(day)
        return read_label(100 * year + number if self.model.text.isdigit() else name)


def ruled_calendar(
    named: Sequence[Placed], columns: Calendar | None, wanted: Wanted, order: str | None, log: Log
) -> Calendar | None:
    """`named` holds every period that Demand names, and `columns` those of its header. None after a fault."""
    ends = [each for each in (wanted.first, wanted.last) if each]
    span = wanted.length or (columns and columns.span) or _span_shown([each.label for each in named or ends])
    if all(each.label.year_and_number for each in (*named, *ends)) or any(
        each.label.day for each in (*named, *ends)
    ):
        dated = [each._replace(label=each.label.counted_in(span or "week")) for each in (*named, *ends)]
    else:
        dated = []
    model = (named or ends)[0].label
    scale: _Scale
    if dated and all(each.label.day for each in dated) and span in (None, "day", "week", "month"):
        is_certain = bool(span) or not model.year_and_number
        span = span or "week"
        named, ends = dated[: len(named)], dated[len(named) :]
        wanted = wanted._replace(first=wanted.first and ends[0], last=wanted.last and ends[-1])
        scale = _Dated(span, (named or ends)[0].label, _weekday(span, wanted, columns))
        span = span if is_certain else None
    elif _can_be_counted([*named, *ends], log):
        scale = _Counted(model)
    else:
        return None
    first, last = _ends(scale, named, columns, wanted, log)
    if last - first >= MAX_PERIODS:
        extremes = (
            choose([*named, *ends], key=lambda each: scale.index(each.label)) for choose in (min, max)
        )
        text = f"periods {scale.label(first).text} to {scale.label(last).text} are more than {MAX_PERIODS:,}."
        log.refuse(f"{text} Set First period and Last period.", *(each.cell for each in extremes))
    if last < first:
        refuse_empty_horizon(wanted, log)
        return None
    own = {scale.index(each.label): each.label for each in named if _is_a_whole_period(each.label, scale)}
    labels = [own.get(index) or scale.label(index) for index in range(first, last + 1)]
    return Calendar(
        labels, date_order=order, length=span, has_history=bool(wanted.first), is_cut=bool(wanted.last)
    )


def _is_a_whole_period(label: Label, scale: _Scale) -> bool:
    """Then the period keeps Demand's own spelling."""
    if isinstance(scale, _Dated):
        is_spelt_alike = label.unit == scale.span == scale.model.unit and not label.text.isdigit()
        return is_spelt_alike and not scale.weekday and not scale.model.text.isdigit()
    return isinstance(scale, _Counted) and label.unit == scale.model.unit


def refuse_empty_horizon(wanted: Wanted, log: Log) -> None:
    cells = (each.cell for each in (wanted.first, wanted.last) if each)
    log.error(
        "the plan would end before it starts. Check First period and Last period against Demand.", *cells
    )


def _span_shown(labels: Sequence[Label]) -> str | None:
    """Where the labels themselves say that they count weeks or months."""
    units = {label.unit for label in labels} - {"date"}
    if len(units) == 1 and units <= {"week", "month", "quarter", "year"}:
        return units.pop()
    counted = sorted(
        (label for label in labels if label.year_and_number), key=lambda label: label.year_and_number or ()
    )
    return Calendar(counted).counted_span


def _weekday(span: str, wanted: Wanted, columns: Calendar | None) -> int:
    if span != "week":
        return 0
    if columns and columns.span == "week" and columns.starts:
        return columns.starts[0].weekday()
    return wanted.first.label.first_day().weekday() if wanted.first else 0


def _can_be_counted(named: Sequence[Placed], log: Log) -> bool:
    def counts(label: Label) -> bool:
        is_whole = label.number is not None and float(label.number).is_integer() and not label.year
        return is_whole and label.unit != "day of year" and any(map(str.isdigit, label.text))

    if odd := [each for each in named if not counts(each.label)]:
        culprit = (
            odd[0] if not odd[0].label.day else next((each for each in named if not each.label.day), odd[0])
        )
        text = f"{quoted(culprit.label.text)} does not say where it lies among the other periods."
        log.error(f"{text} Use dates throughout, or whole numbers, or one column per period.", culprit.cell)
        return False
    weeks = sorted(
        (each for each in named if each.label.unit == "week"), key=lambda each: each.label.number or 0
    )
    for one, other in pairwise(weeks):
        if (other.label.number or 0) - (one.label.number or 0) > 26:
            text = f"{one.label.text} may come before {other.label.text}, or in the year after."
            log.error(f"{text} Give the weeks their year, as in 2027-W03.", one.cell, other.cell)
            return False
    return True


def _ends(
    scale: _Scale, named: Sequence[Placed], columns: Calendar | None, wanted: Wanted, log: Log
) -> tuple[int, int]:
    by_index = {scale.index(each.label): each for each in reversed(named)}
    indices = list(by_index)
    if isinstance(scale, _Dated) and columns and columns.span != scale.span and (days := columns.days()):
        is_longer = DAYS_IN.get(columns.span or "", 0) > DAYS_IN[scale.span]
        indices += [scale.index(read_label(days[1]))] if is_longer else []
    if isinstance(scale, _Dated) and scale.span != "month":
        months = (Calendar([label], length="month").days() for label, _ in named if label.unit == "month")
        indices += [scale.index(read_label(days[1])) for days in months if days]
    indices = indices or [scale.index(each.label) for each in (wanted.first, wanted.last) if each]
    first = scale.index(wanted.first.label) if wanted.first else min(indices)
    last = scale.index(wanted.last.label) if wanted.last else max(*indices, first)
    if wanted.first or columns or first not in by_index:
        return first, last
    cell, sooner = by_index[first].cell, "To start sooner or later, set First period."
    if isinstance(scale, _Dated):
        log.note(
            f"the plan starts in the {scale.span} of Demand's first row, {scale.label(first).text}. {sooner}",
            cell,
        )
    elif first > _LATEST_START_FROM_ONE:
        log.note(f"the plan starts in period {first}, as Demand does. {sooner}", cell)
    elif first > 1 and scale.label(first).unit == "number":
        log.note(f"Demand starts in period {first}; the plan starts in period 1.", cell)
        first = 1
    return first, last
