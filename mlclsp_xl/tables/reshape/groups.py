"""Rows that stand for more than they show: lines under a first row, a matrix, and keys to look up."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, pairwise

from mlclsp_xl.tables.cells.codes import code_of
from mlclsp_xl.tables.cells.values import at, is_blank, is_dash, text_of
from mlclsp_xl.tables.cells.words import fold, quoted, some
from mlclsp_xl.tables.feed import LookUp, MappingRule
from mlclsp_xl.tables.grid import Grid, Value
from mlclsp_xl.tables.log import Log, UnreadableError
from mlclsp_xl.tables.mapping.feeds import find_source, name_of
from mlclsp_xl.tables.mapping.sources import Sources
from mlclsp_xl.tables.reshape.filters import filter_key
from mlclsp_xl.tables.schema import BOM, DEMAND, EXTRA_COSTS, RECEIPTS, ROUTING
from mlclsp_xl.tables.shape.layout import Layout, filled_rows
from mlclsp_xl.tables.shape.matching import positions_of

# What a group's first row says for all of its lines.
OF_THE_GROUP = ("Parent quantity", "BOM type", "Version", "Status", "Active", "Closed", "Type")


def filled_down(layout: Layout, log: Log) -> Layout:
    """A parent, or an order's date, may stand on the first of its rows only."""
    if layout.gives("Top item"):
        layout = layout.taken_from("Top item", _first_rows(layout.values("Top item")))
    first = _groups(layout)
    if first is None:
        return layout
    filled = sum(entry != source for entry, source in enumerate(first))
    log.record(
        "Conversion", layout.source, "Rows that continue the row above, and take its blanks from it", filled
    )
    is_a_list = layout.table in (DEMAND, RECEIPTS) and not layout.periods
    for name in filter(layout.has, ("Period" if is_a_list else layout.table.key.name, *OF_THE_GROUP)):
        own = layout.values(name)
        layout = layout.taken_from(name, [first[e] if is_blank(own[e]) else e for e in range(len(own))])
    first_rows = {row: layout.rows[entry] for row, entry in zip(layout.rows, first, strict=True)}
    return _without_headings(replace(layout, first_rows=first_rows), first, log)


def _groups(layout: Layout) -> list[int] | None:
    """Each entry's first row, where groups are marked by a cell that is blank in all but their first."""
    key = layout.table.key.name
    has_locations = layout.has("Opening stock") and not layout.feed.is_own
    if layout.table in (BOM, ROUTING) or has_locations or (layout.periods and layout.has("Type")):
        marks = layout.values(key) if layout.has(key) else ()
    elif layout.table in (DEMAND, RECEIPTS) and _leftmost(layout) not in layout.columns.values():
        marks = layout.values_at(_leftmost(layout))  # the order's number
    else:
        return None
    if not any(map(is_blank, set(marks))) or is_blank(marks[0]):
        return None
    if any(one == other and not is_blank(one) for one, other in pairwise(marks)):
        return None  # its other rows repeat the value, so this blank is an oversight
    if layout.table in (DEMAND, RECEIPTS) and not layout.periods:
        lines = [entry for entry, mark in enumerate(marks) if is_blank(mark)]
        shared = [layout.values(name) for name in ("Period", "Status") if layout.gives(name)]
        if not any(all(is_blank(column[entry]) for entry in lines) for column in shared):
            return None
    return _first_rows(marks)


def _leftmost(layout: Layout) -> int:
    return next(c for c, value in enumerate(layout.grid.rows[layout.header]) if not is_blank(value))


def _first_rows(values: Sequence[Value]) -> list[int]:
    first: list[int] = []
    for entry, value in enumerate(values):
        first.append(first[-1] if first and is_blank(value) else entry)
    return first


def _without_headings(layout: Layout, first: list[int], log: Log) -> Layout:
    """A first row may have no line of its own."""
    line = {BOM: ("Component",), ROUTING: ("Resource", "Unit time", "Rate", "Option", *EXTRA_COSTS)}.get(
        layout.table
    )
    if line is None:
        return layout
    columns = [layout.values(name) for name in line]
    opening = {source for entry, source in enumerate(first) if entry != source}
    bare = [entry for entry in sorted(opening) if all(is_blank(column[entry]) for column in columns)]
    if layout.table is BOM and not layout.has("Parent quantity"):
        # A quantity on such a row is what the recipe makes.
        sizes, heads = layout.values("Quantity"), set(bare)
        if any(not is_blank(sizes[entry]) for entry in bare):
            positions = [layout.position(entry, "Quantity") for entry in first]
            layout = layout.with_column(
                "Parent quantity", [sizes[e] if e in heads else None for e in first], positions
            )
    return layout.leaving_out(bare, "Rows that only head their lines", log)


