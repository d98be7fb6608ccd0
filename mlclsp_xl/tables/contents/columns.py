"""Reads whole columns of a table into arrays, and logs each cell that cannot be read."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self, TypeVar

import numpy as np

from mlclsp_xl.model.arrays import Indices, Matrix, Vector
from mlclsp_xl.model.notes import Cell
from mlclsp_xl.tables.cells import units
from mlclsp_xl.tables.cells.amounts import NumberReader
from mlclsp_xl.tables.cells.codes import Codes, code_of
from mlclsp_xl.tables.cells.labels import Label, read_label
from mlclsp_xl.tables.cells.notation import Notation
from mlclsp_xl.tables.cells.values import at, is_blank, is_dash, refuse_error
from mlclsp_xl.tables.cells.words import quoted
from mlclsp_xl.tables.contents.scaling import Scaling, units_of_rows
from mlclsp_xl.tables.grid import Grid, Value
from mlclsp_xl.tables.log import Log, UnreadableError
from mlclsp_xl.tables.schema import BOM, Column
from mlclsp_xl.tables.shape.layout import Layout

CellOf = Callable[[int], Cell]
_Read = TypeVar("_Read")


def read_values(
    values: Sequence[Value], cell_of: CellOf, read: Callable[[Value], _Read], log: Log
) -> list[_Read | None]:
    """What `read` makes of each value, None after a fault. Equal values are read once."""
    # 1, True and 100% are equal as keys, but do not read alike.
    is_mixed = len(set(map(type, values)) - {str, type(None)}) > 1
    keys: Sequence[Value] = list(zip(map(type, values), values, strict=True)) if is_mixed else values
    results: dict[Value, _Read | None] = dict.fromkeys(keys)
    faults: dict[Value, str] = {}
    for key in results:
        try:
            results[key] = read(key[1] if is_mixed else key)
        except UnreadableError as fault:
            faults[key] = str(fault)
    for index, key in enumerate(keys) if faults else ():
        if key in faults:
            log.error(faults[key], cell_of(index))
    return list(map(results.__getitem__, keys))


def date_orders(values: Sequence[Value]) -> set[str]:
    """Whether the day or the month comes first, in those dates in text that can be read one way only."""
    texts = [value for value in set(values) if isinstance(value, str)]
    labels = read_values(texts, lambda _: Cell("", 1, 1), read_label, Log())
    return {label.order for label in labels if label and label.order}


def read_labels(
    values: Sequence[Value], cell_of: CellOf, grid: Grid, order: str | None, log: Log
) -> list[Label | None]:
    """Dates such as 01/02/2026 follow those beside them that can be read one way only, or else `order`."""
    if orders := date_orders(values):
        order = orders.pop() if len(orders) == 1 else None

    def read(value: Value) -> Label:
        if is_blank(value):
            raise UnreadableError("Period is blank.")
        return read_label(value, grid.date1904).settled(order)

    return read_values(values, cell_of, read, log)


def _runs_large(column: Column) -> bool:
    return column.kind == "quantity" or column.name in ("Setup cost", "Extra setup cost", "Hours")


@dataclass(frozen=True)
class Columns:
    layout: Layout
    log: Log
    timebase: units.Timebase = field(default_factory=units.Timebase)
    others: Collection[Layout] = ()  # the rest of the input, which may show how it writes numbers

    def select(self, entries: Sequence[int]) -> Self:
        return replace(self, layout=self.layout.select(entries))

    def cell(self, entry: int, name: str = "") -> Cell:
        return self.layout.entry_cell(entry, name)

    def codes(self, name: str, codes: Codes) -> Indices:
        """Each row's item or resource; -1 after a fault."""

        def read(value: Value) -> int:
            if is_blank(value):
                raise UnreadableError(f"this row of {self.layout.source} has no {name}.")
            return codes.find(value, name)

        found = read_values(self.layout.values(name), partial(self.cell, name=name), read, self.log)
        return np.array([-1 if index is None else index for index in found], dtype=np.int64)

    def optional_codes(self, name: str, codes: Codes) -> Indices:
        """-1 for a blank or a dash too."""
        values = self.layout.values(name)
        none = {
            value for value in set(values) if is_blank(value) or (is_dash(value) and codes.get(value) is None)
        }
        if not none:
            return self.codes(name, codes)
        found = np.full(len(values), -1, np.int64)
        filled = [entry for entry, value in enumerate(values) if value not in none]
        found[filled] = self.select(filled).codes(name, codes)
        return found

    def names(self, name: str) -> list[str]:
        """Each row's option or family; "" for a blank or a dash, and after a fault."""

        def read(value: Value) -> str:
            refuse_error(value)
            return "" if is_dash(value) else code_of(value)

        found = read_values(self.layout.values(name), partial(self.cell, name=name), read, self.log)
        return [text or "" for text in found]

    def numbers(self, name: str, *, signed: bool = False, blank_is_zero: bool = False) -> Vector:
        """In the column's own unit. NaN for a blank or after a fault."""
        layout = self.layout
        numbers = np.full(len(layout.rows), math.nan)
        if not layout.has(name):
            return numbers
        column, values = layout.table.column(name), layout.values(name)
        for unit, entries in self._by_unit(column, layout.units.get(name, "")).items():
            own = values if len(entries) == len(values) else [values[entry] for entry in entries]
            cell_of = partial(self._cell_among, entries, name)
            numbers[entries] = self._read(column, unit, own, cell_of, signed, blank_is_zero)
        return numbers

    def block(self, positions: Sequence[int], *, blank_is_zero: bool) -> Matrix:
        """Columns of periods, one row for each entry."""
        layout, width = self.layout, len(positions)
        # The corner of a wide table speaks for its numbers, as in "Resource (minutes)".
        corner = layout.units.get(layout.table.key.name, "")
        is_meant = units.is_unit(corner) and not corner.startswith(("/", "\\"))
        numbers = np.zeros((len(layout.rows), width))
        for unit, entries in self._by_unit(layout.figure, corner if is_meant else "").items():
            rows = [layout.rows[entry] for entry in entries]
            values = [at(layout.grid.rows[row], position) for row in rows for position in positions]
            cell_of = partial(self._cell_in_block, rows, positions)
            read = self._read(layout.figure, unit, values, cell_of, False, blank_is_zero)
            numbers[entries] = read.reshape(len(rows), width)
        return numbers

    def _cell_among(self, entries: Sequence[int], name: str, index: int) -> Cell:
        return self.cell(entries[index], name)

    def _cell_in_block(self, rows: Sequence[int], positions: Sequence[int], index: int) -> Cell:
        return self.layout.grid.cell(rows[index // len(positions)], positions[index % len(positions)])

    def _by_unit(self, column: Column, header_unit: str) -> dict[str, list[int]]:
        """The entries, by the unit of their figure."""
        if (stated := units_of_rows(self.layout, column, header_unit, self.log)) is None:
            return {header_unit: list(range(len(self.layout.rows)))}
        entries = defaultdict(list)
        for entry, unit in enumerate(stated):
            entries[unit].append(entry)
        return entries

    def refuse_repeats(self, what: Callable[[int], str], *keys: Indices) -> None:
        """`what` names the key of an entry."""
        first_entry: dict[tuple[int, ...], int] = {}
        for entry, key in enumerate(zip(*(column.tolist() for column in keys), strict=True)):
            first = first_entry.setdefault(key, entry)
            if first != entry and min(key) >= 0:
                text = f"{what(entry)} is in {self.layout.source} more than once. Keep one row."
                self.log.error(text, self.cell(first), self.cell(entry))

    def notation(self, column: Column) -> Notation:
        layout = self.layout
        alike = [other for other in self.others if other.grid.decimal_mark == layout.grid.decimal_mark]
        # Rows that were left out show how numbers are written just as well.
        whole = next((other for other in self.others if other.feed is layout.feed), layout)
        notation = Notation(
            layout.grid,
            whole.number_cells,
            lambda: (cell for other in alike for cell in other.number_cells()),
        )
        large = [each for each in layout.table.all_columns if _runs_large(each) and layout.table is not BOM]
        return replace(notation, peers=partial(whole.number_cells, *large)) if column in large else notation

    def _read(
        self,
        column: Column,
        unit: str,
        values: Sequence[Value],
        cell_of: CellOf,
        signed: bool,
        blank_is_zero: bool,
    ) -> Vector:
        scaling = Scaling(self.layout, column, self.log)
        reader = NumberReader(column, self.notation(column), unit, self.timebase, signed)
        reader = scaling.checked(reader, values)

        def number(value: Value) -> float:
            number = reader.read(value)
            if not math.isnan(number):
                scaling.report_cell(reader, value)
            elif column.required and not blank_is_zero:
                raise UnreadableError(f"{column.name} is blank. Type a number, or 0.")
            return 0.0 if blank_is_zero and math.isnan(number) else number

        return np.array(read_values(values, cell_of, number, self.log), dtype=float)

    def divisors(self, name: str, what: str) -> Vector:
        """A column such as Yield, with 1 where it is blank or 0. `what` is divided by it."""
        numbers = self.numbers(name)
        numbers = np.where(numbers > 0, numbers, 1.0)
        if count := int(np.count_nonzero(numbers != 1)):
            text = f"Rows whose {what} is divided by {quoted(self.layout.title(name))}"
            self.log.record("Conversion", self.layout.source, text, count, self.layout.header_cell(name))
        return numbers
