"""Which rows under a header hold data, and which are totals, repeated headers or remarks."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from mlclsp_xl.tables.cells.codes import Codes, code_of
from mlclsp_xl.tables.cells.notation import mark_in, summand
from mlclsp_xl.tables.cells.values import (
    at,
    error_code,
    is_blank,
    mentions_total,
    rough_number,
    says_total,
    text_of,
)
from mlclsp_xl.tables.cells.words import fold, quoted
from mlclsp_xl.tables.grid import Value
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.schema import BOM, CAPACITY, COSTS, ITEMS, RESOURCES, ROUTING
from mlclsp_xl.tables.shape.layout import Layout
from mlclsp_xl.tables.shape.period_columns import is_period
from mlclsp_xl.tables.shape.units_row import is_second_header

_SENTENCE = re.compile(r"^[*#(]|:( |$)|\S+ \S+ \S+ \S|\.$")
_RULED_LINE = re.compile(r"[-=_`~*]{3,}")


def data_rows(layout: Layout, keys: Codes | None, log: Log) -> tuple[int, ...]:
    """`keys` holds the codes that are known so far for the first column."""
    return _Body(layout, keys, log).data_rows()


def _are_equal(total: list[float | None], sums: list[float]) -> bool:
    pairs = zip(total, sums, strict=True)
    return any(total) and all(given is None or math.isclose(given, due, rel_tol=1e-6) for given, due in pairs)


class _Body:
    def __init__(self, layout: Layout, keys: Codes | None, log: Log) -> None:
        self._layout, self._keys, self._log = layout, keys, log
        self._key = layout.key
        self._lists_keys = layout.table in (COSTS, CAPACITY) or (layout.table is ITEMS and not keys)
        self._numbers = layout.number_columns
        # A heading may stand under Status or Unit, but data has something under the table's own columns.
        minor = {column.name for column in layout.table.all_columns if column.kind == "text"}
        minor -= {column.name for column in layout.table.columns if not column.is_recent}
        spare = {position for name, position in layout.columns.items() if name in minor}
        self._read = [position for position in layout.read_positions if position not in spare]
        unmerged = layout.feed.grid.rows
        self._filled = [
            row
            for row in range(layout.header + 1, len(unmerged))
            if (values := unmerged[row])
            and not (is_blank(at(values, self._key)) and all(is_blank(at(values, c)) for c in self._read))
        ]
        self._data: list[int] = []
        self._summed = 0  # how many rows of data are in the sums
        self._grand_total = [0.0] * len(self._numbers)
        self._subtotal = [0.0] * len(self._numbers)

    def data_rows(self) -> tuple[int, ...]:
        apart = False  # whether a blank row has come since the last row of data
        rows, plain_keys = self._layout.grid.rows, set()
        for index, row in enumerate(self._filled):
            apart = apart or row > (self._filled[index - 1] if index else row) + 1
            key = at(rows[row], self._key)
            if key not in plain_keys:
                if why := None if self._is_known(key) else self._why_no_data(index, apart):
                    self._log.record("Left out", self._layout.source, why, 1, self._layout.cell(row))
                    continue
                if self._is_known(key) or self._is_plain(key):
                    plain_keys.add(key)
            self._data.append(row)
            apart = False
        return tuple(self._data)

    def _is_plain(self, key: Value) -> bool:
        """Whether this key's other rows are data too, without another look."""
        is_heading = key == at(self._layout.grid.rows[self._layout.header], self._key)
        return self._keys is not None and not (
            is_blank(key) or is_heading or mentions_total(key) or key == "All"
        )

    def _why_no_data(self, index: int, apart: bool) -> str | None:
        row = self._filled[index]
        if self._is_spare(row):
            return "Ruled lines, and rows of zeros without a code"
        if self._is_header(row):
            return "Further header rows"
        if self._is_total(index):
            return "Totals"
        return "Headings and remarks" if self._is_remark(row, apart) else None

    def _is_known(self, value: object) -> bool:
        return self._keys is not None and self._keys.get(value) is not None

    def _is_spare(self, row: int) -> bool:
        """Formulas filled down past the last item leave rows of zeros, and printed reports draw lines."""
        values = self._layout.grid.rows[row]
        return bool(_RULED_LINE.fullmatch("".join(text_of(at(values, c)) for c in self._read))) or all(
            is_blank(at(values, c)) or (c in self._numbers and rough_number(values[c]) == 0)
            for c in self._read
        )

    def _is_header(self, row: int) -> bool:
        """Long exports repeat their header on each page."""
        rows, header = self._layout.grid.rows, self._layout.header
        same = all(at(rows[row], column) == at(rows[header], column) for column in self._read)
        if same:
            self._warn_of_second_block(row)
        if same or is_second_header(self._layout, row):
            return True
        if not self._layout.periods or self._has_numbers(rows[row]):
            return False
        labels = sum(is_period(at(rows[row], column)) for column in self._layout.periods)
        if labels > 1:
            text = "a second row of periods begins here. Put all periods side by side, under one header."
            self._log.error(text, self._layout.cell(row))
        return labels > 1

    def _warn_of_second_block(self, header: int) -> None:
        """A new page goes on with other items. Last year's copy of the table begins with the same one."""
        layout, rows = self._layout, self._layout.grid.rows
        if not self._data or header + 1 == len(rows):
            return
        keys = [column for column in self._read if column not in self._numbers]
        if all(at(rows[header + 1], column) == at(rows[self._data[0]], column) for column in keys):
            text = f"{layout.table.name} seems to begin again here, and the rows below were read too."
            self._log.warn(f"{text} If they are another version, move them away.", layout.cell(header))

    def _is_total(self, index: int) -> bool:
        row = self._filled[index]
        values = self._layout.grid.rows[row]
        key, is_last = at(values, self._layout.key), index == len(self._filled) - 1
        if is_blank(key):
            unlabelled = all(is_blank(at(values, c)) for c in self._read if c not in self._numbers)
            found = any(map(mentions_total, values)) if self._adds_up(row) else any(map(says_total, values))
            found = found or (is_last and unlabelled and self._adds_up(row))
        elif self._keys is None:  # a scenario's name, which may be anything
            return says_total(key) and is_blank(self._layout.value(row, "Table"))
        elif not mentions_total(key) and key != "All":  # as pandas calls a pivot's total
            return False
        elif says_total(key):
            found = self._adds_up(row) or not self._lists_keys or self._ends_list(index)
            found = found or (not self._data and self._heads_list(index))
        else:
            found = len(self._data) > self._lists_keys and self._adds_up(row)
        if found:
            self._subtotal = [0.0] * len(self._numbers)
        return found

    def _ends_list(self, index: int) -> bool:
        """An item in the midst of the list may really be called Total; at its end, it may be a stale sum."""
        row, grid = self._filled[index], self._layout.grid
        below = grid.rows[row + 1] if row + 1 < len(grid.rows) else ()
        if not self._data or (self._has_numbers(below) and not says_total(at(below, self._layout.key))):
            return False
        if self._has_numbers(grid.rows[row]):
            text = "this row was taken for a total and not read, though it is not the sum of those above."
            self._log.warn(text, self._layout.cell(row))
        return True

    def _heads_list(self, index: int) -> bool:
        """A total may stand on top, where it stays in sight."""
        total, *below = (self._figures(row) for row in self._filled[index:])
        sums = [sum(number or 0.0 for number in column) for column in zip(*below, strict=True)]
        return len(below) > 1 and _are_equal(total, sums)

    def _figures(self, row: int) -> list[float | None]:
        return [summand(at(self._layout.grid.rows[row], column), self._mark) for column in self._numbers]

    @cached_property
    def _mark(self) -> str | None:
        layout = replace(self._layout, rows=tuple(self._filled))
        return mark_in(layout.number_cells()) or layout.grid.decimal_mark

    def _has_numbers(self, values: Sequence[Value]) -> bool:
        cells = (at(values, column) for column in self._numbers)
        return any(rough_number(value) is not None or error_code(value) for value in cells)

    def _adds_up(self, row: int) -> bool:
        for earlier in self._data[self._summed :]:
            for place, number in enumerate(self._figures(earlier)):
                self._grand_total[place] += number or 0.0
                self._subtotal[place] += number or 0.0
        self._summed = len(self._data)
        return any(_are_equal(self._figures(row), sums) for sums in (self._grand_total, self._subtotal))

    def _is_remark(self, row: int, apart: bool) -> bool:
        """A heading or a footnote: no number, no known code, and alone in its row or set apart."""
        layout = self._layout
        values = layout.grid.rows[row]
        if self._has_numbers(values) or self._opens_group(row):
            return False
        filled = [at(values, column) for column in self._read if not is_blank(at(values, column))]
        if any(self._is_known(value) or error_code(value) for value in filled):
            return False
        key = at(values, layout.key)
        is_sentence = bool(_SENTENCE.search(text_of(filled[0])))
        takes_text = any(column.kind == "any" for column in layout.table.columns)
        if len(filled) > 1 and (takes_text or not (apart or text_of(key).endswith(":"))):
            return False
        if layout.table is CAPACITY and not (is_sentence or apart):
            return False  # a resource without hours
        if not (apart and len(filled) == 1) and self._names_a_code(values, is_sentence):
            return False
        if self._lists_keys and self._keys is not None:
            self._keys.left_out[fold(code_of(key))] = layout.cell(row)
        if not is_sentence:
            text = f"{quoted(text_of(filled[0]))} has no numbers beside it, so it was taken for a remark."
            self._log.warn(text, layout.cell(row))
        return True

    def _opens_group(self, row: int) -> bool:
        """A parent or item may stand alone, above lines that leave its column blank."""
        layout = self._layout
        below = layout.grid.rows[row + 1] if row + 1 < len(layout.grid.rows) else ()
        if layout.table not in (BOM, ROUTING):
            return False
        is_indented = not is_blank(layout.value(row, "Level"))
        return is_indented or (is_blank(at(below, self._key)) and self._has_numbers(below))

    def _names_a_code(self, values: Sequence[Value], is_sentence: bool) -> bool:
        """An export's list of codes need not have a figure for each."""
        layout = self._layout
        if layout.table not in (COSTS, ITEMS, RESOURCES) or (layout.feed.is_own and self._keys):
            return False
        if layout.feed.is_own and layout.table is COSTS and self._numbers:
            return False
        return not is_sentence or sum(not is_blank(value) for value in values) > 1
