"""The periods of a plan, and which of them a label from any table means."""

import datetime
import math
import re
from bisect import bisect_right
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

from mlclsp_xl.tables.cells.labels import Label
from mlclsp_xl.tables.cells.words import fold, quoted
from mlclsp_xl.tables.log import UnreadableError

_DAYS_IN = {"day": (1, 4), "week": (6, 8), "month": (28, 35), "quarter": (89, 92), "year": (364, 371)}
_ISO_MONTH = re.compile(r"\d{4}-\d\d")
_ANY_UNIT = ("number", "period")


class Spot(NamedTuple):
    """Where a label falls. Before the horizon the period is the first, and after it the last."""

    period: int
    fit: Literal["exact", "inside", "before", "after"]


class Calendar:
    def __init__(
        self,
        labels: Sequence[Label],
        later: Sequence[Label] = (),
        date_order: str | None = None,
        *,
        earlier: Sequence[Label] = (),
        length: str | None = None,
        has_history: bool = False,
        is_cut: bool = False,
    ) -> None:
        """`earlier` and `later` hold labels that lie around the horizon, as those of a longer Capacity."""
        self.labels = tuple(labels)
        self.date_order = date_order  # "day" or "month" first, if its own dates in text gave that away
        self.has_history = has_history  # First period says where it starts
        self.is_cut = is_cut  # Last period says where it ends
        self._length = length
        self._earlier, self._later = tuple(earlier), tuple(later)
        around = enumerate((*earlier, *labels, *later), -len(earlier))
        self._by_text = {fold(label.text): period for period, label in around}

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def starts(self) -> tuple[datetime.date, ...]:
        """Each period's first day, or nothing if the labels do not tell."""
        days = [label.day for label in self.labels if label.day]
        gaps = [(second - first).days for first, second in pairwise(days)]
        # Jan-05, Jan-12 are days, not Januaries seven years apart.
        plausible = all(label.unit == "date" for label in self.labels) or max(gaps, default=0) <= 366
        return tuple(days) if len(days) == len(self) and plausible and min(gaps, default=1) > 0 else ()

    @cached_property
    def span(self) -> str | None:
        """How long a period is, such as "week", where the labels tell."""
        if self._length or not self.labels:
            return self._length
        if self.dated:
            return self.dated.span
        units = {label.unit for label in self.labels}
        if len(units) == 1 and units <= _DAYS_IN.keys() and (self.starts or not self.labels[0].day):
            return units.pop()
        gaps = sorted((second - first).days for first, second in pairwise(self.starts))
        usual = gaps[(len(gaps) - 1) // 2] if gaps else 0
        return next((span for span, (least, most) in _DAYS_IN.items() if least <= usual <= most), None)

    def find(self, label: Label) -> Spot:
        period = self._by_text.get(fold(label.text))
        if period is not None:
            if 0 <= period < len(self):
                return Spot(period, "exact")
            return Spot(0, "before") if period < 0 else Spot(len(self) - 1, "after")
        if self.starts:
            label = label.counted_in(self.span)
        elif self.dated and (label.day or label.year_and_number):
            return self.dated.find(label)
        if label.day and self.starts and label.unit in ("date", self.span):
            return self._by_day(label.day, label.unit)
        if label.day and self.starts and (label.unit, self.span) == ("week", "month"):
            return self._by_day(label.day + datetime.timedelta(3), "date")
        if spot := self._by_number(label) or self._outside(label):
            return spot
        raise self.unknown(label)

    def periods_before(self, label: Label) -> int | None:
        """For a label that lies before the horizon: 1 in the period just before. None if nothing tells."""
        if self._earlier:
            whole = Calendar([*self._earlier, *self.labels], length=self._length)
            try:
                period, fit = whole.find(label)
            except UnreadableError:
                return None
            further = whole.periods_before(label) if fit == "before" else -period
            return None if further is None else len(self._earlier) + further
        own = self.dated or self
        if own.starts and (day := label.counted_in(own.span).day):
            return own._periods_since(day + datetime.timedelta(3 if label.unit == "week" else 0))
        first = self.labels[0].number
        return None if first is None or label.number is None else max(math.ceil(first - label.number), 1)

    def _periods_since(self, day: datetime.date) -> int | None:
        start, days = self.starts[0], (self.starts[0] - day).days
        if months := {"month": 1, "quarter": 3, "year": 12}.get(self.span or ""):
            return math.ceil(
                (12 * (start.year - day.year) + start.month - day.month + (day.day < start.day)) / months
            )
        if self.span == "day":  # a plan by the day may have no periods at the weekend
            worked = (
                {each.weekday() for each in self.starts} if (self.starts[-1] - start).days >= 6 else range(7)
            )
            return max(sum((start.weekday() - back - 1) % 7 in worked for back in range(days)), 1)
        length = 7 if self.span == "week" else (self.starts[1] - start).days if len(self) > 1 else 0
        return math.ceil(days / length) if length else None

    def _outside(self, label: Label) -> Spot | None:
        """Among the labels around the horizon, in another spelling."""
        for labels, spot in ((self._earlier, Spot(0, "before")), (self._later, Spot(len(self) - 1, "after"))):
            if labels and (found := Calendar(labels)._by_number(label)) and found.fit in ("exact", "inside"):
                return spot
        return None

    def days(self) -> tuple[datetime.date, datetime.date] | None:
        """The first and the last day of the horizon, where the labels tell."""
        own = self.dated or self
        if not own.starts:
            return None
        is_open_ended = len(own) == 1 and not own.span
        return own.starts[0], own.starts[0] if is_open_ended else own._end - datetime.timedelta(1)

    @cached_property
    def counted_span(self) -> str | None:
        """Whether labels such as 2027-03 or 202703 count months or weeks, where they show it."""
        pairs = [pair for label in self.labels if (pair := label.year_and_number)]
        if len(pairs) < len(self) or not pairs:
            return None
        highest = max(number for _, number in pairs)
        is_iso_month = all(_ISO_MONTH.fullmatch(label.text) for label in self.labels)
        is_monthly = highest <= 12 and (is_iso_month or pairs[0][0] != pairs[-1][0])
        return self._length or (
            "month" if is_monthly else "week" if highest > 13 else None
        )  # or 13 periods a year

    @cached_property
    def dated(self) -> "Calendar | None":
        """Such labels with their days."""
        if (span := self.counted_span) is None:
            return None
        dated = Calendar([label.counted_in(span) for label in self.labels])
        return dated if dated.starts else None

    def unknown(self, label: Label) -> UnreadableError:
        first, last = self.labels[0].text, self.labels[-1].text
        return UnreadableError(
            f"{quoted(label.text)} is not one of the periods, which run from {first} to {last}."
        )

    def _by_day(self, day: datetime.date, unit: str) -> Spot:
        if unit == "week":
            day += datetime.timedelta(3)  # a week is known by its Thursday, whichever day it starts on
        period = bisect_right(self.starts, day) - 1
        if period < 0:
            return Spot(0, "before")
        if day > self.starts[-1] and day >= self._end:
            return Spot(period, "after")
        return Spot(period, "exact" if day == self.starts[period] or unit != "date" else "inside")

    @cached_property
    def _end(self) -> datetime.date:
        """The first day past the horizon."""
        last = self.starts[-1]
        if self._later and self._later[0].day:
            return self._later[0].day
        if len(self) == 1 and self.span in ("day", "week"):
            return last + datetime.timedelta(1 if self.span == "day" else 7)
        gap = (last - self.starts[-2]).days if len(self) > 1 else _DAYS_IN.get(self.span or "", (0, 0))[1]
        if not gap:
            raise UnreadableError(
                f"the only period starts on {last}, and nothing tells its end. Use that date."
            )
        if gap >= 28 and last.day == 1:
            months = 12 * last.year + last.month - 1 + round(gap / 30.4)
            return datetime.date(months // 12, months % 12 + 1, 1)
        usual = {"day": 1, "week": 7}.get(self.span or "", gap)
        return last + datetime.timedelta(usual if gap <= 3 * usual else gap)

    def _by_number(self, label: Label) -> Spot | None:
        """Matches "W3" with "Week 03" or 3, and "Jan" with "January" or its first day."""
        if label.day and label.unit == "date" and not self.starts:
            return self._by_named_day(label.day)
        if label.number is None:
            return None
        same = [t for t, own in enumerate(self.labels) if self._is_same(label, own, t)]
        if same:
            return Spot(same[0], "exact") if len(same) == 1 else None
        return self._beyond(label, label.number)

    def _by_named_day(self, day: datetime.date) -> Spot | None:
        """A date among labels such as "Mar" or "1 Mar". "W9" need not be the year's ninth week."""
        spots = []
        for period, own in enumerate(self.labels):
            if own.unit == "period" and own.year and day.day == 1:  # 2027-03 is then a month
                own = own._replace(unit="month")
            if own.unit != "week" and _names_day(own, day):
                spots.append(Spot(period, "inside" if own.unit == "month" and day.day > 1 else "exact"))
        return spots[0] if len(spots) == 1 else None

    def _is_same(self, label: Label, own: Label, period: int) -> bool:
        if own.unit == "date" and own.day:
            named = label._replace(unit=self.span or "") if label.unit in _ANY_UNIT else label
            if named.unit not in (self.span, "day of year") or not _names_day(named, own.day):
                return False
            # 3 or W3 might count the plan's periods or the year's weeks: no reading may say otherwise.
            is_clear = label.year or label.unit in ("month", "day of year") or label.number == period + 1
            return bool(is_clear) or (label.number or 0) > len(self)
        if label.unit == "number" and own.unit == "month" and label.number != period + 1:
            return False
        return label.number == own.number and _agree(label, own)

    def _beyond(self, label: Label, number: float) -> Spot | None:
        """A number outside a rising run of numbers is overdue, or past the horizon."""
        if not all(own.number is not None and _agree(label, own) for own in self.labels):
            return None
        numbers = [own.number or 0 for own in self.labels]
        first, last = numbers[0], numbers[-1]
        if numbers != sorted(numbers) or first <= number <= last or label.unit == "day of year":
            return None
        # Week 2 beside weeks 40 to 52 may well be next year's.
        cycle = {"week": 52, "month": 12}.get(self.span or label.unit, 0)
        if cycle and not label.year and 0 < number < first and number + cycle - last < first - number:
            return None
        return Spot(0, "before") if number < first else Spot(len(self) - 1, "after")


def _agree(one: Label, other: Label) -> bool:
    same_unit = one.unit == other.unit or one.unit in _ANY_UNIT or other.unit in _ANY_UNIT
    return same_unit and (one.year == other.year or None in (one.year, other.year))


def _names_day(label: Label, day: datetime.date) -> bool:
    if label.unit == "day of year":
        return label.number == 100 * day.month + day.day
    if label.unit == "week":
        year, week, _ = (day + datetime.timedelta(3)).isocalendar()
        return label.number == week and label.year in (None, year)
    return label.unit == "month" and label.number == day.month and label.year in (None, day.year)
