"""How long a period is."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from mlclsp_xl.tables.cells.units import DAYS_IN, Timebase, span_of
from mlclsp_xl.tables.contents.calendar import Calendar
from mlclsp_xl.tables.shape.layout import Layout


def find_timebase(calendar: Calendar | None, layouts: Sequence[Layout], working_days: float) -> Timebase:
    starts = calendar.starts if calendar else ()
    if calendar and calendar.span:
        has_weekends = any(day.weekday() > 4 for day in starts)
        return Timebase(calendar.span, DAYS_IN[calendar.span], working_days, False, has_weekends)
    if len(starts) > 1:
        days = median((second - first).days for first, second in pairwise(starts))
        return Timebase(f"span of {days:g} days", days, working_days, False)
    span = _span_of_headers(layouts) or "week"
    return Timebase(span, DAYS_IN.get(span, 1.0), working_days)


def _span_of_headers(layouts: Sequence[Layout]) -> str | None:
    """Periods 1 to 12 beside "Hours per month" are months. But any plan has lead times in days."""
    spans = {
        span
        for layout in layouts
        for name, unit in layout.units.items()
        if (span := span_of(unit)) and span != "year" and layout.has(name)
        if span != "day" or layout.table.column(name).kind == "money"
    }
    return spans.pop() if len(spans) == 1 else None
