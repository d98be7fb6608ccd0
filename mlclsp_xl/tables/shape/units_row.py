"""A second row under the header, with units or with the dates of numbered weeks."""

from dataclasses import replace

from mlclsp_xl.tables.cells.units import is_unit
from mlclsp_xl.tables.cells.values import at, is_blank, rough_number, text_of
from mlclsp_xl.tables.cells.words import fold
from mlclsp_xl.tables.grid import Value
from mlclsp_xl.tables.shape.layout import Layout


def with_units_row(layout: Layout) -> Layout:
    row = layout.header + 1
    if row == len(layout.grid.rows) or not is_second_header(layout, row):
        return layout
    below = {name: text_of(layout.value(row, name)) for name in layout.columns}
    units = {
        name: f"{layout.units[name]} {text}".strip("()[] ")
        for name, text in below.items()
        if _is_unit_cell(text)
    }
    return replace(layout, units=layout.units | units)


def is_second_header(layout: Layout, row: int) -> bool:
    if row != layout.header + 1:
        return False
    values = layout.grid.rows[row]
    key, heading = at(values, layout.key), at(layout.grid.rows[layout.header], layout.key)
    return (
        (key == heading or is_blank(key) or _is_bracketed(key) or _names_key(key, layout))
        and not any(rough_number(at(values, column)) for column in layout.number_columns)
        and all(_is_unit_cell(at(values, c)) for c in layout.columns.values() if c != layout.key)
    )


def _names_key(value: Value, layout: Layout) -> bool:
    """By its own name only: a resource may be called "Machine"."""
    return bool(layout.periods) and fold(text_of(value)) == fold(layout.table.key.name)


def _is_unit_cell(value: Value) -> bool:
    return _is_bracketed(value) or (is_unit(text_of(value)) and not text_of(value).isdigit())


def _is_bracketed(value: Value) -> bool:
    return text_of(value)[:1] + text_of(value)[-1:] in ("()", "[]")