def matrix_as_list(layout: Layout, log: Log) -> Layout:
    """One entry for each filled cell."""
    if not layout.across:
        return layout
    rows, header = layout.grid.rows, layout.header
    cells = [
        (entry, column)
        for entry, row in enumerate(layout.rows)
        for column in layout.across
        if not is_blank(value := at(rows[row], column)) and not is_dash(value)
    ]
    along = next(column.name for column in layout.table.columns[:2] if not layout.has(column.name))
    text = f"Read as a matrix of {layout.figure.name}, with each {along} along the top"
    log.record("Conversion", layout.source, text, cell=layout.header_cell())
    layout = layout.select([entry for entry, _ in cells])
    labels = [(header, column) for _, column in cells]
    figures = [(row, column) for row, (_, column) in zip(layout.rows, cells, strict=True)]
    for name, positions in ((along, labels), (layout.figure.name, figures)):
        layout = layout.with_column(name, [rows[row][column] for row, column in positions], positions)
    return layout


def looked_up(layout: Layout, sources: Sources, log: Log) -> Layout:
    """A row whose key stands for several items counts once for each."""
    for name in list(layout.columns):
        if (rule := layout.rule_for(name)) and rule.look_up:
            try:
                codes = _codes_by_key(rule.look_up, sources)
            except UnreadableError as fault:
                log.error(str(fault), *rule.cells[6:7])
                return layout.select([])
            layout = _with_codes(layout, name, rule, codes, log)
    return layout


def _key(value: Value) -> str:
    code = fold(code_of(value))
    return code.lstrip("0") if code.isdigit() else code


def _codes_by_key(look_up: LookUp, sources: Sources) -> dict[str, dict[Value, None]]:
    key = find_source(look_up.source, sources.grids)
    grid, name = sources.grids[key].whole(), name_of(key, sources.grids[key])
    for row in islice(filled_rows(grid), 40):
        keys, codes = (positions_of(header, list(grid.rows[row])) for header in look_up[1:])
        if keys and codes:
            sources.looked_up.append((name, grid, row, (keys[0], codes[0])))
            found: dict[str, dict[Value, None]] = defaultdict(dict)
            for values in _kept_rows(grid, row, sources.rules.get(key, ())):
                if not is_blank(at(values, keys[0])) and not is_blank(at(values, codes[0])):
                    found[_key(values[keys[0]])][values[codes[0]]] = None
            return found
    raise UnreadableError(f"{name} has no header row with {some(look_up[1:])}.")


def _kept_rows(grid: Grid, header: int, rules: Sequence[MappingRule]) -> Sequence[Sequence[Value]]:
    """A filter on the source holds for a look-up in it too."""
    rows = grid.rows[header + 1 :]
    for rule in (each for each in rules if each.keep):
        for position in positions_of(rule.header, list(grid.rows[header]))[:1]:
            kept = set(map(filter_key, rule.keep))
            rows = [row for row in rows if filter_key(at(row, position)) in kept]
    return rows


def _with_codes(
    layout: Layout, name: str, rule: MappingRule, codes: dict[str, dict[Value, None]], log: Log
) -> Layout:
    keys = layout.values(name)
    codes_of = {value: list(codes.get(_key(value), ())) for value in set(keys)}
    if unused := [entry for entry, value in enumerate(keys) if not codes_of[value]]:
        missing = some(dict.fromkeys(text_of(keys[entry]) for entry in unused))
        text = f"Look up finds no {name} for {missing}, so those rows of {layout.source} were left out."
        log.warn(text, layout.entry_cell(unused[0], name))
        layout = layout.leaving_out(unused, f"Keys that {quoted(str(rule.look_up))} does not find", log)
    pairs = [(entry, code) for entry, value in enumerate(layout.values(name)) for code in codes_of[value]]
    text = f"Rows after looking up {quoted(layout.title(name))} in {rule.look_up}"
    log.record("Conversion", layout.source, text, len(pairs), layout.header_cell(name))
    positions = [layout.position(entry, name) for entry, _ in pairs]
    return layout.select([entry for entry, _ in pairs]).with_column(
        name, [code for _, code in pairs], positions
    )
