"""Lays out each source that feeds a table. A source that only has a usual name must also look the part."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from mlclsp_xl.tables.cells.codes import Codes, code_of
from mlclsp_xl.tables.cells.words import quoted
from mlclsp_xl.tables.feed import Feed, MappingRule
from mlclsp_xl.tables.grid import Grid
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.mapping.feeds import feeds_of, name_of, rules_by_source
from mlclsp_xl.tables.mapping.names import usual_name
from mlclsp_xl.tables.mapping.rules import read_rules
from mlclsp_xl.tables.schema import (
    BOM,
    CAPACITY,
    COSTS,
    DEMAND,
    FAMILIES,
    ITEMS,
    MAPPING,
    RESOURCES,
    ROUTING,
    Table,
)
from mlclsp_xl.tables.shape.finding import find_columns, lay_out
from mlclsp_xl.tables.shape.layout import Layout, filled_rows, is_empty
from mlclsp_xl.tables.shape.profile import Profile

_OF_A_YEAR = re.compile(r"\D*20\d\d\D*")
_JOINED = (COSTS, ITEMS, RESOURCES)
_DECIDES_NOTHING = ("Item", "Resource", "Description", "Unit", "Lead time unit", "Price unit")


class Sources:
    """Ask for the tables that list codes first: the others are recognised by the codes that they hold."""

    def __init__(self, grids: Mapping[str, Grid], log: Log, proposed: Sequence[MappingRule] = ()) -> None:
        self.grids, self._log = grids, log
        self.items, self.resources = Codes("Costs"), Codes("Capacity")
        self.rules = rules_by_source([*read_rules(grids.get(MAPPING.name), log), *proposed], grids, log)
        self.feeds = [
            feed for key, grid in grids.items() for feed in feeds_of(key, grid, self.rules.get(key, ()))
        ]
        self.laid_out: list[Layout] = []  # with all their rows
        self.failed: list[Feed] = []  # after an error
        self.declined: dict[str, str] = {}  # why a source with a usual name was not read
        self.unfit: set[str] = set()  # those of them whose headers are not understood
        self.looked_up: list[tuple[str, Grid, int, tuple[int, int]]] = []  # source, header row, two columns
        self.families = Codes(FAMILIES.name)  # those that the table lists, known before any item is
        for feed in [each for each in self.feeds if each.table is FAMILIES]:
            self._learn_families(feed)

    @property
    def known(self) -> dict[str, Codes]:
        return {"item": self.items, "resource": self.resources}

    def own(self, table: Table) -> Layout | None:
        """The table under its own name, if it has rows."""
        return next(
            (each for each in self.laid_out if each.feed.is_own and each.table is table and each.rows), None
        )

    def has_failed(self, *tables: Table) -> bool:
        return any(feed.table in tables for feed in self.failed)

    def layouts(self, *tables: Table) -> Iterator[Layout]:
        """One at a time, so that the caller can learn each one's codes before the next is looked at."""
        feeds = [feed for table in tables for feed in self.feeds if feed.table is table]
        count = 0
        for feed in sorted(feeds, key=lambda feed: (not feed.is_own, bool(feed.role), not feed.is_mapped)):
            if layout := self._guessed(feed) if feed.is_guessed else self._lay_out(feed):
                count += bool(layout.rows)
                yield layout
        if not count and not self.has_failed(*tables):
            yield from self._borrowed(tables[0])

    def decline(self, feed: Feed, reason: str) -> None:
        self.feeds.remove(feed)
        self.declined[feed.source] = reason

    def _learn_families(self, feed: Feed) -> None:
        """Planners had sheets called Families before it was a table, so even that name must look the part."""
        if is_empty(feed.grid):
            return
        layout = self._fits(feed)
        if isinstance(layout, str):
            reason = layout
        elif not (layout.has("Setup cost") or layout.has("Setup time")):
            reason = "It has no Setup cost or Setup time."
        else:
            layout = replace(layout, rows=tuple(filled_rows(layout.grid, layout.header + 1)))
            is_timed = any(Profile(layout.values("Setup time")).numbers)
            reason = "It has a Setup time but no column Resource." * (is_timed and not layout.has("Resource"))
            for value in Profile(layout.values("Family")).distinct if feed.is_mapped or not reason else ():
                self.families.add(code_of(value))
        if reason and not feed.is_mapped:
            self.decline(feed, reason)

    def _lay_out(self, feed: Feed) -> Layout | None:
        if layout := lay_out(feed, self.known | {"family": self.families}, self._log):
            self.laid_out.append(layout)
        elif not is_empty(feed.grid):
            self.failed.append(feed)
        return layout

    def _fits(self, feed: Feed) -> Layout | str:
        """The columns, going by the sample, or what is wrong."""
        log = Log()
        layout = None if feed.grid.is_refused else find_columns(feed, self.known, log)
        faults = [*log.notes("error"), *(note for note in feed.grid.notes if note.level == "error")]
        if layout and not faults:
            return layout
        self.unfit.add(feed.source)
        return re.split(r"(?<=\.) (?=If |Match )", faults[0].text)[0]  # the advice is for a table's own name

    def _guessed(self, feed: Feed) -> Layout | None:
        if is_empty(feed.grid):
            return None
        verdict = self._rival(feed) or self._fits(feed)
        if feed.table is CAPACITY and isinstance(verdict, str):
            self.declined[feed.source] = verdict
            self.feeds.append(replace(feed, table=RESOURCES))  # a list of work centres need not give hours
            return None
        if isinstance(verdict, Layout):
            feed = replace(feed, grid=feed.grid.whole())
            verdict = self._fits(feed)
        if reason := verdict if isinstance(verdict, str) else self._adds_nothing(verdict):
            self.declined.setdefault(feed.source, reason)
            return None
        self.declined.pop(feed.source, None)
        return self._lay_out(feed)

    def _rival(self, feed: Feed) -> str | None:
        """A sheet of orders beside Demand may well be what Demand was worked out from."""
        if feed.table not in _JOINED and (own := self.own(feed.table)):
            return f"{own.source} is read in its place."
        if _OF_A_YEAR.fullmatch(feed.source) and any(
            each.is_own and each.table is DEMAND and not is_empty(each.grid) for each in self.feeds
        ):
            return "It may be an archive."
        mine = usual_name(feed.source)
        for other in self.feeds:
            theirs = usual_name(other.source)
            if mine and theirs and theirs.stem == mine.stem and other.source != feed.source:
                is_blank = other.is_own and not self.own(other.table)
                if not is_blank and (not other.is_guessed or not mine.is_exact):
                    return f"It may be another version of {quoted(other.source)}."
        return None

    def _adds_nothing(self, layout: Layout) -> str | None:
        """A workbook of our own tables keeps its meaning, whatever working sheets it has besides."""
        table, grid = layout.table, layout.grid
        layout = replace(layout, rows=tuple(filled_rows(grid, layout.header + 1)))
        if not layout.rows or table is FAMILIES:
            return None  # reading it warns that it is empty, or that no item has its families
        codes = self.known[table.key.kind]
        is_listed = self.own(COSTS) if table.key.kind == "item" else table is RESOURCES and codes
        if is_listed and not layout.across and not Profile(layout.values_at(layout.key)).share_of(codes):
            return f"{quoted(layout.title(layout.key))} has none of them."
        owners = [own for each in _JOINED if (own := self.own(each)) and each.key.kind == table.key.kind]
        if table not in _JOINED or (table is not RESOURCES and not owners):
            return None
        wanted = [name for name in layout.columns if name not in _DECIDES_NOTHING and layout.gives(name)]
        wanted = [name for name in wanted if name != "Family" or self.families]
        if (costs := self.own(COSTS)) and all(costs.values("Holding cost")):
            wanted = [name for name in wanted if name not in ("Unit cost", "Holding rate")]
        if any(not any(own.gives(name) for own in owners) for name in wanted):
            return None
        return f"It adds no column to {owners[0].source}." if owners else ""

    def _borrowed(self, table: Table) -> Iterator[Layout]:
        """With no source of its own, a table may be found among the columns of another's."""
        if table is CAPACITY:
            candidates = [replace(feed, table=CAPACITY) for feed in self.feeds if feed.table is RESOURCES]
        elif table is ROUTING:
            candidates = [_as_routing(each) for each in self.laid_out if each.table in (BOM, ITEMS, COSTS)]
        else:
            return
        for feed in (
            each for each in candidates if not is_empty(each.grid) and each.source not in self.declined
        ):
            verdict = self._fits(feed)
            is_routed = isinstance(verdict, Layout) and verdict.has("Resource") and not verdict.across
            if is_routed and (layout := self._lay_out(feed)):
                self.feeds = [
                    each for each in self.feeds if (each.source, each.table) != (feed.source, RESOURCES)
                ]
                yield layout

    def unread(self) -> dict[str, Grid]:
        """By key."""
        read = {each.source for each in self.laid_out} | {each.source for each in self.failed}
        return {key: grid for key, grid in self.grids.items() if name_of(key, grid) not in read}


def _as_routing(layout: Layout) -> Feed:
    """The rows of a BOM may each name an operation of the parent, and an item master its one resource."""
    kept = [
        rule
        for rule in layout.feed.rules
        if rule.column not in {each.name for each in layout.table.all_columns}
    ]
    key = layout.rule_for(layout.table.key.name) or MappingRule(
        layout.source, layout.title(layout.table.key.name)
    )
    rules = (replace(key, table=ROUTING.name, column="Item"), *kept)
    figures = tuple(map(layout.title, layout.number_columns))
    return replace(layout.feed, table=ROUTING, role="", is_own=False, rules=rules, elsewhere=figures)
