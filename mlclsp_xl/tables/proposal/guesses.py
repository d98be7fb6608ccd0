"""The table that a source is likeliest to feed, and the headers that only its contents explain."""

import re
from dataclasses import dataclass, field, replace

from mlclsp_xl.tables.cells.codes import Codes
from mlclsp_xl.tables.cells.values import rough_number
from mlclsp_xl.tables.cells.words import listed, plain_words
from mlclsp_xl.tables.feed import Feed, LookUp, MappingRule
from mlclsp_xl.tables.grid import Grid
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.mapping.names import hinted_roles, role_of, usual_name
from mlclsp_xl.tables.proposal.samples import Sampled, Samples, look_ups
from mlclsp_xl.tables.schema import (
    BOM,
    CAPACITY,
    COSTS,
    DEMAND,
    FAMILIES,
    ITEMS,
    RECEIPTS,
    RESOURCES,
    ROUTING,
    Column,
    Table,
)
from mlclsp_xl.tables.shape.finding import IN_PLACE_OF, match_header
from mlclsp_xl.tables.shape.headers import borrows_word, header_words, spelt_as, split_unit
from mlclsp_xl.tables.shape.layout import Layout
from mlclsp_xl.tables.shape.matching import Known
from mlclsp_xl.tables.shape.period_columns import is_period
from mlclsp_xl.tables.shape.profile import MOSTLY, Profile

TO_CHECK = "Check"
GUESSED_TABLES = (BOM, ROUTING, DEMAND, RECEIPTS, CAPACITY, ITEMS, RESOURCES)
_NEEDS = {
    BOM: ("Parent", "Component", "Quantity"),
    ROUTING: ("Item", "Resource", "Unit time"),
    CAPACITY: ("Resource", "Hours"),
    ITEMS: ("Item",),
    COSTS: ("Item",),
    RESOURCES: ("Resource",),
    FAMILIES: ("Family",),
}
_OF_THE_PAST = re.compile(
    "old|copy|backup|bak|archived?|hist(ory|oric|orical)?|previous|actuals|invoice[sd]?"
)


@dataclass(frozen=True)
class Evidence:
    """All that is known before a source is guessed."""

    samples: Samples
    known: Known
    listed: Codes  # the items that a table of item data or Demand names
    components: set[str]


