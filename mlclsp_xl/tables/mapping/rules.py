"""The table Mapping, as rules."""

import re
from dataclasses import replace
from itertools import islice

from mlclsp_xl.tables.cells.amounts import NumberReader
from mlclsp_xl.tables.cells.notation import Notation
from mlclsp_xl.tables.cells.values import at, is_blank, refuse_error, text_of
from mlclsp_xl.tables.cells.words import did_you_mean, listed, quoted, squash
from mlclsp_xl.tables.feed import FILTER, IGNORE, Feed, LookUp, MappingRule
from mlclsp_xl.tables.grid import Grid, Value
from mlclsp_xl.tables.log import Log, UnreadableError
from mlclsp_xl.tables.schema import (
    COSTS,
    DATA_TABLES,
    DEMAND,
    ITEMS,
    MAPPING,
    RESOURCES,
    TABLES,
    Column,
    Table,
    table_called,
)
from mlclsp_xl.tables.shape.finding import find_columns
from mlclsp_xl.tables.shape.headers import match_columns
from mlclsp_xl.tables.shape.layout import Layout, filled_rows

FORECAST = "Forecast"  # Demand, of which a period takes the larger beside orders
TABLE_CHOICES = (*(table.name for table in DATA_TABLES), FORECAST, IGNORE)
_LOOK_UP = re.compile(r"([^:]+):(.+?)(?:->|→|>)(.+)")
_FORMULA_START = re.compile(r"'(?=[-+=@])")  # how a CSV file keeps such a text from being a formula
_FACTOR = Column("Multiply by", "quantity", "")


def is_mapping(grid: Grid) -> bool:
    """A workbook may have a sheet called Mapping for ends of its own."""
    headers = (match_columns(grid.rows[row], MAPPING.columns) for row in islice(filled_rows(grid), 40))
    return grid.is_refused or any("Source" in found and len(found) > 2 for found in headers)


def mapping_layout(grid: Grid | None, log: Log) -> Layout | None:
    """Every row with anything under a header is a rule: a Mapping has no totals or remarks."""
    if grid is None or not is_mapping(grid):
        return None
    for note in grid.notes:
        log.add(note)
    if grid.outside:
        log.warn("this lies just outside the range named Mapping, so it was not read.", *grid.outside)
    layout = None if grid.is_refused else find_columns(Feed(MAPPING.name, grid, MAPPING), {}, log)
    if layout is None:
        return None
    places = [position for name, position in layout.columns.items() if name != "Remark"]
    below = range(layout.header + 1, len(grid.rows))
    return replace(
        layout, rows=tuple(r for r in below if not all(is_blank(at(layout.grid.rows[r], c)) for c in places))
    )


def read_rules(grid: Grid | None, log: Log) -> list[MappingRule]:
    layout = mapping_layout(grid, log)
    rules = []
    for row in layout.rows if layout else ():
        assert layout is not None
        reader = _Row(layout, row)
        try:
            rules.append(reader.rule())
        except UnreadableError as fault:
            log.error(str(fault), layout.cell(row, reader.culprit))
    return rules


def mentioned_sources(grid: Grid | None) -> list[str]:
    rules = read_rules(grid, Log())
    return [*{rule.source for rule in rules}, *{rule.look_up.source for rule in rules if rule.look_up}]


def table_of(rule: MappingRule) -> Table | None:
    return DEMAND if rule.table == FORECAST else TABLES.get(rule.table)


