"""Where a table's own period labels fall in the plan's calendar."""

import datetime
from collections.abc import Sequence

import numpy as np

from mlclsp_xl.model.arrays import Matrix
from mlclsp_xl.model.notes import Cell
from mlclsp_xl.tables.cells.labels import Label, read_label
from mlclsp_xl.tables.cells.units import DAYS_IN, span_of
from mlclsp_xl.tables.cells.values import at, rough_number
from mlclsp_xl.tables.cells.words import listed, quoted
from mlclsp_xl.tables.contents.calendar import Calendar, Spot
from mlclsp_xl.tables.contents.columns import read_labels, read_values
from mlclsp_xl.tables.grid import Value
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.schema import DEMAND
from mlclsp_xl.tables.shape.layout import Layout


def label_values(layout: Layout) -> Sequence[Value]:
    """The cells that name periods: in the header, or down the Period column."""
    if layout.has("Period"):
        return layout.values("Period")
    return [layout.grid.rows[layout.header][column] for column in layout.periods]


def label_cell(layout: Layout, index: int) -> Cell:
    if layout.has("Period"):
        return layout.entry_cell(index, "Period")
    return layout.grid.cell(layout.header, layout.periods[index])


def labels_in(layout: Layout, order: str | None, log: Log) -> list[Label | None]:
    """One for each of `label_values`; None after a fault."""
    labels = read_labels(
        label_values(layout), lambda index: label_cell(layout, index), layout.grid, order, log
    )
    if not layout.has("Period"):
        return labels
    distinct = [label for label in set(labels) if label]
    span = span_of(layout.title("Period"))
    are_firsts = all(label.unit == "date" and label.first_day().day == 1 for label in distinct)
    if are_firsts and (span == "month" or (layout.feed.role == "forecast" and len(distinct) > 1)):
        meant = {
            label: label._replace(unit="month", number=label.first_day().month, year=label.first_day().year)
            for label in distinct
        }
    elif span in ("week", "month"):  # the header tells what 2027-03 counts
        meant = {
            label: label.counted_in(span) for label in distinct if label.unit == "period" or span == "month"
        }
    else:
        return labels
    return [label and meant.get(label, label) for label in labels]


def table_labels(layout: Layout, calendar: Calendar | None, log: Log) -> list[Label | None]:
    order = calendar.date_order if calendar else None
    if calendar and calendar.starts and layout.periods and not order:
        order = _order_that_fits(layout, calendar)
    return labels_in(layout, order, log)


def _order_that_fits(layout: Layout, calendar: Calendar) -> str | None:
    """A header of dates such as 01/02/2026 is no guess if only one reading gives all the periods."""
    for order in ("day", "month"):
        if {label.day for label in labels_in(layout, order, Log()) if label} >= set(calendar.starts):
            return order
    return None


def find_spots(layout: Layout, calendar: Calendar, log: Log) -> list[Spot | None]:
    """For each cell that names a period, where it falls; None after a fault."""
    labels = table_labels(layout, calendar, log)
    return read_values(
        labels, lambda index: label_cell(layout, index), lambda each: each and calendar.find(each), log
    )


def column_shares(layout: Layout, calendar: Calendar, log: Log) -> Matrix | None:
    """What share of each period column goes to each period of the plan. None after a fault."""
    labels = [label for label in table_labels(layout, calendar, log) if label]
    if len(labels) < len(layout.periods):
        return None
    own = Calendar(labels)
    own = own.dated or own
    if _is_longer(own, calendar):
        text = f"Each {own.span}'s quantity is spread evenly over its days"
        log.record("Conversion", layout.source, text, cell=label_cell(layout, 0))
        return _spread(own, calendar)
    shares = np.zeros((len(labels), len(calendar)))
    spots = find_spots(layout, calendar, log)
    if None in spots:
        return None
    for place, spot in enumerate(spots):
        if spot and spot.fit in ("exact", "inside"):
            shares[place, spot.period] = 1
        elif spot:
            _report_outside(layout, place, spot, calendar, log)
    return shares


def _is_longer(own: Calendar, calendar: Calendar) -> bool:
    days = [DAYS_IN.get(each.span or "") for each in (own, calendar)]
    return bool(days[0] and days[1] and days[0] > days[1] and own.starts and calendar.days())