@dataclass
class Guess:
    source: str
    table: Table
    evidence: Evidence
    score: float = 0.0
    end: int | None = None  # where another table begins on the same sheet
    columns: dict[str, Sampled] = field(default_factory=dict)
    by_contents: dict[str, LookUp | None] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)

    def rules(self) -> list[MappingRule]:
        """What Mapping must say for the source to be read so."""
        asked = f" Say which header is {listed(self.missing)}." if self.missing else ""
        remark = (
            ""
            if _is_named_for(self.source, self.table) and not asked
            else f"{TO_CHECK}: going by its contents.{asked}"
        )
        rules = [MappingRule(self.source, "", self.table.name, remark=remark)]
        for name, column in self.columns.items():
            rule = MappingRule(self.source, column.title, self.table.name, name)
            if look_up := self.by_contents.get(name):
                why = f"{look_up.source} says which items these keys stand for"
                rules.append(replace(rule, look_up=look_up, remark=f"{TO_CHECK}: {why}."))
            elif name in self.by_contents:
                rules.append(replace(rule, remark=f"{TO_CHECK}: going by its contents."))
            elif self.missing:  # or else reading it will say so
                rules.append(rule)
        return rules + self._component_costs()

    def _component_costs(self) -> list[MappingRule]:
        """A costed BOM may be the only place that values the bought parts."""
        spellings = ("Unit price", *COSTS.column("Unit cost").spellings[:4])
        costs = [
            each for each in self._free() if each.profile.holds_numbers and split_unit(each.title, spellings)
        ]
        if self.table is not BOM or not costs or "Component" not in self.columns:
            return []
        rule = MappingRule(
            self.source,
            table=COSTS.name,
            remark=f"{TO_CHECK}: taken for the cost of one unit of the component.",
        )
        return [
            replace(rule, header=self.columns["Component"].title, column="Item", remark=""),
            replace(rule, header=costs[0].title, column="Unit cost"),
        ]

    def _free(self) -> list[Sampled]:
        own = (
            each
            for each in self.evidence.samples[self.source]
            if self.end is None or each.position < self.end
        )
        taken = [
            column
            for name, column in self.columns.items()
            if name != "Version" or self.table.key.name in self.columns
        ]
        return [each for each in own if each not in taken]

    def weigh(self, grid: Grid) -> None:
        own = self.evidence.samples[self.source]
        has_bins = self.table is ITEMS and any(spelt_as(each.title, "labels", ITEMS.name) for each in own)
        role = role_of(self.source, self.table) or ("stock" if has_bins else "")
        matching = match_header(
            Feed(self.source, grid, self.table, role, is_own=False), self.evidence.known, Log()
        )
        layout = matching.layout()
        self.end = matching.end
        by_position = {each.position: each for each in own}
        self.columns = {name: by_position[c] for name, c in layout.columns.items() if c in by_position}
        for name, column in list(self.columns.items()):
            if not _may_be(self.table.column(name), column):
                del self.columns[name]
        self.score = sum(self.table.column(name).kind != "text" for name in self.columns)
        self.score += 4 if _is_named_for(self.source, self.table) else 2 * _is_hinted(self.source, self.table)
        self.score += sum(spelt_as(each.title, "labels", self.table.name) for each in own) / 2
        for name in self._needs(role):
            self._find(self.table.column(name))
        if self.table in (DEMAND, RECEIPTS) and "Item" in self.columns:
            are_parts = self.columns["Item"].overlap(self.evidence.components) >= MOSTLY
            self.score += (are_parts == (self.table is RECEIPTS)) / 2

    def _needs(self, role: str) -> list[str]:
        needs = list(_NEEDS.get(self.table, ("Item", "Period", "Quantity")))
        periods = sum(is_period(each.title) for each in self.evidence.samples[self.source])
        if periods > 1 and self.table in (DEMAND, RECEIPTS, CAPACITY):
            self.score += 3
            return needs[:1]
        needs = [name for name in needs if IN_PLACE_OF.get(name) not in self.columns]
        return needs + ["Opening stock"] * (role == "stock")

    def _find(self, column: Column) -> None:
        name = column.name
        codes = self.evidence.known.get(column.kind)
        if name in self.columns:
            self.score += 1 + (codes is not None and self.columns[name].profile.share_of(codes) >= MOSTLY)
            if column.is_code and not split_unit(self.columns[name].title, column.spellings):
                self.by_contents[name] = None
            self._look_up(name, [self.columns[name]])
            return
        free = [each for each in self._free() if _may_be(column, each)]
        if column.is_code:
            known = [each for each in free if each.profile.share_of(codes) >= MOSTLY]
            if not known and self._look_up(name, free):
                self.score += 1.5
                return
            found = self._likeliest_code(name, known) or _only(
                [each for each in free if borrows_word(each.title, column)]
            )
            self.score += bool(known) * 1.5
        else:
            free = [
                each
                for each in free
                if not spelt_as(each.title, "labels", self.table.name) and not is_period(each.title)
            ]
            free = [each for each in free if len(each.profile.cells) < 3 or not each.profile.counts_rows]
            found = _only([each for each in free if borrows_word(each.title, column)]) or _only(free)
            self.score += bool(free) * (1 if column.kind == "period" else 0.5)
        if found:
            self.columns[name], self.by_contents[name] = found, None
        else:
            self.missing.append(name)
            self.score -= 3 if column.is_code or not free else 0

    def _likeliest_code(self, name: str, known: list[Sampled]) -> Sampled | None:
        """Of a BOM's two columns of items, the parents' has the items that are sold."""
        if name == "Parent" and len(known) > 1:
            return max(known, key=lambda each: (each.overlap(self._sold()), -each.position))
        return max(known, key=lambda each: len(each.profile.codes), default=None)

    def _sold(self) -> set[str]:
        dated = [
            own
            for own in self.evidence.samples.values()
            if any(each.profile.holds_dates or is_period(each.title) for each in own)
        ]
        hinted = [own for own in dated if _is_hinted(own[0].source, DEMAND)] or dated[:1]
        return {code for own in hinted for each in own if each.may_hold_codes for code in each.profile.codes}

    def _look_up(self, name: str, columns: list[Sampled]) -> bool:
        if self.table not in (BOM, ROUTING) or name != self.table.key.name:
            return False
        for column in columns:
            if column.profile.share_of(self.evidence.listed) < MOSTLY / 2:
                for look_up in look_ups(column, self.evidence.samples, self.evidence.known["item"]):
                    self.columns = {other: each for other, each in self.columns.items() if each is not column}
                    self.columns[name], self.by_contents[name] = column, look_up
                    return True
        return False

    @property
    def is_spoken_for(self) -> bool:
        """Whether its name, or a header such as Customer or Vendor, says what kind of orders it holds."""
        titles = [each.title for each in self.evidence.samples[self.source]]
        other = RECEIPTS if self.table is DEMAND else DEMAND
        labelled = [
            sum(spelt_as(title, "labels", table.name) for title in titles) for table in (self.table, other)
        ]
        return (
            _is_hinted(self.source, self.table)
            or _is_named_for(self.source, self.table)
            or labelled[0] > labelled[1]
        )

    @property
    def is_of_the_past(self) -> bool:
        words = [
            *plain_words(self.source),
            *(each.title.lower() for each in self.evidence.samples[self.source]),
        ]
        return any(map(_OF_THE_PAST.fullmatch, words))

    @property
    def is_credible(self) -> bool:
        """It has its codes, and some figure or a name that speaks for it."""
        key = self.columns.get(self.table.key.name) or self.columns.get("Component")
        if key is None or any(self.table.column(name).is_code for name in self.missing):
            return _is_named_for(self.source, self.table) and bool(self.columns)
        if self.table in (ITEMS, RESOURCES):
            has_figures = any(self.table.column(name).is_number for name in self.columns)
            is_ours = key.profile.share_of(self.evidence.known[self.table.key.kind]) > 0
            return is_ours and (has_figures or (key.is_unique and _is_hinted(self.source, self.table)))
        return self.score >= 3


