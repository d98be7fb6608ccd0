"""Single rows that say less or more than they seem to: subtotals, years beside weeks, units in a cell."""

import math
import re
from collections import defaultdict

from mlclsp_xl.tables.cells.codes import code_of
from mlclsp_xl.tables.cells.measures import is_measure
from mlclsp_xl.tables.cells.units import is_count, span_of
from mlclsp_xl.tables.cells.values import is_blank, mentions_total, rough_number, says_total, text_of
from mlclsp_xl.tables.cells.words import plain_words
from mlclsp_xl.tables.grid import Value
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.reshape.filters import entries_with
from mlclsp_xl.tables.schema import BOM, DEMAND, ITEMS, RECEIPTS
from mlclsp_xl.tables.shape.headers import spelt_as
from mlclsp_xl.tables.shape.layout import Layout

_AMOUNT_AND_UNIT = re.compile(r"(.*\d)\s*([^\W\d_]+)\.?")


def location_positions(layout: Layout) -> list[int]:
    """The columns that say where stock lies."""
    titles = enumerate(map(text_of, layout.grid.rows[layout.header]))
    return [position for position, title in titles if spelt_as(title, "labels", ITEMS.name)]


def without_subtotals(layout: Layout, log: Log) -> Layout:
    """A row with an item's code may still be that item's total, over its locations or kinds of demand."""
    if layout.has("Type"):
        kinds = layout.values("Type")
        return layout.leaving_out(entries_with(kinds, set(filter(mentions_total, set(kinds)))), "Totals", log)
    positions = location_positions(layout) if layout.has("Opening stock") else []
    if not positions:
        return layout
    entries_of = defaultdict(list)
    for entry, item in enumerate(layout.values("Item")):
        entries_of[item].append(entry)
    places = list(zip(*map(layout.values_at, positions), strict=True))
    stock = [rough_number(value) or 0.0 for value in layout.values("Opening stock")]
    totals = [
        entry
        for entries in entries_of.values()
        if len(entries) > 1
        for entry in entries
        if any(map(says_total, places[entry]))
        or (
            _is_nowhere(places[entry], len(entries))
            and _is_half_of_all(stock[entry], [stock[e] for e in entries])
        )
    ]
    return layout.leaving_out(sorted(totals), "Totals", log)


def _is_nowhere(place: tuple[Value, ...], rows: int) -> bool:
    says_all = any(mentions_total(each) or plain_words(text_of(each))[:1] == ["all"] for each in place)
    return says_all or (rows > 2 and all(map(is_blank, place)))


def _is_half_of_all(one: float, stock: list[float]) -> bool:
    return one != 0 and math.isclose(2 * one, sum(stock))


def with_years(layout: Layout) -> Layout:
    """2027 and 9 under Year and Week become 2027-W9."""
    if not layout.has("Year") or not layout.has("Period"):
        return layout
    letter = {"week": "W", "month": "M"}.get(span_of(layout.title("Period")) or "", "")
    pairs = zip(layout.values("Year"), layout.values("Period"), strict=True)
    labels = [
        period if is_blank(period) else f"{code_of(year)}-{letter}{code_of(period):0>2}"
        for year, period in pairs
    ]
    return layout.with_column(
        "Period", labels, [layout.position(entry, "Period") for entry in range(len(labels))]
    )


def with_units_apart(layout: Layout) -> Layout:
    """The cell "250 g" becomes a Quantity and a Unit."""
    if layout.table not in (BOM, DEMAND, RECEIPTS) or layout.has("Unit") or not layout.has("Quantity"):
        return layout
    values = layout.values("Quantity")
    texts = {
        value: _AMOUNT_AND_UNIT.fullmatch(value.strip()) for value in set(values) if isinstance(value, str)
    }
    parts = {
        value: found.groups()
        for value, found in texts.items()
        if found and is_measure(found[2]) and not is_count(found[2])
    }
    if not parts:
        return layout
    positions = [layout.position(entry, "Quantity") for entry in range(len(values))]
    amounts, units = zip(*(parts.get(value, (value, None)) for value in values), strict=True)
    return layout.with_column("Quantity", amounts, positions).with_column("Unit", units, positions)