def _spread(own: Calendar, calendar: Calendar) -> Matrix:
    """Each of a table's own periods, shared among the plan's by days."""
    shares = np.zeros((len(own), len(calendar)))
    for place, start in enumerate(own.starts):
        _, last = Calendar([read_label(start)], length=own.span).days() or (start, start)
        count = (last - start).days + 1
        for day in range(count):
            spot = calendar.find(read_label(start + datetime.timedelta(day)))
            if spot.fit in ("exact", "inside"):
                shares[place, spot.period] += 1 / count
    return shares


def regrouping(layout: Layout, calendar: Calendar, *, shorter_too: bool = True) -> Matrix | None:
    """For each of `label_values`, its shares of the plan's periods. None where its periods are the plan's."""
    labels = table_labels(layout, calendar, Log()) if layout.periods or layout.has("Period") else []
    distinct = list(set(labels))
    if not calendar.days() or not distinct or not all(label and label.day for label in distinct):
        return None
    ordered = sorted(filter(None, distinct), key=Label.first_day)
    own = Calendar(ordered)
    if not shorter_too and {label.unit for label in ordered} != {own.span}:
        return None  # an order's date is one day, however far apart the orders are
    if not (_is_longer(own, calendar) or (shorter_too and _is_longer(calendar.dated or calendar, own))):
        return None
    place = {label: index for index, label in enumerate(ordered)}
    return _spread(own, calendar)[[place[label] for label in labels if label]]


def _report_outside(layout: Layout, place: int, spot: Spot, calendar: Calendar, log: Log) -> None:
    edge, cell = calendar.labels[spot.period].text, label_cell(layout, place)
    where = f"before the first period, {edge}" if spot.fit == "before" else f"past the last period, {edge}"
    total = sum(rough_number(at(layout.grid.rows[row], layout.periods[place])) or 0 for row in layout.rows)
    log.record("Left out", layout.source, f"Period columns {where}", 1, cell)
    is_asked_for = (
        calendar.has_history if spot.fit == "before" else calendar.is_cut or layout.table is not DEMAND
    )
    if total:
        (log.note if is_asked_for else log.warn)(f"this column lies {where}, so it is left out.", cell)


def header_columns(layout: Layout, calendar: Calendar, log: Log) -> list[int] | None:
    """The column of each period of the horizon, or None after a fault."""
    periods = exact_periods(layout, calendar, log)
    if periods is None:
        return None
    found: dict[int, int] = {}
    for column, period in zip(layout.periods, periods, strict=True):
        if period >= 0 and found.setdefault(period, column) != column:
            cells = (layout.grid.cell(layout.header, c) for c in (found[period], column))
            log.error(f"the period {quoted(calendar.labels[period].text)} is named twice.", *cells)
    if missing := [label.text for t, label in enumerate(calendar.labels) if t not in found]:
        log.error(f"{layout.source} has no column for {some_periods(missing)}.", layout.header_cell())
        return None
    return [found[period] for period in range(len(calendar))]


def exact_periods(layout: Layout, calendar: Calendar, log: Log) -> list[int] | None:
    """The period that each label names, or -1 if it is none of the horizon's. None after a fault."""
    labels = table_labels(layout, calendar, log)
    if None in labels:
        return None
    spots = find_spots(layout, calendar, Log())
    inside = {
        label.text: label_cell(layout, index)
        for index, (label, spot) in enumerate(zip(labels, spots, strict=True))
        if label and spot and spot.fit == "inside"
    }
    exact = {spot.period for spot in spots if spot and spot.fit == "exact"}
    if inside and len(exact) == len(calendar):
        text = f"no period of Demand starts on {listed(list(inside)[:3], 'or')}"
        if len(inside) >= len(calendar) - 1:
            log.error(f"{text}. {layout.source} must have the same periods.", *list(inside.values())[:3])
            return None
        log.warn(f"{text}, so these figures were not read.", *inside.values())
    return [spot.period if spot and spot.fit == "exact" else -1 for spot in spots]


def some_periods(periods: list[str]) -> str:
    shown = [*periods[:5], f"{len(periods) - 5} more"] if len(periods) > 6 else periods
    return f"period{'s' * (len(periods) > 1)} {listed(shown)}"
