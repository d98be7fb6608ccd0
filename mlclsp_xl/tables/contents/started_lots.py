"""The firm lots that started before First period, and how long before."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from mlclsp_xl.model.arrays import Indices, Vector
from mlclsp_xl.model.notes import Cell
from mlclsp_xl.tables.cells.codes import Codes
from mlclsp_xl.tables.contents.calendar import Calendar
from mlclsp_xl.tables.contents.columns import Columns
from mlclsp_xl.tables.contents.placing import find_spots, table_labels
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.shape.layout import Layout


class StartedLot(NamedTuple):
    item: int
    quantity: float
    periods_ago: float  # inf where the labels do not tell
    layout: Layout
    cell: Cell


def started_lots(columns: Columns, item: Indices, quantity: Vector, calendar: Calendar) -> list[StartedLot]:
    if not calendar.has_history:
        return []
    layout, periods_before = columns.layout, cache(calendar.periods_before)
    labels, spots = table_labels(layout, calendar, Log()), find_spots(layout, calendar, Log())
    return [
        StartedLot(
            int(item[entry]),
            float(quantity[entry]),
            periods_before(label) or math.inf,
            layout,
            columns.cell(entry, "Period"),
        )
        for entry in np.flatnonzero((item >= 0) & (quantity > 0)).tolist()
        if (label := labels[entry]) and (spot := spots[entry]) and spot.fit == "before"
    ]


def without_bygone_items(layout: Layout, items: Codes, calendar: Calendar | None, log: Log) -> Layout:
    """FirmLots keeps its past rows, and an item that they name may have been dropped since."""
    if not (calendar and calendar.has_history and layout.has("Period") and items.complete):
        return layout
    rows = enumerate(zip(layout.values("Item"), find_spots(layout, calendar, Log()), strict=True))
    bygone = [
        entry for entry, (code, spot) in rows if spot and spot.fit == "before" and items.get(code) is None
    ]
    if bygone:
        text = "this firm lot started before First period, and its item is no longer planned. It is left out."
        log.note(text, *(layout.entry_cell(entry, "Item") for entry in bygone))
    return layout.leaving_out(bygone, "Started before First period, for an item that is gone", log)
