"""The Scenarios table: which cells each of its rows points at."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mlclsp_xl.model.arrays import Mask
from mlclsp_xl.model.notes import Note
from mlclsp_xl.model.problem import NONE, ProblemData
from mlclsp_xl.tables import schema
from mlclsp_xl.tables.cells.codes import Codes, code_of
from mlclsp_xl.tables.cells.labels import read_label
from mlclsp_xl.tables.cells.notation import Notation
from mlclsp_xl.tables.cells.numerals import read_numeral
from mlclsp_xl.tables.cells.values import is_blank, is_dash, refuse_error, text_of
from mlclsp_xl.tables.cells.words import did_you_mean, fold, listed, quoted
from mlclsp_xl.tables.contents.draft import Draft, OptionKey
from mlclsp_xl.tables.contents.settings import find_setting
from mlclsp_xl.tables.contents.survey import survey
from mlclsp_xl.tables.grid import Grid, Value
from mlclsp_xl.tables.limits import MAX_SCENARIOS
from mlclsp_xl.tables.log import Log, UnreadableError
from mlclsp_xl.tables.problems import changes, line_changes
from mlclsp_xl.tables.problems.assembly import assemble
from mlclsp_xl.tables.problems.changes import ACTIONS, Action
from mlclsp_xl.tables.problems.reading import read_draft
from mlclsp_xl.tables.problems.rules import check_rules
from mlclsp_xl.tables.schema import Column, Table, table_called
from mlclsp_xl.tables.shape.finding import find_table
from mlclsp_xl.tables.shape.headers import match_columns
from mlclsp_xl.tables.shape.layout import Layout

_PAIR_MARKS = ("→", "->", " > ", ">", " / ", "/")
_OPTION = re.compile(r"\((?P<option>.+?)\)(\s*(→|->|>|/)\s*(?P<resource>.+))?")
_LONGEST_ROW = 300


def read_scenarios(grids: Mapping[str, Grid]) -> dict[str, ProblemData]:
    """Each scenario's problem by its name, without Base. Raises InputError with every fault."""
    log = Log()
    layout = find_table(schema.SCENARIOS, grids.get("Scenarios"), None, log)
    if layout is None or not layout.rows:
        log.raise_errors()
        return {}
    base = read_draft(survey(grids, log), log)
    shared = log.notes("warning", "note")
    check_rules(base, log)
    log.raise_errors()
    problems = {
        name: _scenario(name, layout, rows, base, shared, log)
        for name, rows in _named_rows(layout, log).items()
    }
    log.raise_errors()
    return {name: problem for name, problem in problems.items() if problem}


def _named_rows(layout: Layout, log: Log) -> dict[str, list[int]]:
    names: dict[str, str] = {}
    rows: dict[str, list[int]] = {}
    for row in layout.rows:
        value = layout.value(row, "Scenario")
        try:
            refuse_error(value)
            if is_blank(value):
                raise UnreadableError(
                    "this row of Scenarios has no Scenario. Repeat the name on each of its rows."
                )
            if fold(text_of(value)) == "base":
                raise UnreadableError("Base is the input as it stands. Give this scenario another name.")
        except UnreadableError as fault:
            log.error(str(fault), layout.cell(row))
            continue
        rows.setdefault(names.setdefault(fold(text_of(value)), text_of(value)), []).append(row)
        if len(rows) > MAX_SCENARIOS:
            log.refuse(f"there are more than {MAX_SCENARIOS:,} scenarios.", layout.cell(row))
    return rows


def _scenario(
    name: str, layout: Layout, rows: list[int], draft: Draft, shared: tuple[Note, ...], log: Log
) -> ProblemData | None:
    notation = Notation(layout.grid, layout.number_cells)
    for row in rows:
        change = _Change(layout, row, notation, draft)
        try:
            draft = change.applied()
        except UnreadableError as fault:
            log.error(str(fault), layout.cell(row, change.culprit))
    own = Log()
    check_rules(draft, own)
    for note in own.notes("error"):
        log.error(f"in scenario {quoted(name)}, {note.text}", *map(layout.cell, rows))
    return (
        None if own.notes("error") else assemble(draft, (*shared, *own.notes("warning", "note")), log.report)
    )


