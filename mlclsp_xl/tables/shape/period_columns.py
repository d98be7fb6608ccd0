"""Which columns of a wide table are periods, and which are totals, descriptions or notes."""

import math
import re
from collections.abc import Collection, Sequence
from itertools import islice
from typing import NamedTuple

from mlclsp_xl.tables.cells.labels import Label, read_label
from mlclsp_xl.tables.cells.notation import mark_in, summand
from mlclsp_xl.tables.cells.values import at, is_blank, mentions_total, rough_number, text_of
from mlclsp_xl.tables.cells.words import plain_words, quoted, squash
from mlclsp_xl.tables.grid import Grid, Value
from mlclsp_xl.tables.log import Log, UnreadableError

_OVERDUE = re.compile("overdue|pastdue|backlog|backorders?|arrears|atrasado|atrasos|vencido")
_DESCRIPTIVE = re.compile(
    r"desc(r\w*)?|name|nombre|notes?|notas?|comments?|comentarios?|remarks?|observaciones|unit|uom|unidad|"
    r"customer|cliente|family|familia|group|grupo|category|categoria|type|tipo|level|nivel|price|precio|"
    r"id|code|codigo|sku|owner|planner|status|site|plant|planta|min|max|mean|media|count|index"
)
_NO_HEADER = re.compile(r"(unnamed|column|columna)\d+")
_ROWS_SAMPLED = 2_000


class PeriodColumns(NamedTuple):
    periods: tuple[int, ...]
    overdue: tuple[int, ...]
    subtotals: tuple[int, ...]


def is_period(value: Value) -> bool:
    """Whether the label says by itself that it is a period. One that cannot be read is judged later."""
    label = _label(value)
    return not is_blank(value) and (label is None or bool(label.unit))


def _label(value: Value) -> Label | None:
    try:
        return read_label(value)
    except UnreadableError:
        return None


def period_columns(
    grid: Grid, header: int, key: int, end: int | None, spoken_for: Collection[int], log: Log
) -> PeriodColumns:
    """`spoken_for` holds the key's column, and all others that are known to be something else."""
    table = _Columns(grid, header, key, log)
    labels = table.own_labels(grid.rows[header][:end])
    headed = [c for c, label in enumerate(labels) if c not in spoken_for and not is_unnamed(label)]
    sure = [c for c in headed if is_period(labels[c])]
    overdue = [c for c in headed if _OVERDUE.fullmatch(squash(text_of(labels[c])))]
    taken = {*sure, *overdue}
    others = [c for c in headed if c > key and c not in taken and not mentions_total(labels[c])]
    with_numbers = set(filter(table.holds_numbers, others))
    unfilled = {c for c in others if not is_blank(labels[c - 1]) and not table.holds_text(c)}
    named = [c for c in others if c in with_numbers | unfilled and not _is_descriptive(labels[c])]
    if len(sure) >= max(1, len(with_numbers.intersection(named))):
        named = [c for c in named if sure[0] < c < sure[-1]]
    periods = sorted([*sure, *named])
    if _stands_apart(periods, labels) and not (periods[-1] in sure and table.holds_numbers(periods[-1])):
        periods.pop()
    periods = table.without_subtotals(periods)
    if periods:
        table.refuse_unnamed(periods)
        table.warn_of_odd_ends(periods)
    return PeriodColumns(tuple(periods), tuple(overdue), tuple(table.subtotals))


def _stands_apart(periods: list[int], labels: Sequence[Value]) -> bool:
    """Whether the last lies past an empty column, as a note beside the table does."""
    if len(periods) < 3 or periods[-2] - periods[-3] > 1:
        return False
    return any(map(is_blank, labels[periods[-2] : periods[-1]]))


def is_unnamed(label: Value) -> bool:
    return is_blank(label) or (isinstance(label, str) and bool(_NO_HEADER.fullmatch(squash(label))))


