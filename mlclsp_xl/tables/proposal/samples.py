"""What the columns of all sources hold, and which of them share their values, as codes do."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from mlclsp_xl.tables.cells.codes import Codes, code_of
from mlclsp_xl.tables.cells.values import is_blank, text_of
from mlclsp_xl.tables.feed import LookUp
from mlclsp_xl.tables.grid import Grid
from mlclsp_xl.tables.limits import SAMPLE_COLUMNS
from mlclsp_xl.tables.mapping.names import hinted_roles
from mlclsp_xl.tables.schema import BOM, ITEMS
from mlclsp_xl.tables.shape.finding import widest_row
from mlclsp_xl.tables.shape.headers import borrows_word, ends_with_word, match_columns
from mlclsp_xl.tables.shape.period_columns import is_period
from mlclsp_xl.tables.shape.profile import MOSTLY, Profile

_SHORTEST_NUMERIC_CODE = 4
_SHARED = 0.3  # of the shorter of two columns of codes; a BOM's components are few of them parents too


@dataclass(frozen=True, eq=False)
class Sampled:
    """One column of a source."""

    source: str
    position: int
    title: str
    profile: Profile

    @cached_property
    def may_hold_codes(self) -> bool:
        profile = self.profile
        if not profile.distinct or profile.holds_dates or is_period(self.title):
            return False
        if not profile.holds_numbers:
            return profile.is_free_text or len(profile.codes) > 3
        return all(code.isdigit() and len(code) >= _SHORTEST_NUMERIC_CODE for code in profile.codes)

    @property
    def is_unique(self) -> bool:
        return len(self.profile.codes) == len(self.profile.cells)

    def overlap(self, codes: set[str]) -> float:
        shorter = min(len(codes), len(self.profile.codes))
        return len(codes & self.profile.codes) / shorter if shorter else 0.0


def sampled(source: str, grid: Grid) -> list[Sampled]:
    header = widest_row(grid)
    titles = enumerate(grid.rows[header][:SAMPLE_COLUMNS])
    return [
        Sampled(source, c, text_of(title), Profile.of(grid, header, c))
        for c, title in titles
        if not is_blank(title)
    ]


Samples = dict[str, list[Sampled]]


def _coded(samples: Samples) -> list[Sampled]:
    return [column for columns in samples.values() for column in columns if column.may_hold_codes]


def _is_dated(columns: Sequence[Sampled]) -> bool:
    return any(column.profile.holds_dates or is_period(column.title) for column in columns)


def learn_items(samples: Samples, items: Codes, resources: Codes) -> None:
    """Add the values of every column that shares many with the items, or with the likeliest to be them."""
    columns = [each for each in _coded(samples) if each.profile.share_of(resources) < MOSTLY]
    if not items and (seed := max(columns, key=lambda each: _promise(each, columns, samples), default=None)):
        _learn(seed, items)
    for _ in range(3):
        codes = Profile(items.names).codes
        for column in columns:
            is_headed = ends_with_word(column.title, ITEMS.key) and column.overlap(codes) > 0
            if (is_headed or column.overlap(codes) >= _SHARED) and not _is_description(column):
                _learn(column, items)


def _is_description(column: Sampled) -> bool:
    return "Description" in match_columns([column.title], [ITEMS.column("Description")])


def _promise(column: Sampled, columns: Sequence[Sampled], samples: Samples) -> float:
    """Items are what most sources have in common, orders among them."""
    sharing = {each.source for each in columns if each.overlap(column.profile.codes) >= _SHARED}
    is_hinted = any(table in (ITEMS, BOM) for source in sharing for table, _ in hinted_roles(source))
    is_ordered = any(_is_dated(samples[source]) for source in sharing)
    return (
        len(sharing)
        + 2 * borrows_word(column.title, ITEMS.key)
        + is_hinted
        + 2 * is_ordered
        - column.is_unique / 2
    )


def _learn(column: Sampled, codes: Codes) -> None:
    for value in column.profile.distinct:
        if codes.get(value) is None:
            codes.add(code_of(value))


def learn_resources(samples: Samples, items: Codes, resources: Codes) -> None:
    """Resources stand beside items in one source, and make a list of their own with figures in another."""
    with_items = {each.source for each in _coded(samples) if each.profile.share_of(items) >= MOSTLY}
    for listed in _coded(samples) if not resources else ():
        has_figures = any(each.profile.holds_numbers for each in samples[listed.source])
        if listed.source in with_items or not listed.is_unique or not has_figures:
            continue
        for used in _coded(samples):
            is_routed = used.source in with_items and not _is_dated(samples[used.source])
            if (
                is_routed
                and not used.profile.share_of(items)
                and used.overlap(listed.profile.codes) >= MOSTLY
            ):
                _learn(listed, resources)


def look_ups(column: Sampled, samples: Samples, items: Codes) -> Iterator[LookUp]:
    """Where another source lists items, each with one of this column's values, as its BOM number."""
    for source, columns in samples.items():
        keys = [each for each in columns if each.is_unique and each.profile.share_of(items) >= MOSTLY]
        for other in columns if keys and source != column.source and not _is_dated(columns) else ():
            if other not in keys and other.may_hold_codes and other.overlap(column.profile.codes) >= MOSTLY:
                yield LookUp(source, other.title, keys[0].title)
