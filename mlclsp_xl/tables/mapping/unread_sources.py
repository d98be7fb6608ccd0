"""What to say of a sheet or file that feeds no table."""

from collections.abc import Iterator
from itertools import islice

from mlclsp_xl.model.input_report import IGNORED, ColumnUse
from mlclsp_xl.tables.cells.codes import Codes, code_of
from mlclsp_xl.tables.cells.values import at, is_blank, rough_number, text_of
from mlclsp_xl.tables.cells.words import nearest, quoted, some
from mlclsp_xl.tables.grid import Grid
from mlclsp_xl.tables.limits import SAMPLE_COLUMNS, SAMPLE_ROWS
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.mapping.feeds import is_ignored, name_of
from mlclsp_xl.tables.mapping.names import usual_name
from mlclsp_xl.tables.mapping.rules import is_mapping
from mlclsp_xl.tables.mapping.sources import Sources
from mlclsp_xl.tables.schema import (
    COSTS,
    DATA_TABLES,
    FAMILIES,
    ITEMS,
    MAPPING,
    RESOURCES,
    SCENARIOS,
    SETTINGS,
    TABLE_NAMES,
    TABLES,
    Table,
)
from mlclsp_xl.tables.shape.finding import widest_row
from mlclsp_xl.tables.shape.headers import match_columns, spelt_as
from mlclsp_xl.tables.shape.layout import filled_rows, is_empty
from mlclsp_xl.tables.shape.matching import positions_of
from mlclsp_xl.tables.shape.profile import MOSTLY, Profile

_ADVICE = "Say in Mapping which table it feeds, or ignore it there."
_SHORTEST_NUMERIC_CODE = 4  # any sheet has a 1 or a 20 in it


def account_for_source(key: str, grid: Grid, sources: Sources, log: Log) -> None:
    name = name_of(key, grid)
    look_ups = [(header, positions) for source, _, header, positions in sources.looked_up if source == name]
    if key in (SETTINGS.name, SCENARIOS.name) or (key == MAPPING.name and is_mapping(grid)):
        log.columns += (
            [] if is_empty(grid) else [ColumnUse(name, None, key), *_headers(name, grid, TABLES[key])]
        )
        return
    if look_ups:
        for header, positions in look_ups:
            titles = (text_of(at(grid.rows[header], position)) for position in positions)
            log.columns += [ColumnUse(name, title, MAPPING.name, "Look up") for title in titles]
        _account_for_the_rest(key, grid, look_ups, sources, log)
    elif is_ignored(sources.rules.get(key, ())):
        log.columns.append(ColumnUse(name, None, remark=IGNORED))
    elif grid.passed_over or is_empty(grid):
        # A failed export leaves an empty file. Our own tables may be left empty.
        is_missed = not grid.passed_over and any(
            each.source == name and not each.is_own for each in sources.feeds
        )
        log.columns.append(ColumnUse(name, None, remark=grid.passed_over or "Empty", is_warned_of=is_missed))
        if is_missed:
            log.warn(f"{quoted(name)} is empty. Did its export fail? {_ADVICE}")
    else:
        concern = _concern(name, grid, sources)
        remark = concern or next(
            (note.text for note in grid.notes if grid.is_refused), "It holds none of our codes"
        )
        log.columns.append(ColumnUse(name, None, remark=remark, is_warned_of=bool(concern)))
        if concern:
            advice = (
                "Give it another name: ours is for the table Mapping." if key == MAPPING.name else _ADVICE
            )
            log.warn(f"{quoted(name)} was not read. {concern} {advice}")
    listed = {use.header for use in log.columns if use.source == name}
    log.columns += [use for use in _headers(name, grid) if use.header not in listed]


