"""Rows of BOM or Routing that hold between two dates only."""

import datetime
import math
import re

from mlclsp_xl.tables.cells.labels import Label
from mlclsp_xl.tables.cells.values import is_blank, is_dash, rough_number, text_of
from mlclsp_xl.tables.cells.words import quoted, some
from mlclsp_xl.tables.contents.calendar import Calendar
from mlclsp_xl.tables.contents.columns import date_orders, read_labels, read_values
from mlclsp_xl.tables.grid import Value
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.shape.layout import Layout

# What ERPs write for "always": 00.00.0000, 1900-01-01, 9999-12-31 and the like.
_NO_LIMIT = re.compile(
    r"^[0./-]+$|(^|\D)(0001|1753|1899|190\d|2[2-9]\d\d|[3-9]\d{3})(\D|$)|^(9999|2999|1900)\d{4}$"
)
_ENDS = ("Valid from", "Valid to")
_LAST_SERIAL = 2_958_465


def valid_at_start(layout: Layout, calendar: Calendar | None, log: Log) -> Layout:
    names = [name for name in _ENDS if layout.gives(name)]
    if not names or calendar is None:
        return layout
    order = _date_order(layout) or calendar.date_order
    labels = {name: _labels(layout, name, order, log) for name in _ENDS}
    is_dated = any(label and label.day for each in labels.values() for label in each)
    title, cell = quoted(layout.title(names[0])), layout.header_cell(names[0])
    if not is_dated:
        start, last = 0, len(calendar) - 1
    elif days := calendar.days():
        start, last = days[0].toordinal(), days[1].toordinal()
    else:
        start = last = datetime.date.today().toordinal()
        text = f"the periods have no dates, so the rows that {title} makes valid today were read."
        log.assume(layout.source, text, cell)
    begins, ends = (
        _times(layout, name, labels[name], None if is_dated else calendar, always, log)
        for name, always in (("Valid from", -math.inf), ("Valid to", math.inf))
    )
    spans = list(enumerate(zip(begins, ends, strict=True)))
    if changing := [entry for entry, (begin, end) in spans if start < begin <= last or start <= end < last]:
        keys = layout.values(layout.table.key.name)
        items = some(dict.fromkeys(text_of(keys[entry]) for entry in changing))
        text = f"{title} changes the {layout.table.name} of {items} within the horizon."
        cells = (layout.entry_cell(entry, names[0]) for entry in changing[:10])
        log.assume(
            layout.source, f"{text} The rows that are valid at its start count for all periods.", *cells
        )
    invalid = [entry for entry, (begin, end) in spans if not begin <= start <= end]
    replaced = [] if layout.gives("Valid to") else _replaced(layout, begins, start, log)
    return layout.leaving_out(sorted([*invalid, *replaced]), "Not valid at the start of the plan", log)


def _replaced(layout: Layout, begins: list[float], start: float, log: Log) -> list[int]:
    """Where rows have no end, a later one for the same line takes the place of an earlier."""
    names = (*(column.name for column in layout.table.columns[:2]), "Operation", "Option", "Alternative")
    lines = [
        (entry, line)
        for entry, line in enumerate(zip(*map(layout.values, names), strict=True))
        if begins[entry] <= start
    ]
    latest: dict[tuple[Value, ...], float] = {}
    for entry, line in lines:
        latest[line] = max(begins[entry], latest.get(line, -math.inf))
    replaced = [entry for entry, line in lines if begins[entry] < latest[line]]
    if replaced:
        text = f"this row is taken to be replaced by one with a later {quoted(layout.title('Valid from'))}."
        log.assume(layout.source, text, *(layout.entry_cell(entry, "Valid from") for entry in replaced[:10]))
    return replaced


def _is_no_limit(value: Value) -> bool:
    if is_blank(value) or is_dash(value) or rough_number(value) in (0, _LAST_SERIAL):
        return True
    return bool(_NO_LIMIT.search(text_of(value)))


def _date_order(layout: Layout) -> str | None:
    """12/31/9999 shows the order of day and month as well as any date."""
    texts = {value for name in _ENDS for value in layout.values(name) if isinstance(value, str)}
    orders = date_orders([text.replace("9999", "2099") for text in texts])
    return orders.pop() if len(orders) == 1 else None


def _labels(layout: Layout, name: str, order: str | None, log: Log) -> list[Label | None]:
    values = layout.values(name)
    unlimited = set(filter(_is_no_limit, set(values)))
    entries = [entry for entry, value in enumerate(values) if value not in unlimited]
    found = read_labels(
        [values[entry] for entry in entries],
        lambda at: layout.entry_cell(entries[at], name),
        layout.grid,
        order,
        log,
    )
    by_entry = dict(zip(entries, found, strict=True))
    return [by_entry.get(entry) for entry in range(len(values))]


def _times(
    layout: Layout, name: str, labels: list[Label | None], calendar: Calendar | None, always: float, log: Log
) -> list[float]:
    """As days, or as periods of `calendar`."""

    def time(label: Label | None) -> float:
        if label is None:
            return always
        if calendar is None:
            return label.first_day().toordinal()
        period, fit = calendar.find(label)
        return {"before": -1, "after": len(calendar)}.get(fit, period)

    times = read_values(labels, lambda entry: layout.entry_cell(entry, name), time, log)
    return [always if each is None else each for each in times]
