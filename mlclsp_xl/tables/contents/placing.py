"""Where a table's own period labels fall in the plan's calendar."""

import datetime
from collections.abc import Sequence

import numpy as np

from mlclsp_xl.model.arrays import Matrix
from mlclsp_xl.model.notes import Cell
from mlclsp_xl.tables.cells.labels import Label, read_label
from mlclsp_xl.tables.cells.units import DAYS_IN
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
    return read_labels(label_values(layout), lambda index: label_cell(layout, index), layout.grid, order, log)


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
    shares = np.zeros((len(labels), len(calendar)))
    is_longer = (
        own.span in DAYS_IN and calendar.span in DAYS_IN and DAYS_IN[own.span] > DAYS_IN[calendar.span]
    )
    if is_longer and own.starts and calendar.days():
        _spread(own, calendar, shares)
        text = f"Each {own.span}'s quantity is spread evenly over its days"
        log.record("Conversion", layout.source, text, cell=label_cell(layout, 0))
        return shares
    spots = find_spots(layout, calendar, log)
    if None in spots:
        return None
    for place, spot in enumerate(spots):
        if spot and spot.fit in ("exact", "inside"):
            shares[place, spot.period] = 1
        elif spot:
            _report_outside(layout, place, spot, calendar, log)
    return shares


def _spread(own: Calendar, calendar: Calendar, shares: Matrix) -> None:
    days = own.days()
    assert days is not None
    ends = [*own.starts[1:], days[1] + datetime.timedelta(1)]
    for place, (start, end) in enumerate(zip(own.starts, ends, strict=True)):
        for day in range((end - start).days):
            spot = calendar.find(read_label(start + datetime.timedelta(day)))
            if spot.fit in ("exact", "inside"):
                shares[place, spot.period] += 1 / (end - start).days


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
