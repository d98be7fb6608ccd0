"""The table Families, and the column Family of Items."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mlclsp_xl.model.problem import NONE
from mlclsp_xl.tables.cells.codes import Codes, code_of
from mlclsp_xl.tables.cells.values import is_dash
from mlclsp_xl.tables.cells.words import quoted, some
from mlclsp_xl.tables.contents.columns import Columns
from mlclsp_xl.tables.contents.draft import Listing, Origin
from mlclsp_xl.tables.contents.joining import Join
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.reshape.filters import entries_with
from mlclsp_xl.tables.schema import FAMILIES


def with_family(items: Listing, join: Join, families: Codes, is_in_use: bool) -> Listing:
    """Adds to `families`. While no table prices them, nothing in this column can be a fault."""
    origins = join.first_given("Family") if is_in_use else {}
    family = np.full(len(items["Lead time"]), np.nan)
    for item, text in enumerate(join.texts("Family")):
        if text and not is_dash(text) and item < len(family):
            family[item] = _index(code_of(text), families)
    return items.with_column("Family", family, origins)


def read_families(sources: Sequence[Columns], families: Codes, resources: Codes | None) -> Listing:
    """`families` has those of the items, and gains the others. `resources` is None without Capacity."""
    of_items = Codes("", families.names)
    rows: dict[tuple[int, int], tuple[Origin, float, float]] = {}
    for columns in sources:
        if not any(of_items.get(value) is not None for value in columns.layout.values("Family")):
            columns = replace(columns, log=Log())  # it decides nothing, and is warned of as that
        if resources is None:
            columns = _without_resources(columns)
        _add_rows(rows, columns, families, resources or Codes(""))
    keys = np.array(list(rows), np.int64).reshape(-1, 2)
    figures = np.array([row[1:] for row in rows.values()], float).reshape(-1, 2)
    values = zip((column.name for column in FAMILIES.columns), (*keys.T, *figures.T), strict=True)
    return Listing(dict(values), {entry: row[0] for entry, row in enumerate(rows.values())})


def _index(name: str, families: Codes) -> int:
    index = families.by_code(name)
    return families.add(name) if index is None else index


def _without_resources(columns: Columns) -> Columns:
    layout, log = columns.layout, columns.log
    names = columns.names("Resource")
    if placed := entries_with(names, set(names) - {""}):
        text = f"there is no Capacity, so no family is set up on {some(dict.fromkeys(filter(None, names)))}."
        log.warn(f"{text} Clear Resource to pay the cost all the same.", columns.cell(placed[0], "Resource"))
    return replace(columns, layout=layout.leaving_out(placed, "There is no Capacity", log))


def _add_rows(
    rows: dict[tuple[int, int], tuple[Origin, float, float]],
    columns: Columns,
    families: Codes,
    resources: Codes,
) -> None:
    layout, log = columns.layout, columns.log
    named = zip(columns.names("Family"), columns.names("Resource"), strict=True)
    on = columns.optional_codes("Resource", resources).tolist()
    costs, times = (columns.numbers(name).tolist() for name in ("Setup cost", "Setup time"))
    for entry, (name, place) in enumerate(named):
        if not name:
            log.error(f"this row of {layout.source} has no Family.", columns.cell(entry, "Family"))
        elif not place and times[entry] > 0:
            text = "a Setup time needs a Resource whose hours it takes. Name one, or clear the time."
            log.error(text, columns.cell(entry, "Setup time"))
        elif not place or on[entry] != NONE:
            origin = Origin(layout, entry)
            key = _index(name, families), on[entry]
            first, *_ = rows.setdefault(key, (origin, costs[entry], times[entry]))
            if first is not origin:
                where = f"on {quoted(place)}" if place else "without a Resource"
                text = f"{quoted(name)} {where} is in {FAMILIES.name} more than once. Keep one row."
                log.error(text, first.cell("Family"), origin.cell("Family"))