@dataclass
class _Change:
    """One row. `culprit` is the column whose cell is being read, for a fault to name."""

    layout: Layout
    row: int
    notation: Notation
    draft: Draft
    culprit: str = "Table"

    def applied(self) -> Draft:
        table, action = self._table(), self._action()
        if table is schema.SETTINGS:
            return self._change_setting(action)
        if table.name in self.draft.matrices:
            return self._change_timed(table, action)
        columns = self._columns(table)
        rows = self._options(action) if table is schema.ROUTING else None
        if rows is None:
            is_paired = table in (schema.BOM, schema.ROUTING, schema.FAMILIES)
            rows = self._pairs(table, action) if is_paired else self._keys(table)
        self.culprit = action.name
        if columns[0].name in ("Description", "Supplier"):
            return self.draft  # it decides nothing
        return changes.change_listing(self.draft, table, rows, columns, action)

    def _value(self, column: str) -> Value:
        """None for a blank."""
        self.culprit = column
        value = self.layout.value(self.row, column)
        refuse_error(value)
        return None if is_blank(value) else value

    def _table(self) -> Table:
        text = text_of(self._value("Table"))
        if (table := table_called(text)) in schema.PROBLEM_TABLES and table:
            has_costs = table is schema.ROUTING and len(self.draft.listings["Routing"]["Item"])
            needs_hours = table in (schema.CAPACITY, schema.ROUTING, schema.RESOURCES) and not has_costs
            if needs_hours and not self.draft.resources:
                raise UnreadableError(f"{table.name} cannot be changed, because there is no Capacity.")
            return table
        names = [table.name for table in schema.PROBLEM_TABLES]
        hint = did_you_mean(text, names) or f" The tables are {listed(names)}."
        raise UnreadableError(f"there is no table {quoted(text)} to change.{hint}")

    def _action(self) -> Action:
        given = [name for name in ACTIONS if self._value(name) is not None]
        if len(given) > 1:  # a template may have 0 under Add and 1 under Multiply by in every row
            effective = [name for name in given if not _changes_nothing(name, self._value(name))]
            given = effective or [name for name in given if not is_dash(self._value(name))][:1]
        if len(given) != 1:
            self.culprit = (
                given[-1] if given else next((a for a in ACTIONS if a in self.layout.columns), "Table")
            )
            raise UnreadableError(
                f"fill in exactly one of {listed(ACTIONS)}. Several changes take a row each."
            )
        return Action(given[0], self._value(given[0]), self.notation, self.draft.timebase)

    def _codes(self, column: Column) -> Codes:
        if column.name == "Family":
            return Codes("Items or Families", self.draft.families)
        return self.draft.resources if column.kind == "resource" else self.draft.items

    def _keys(self, table: Table) -> Mask:
        """The items or resources that Row means."""
        key, value = table.columns[0], self._value("Row")
        codes = self._codes(key)
        if _means_all(value) and codes.get(value) is None:
            if table is schema.DEMAND:  # not the components, which have no row there
                return np.array([("Demand", name, None) in self.draft.origins.rows for name in codes.names])
            return np.ones(len(codes), bool)
        return np.arange(len(codes)) == codes.find(value, key.name)

    def _named_option(self) -> tuple[OptionKey, str] | None:
        """From a Row such as "Jar (Line 2)" or "Jar (Line 2) > Filler", with the resource's name or ""."""
        items, text = self.draft.items, text_of(self._value("Row"))
        if (
            any(items.get(text.partition(mark)[0]) is not None for mark in _PAIR_MARKS)
            or items.get(text) is not None
        ):
            return None  # the brackets are part of an item's code
        for bracket in re.finditer(r"\(", text[:_LONGEST_ROW]):
            item, rest = items.get(text[: bracket.start()]), _OPTION.fullmatch(text[bracket.start() :])
            if item is not None and rest:
                return OptionKey(item, rest["option"].strip()), rest["resource"] or ""
        return None

    def _options(self, action: Action) -> Mask | None:
        """The rows of Routing that Row means, if it names an item's option, or all options of one name."""
        value, draft = self._value("Row"), self.draft
        if _means_all(value) or draft.items.get(value) is not None or draft.resources.get(value) is not None:
            return None
        if named := self._named_option():
            resource = draft.resources.find(named[1], "Resource") if named[1] else None
            self.draft, rows = line_changes.option_entries(draft, named[0], resource, action.name == "Set to")
            return rows
        names = draft.listings["Routing"]["Option"].tolist()
        rows = np.array([fold(name) == fold(code_of(value)) for name in names], bool)
        return rows if rows.any() else None

    def _firm_options(self) -> Mask:
        """The options whose firm lots Row means."""
        named = self._named_option()
        if named is None or named[1]:
            return self._keys(schema.FIRM_LOTS)[self.draft.option_items]
        options = np.zeros(len(self.draft.options), bool)
        options[line_changes.option_names(self.draft).find(*named[0])] = True
        return options

    def _pairs(self, table: Table, action: Action) -> Mask:
        """The rows of a table with two keys that Row means: by the first, else the second, else both."""
        listing, value = self.draft.listings[table.name], self._value("Row")
        first, second = table.columns[:2]
        known = [
            (key, index) for key in (first, second) if (index := self._codes(key).get(value)) is not None
        ]
        splits = (text_of(value).split(mark) for mark in _PAIR_MARKS)
        parts = next((split for split in splits if len(split) == 2), [])
        if known:
            rows = next((rows for key, index in known if (rows := listing[key.name] == index).any()), None)
            if rows is None and known[0][0] is schema.FAMILIES.key and action.name == "Set to":
                self.draft = changes.with_new_pair(self.draft, table, (known[0][1], NONE))
                rows = self.draft.listings[table.name][first.name] == known[0][1]
        elif _means_all(value):
            rows = np.ones(len(listing[first.name]), bool)
        else:
            if not parts:
                self._codes(first).find(value, first.name)  # raises, with a suggestion
            pair = (
                self._codes(first).find(parts[0], first.name),
                self._codes(second).find(parts[1], second.name),
            )
            rows = (listing[first.name] == pair[0]) & (listing[second.name] == pair[1])
            if not rows.any() and action.name == "Set to":
                self.draft, rows = changes.with_new_pair(self.draft, table, pair), np.append(rows, True)
        if rows is None or not rows.any():
            raise UnreadableError(f"{table.name} has no such row.")
        return rows

    def _columns(self, table: Table) -> list[Column]:
        value = self._value("Column")
        if _means_all(value):
            return [column for column in table.columns if column.is_number and not column.is_recent]
        changeable = [column.name for column in table.columns[1:]]
        if named := [name for name in match_columns([value], table.columns) if name in changeable]:
            return [table.column(named[0])]
        hint = did_you_mean(text_of(value), changeable) or f" It has {listed(changeable)}."
        raise UnreadableError(f"{table.name} has no column {quoted(text_of(value))} to change.{hint}")

    def _change_timed(self, table: Table, action: Action) -> Draft:
        matrix, is_firm = self.draft.matrices[table.name], table is schema.FIRM_LOTS
        keys = self._firm_options() if is_firm else self._keys(table)
        value = self._value("Column")
        named = match_columns([value], table.columns)
        cells = np.zeros(matrix.shape, bool)
        if not _means_all(value) and not named.keys() & {"Period", "Option", table.columns[2].name}:
            period = self._period(value)
            if is_firm and action.name == "Set to":
                self.draft, keys = line_changes.one_firm_lot_each(self.draft, keys, period)
            cells[keys, period] = True
        elif table.by_period:
            cells[keys] = True
        else:
            cells[keys] = ~np.isnan(matrix[keys]) if is_firm else matrix[keys] > 0
        if not cells.any():
            self.culprit = "Row"
            raise UnreadableError(f"{table.name} has no such row. To add one, put its period under Column.")
        self.culprit = action.name
        if "Option" in named:
            if action.name != "Set to":
                raise UnreadableError("Option is no number. Use Set to.")
            return line_changes.move_to_option(self.draft, cells, action.value)
        if "Period" not in named:
            return changes.change_matrix(self.draft, table, cells, action)
        if action.name == "Multiply by" or table is schema.CAPACITY:
            raise UnreadableError("Period can only be set or added to, and not in Capacity.")
        if action.name == "Set to":
            period = self._period(action.value)
            return changes.move_in_time(self.draft, table, cells, lambda _: period)
        shift = int(action.operand(Column("Add", "periods", "")))
        return changes.move_in_time(self.draft, table, cells, lambda old: old + shift)

    def _period(self, value: Value) -> int:
        calendar = self.draft.calendar
        label = read_label(value, self.layout.grid.date1904).settled(calendar.date_order)
        period, fit = calendar.find(label)
        if fit in ("before", "after"):
            raise calendar.unknown(label)
        return period

    def _change_setting(self, action: Action) -> Draft:
        column = self._value("Column")
        if not _means_all(column) and "Value" not in match_columns([column], schema.SETTINGS.columns):
            raise UnreadableError("for Settings, name the setting under Row, and leave Column blank.")
        setting, _ = find_setting(self._value("Row"))
        self.culprit = action.name
        return changes.change_setting(self.draft, setting, action)


def _changes_nothing(action: str, value: Value) -> bool:
    if action == "Set to" or is_dash(value):
        return is_dash(value)
    numeral = read_numeral(text_of(value))
    neutral = 0 if action == "Add" else 100 if numeral and numeral.unit == "%" else 1
    return numeral is not None and {numeral.by_point, numeral.by_comma} - {None} == {neutral}


def _means_all(value: Value) -> bool:
    return value is None or (
        isinstance(value, str) and fold(value).strip("()") in ("all", "*", "todos", "todas")
    )