def _account_for_the_rest(
    key: str, grid: Grid, look_ups: list[tuple[int, tuple[int, int]]], sources: Sources, log: Log
) -> None:
    """Of a source that serves only to look codes up."""
    name, rules, header = name_of(key, grid), sources.rules.get(key, ()), look_ups[0][0]
    row = list(grid.rows[header])
    settled = {position for _, positions in look_ups for position in positions}
    settled.update(position for rule in rules if rule.column for position in positions_of(rule.header, row))
    others = [
        c for c, title in enumerate(row) if c not in settled and not spelt_as(text_of(title), "labels", "Any")
    ]
    if not is_ignored(rules) and (
        unread := [c for c in others if not Profile.of(grid, header, c).is_free_text]
    ):
        titles = [text_of(row[position]) for position in unread]
        log.warn(
            f"{some(titles)} in {name} {'was' if len(unread) == 1 else 'were'} not read.",
            *(grid.cell(header, c) for c in unread),
        )
        log.columns += [ColumnUse(name, title, is_warned_of=True) for title in titles]


def _headers(name: str, grid: Grid, table: Table | None = None) -> Iterator[ColumnUse]:
    """`table` is one of those that are about the others."""
    if is_empty(grid) or grid.is_refused:
        return
    columns = table.columns if table else ()
    tops = [widest_row(grid), *islice(filled_rows(grid), 40)]
    row = max(
        (grid.rows[top][:SAMPLE_COLUMNS] for top in tops), key=lambda row: len(match_columns(row, columns))
    )
    read = {found[0].position: column for column, found in match_columns(row, columns).items()}
    for position, title in enumerate(map(text_of, row)):
        if title and (read or not table):
            column = read.get(position)
            yield ColumnUse(name, title, table.name if table and column else None, column)


def _concern(name: str, grid: Grid, sources: Sources) -> str | None:
    """Why the source might be meant as input."""
    if grid.is_refused:
        is_a_file = grid.notes[0].text.startswith(name)
        return grid.notes[0].text if is_a_file or usual_name(name) else None
    reason = sources.declined.get(name, "")
    if reason and (usual := usual_name(name)) and usual.table is FAMILIES and _has_figures(grid):
        is_used = any(each.table in (COSTS, ITEMS) and each.gives("Family") for each in sources.laid_out)
        if is_used or sources.families:
            return reason
    for kind, codes in sources.known.items():
        if _holds_codes(grid, codes, kind):
            return f"It holds our {kind} codes. {reason}".strip()
    if not reason and (title := _header_of_ours(grid)):
        return f"It has figures under {quoted(title)}."
    if (slip := nearest(name, TABLE_NAMES, 0.85)) and slip not in sources.grids and not reason:
        return f"Its name is nearly {slip}."
    return reason if reason and not sources.own(COSTS) else None


def _has_figures(grid: Grid) -> bool:
    return any(rough_number(value) for row in grid.rows[:SAMPLE_ROWS] for value in row[:SAMPLE_COLUMNS])


def _header_of_ours(grid: Grid) -> str | None:
    """Such as Setup cost. Any sheet may have a single word such as Quantity or Hours."""
    header = widest_row(grid)
    columns = [each for table in DATA_TABLES for each in table.columns if each.is_number and " " in each.name]
    for match, *_ in match_columns(grid.rows[header][:SAMPLE_COLUMNS], columns).values():
        if match.rank == 0 and any(Profile.of(grid, header, match.position).numbers):
            return text_of(grid.rows[header][match.position])
    return None


def _holds_codes(grid: Grid, codes: Codes, kind: str) -> bool:
    header = widest_row(grid)
    key = (COSTS if kind == "item" else RESOURCES).key
    headed = [match.position for match in match_columns(grid.rows[header], [key]).get(key.name, ())]
    if headed and grid.is_cut:
        return True  # ours may come after the rows that were looked at
    rows = [grid.rows[row] for row in islice(filled_rows(grid), SAMPLE_ROWS)]
    for position in range(min(max(map(len, rows)), SAMPLE_COLUMNS)):
        profile = Profile([value for row in rows if not is_blank(value := at(row, position))])
        found = [code_of(value) for value in profile.distinct if codes.get(value) is not None]
        is_telling = (
            any(len(code) >= _SHORTEST_NUMERIC_CODE for code in found)
            and profile.share_of(codes) >= MOSTLY / 2
        )
        if found and (position in headed or is_telling or not all(map(str.isdigit, found))):
            return True
    return False