def _may_be(column: Column, sample: Sampled) -> bool:
    profile = sample.profile
    if column.is_code:
        return not profile.holds_dates and (
            sample.may_hold_codes or bool(split_unit(sample.title, column.spellings))
        )
    if column.kind == "period":
        return profile.holds_dates or (borrows_word(sample.title, column) and not is_period(sample.title))
    return not column.is_number or not profile.cells or (profile.holds_numbers and not profile.holds_dates)


def _only(columns: list[Sampled]) -> Sampled | None:
    """Of several, none: the planner is asked."""
    return columns[0] if len(columns) == 1 else None


def _is_named_for(source: str, table: Table) -> bool:
    usual = usual_name(source)
    return bool(usual and usual.table is table)


def _is_hinted(source: str, table: Table) -> bool:
    return any(hinted is (CAPACITY if table is RESOURCES else table) for hinted, _ in hinted_roles(source))


def count_of_machines(layout: Layout) -> list[MappingRule]:
    """Beside a resource, small whole numbers under a header that counts."""
    if layout.has("Machines"):
        return []
    for position in set(range(len(layout.grid.rows[layout.header]))) - {
        *layout.read_positions,
        *layout.rules,
    }:
        title, numbers = layout.title(position), list(map(rough_number, layout.values_at(position)))
        are_few = all(number in range(1, 100) for number in numbers) and not Profile(numbers).counts_rows
        if (
            are_few
            and not {"no", "count", "qty"}.isdisjoint(header_words(title))
            and "shift" not in title.lower()
        ):
            remark = f"{TO_CHECK}: going by its contents. Hours are multiplied by it."
            return [MappingRule(layout.source, title, RESOURCES.name, "Machines", remark=remark)]
    return []


def best_guess(source: str, grid: Grid, tables: tuple[Table, ...], evidence: Evidence) -> Guess | None:
    guesses = [Guess(source, table, evidence) for table in tables]
    for guess in guesses:
        guess.weigh(grid)
    return max((guess for guess in guesses if guess.is_credible), key=lambda guess: guess.score, default=None)
