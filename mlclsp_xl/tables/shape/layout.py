"""Where a table stands in its grid: the header, each column, and the rows that count."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

from mlclsp_xl.model.notes import Cell
from mlclsp_xl.tables.cells.values import at, is_blank, text_of
from mlclsp_xl.tables.feed import Feed, MappingRule
from mlclsp_xl.tables.grid import Grid, Value
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.schema import Column, Table

Position = tuple[int, int]


class Derived(NamedTuple):
    """A column that reshaping has made: each entry's value, and the cell that it came from."""

    values: Sequence[Value]
    positions: Sequence[Position]


@dataclass(frozen=True, eq=False)
class Layout:
    """Rows and columns are indices into the grid. An entry is an index into `rows`."""

    feed: Feed
    grid: Grid
    header: int
    columns: dict[str, int]
    units: dict[str, str] = field(default_factory=dict)
    periods: tuple[int, ...] = ()  # where there is one column per period
    overdue: tuple[int, ...] = ()  # columns such as "Past due"
    across: tuple[int, ...] = ()  # where there is one column per item or resource
    rows: tuple[int, ...] = ()  # those that hold data; reshaping may repeat one
    derived: dict[str, Derived] = field(default_factory=dict)
    first_rows: dict[int, int] = field(default_factory=dict)  # of each row's group, where lines are grouped
    rules: dict[int, list[MappingRule]] = field(default_factory=dict)  # of Mapping, by position
    spare: dict[int, str] = field(default_factory=dict)  # why a column is not needed, by position
    doubts: dict[int, str] = field(default_factory=dict)  # about columns that are read, by position

    @property
    def table(self) -> Table:
        return self.feed.table

    @property
    def source(self) -> str:
        return self.feed.source

    @cached_property
    def key(self) -> int:
        """The first column of codes. An indented BOM has no Parent."""
        return next(self.columns[each.name] for each in self.table.columns if each.name in self.columns)

    @property
    def read_positions(self) -> list[int]:
        return [*self.columns.values(), *self.periods, *self.overdue, *self.across]

    @property
    def unread_positions(self) -> list[int]:
        """Of the headers that are neither read, known to be spare, nor settled in Mapping."""
        settled = {*self.read_positions, *self.spare}
        settled.update(c for c, rules in self.rules.items() if any(rule.column for rule in rules))
        return [
            c
            for c, value in enumerate(self.grid.rows[self.header])
            if c not in settled and not is_blank(value)
        ]

    @property
    def number_columns(self) -> list[int]:
        return [place for column in self.table.all_columns for place in self.places_of_numbers(column)]

    @property
    def figure(self) -> Column:
        """What a table with one column per period or item holds in those columns."""
        return next(column for column in self.table.columns if column.required and column.is_number)

    def places_of_numbers(self, column: Column) -> tuple[int, ...]:
        if (self.periods or self.across) and column == self.figure:
            return (*self.periods, *self.overdue, *self.across)
        holds_numbers = column.name in self.columns and (column.is_number or column.kind == "any")
        return (self.columns[column.name],) if holds_numbers else ()

    def has(self, name: str) -> bool:
        return name in self.columns or name in self.derived

    def gives(self, name: str) -> bool:
        """Whether it has the column, and anything in it."""
        return self.has(name) and not all(map(is_blank, self.values(name)))

    def rule_for(self, name: str) -> MappingRule | None:
        rules = self.rules.get(self.columns.get(name, -1), ())
        return next((rule for rule in rules if rule.column == name), None)

    def title(self, column: str | int) -> str:
        """The header of one of our columns, or of a position, as the source has it."""
        position = self.columns.get(column) if isinstance(column, str) else column
        return str(column) if position is None else text_of(at(self.grid.rows[self.header], position))

    def value(self, row: int, name: str) -> Value:
        return at(self.grid.rows[row], self.columns[name]) if name in self.columns else None

    def values(self, name: str) -> Sequence[Value]:
        """One for each entry."""
        if name in self.derived:
            return self.derived[name].values
        return self.values_at(self.columns[name]) if name in self.columns else [None] * len(self.rows)

    def values_at(self, position: int) -> list[Value]:
        rows = map(self.grid.rows.__getitem__, self.rows)
        return [row[position] if position < len(row) else None for row in rows]

    def position(self, entry: int, name: str) -> Position:
        if name in self.derived:
            return self.derived[name].positions[entry]
        return self.rows[entry], self.columns.get(name, self.key)

    def entry_cell(self, entry: int, name: str = "") -> Cell:
        """The entry's cell in the named column, or else its first key."""
        return self.grid.cell(*self.position(entry, name))

    def cell(self, row: int, name: str = "") -> Cell:
        return self.grid.cell(row, self.columns.get(name, self.key))

    def header_cell(self, name: str = "") -> Cell:
        return self.cell(self.header, name)

    def number_cells(self, *columns: Column) -> Iterator[Value]:
        """Of these columns, or of all."""
        places = [
            place for column in columns or self.table.all_columns for place in self.places_of_numbers(column)
        ]
        return (at(self.grid.rows[row], place) for row in self.rows for place in places)

    def select(self, entries: Sequence[int]) -> Self:
        """These entries alone, in this order. One may come twice."""
        derived = {
            name: Derived([values[e] for e in entries], [positions[e] for e in entries])
            for name, (values, positions) in self.derived.items()
        }
        return replace(self, rows=tuple(self.rows[e] for e in entries), derived=derived)

    def with_column(self, name: str, values: Sequence[Value], positions: Sequence[Position]) -> Self:
        return replace(self, derived=self.derived | {name: Derived(values, positions)})

    def taken_from(self, name: str, entries: Sequence[int], column: str = "") -> Self:
        """Each entry gets, as `name`, what the given entry has in `column`, or else in that same column."""
        values = self.values(column or name)
        positions = [self.position(entry, column or name) for entry in entries]
        return self.with_column(name, [values[entry] for entry in entries], positions)

    def leaving_out(self, entries: Sequence[int], why: str, log: Log) -> Self:
        """The only way in which a row of data is dropped, so that the input report has them all."""
        if not len(entries):
            return self
        log.record("Left out", self.source, why, len(entries), self.entry_cell(entries[0]))
        gone = set(entries)
        return self.select([entry for entry in range(len(self.rows)) if entry not in gone])


def filled_rows(grid: Grid, start: int = 0) -> Iterator[int]:
    return (row for row in range(start, len(grid.rows)) if not all(map(is_blank, grid.rows[row])))


def is_empty(grid: Grid | None) -> bool:
    """Whether the table is as good as absent."""
    return grid is None or (next(filled_rows(grid), None) is None and not grid.is_refused)
