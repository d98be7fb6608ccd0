"""Finds a table in its grid: the header row, the place of each column, and the rows of data."""

from dataclasses import replace
from itertools import islice

from mlclsp_xl.tables.cells.codes import Codes, code_of
from mlclsp_xl.tables.cells.values import at, is_blank, mentions_total, rough_number, text_of
from mlclsp_xl.tables.cells.words import fold, listed, plain_words, quoted
from mlclsp_xl.tables.feed import Feed
from mlclsp_xl.tables.grid import Grid
from mlclsp_xl.tables.limits import MAX_CELLS, MAX_PERIODS
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.schema import BOM, DATA_TABLES, RECEIPTS, ROUTING, Column, Table
from mlclsp_xl.tables.shape.body import data_rows
from mlclsp_xl.tables.shape.header_row import Header, find_header
from mlclsp_xl.tables.shape.headers import borrows_word, resembles
from mlclsp_xl.tables.shape.layout import Layout, filled_rows, is_empty
from mlclsp_xl.tables.shape.matching import Known, Matching, positions_of
from mlclsp_xl.tables.shape.meanings import refine
from mlclsp_xl.tables.shape.merges import filled_down, refuse_shared_numbers
from mlclsp_xl.tables.shape.period_columns import is_period, period_columns
from mlclsp_xl.tables.shape.profile import MOSTLY, Profile
from mlclsp_xl.tables.shape.units_row import with_units_row

_ROWS_SEARCHED = 40  # for the header, blank rows aside
# What may be there in place of a required column.
IN_PLACE_OF = {"Parent": "Level", "Unit time": "Rate", "Quantity": "Forecast"}


def find_table(table: Table, grid: Grid | None, keys: Codes | None, log: Log) -> Layout | None:
    """A table under its own name. `keys` holds what its first column may name."""
    if grid is None:
        return None
    return lay_out(Feed(table.name, grid, table), {} if keys is None else {table.key.kind: keys}, log)


def lay_out(feed: Feed, known: Known, log: Log) -> Layout | None:
    """None where the source is empty or its header has a fault."""
    grid = feed.grid
    for note in grid.notes:
        log.add(note)
    if grid.outside:
        text = f"this lies just outside the range named {feed.source}, so it was not read."
        log.warn(f"{text} If it belongs to the table, extend the name.", *grid.outside)
    if grid.is_refused or is_empty(grid):
        return None
    if sum(map(len, grid.rows)) > MAX_CELLS:
        log.refuse(f"{feed.source} has more than {MAX_CELLS:,} cells.", grid.cell(0, 0))
    layout = find_columns(feed, known, log)
    if layout is None:
        return None
    layout = replace(layout, rows=data_rows(layout, known.get(feed.table.key.kind), log))
    refuse_shared_numbers(layout, log)
    _refuse_shifted_rows(layout, log)
    return layout


def find_columns(feed: Feed, known: Known, log: Log) -> Layout | None:
    """The layout without its rows, or None after an error. The grid must hold something."""
    matching = match_header(feed, known, log)
    layout = matching.layout()
    table, grid = feed.table, layout.grid
    if matrix := _as_matrix(layout, known):
        return matrix
    if not layout.columns:
        names = listed(column.name for column in table.columns if column.required)
        wanted = f"{table.key.name} and the periods" if table.by_period else names
        top = next(filled_rows(grid))
        first = next(c for c, value in enumerate(grid.rows[top]) if not is_blank(value))
        text = f"{table.name} needs a header row with {wanted}."
        if table in DATA_TABLES and not table.required:
            text += " If it is not that table, give it another name, or ignore it in Mapping."
        log.error(text, grid.cell(top, first))
        return None
    if table.key.name in layout.columns and _has_period_columns(layout):
        return _with_periods(layout, matching.end, log)
    return with_units_row(layout) if _has_required_columns(layout, log) else None


def match_header(feed: Feed, known: Known, log: Log) -> Matching:
    grid = filled_down(feed.grid)
    tops = list(islice(filled_rows(grid), _ROWS_SEARCHED))
    header = find_header(feed.table, grid, tops, known.get(feed.table.key.kind))

    def rules_met(row: int) -> int:
        return sum(bool(positions_of(rule.header, list(grid.rows[row]))) for rule in feed.rules)

    if feed.rules and rules_met(best := max(tops, key=rules_met)) > rules_met(header.row):
        header = Header(best, {})
    elif not header.matches:
        header = Header(widest_row(grid), {})
    matching = Matching(feed, grid, header, known, log)
    refine(matching)
    return matching


def widest_row(grid: Grid) -> int:
    """The likeliest header where no word is known: the first row that is nearly as wide as any."""
    tops = islice(filled_rows(grid), _ROWS_SEARCHED)
    widths = {row: sum(not is_blank(value) for value in grid.rows[row]) for row in tops}
    return next(row for row, width in widths.items() if width >= 0.8 * max(widths.values()))


