"""The tables without periods: Costs, Items, Resources, BOM and Routing."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from mlclsp_xl.model.arrays import Indices
from mlclsp_xl.tables.cells.codes import Codes, code_of
from mlclsp_xl.tables.cells.values import error_code, is_blank, is_dash, rough_number, text_of
from mlclsp_xl.tables.cells.words import quoted
from mlclsp_xl.tables.contents.columns import Columns
from mlclsp_xl.tables.contents.draft import Listing
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.schema import BOM, RESOURCES, ROUTING, Table
from mlclsp_xl.tables.shape.layout import Layout


def list_codes(layout: Layout | None, codes: Codes, most: int, log: Log) -> None:
    """Fill `codes` from the first column of Costs or Capacity."""
    if layout is None:
        codes.complete = False
        return
    key = layout.table.columns[0]
    for row in layout.rows:
        value = layout.value(row, key.name)
        if not is_blank(value) and not error_code(value) and codes.add(code_of(value)) >= most:
            log.refuse(f"{layout.table.name} has more than {most:,} {key.kind}s.", layout.cell(row))


def read_keyed(table: Table, columns: Columns | None, codes: Codes, signed: Collection[str] = ()) -> Listing:
    """One entry for each of the codes, whether it has a row or not."""
    key = table.columns[0].name
    index = columns.codes(key, codes) if columns else np.zeros(0, np.int64)
    values = {column.name: np.full(len(codes), np.nan) for column in table.columns if column.is_number}
    if columns is None:
        return Listing(values)
    columns.refuse_repeats(lambda entry: quoted(codes.names[index[entry]]), index)
    rows = dict(zip(index.tolist(), columns.layout.rows, strict=True))
    if table is RESOURCES:
        columns, index = _with_overtime(columns, index)
    for name, numbers in values.items():
        numbers[index[index >= 0]] = columns.numbers(name, signed=name in signed)[index >= 0]
    return Listing(values, columns.layout, rows)


def _with_overtime(columns: Columns, index: Indices) -> tuple[Columns, Indices]:
    """Under a limit of 0 there is no overtime, whichever a dash for its cost may mean."""
    layout = columns.layout
    kept = [
        entry
        for entry, row in enumerate(layout.rows)
        if not is_dash(layout.value(row, "Overtime cost"))
        or rough_number(layout.value(row, "Overtime limit")) != 0
    ]
    layout = replace(layout, rows=tuple(layout.rows[entry] for entry in kept))
    return replace(columns, layout=layout), index[kept]


def descriptions(listing: Listing, count: int) -> tuple[str, ...]:
    """A description decides nothing, so one that shows an error is merely blank."""
    layout = listing.layout
    if layout is None or "Description" not in layout.columns:
        return ()
    values = (
        layout.value(listing.rows[item], "Description") if item in listing.rows else None
        for item in range(count)
    )
    texts = tuple("" if error_code(value) else text_of(value) for value in values)
    return texts if any(texts) else ()


def read_bom(columns: Columns | None, items: Codes) -> Listing:
    if columns is None:
        return _no_rows(BOM)
    return _pairs(columns, {name: columns.codes(name, items) for name in ("Parent", "Component")})


def read_routing(columns: Columns | None, items: Codes, resources: Codes) -> Listing:
    if columns is None:
        return _no_rows(ROUTING)
    item, resource = columns.codes("Item", items), _routed_resources(columns, resources)

    def pair(entry: int) -> str:
        on = f" on {quoted(resources.names[resource[entry]])}" if resources.names else ""
        return quoted(items.names[item[entry]]) + on

    columns.refuse_repeats(pair, item, resource)
    return _pairs(columns, {"Item": item, "Resource": resource})


def _routed_resources(columns: Columns, resources: Codes) -> Indices:
    layout = columns.layout
    only_one = len(resources) == 1 or not resources.complete
    if "Resource" in layout.columns:
        if not (only_one and all(is_blank(layout.value(row, "Resource")) for row in layout.rows)):
            return columns.codes("Resource", resources)
    elif not only_one and layout.rows:
        text = "Routing needs a Resource column, because Capacity has more than one resource."
        columns.log.error(text, layout.cell(layout.header))
    return np.full(len(layout.rows), 0 if len(resources) == 1 else -1, np.int64)


def _pairs(columns: Columns, keys: dict[str, Indices]) -> Listing:
    """The rows whose two keys could be read."""
    layout = columns.layout
    numbers = {
        column.name: columns.numbers(column.name) for column in layout.table.columns if column.is_number
    }
    kept = np.flatnonzero(np.minimum(*keys.values()) >= 0)
    values = {name: column[kept] for name, column in (*keys.items(), *numbers.items())}
    return Listing(values, layout, {entry: layout.rows[old] for entry, old in enumerate(kept.tolist())})


def _no_rows(table: Table) -> Listing:
    return Listing(
        {column.name: np.zeros(0, float if column.is_number else np.int64) for column in table.columns}
    )
