"""Which of a grid's first rows is the header."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from mlclsp_xl.tables.cells.codes import Codes
from mlclsp_xl.tables.cells.values import at, is_blank, rough_number, text_of
from mlclsp_xl.tables.grid import Grid, Value
from mlclsp_xl.tables.schema import Table
from mlclsp_xl.tables.shape.headers import Match, match_columns
from mlclsp_xl.tables.shape.period_columns import is_period
from mlclsp_xl.tables.shape.profile import is_date

_CELLS_SEARCHED = 100  # in each row


class Header(NamedTuple):
    row: int
    matches: dict[str, list[Match]]


def find_header(table: Table, grid: Grid, tops: list[int], keys: Codes | None) -> Header:
    """`tops` are the rows that it may be. There are no matches if none will do."""
    best, key = _best_row(table, grid, tops, keys), table.key.name
    if not table.by_period or len(best.matches) == len(table.columns):
        return best
    if key in best.matches and _is_caption(grid, best):
        return Header(best.row + 1, {key: best.matches[key]})
    if key in best.matches and _is_under_periods(grid, best):
        return best._replace(row=best.row - 1)
    keyless = _header_without_key(table, grid, tops, keys) if len(best.matches) < 2 else None
    if keyless and (key not in best.matches or _is_resource(grid, best, keyless)):
        return keyless
    return best


def _best_row(table: Table, grid: Grid, tops: list[int], keys: Codes | None) -> Header:
    """The row that names the most columns and periods; the first of equals."""
    key = table.key.name
    required = {column.name for column in table.columns if column.required}
    best, best_score = Header(tops[0], {}), 0.0
    for row in tops:
        values = grid.rows[row]
        texts = (value for value in values[:3] if isinstance(value, str))
        if best_score >= 2 and keys and any(keys.get(text) is not None for text in texts):
            break  # the data has begun
        is_whole = not table.by_period and len(best.matches) > 1 and required <= best.matches.keys()
        if is_whole and any(map(rough_number, values[:_CELLS_SEARCHED])):
            break
        matches = match_columns(values, table.columns if table.by_period else table.all_columns)
        score = float(len(matches))
        if table.by_period and key in matches:
            if (
                key in best.matches
                and best_score > 1.01
                and _is_looser(matches[key][0], best.matches[key][0])
            ):
                continue
            score += sum(1 if is_period(value) else 0.01 for value in _labels(values))
        if score > best_score:
            best, best_score = Header(row, matches), score
    return best


def _labels(values: Sequence[Value]) -> list[Value]:
    """Each once."""
    return list({text_of(value): value for value in values[:_CELLS_SEARCHED] if not is_blank(value)}.values())


def _key(header: Header) -> Match:
    return next(iter(header.matches.values()))[0]


def _is_resource(grid: Grid, named: Header, keyless: Header) -> bool:
    """Whether a row such as "Line, 40, 40" is data, under periods whose corner is blank."""
    key = _key(named)
    figures = [value for value in grid.rows[named.row][key.position + 1 :] if not is_blank(value)]
    numbers = [number for value in figures if (number := rough_number(value)) is not None]
    counts_up = all(second == first + 1 for first, second in pairwise(numbers))
    in_place = key.rank > 0 and keyless.row < named.row and key.position == _key(keyless).position
    is_as_wide = len(_labels(grid.rows[keyless.row])) >= len(figures)
    return in_place and is_as_wide and len(numbers) == len(figures) and not counts_up


def _is_caption(grid: Grid, header: Header) -> bool:
    """Whether the header has only a caption such as "Week" or 2027, and the periods stand under it."""
    below = grid.rows[header.row + 1] if header.row + 1 < len(grid.rows) else ()
    labels = _labels(below)
    is_fuller = len(labels) > max(len(_labels(grid.rows[header.row])) - 1, 1)
    return is_fuller and is_blank(at(below, _key(header).position)) and all(map(is_period, labels))


def _is_under_periods(grid: Grid, header: Header) -> bool:
    """Whether the key's header stands alone, a row lower than the periods."""
    above = _labels(grid.rows[header.row - 1][_key(header).position + 1 :]) if header.row else []
    return len(_labels(grid.rows[header.row])) == 1 and sum(map(is_period, above)) > 1


def _is_looser(later: Match, earlier: Match) -> bool:
    """A resource may be called "Machine" or "Line A", as a header may, and its hours look like periods."""
    return later.rank > 0 and (later.has_unit or later.rank > earlier.rank)


def _header_without_key(table: Table, grid: Grid, tops: list[int], keys: Codes | None) -> Header | None:
    """Periods beside a corner that is blank, or says something like "Row Labels"."""
    for row, below in pairwise(tops):
        key = next(c for c, value in enumerate(grid.rows[below]) if not is_blank(value))
        corner, first = at(grid.rows[row], key), grid.rows[below][key]
        labels = [value for value in grid.rows[row][key + 1 :] if not is_blank(value)]
        if keys and keys.complete:
            if keys.get(corner) is not None:
                return None
            fits = keys.get(first) is not None and (is_blank(corner) or any(map(is_period, labels)))
        else:
            fits = is_blank(corner) or (any(map(is_period, labels)) and len(set(labels)) == len(labels) > 1)
        is_under_a_header = any(len(_labels(grid.rows[above])) > len(labels) for above in tops if above < row)
        is_dated = is_date(first) and not (keys and keys.get(first) is not None)
        if labels and fits and not is_dated and (is_blank(corner) or not is_under_a_header):
            return Header(row, {table.key.name: [Match(0, False, key, "")]})
    return None
