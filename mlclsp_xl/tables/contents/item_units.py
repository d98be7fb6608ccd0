"""The unit in which each item is planned, and what a row in another unit comes to."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from mlclsp_xl.model.arrays import Indices, Vector
from mlclsp_xl.tables.cells.measures import conversion, is_measure
from mlclsp_xl.tables.cells.units import counts_thousands, is_count
from mlclsp_xl.tables.cells.values import text_of
from mlclsp_xl.tables.cells.words import some
from mlclsp_xl.tables.contents.scaling import factor_of
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.shape.layout import Layout


class ItemUnits:
    def __init__(self, stated: Sequence[str]) -> None:
        """An item without a Unit of its own takes the first in which it is met."""
        self._units = {item: unit for item, unit in enumerate(stated) if unit}
        self._stated = frozenset(self._units)

    def factors(self, layout: Layout, name: str, item: Indices, log: Log) -> Vector:
        """What to multiply each entry's figure by."""
        factors = np.ones(len(item))
        in_header = re.sub(r"^(/|per )\s*", "", layout.units.get(name, ""))
        in_header = in_header if is_measure(in_header) and not is_count(in_header) else ""
        if not (in_header or layout.has("Unit")) or factor_of(layout, name):
            return factors
        values = layout.values("Unit")
        texts = {value: in_header or text_of(value) for value in set(values)}
        in_thousands = {unit for unit in texts.values() if counts_thousands(unit)} - {*self._units.values()}
        converted: Counter[tuple[str, str, float]] = Counter()
        unknown: dict[str, int] = {}
        unsure: dict[str, int] = {}
        for entry, (value, index) in enumerate(zip(values, item.tolist(), strict=True)):
            unit = texts[value]
            if unit in in_thousands:
                unknown.setdefault(f"{unit} to single units", entry)
                continue
            if index < 0 or not unit or unit == (into := self._units.setdefault(index, unit)):
                continue
            if (factor := conversion(unit, into)) is None:
                unknown.setdefault(f"{unit} to {into}", entry)
            elif factor != 1:
                factors[entry] = factor
                converted[unit, into, factor] += 1
                if index not in self._stated:
                    unsure.setdefault(f"{unit} to {into}", entry)
        for (unit, into, factor), count in converted.items():
            text = f"Rows in {unit} of an item that is kept in {into}, multiplied by {factor:.6g}"
            log.record("Conversion", layout.source, text, count, layout.header_cell("Unit"))
        for entries, text in (
            (unknown, "we cannot convert {}, so these quantities count as if in the item's own unit."),
            (unsure, "we converted {}, the first unit in which the item is met. Give Items a column Unit."),
        ):
            if entries:
                cells = (layout.entry_cell(entry, "Unit") for entry in entries.values())
                log.assume(layout.source, text.format(some(entries)), *cells)
        return factors