def _as_matrix(layout: Layout, known: Known) -> Layout | None:
    """A BOM or Routing with codes down its side and along its top."""
    table, grid = layout.table, layout.grid
    sides = [column.name for column in table.columns[:2] if column.name in layout.columns]
    if (
        table not in (BOM, ROUTING)
        or len(sides) > 1
        or {"Quantity", "Unit time", "Level"} & {*layout.columns}
    ):
        return None
    first_row = next(filled_rows(grid, layout.header + 1), layout.header)
    leftmost = next(c for c, value in enumerate(grid.rows[first_row]) if not is_blank(value))
    side = layout.columns[sides[0]] if sides else leftmost
    down = Profile.of(grid, layout.header, side)
    labels = {c: at(grid.rows[layout.header], c) for c in layout.unread_positions if c > side}
    profiles = {c: Profile.of(grid, layout.header, c) for c in labels if not mentions_total(labels[c])}
    coded = {c for c in profiles for codes in known.values() if codes.get(labels[c]) is not None}
    across = tuple(
        c for c, profile in profiles.items() if profile.holds_numbers or not profile.cells or c in coded
    )
    along = Profile([labels[c] for c in across])
    if table is ROUTING:
        items_are_across = along.share_of(known.get("item")) >= MOSTLY
        if not items_are_across and along.share_of(known.get("resource")) < MOSTLY:
            return None
        name = "Resource" if items_are_across else "Item"
    elif along.share_of(known.get("item")) or any(fold(code_of(labels[c])) in down.codes for c in across):
        name = _side_of_bom(layout, side)
    else:
        return None
    others = {other: c for other, c in layout.columns.items() if other not in sides and c != side}
    return replace(layout, columns={name: side} | others, across=across)


def _side_of_bom(layout: Layout, side: int) -> str:
    """Parents stand along the top unless the corner says otherwise."""
    corner = layout.title(side)
    first_word = next(iter(plain_words(corner)), "")
    if layout.rule_for("Parent") or first_word == "parent":
        return "Parent"
    if layout.rule_for("Component") or first_word in ("component", "child", "ingredient"):
        return "Component"
    down, along = (
        ("Parent", "Component") if first_word in ("product", "assembly") else ("Component", "Parent")
    )
    layout.doubts[side] = (
        f"{layout.source} was read with each {down} down the side and each {along} along the top. "
        "Say in Mapping which its first column is."
    )
    return down


def _has_period_columns(layout: Layout) -> bool:
    """Otherwise the table is a list, or has one figure for all periods."""
    table = layout.table
    if not (table.by_period or table is RECEIPTS):
        return False
    present = [column for column in table.columns if column.name in layout.columns]
    is_list = (
        len(present) == 3
        or {"Period", "Forecast"} <= {*layout.columns}
        or layout.rule_for(layout.figure.name)
    )
    header = layout.grid.rows[layout.header]
    if any(is_period(header[c]) for c in layout.unread_positions):
        return not is_list
    if table is RECEIPTS or not layout.feed.is_own or "Forecast" in layout.columns:
        return False
    # "Wk no" and "Forecast pcs" are a list's headers, not two periods.
    texts = [header[c] for c in layout.unread_positions if isinstance(header[c], str)]
    periods, figures = (sum(borrows_word(text, column) for text in texts) for column in table.columns[1:3])
    return len(present) == 1 and figures != 1 and (periods, len(texts)) != (1, 2)


def _with_periods(layout: Layout, end: int | None, log: Log) -> Layout | None:
    grid, table = layout.grid, layout.table
    of_a_list = ("Period", "Year", layout.figure.name, "Forecast", "Delivered")
    columns = {name: c for name, c in layout.columns.items() if name not in of_a_list}
    settled = [c for c, rules in layout.rules.items() if any(rule.column for rule in rules)]
    periods, overdue, subtotals = period_columns(
        grid, layout.header, layout.key, end, {*columns.values(), *settled}, log
    )
    if len(periods) > MAX_PERIODS:
        log.refuse(
            f"{table.name} has more than {MAX_PERIODS:,} periods.", grid.cell(layout.header, periods[-1])
        )
    if not periods:
        log.error(f"{table.name} has no periods in its header.", layout.header_cell())
        return None
    spare = layout.spare | dict.fromkeys(subtotals, "The sum of the periods before it")
    return replace(layout, columns=columns, periods=periods, overdue=overdue, spare=spare, doubts={})


def _has_required_columns(layout: Layout, log: Log) -> bool:
    table, grid = layout.table, layout.grid
    absent = [
        column
        for column in table.columns
        if column.required
        and not layout.has(column.name)
        and not layout.has(IN_PLACE_OF.get(column.name, ""))
    ]
    for column in absent:
        text = f"{layout.source} has no column {column.name}."
        mend = "give it that header" + ", or say so in Mapping" * (table in DATA_TABLES)
        if (position := _near_header(layout, column)) is not None:
            text += f" If {quoted(layout.title(position))} means {column.name}, {mend}."
        elif table in DATA_TABLES:
            text += " Match data (mlclsp-xl map) lets you say which header it is."
        log.error(
            text, grid.cell(layout.header, min(layout.columns.values()) if position is None else position)
        )
    return not absent


def _near_header(layout: Layout, column: Column) -> int | None:
    texts = ((c, text_of(layout.grid.rows[layout.header][c])) for c in layout.unread_positions)
    return next((c for c, text in texts if resembles(text, column) or borrows_word(text, column)), None)


def _refuse_shifted_rows(layout: Layout, log: Log) -> None:
    """In a CSV file, a comma inside a number pushes the rest of its row past the header."""
    if layout.periods or layout.grid.decimal_mark != ".":
        return
    rows = layout.grid.rows
    width = len(rows[layout.header])
    for row in layout.rows:
        if len(rows[row]) > width and rough_number(rows[row][width]) is not None:
            text = "this row is longer than the header. Put quotes around a number or a name with a comma."
            log.error(text, layout.grid.cell(row, width))