class _Row:
    """`culprit` is the column whose cell is being read, for a fault to name."""

    def __init__(self, layout: Layout, row: int) -> None:
        self._layout, self._row = layout, row
        self.culprit = "Source"

    def rule(self) -> MappingRule:
        source, header = self._text("Source"), self._text("Header")
        if not source:
            self.culprit = "Source"
            raise UnreadableError("this row of Mapping has no Source. Repeat it on each of its rows.")
        cells = tuple(self._layout.cell(self._row, column.name) for column in MAPPING.columns)
        rule = MappingRule(
            source,
            header,
            self._table(),
            remark=text_of(self._layout.value(self._row, "Remark")),
            cells=cells,
        )
        rule = replace(rule, column=self._column(rule))
        return replace(rule, factor=self._factor(rule), keep=self._keep(rule), look_up=self._look_up(rule))

    def _value(self, column: str) -> Value:
        self.culprit = column
        value = self._layout.value(self._row, column)
        refuse_error(value)
        return value

    def _text(self, column: str) -> str:
        text = text_of(self._value(column))
        return text[1:] if _FORMULA_START.match(text) else text

    def _table(self) -> str:
        text = self._text("Table")
        if (table := table_called(text)) in DATA_TABLES and table:
            return table.name
        if not text or squash(text) in (IGNORE, FORECAST.lower()):
            return FORECAST if squash(text) == FORECAST.lower() else squash(text)
        if table and table is table_called(self._text("Source")):
            return ""  # Settings is always read as Settings
        self.culprit = "Table"
        hint = did_you_mean(text, TABLE_CHOICES) or f" Choose {listed(TABLE_CHOICES, 'or')}."
        raise UnreadableError(f"a source cannot feed {quoted(text)}.{hint}")

    def _column(self, rule: MappingRule) -> str:
        text, table = self._text("Column"), table_of(rule)
        if squash(text) == IGNORE or rule.table == IGNORE:
            return IGNORE
        if not text:
            return ""
        if not rule.header:
            self.culprit = "Header"
            raise UnreadableError(f"Header is blank. Say which header is {text}, or clear Column.")
        if squash(text) == FILTER:
            return FILTER
        if table is None:
            self.culprit = "Table"
            raise UnreadableError(f"Table is blank. Say which table's {text} this is.")
        names = [column.name for column in table.all_columns]
        exact = [name for name in names if squash(name) == squash(text)]
        if found := exact or list(match_columns([text], table.all_columns)):
            return found[0]
        hint = did_you_mean(text, names) or f" It has {listed(names)}."
        raise UnreadableError(f"{table.name} has no column {quoted(text)}.{hint}")

    def _target(self, rule: MappingRule) -> Column | None:
        table = table_of(rule)
        return table.column(rule.column) if table and rule.column not in ("", IGNORE, FILTER) else None

    def _factor(self, rule: MappingRule) -> float | None:
        value = self._value("Multiply by")
        if is_blank(value) or rule.column == IGNORE:
            return None
        reader = NumberReader(_FACTOR, Notation(self._layout.grid, self._layout.number_cells), signed=True)
        above, _, below = value.partition("/") if isinstance(value, str) else (value, "", "")
        factor, divisor = reader.read(above), reader.read(below) if below else 1.0
        if not abs(factor) > 0 or not abs(divisor) > 0:
            raise UnreadableError("Multiply by must be a number other than 0, or a fraction such as 1/60.")
        target = self._target(rule)
        is_for_the_source = not rule.header and table_of(rule) not in (None, COSTS, ITEMS, RESOURCES)
        if not (target.is_number if target else is_for_the_source):
            if factor == divisor:
                return None
            raise UnreadableError("Multiply by needs a Header, and a Column that holds numbers.")
        return factor / divisor

    def _keep(self, rule: MappingRule) -> tuple[str, ...]:
        values = tuple(filter(None, map(str.strip, self._text("Keep").split(";"))))
        if rule.column == FILTER and not values:
            raise UnreadableError("a filter needs the values whose rows count under Keep, separated by ;.")
        if values and rule.column in ("", IGNORE):
            raise UnreadableError("Keep needs a Header, and filter under Column.")
        return values

    def _look_up(self, rule: MappingRule) -> LookUp | None:
        if not (text := self._text("Look up")) or rule.column == IGNORE:
            return None
        if not (parts := _LOOK_UP.fullmatch(text)):
            raise UnreadableError('write Look up as "source: key header > item header".')
        if not ((target := self._target(rule)) and target.is_code):
            raise UnreadableError("Look up needs a Column that holds items or resources.")
        return LookUp(*map(str.strip, parts.groups()))
