"""Which of a book's names, Excel tables, sheets or files are its sources. Every kind of book asks here."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

from mlclsp_xl.tables.cells.values import is_blank, rough_number
from mlclsp_xl.tables.cells.words import listed, squash
from mlclsp_xl.tables.grid import Area, Grid
from mlclsp_xl.tables.mapping.names import same_source, usual_name
from mlclsp_xl.tables.mapping.rules import mentioned_sources
from mlclsp_xl.tables.schema import FAMILIES, MAPPING, TABLE_NAMES, TABLES, table_called
from mlclsp_xl.tables.shape.headers import match_columns

EARLIER_RESULTS = "Results of an earlier run"
_HEADER_ROWS = 40


class Rank(IntEnum):
    """The lower wins."""

    BOOK_NAME = 0
    SHEET_NAME = 1  # a name whose scope is one sheet
    EXCEL_TABLE = 2
    SHEET = 3  # or a CSV file
    OTHER_FILE = 4


_KINDS = {Rank.BOOK_NAME: "range", Rank.SHEET_NAME: "range", Rank.EXCEL_TABLE: "table", Rank.SHEET: "sheet"}


class Place(NamedTuple):
    """Something in a book that might hold a table. Our own result sheets must not be offered as sheets."""

    name: str  # without its scope or file extension
    rank: Rank
    where: str  # for messages; two places with the same `where` are the same cells
    read: Callable[[], Grid]  # called only for the place that is chosen
    sample: Callable[[], Grid] | None = None  # its first rows, where reading it all could take long
    sheet: str = ""  # on which an Excel table stands

    def grid(self, *, whole: bool = True) -> Grid:
        grid = self.read() if whole or self.sample is None else self.sample()
        read_whole = self.grid if grid.read_whole else None
        return replace(grid, source=self.name, read_whole=read_whole)


def find_grids(names: Iterable[str], places: Sequence[Place]) -> dict[str, Grid]:
    """The grid of each table that the book has. A name that is no input table is never taken for a sheet."""
    found = {name: _best_places(name, places) for name in names}
    return {name: _read(name, best) for name, best in found.items() if best}


def find_sources(places: Sequence[Place]) -> dict[str, Grid]:
    """Our tables under their names, then a sample of everything else under its own."""
    places = [place for place in places if not _only_lists_families(place)]
    own = {name: best for name in TABLE_NAMES if (best := _best_places(name, places))}
    grids = {name: _read(name, best) for name, best in own.items()}
    if (
        MAPPING.name in own
        and own[MAPPING.name][0].rank < Rank.EXCEL_TABLE
        and grids[MAPPING.name].is_refused
    ):
        del grids[MAPPING.name]  # what a deleted sheet leaves behind, or a name that was never ours
    taken = {place.where for best in own.values() for place in best}
    ranges = [grids[name] for name, best in own.items() if name in grids and best[0].rank < Rank.SHEET]
    read_whole = {best[0].name for best in own.values() if best[0].rank == Rank.SHEET}
    others = [place for place in places if place.where not in taken]
    for place, grid in _other_sources(others, ranges, read_whole, mentioned_sources(grids.get(MAPPING.name))):
        is_free = place.name.casefold() not in {name.casefold() for name in (*grids, *TABLE_NAMES)}
        is_a_file = place.rank >= Rank.SHEET and not place.where.startswith("the sheet")
        name = place.name if is_free else place.where if is_a_file else f"{place.name} ({_KINDS[place.rank]})"
        grids[name] = grid if is_free else replace(grid, source=name)
    return grids


def _only_lists_families(place: Place) -> bool:
    """A range of that name may be the choices of a drop-down, on a sheet that is input for another table."""
    if place.rank >= Rank.SHEET or table_called(place.name) is not FAMILIES:
        return False
    grid = place.grid(whole=False)
    is_headed = any(len(match_columns(row, FAMILIES.columns)) > 1 for row in grid.rows[:_HEADER_ROWS])
    return not (is_headed or grid.is_refused or _is_a_table(grid))


def _best_places(name: str, places: Sequence[Place]) -> list[Place]:
    def order(place: Place) -> tuple[Rank, bool]:
        return place.rank, place.name.strip().casefold() != name.casefold()

    if name not in TABLES:
        places = [place for place in places if place.rank < Rank.EXCEL_TABLE]
    keyed = [(squash(place.name), place) for place in places]
    for spelling in map(squash, TABLES[name].spellings if name in TABLES else (name,)):
        if matches := [place for key, place in keyed if key == spelling]:
            first = min(map(order, matches))
            return list({place.where: place for place in matches if order(place) == first}.values())
    return []


def _read(name: str, best: list[Place]) -> Grid:
    if len(best) > 1:
        places = listed(place.where for place in best)
        return Grid.refused(name, f"{name} is in more than one place: {places}. Rename all but one.")
    return best[0].grid()


def _other_sources(
    places: Sequence[Place], ranges: list[Grid], read_whole: set[str], mentioned: Sequence[str]
) -> Iterator[tuple[Place, Grid]]:
    """A sheet stands for what is on it, unless a range or an Excel table there has the better name."""

    def is_mentioned(name: str) -> bool:
        return any(same_source(each, name) for each in mentioned)

    tables_on = Counter(place.sheet for place in places if place.rank == Rank.EXCEL_TABLE)
    for place in (each for each in places if each.rank < Rank.SHEET):
        is_one_of_several = tables_on[place.sheet] + sum(grid.sheet == place.sheet for grid in ranges) > 1
        if is_mentioned(place.name):
            ranges.append(place.grid())
            yield place, ranges[-1]
        elif usual_name(place.name) or (place.sheet and is_one_of_several):
            grid = place.grid(whole=False)
            goes_by_its_sheet = grid.sheet in read_whole or is_mentioned(grid.sheet)
            if usual_name(grid.sheet) and not is_one_of_several:
                continue
            if (
                _is_a_table(grid)
                and not goes_by_its_sheet
                and not any(_overlap(grid, each) for each in ranges)
            ):
                ranges.append(grid)
                yield place, grid
    for place in (each for each in places if each.rank >= Rank.SHEET):
        hosted = [grid for grid in ranges if grid.sheet == place.name]
        if not hosted or (is_mentioned(place.name) and not any(each.source == place.name for each in hosted)):
            yield place, place.grid(whole=False)
        elif not any(grid.outside or grid.is_cut for grid in hosted):
            rest = _without(place.grid(whole=False), hosted)
            if _is_a_table(rest):
                yield place, rest


def _area(grid: Grid) -> Area:
    width = max(map(len, grid.rows), default=0)
    return Area(grid.top, grid.left, grid.top + len(grid.rows) - 1, grid.left + width - 1)


def _overlap(one: Grid, other: Grid) -> bool:
    return one.sheet == other.sheet and _area(one).overlaps(_area(other))


def _is_a_table(grid: Grid) -> bool:
    rows = [row for row in grid.rows if sum(not is_blank(value) for value in row) > 1]
    return len(rows) > 1 and any(rough_number(value) is not None for row in rows for value in row)


def _without(sheet: Grid, ranges: Sequence[Grid]) -> Grid:
    """What else is on a sheet that holds these ranges."""
    rows = [list(row) for row in sheet.rows]
    for top, left, bottom, right in map(_area, ranges):
        for row in rows[max(top - sheet.top, 0) : max(bottom - sheet.top + 1, 0)]:
            covered = slice(max(left - sheet.left, 0), max(right - sheet.left + 1, 0))
            row[covered] = [None] * len(row[covered])
    read_whole = (lambda: _without(sheet.whole(), ranges)) if sheet.read_whole else None
    return replace(sheet, rows=rows, read_whole=read_whole)
