"""A copy of the input with real numbers and dates in place of text, to be written into a workbook."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

from mlclsp_xl.model.notes import InputError
from mlclsp_xl.tables import schema
from mlclsp_xl.tables.cells.notation import Notation
from mlclsp_xl.tables.cells.numerals import DASH, read_numeral
from mlclsp_xl.tables.cells.values import at, is_blank
from mlclsp_xl.tables.contents.calendar import Calendar
from mlclsp_xl.tables.contents.columns import Columns, read_labels
from mlclsp_xl.tables.contents.placing import table_labels
from mlclsp_xl.tables.contents.survey import survey
from mlclsp_xl.tables.grid import Grid, Value
from mlclsp_xl.tables.log import Log, UnreadableError
from mlclsp_xl.tables.mapping.feeds import name_of
from mlclsp_xl.tables.mapping.rules import mapping_layout
from mlclsp_xl.tables.shape.finding import find_table
from mlclsp_xl.tables.shape.layout import Layout


def typed_grids(grids: Mapping[str, Grid]) -> dict[str, Grid]:
    """The sources that are read. Codes, and whatever cannot be read, stay as they are.

    The copy reads as the same problem.
    """
    try:
        found = survey(grids, Log())
        scenarios = find_table(schema.SCENARIOS, grids.get("Scenarios"), None, Log())
    except InputError:
        return {key: grid for key, grid in grids.items() if key in schema.TABLES}
    laid_out = found.sources.laid_out
    typed = {source: grid for source, grid, _, _ in found.sources.looked_up}
    rows: dict[str, list[list[Value]]] = {}
    for layout in filter(
        None, [*laid_out, found.settings, scenarios, mapping_layout(grids.get("Mapping"), Log())]
    ):
        own = rows.setdefault(layout.source, [list(row) for row in layout.grid.rows])
        _type_numbers(Columns(layout, Log(), others=laid_out), own)
        _type_labels(layout, found.calendar, own)
        typed[layout.source] = replace(layout.grid, rows=own, decimal_mark=None, date1904=False)
    copies = {key: typed.get(name_of(key, grid)) or typed.get(key) for key, grid in grids.items()}
    return {key: copy or grids[key] for key, copy in copies.items() if copy or key in schema.TABLES}


def _type_numbers(columns: Columns, rows: list[list[Value]]) -> None:
    layout = columns.layout
    for figure in layout.table.all_columns:
        notation = columns.notation(figure)
        for row, column in product(layout.rows, layout.places_of_numbers(figure)):
            if isinstance(text := at(rows[row], column), str):
                rows[row][column] = _number(text, notation)


def _type_labels(layout: Layout, calendar: Calendar | None, rows: list[list[Value]]) -> None:
    """A date such as 01/02/2027 would lose the others that show its order."""
    if layout.periods:
        for column, label in zip(layout.periods, table_labels(layout, calendar, Log()), strict=True):
            rows[layout.header][column] = label.shown if label else rows[layout.header][column]
    names = [column.name for column in layout.table.all_columns if column.kind == "period"]
    names += {schema.SCENARIOS: ["Column"], schema.SETTINGS: ["Value"]}.get(layout.table, [])
    for name in filter(layout.has, names):
        values: Sequence[Value] = layout.values(name)
        labels = read_labels(
            values, layout.entry_cell, layout.grid, calendar.date_order if calendar else None, Log()
        )
        for row, value, label in zip(layout.rows, values, labels, strict=True):
            is_a_date = (
                label and label.unit == "date" and not (isinstance(value, str) and read_numeral(value))
            )
            if label and not is_blank(value) and (name != "Value" or (is_a_date and isinstance(value, str))):
                rows[row][layout.columns[name]] = label.shown


def _number(text: str, notation: Notation) -> Value:
    numeral = read_numeral(text)
    if numeral is None or numeral is DASH:
        return text
    try:
        number = notation.value(numeral, text)
    except UnreadableError:
        return text
    if not numeral.unit:
        return number
    # The unit stays, as text; a fourth decimal keeps 1.125 from looking like a thousand.
    digits = repr(number).removesuffix(".0")
    return digits + "0" * (len(digits.partition(".")[2]) == 3) + " " * (numeral.unit != "%") + numeral.unit