def _is_descriptive(label: Value) -> bool:
    return any(map(_DESCRIPTIVE.fullmatch, plain_words(text_of(label))))


class _Columns:
    """What lies under a header, in the rows that have a key."""

    def __init__(self, grid: Grid, header: int, key: int, log: Log) -> None:
        self._grid, self._header, self._key, self._log = grid, header, key, log
        self.subtotals: list[int] = []
        below = islice(enumerate(grid.rows), header + 1, None)
        self._rows = {row: values for row, values in below if not is_blank(at(values, key))}

    def own_labels(self, labels: Sequence[Value]) -> Sequence[Value]:
        """Past the periods and an empty column, a column of words begins notes or another table."""
        for column in range(self._key + 3, len(labels)):
            is_apart = is_blank(labels[column - 1]) and not self.holds_text(column - 1)
            if not is_apart or is_period(labels[column]) or not any(map(is_period, labels[:column])):
                continue
            if self.holds_text(column) and not self.holds_numbers(column):
                return labels[:column]
        return labels

    def holds_numbers(self, column: int) -> bool:
        return any(rough_number(at(values, column)) is not None for values in self._rows.values())

    def holds_text(self, column: int) -> bool:
        return any(not is_blank(at(values, column)) for values in self._rows.values())

    def warn(self, column: int, text: str) -> None:
        label = quoted(text_of(self._grid.rows[self._header][column]))
        self._log.warn(f"{label} {text}", self._grid.cell(self._header, column))

    def warn_of_odd_ends(self, periods: list[int]) -> None:
        """Last year's sales may stand before the months."""
        units = [_unit(self._grid.rows[self._header][column]) for column in periods]
        for end in (0, -1):
            if len(units) > 3 and len(set(units)) == 2 and units.count(units[end]) == 1:
                self.warn(periods[end], "is not written like the other periods, but was read as one.")

    def without_subtotals(self, columns: list[int]) -> list[int]:
        """Leaves out a column such as Q1 after Jan, Feb, Mar, if it adds them up."""
        labels = self._grid.rows[self._header]
        periods: list[int] = []
        run: list[int] = []
        for column in columns:
            unit = _unit(labels[column])
            is_longer = unit in ("", "quarter", "year") or (unit == "month" and len(run) > 3)
            differs = is_longer and len(periods) > 1 and unit != _unit(labels[periods[-1]])
            if differs and ((len(run) > 1 and self._adds_up(column, run)) or self._adds_up(column, periods)):
                self.subtotals.append(column)
                run = []
            else:
                periods.append(column)
                run.append(column)
        return periods

    def _adds_up(self, column: int, parts: list[int]) -> bool:
        seen = False
        for values in islice(self._rows.values(), _ROWS_SAMPLED):
            cells = [at(values, each) for each in (column, *parts)]
            mark = mark_in(cells) or self._grid.decimal_mark
            total, *summands = (summand(cell, mark) or 0.0 for cell in cells)
            if not math.isclose(total, sum(summands), rel_tol=1e-6):
                return False
            seen = seen or total != 0
        return seen

    def refuse_unnamed(self, periods: list[int]) -> None:
        """Numbers among or just after the periods, under no label."""
        labels = self._grid.rows[self._header]
        first = self._key + 1 if self._key < periods[0] else periods[0]
        for column in range(first, periods[-1] + 2):
            if column == self._key or not is_unnamed(at(labels, column)) or self._adds_up(column, periods):
                continue
            row = next((row for row, values in self._rows.items() if rough_number(at(values, column))), None)
            if row is not None:
                cells = self._grid.cell(self._header, column), self._grid.cell(row, column)
                self._log.error("this column holds numbers, but its header names no period.", *cells)


def _unit(value: Value) -> str:
    label = _label(value)
    if label and label.unit == "number" and 1990 < (label.number or 0) < 2100:
        return "year"
    return label.unit if label else ""
