"""Which cell of a header row is which of our columns: by Mapping, else by its words and its contents."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, partial

from mlclsp_xl.tables import vocabulary
from mlclsp_xl.tables.cells.codes import Codes
from mlclsp_xl.tables.cells.units import is_percent, span_of
from mlclsp_xl.tables.cells.values import at, is_blank, is_percentage, rough_number, text_of
from mlclsp_xl.tables.cells.words import did_you_mean, fold, quoted, squash
from mlclsp_xl.tables.feed import FILTER, IGNORE, Feed, Rule
from mlclsp_xl.tables.grid import Grid, Value
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.schema import BOM, CAPACITY, COSTS, DEMAND, ITEMS, RECEIPTS, ROUTING, Column
from mlclsp_xl.tables.shape.header_row import Header
from mlclsp_xl.tables.shape.headers import (
    Match,
    ends_with_word,
    header_key,
    match_columns,
    spelt_as,
    split_unit,
    unit_in,
)
from mlclsp_xl.tables.shape.layout import Layout
from mlclsp_xl.tables.shape.period_columns import is_period
from mlclsp_xl.tables.shape.profile import MOSTLY, Profile

Known = Mapping[str, Codes]  # the codes so far, by kind: "item" and "resource"
STANDS_FOR_QUANTITY = ("Open quantity", "Line quantity")
# Of two such headers in a BOM, either may be the parent.
_PLAIN_ITEM = (
    "Item",
    "Item code",
    "Item no",
    "Part",
    "Part number",
    "SKU",
    "Product",
    "Material",
    "Artículo",
)
_FINAL_DEMAND = ("demand", "demanda")  # beside these, a forecast is only the planner's working
_OF_A_PERIOD = ("Period", "Quantity", "Hours")
_CHOOSE = "Choose in Mapping."
_AMBIGUOUS = {
    ("Min lot", "minqty"): "In a reordering rule it is a level of stock, and no lot size.",
    ("Max lot", "maxqty"): "In a reordering rule it is a level of stock, and no lot size.",
    ("Fixed lot size", "lotsize"): "It may instead be a Min lot, or serve for costing only.",
}


def positions_of(header: str, row: list[Value]) -> list[int]:
    """Where Mapping's header stands, letter for letter if possible."""
    for spelt in (fold, squash):
        found = [c for c, value in enumerate(row) if spelt(header) and spelt(text_of(value)) == spelt(header)]
        if found:
            return found
    return []


@dataclass
class Matching:
    """Settles the columns step by step. Each step leaves alone what Mapping has chosen."""

    feed: Feed
    grid: Grid
    header: Header
    known: Known
    log: Log
    end: int | None = None  # where another table begins, to the right
    matches: dict[str, list[Match]] = field(default_factory=dict)
    rules: dict[int, list[Rule]] = field(default_factory=dict)
    spare: dict[int, str] = field(default_factory=dict)
    doubts: dict[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._row = list(self.grid.rows[self.header.row])
        self._table = self.feed.table
        self._chosen: dict[str, Match] = {}
        self._profile = cache(partial(Profile.of, self.grid, self.header.row))

    def layout(self) -> Layout:
        self._follow_rules()
        self._match_words()
        self._stop_at_next_table()
        self._match_role()
        self._check_codes()
        if self._table is BOM:
            self._settle_bom()
        self._settle_kinds_of_row()
        self._settle_quantity()
        self._follow_units()
        self._settle_rivals()
        best = {name: found[0] for name, found in self.matches.items()}
        return Layout(
            self.feed,
            self.grid,
            self.header.row,
            {name: match.position for name, match in best.items()},
            {name: match.unit for name, match in best.items()},
            rules=self.rules,
            spare=self.spare,
            doubts=self.doubts,
        )

    def _title(self, position: int) -> str:
        return text_of(at(self._row, position))

    def _follow_rules(self) -> None:
        """A header that stands twice is taken from the left, one for each row of Mapping."""
        for rule in (each for each in self.feed.rules if each.header):
            positions = positions_of(rule.header, self._row)
            if not positions:
                self._report_missing(rule)
                continue
            position = next((each for each in positions if each not in self.rules), positions[0])
            if (
                self._table in (DEMAND, RECEIPTS, CAPACITY)
                and is_period(self._row[position])
                and rule.column in _OF_A_PERIOD
            ):
                continue  # a period's column is found by its label, which changes from week to week
            self.rules.setdefault(position, []).append(rule)
            if rule.column in ("", IGNORE, FILTER):
                continue
            unit = unit_in(self._title(position), self._table.column(rule.column))
            if self._chosen.setdefault(rule.column, Match(0, False, position, unit)).position != position:
                text = f"two headers of {self.feed.source} are given for {rule.column}. Keep one."
                self.log.error(text, *rule.cells[3:4])

    def _report_missing(self, rule: Rule) -> None:
        if rule.column not in ("", IGNORE):
            hint = did_you_mean(rule.header, map(text_of, self._row))
            text = f"{self.feed.source} has no header {quoted(rule.header)}.{hint}"
            self.log.error(text, *rule.cells[1:2])

    def _open_row(self) -> list[Value]:
        """The header without the cells that Mapping has settled."""
        settled = {position for position, rules in self.rules.items() if any(rule.column for rule in rules)}
        settled.update(c for header in self.feed.elsewhere for c in positions_of(header, self._row))
        return [None if c in settled else value for c, value in enumerate(self._row[: self.end])]

    def _match_words(self) -> None:
        row = self._open_row()
        columns = [column for column in self._table.all_columns if column.name not in self._chosen]
        if self._table.key.name in self._chosen and self._table is not BOM:
            columns.insert(0, self._table.key)  # or another header for the key would go to a looser column
        self.matches = match_columns(row, columns) | {name: [each] for name, each in self._chosen.items()}
        key = self._table.key.name
        if self._table.by_period and (corner := self.header.matches.get(key)):
            is_free = not any(rule.column for rule in self.rules.get(corner[0].position, ()))
            if is_free and key not in self._chosen:
                self._give(key, [each for each in corner if self.end is None or each.position < self.end])

    def _give(self, name: str, matches: list[Match]) -> None:
        """The best of the matches is then no other column's."""
        position = matches[0].position
        for other, found in list(self.matches.items()):
            if other not in self._chosen:
                self.matches[other] = [match for match in found if match.position != position]
        self.matches = {other: found for other, found in self.matches.items() if found} | {name: matches}

    def _stop_at_next_table(self) -> None:
        """A header that comes again past an empty column begins another table, and ours ends there."""
        for name, (first, *others) in self.matches.items():
            twins = [match for match in others if match[:2] == first[:2]]
            for twin in twins if self._table.column(name) in self._table.columns else ():
                if gaps := [c for c in range(first.position, twin.position) if is_blank(self._row[c])]:
                    self.end = min(gaps[-1], self.end or gaps[-1])
        if self.end is not None:
            self._match_words()

    def _match_role(self) -> None:
        """In a stock list Quantity is the stock, and in reordering rules Min quantity is no lot size."""
        role = self.feed.role
        if self._table is ITEMS and not (role or self.feed.is_own):
            role = (
                "stock" if any(spelt_as(text_of(title), "labels", ITEMS.name) for title in self._row) else ""
            )
        section = f"{self._table.name}/{role}"
        if self.feed.role == "reorder":
            for name in {"Min lot", "Max lot"} - self._chosen.keys():
                self.matches.pop(name, None)
        for name in vocabulary.keys(section):
            texts = enumerate(map(text_of, self._open_row()))
            found = [Match(1, False, c, "") for c, text in texts if spelt_as(text, section, name)]
            if found and name not in self.matches:
                self._give(name, found)

    def _check_codes(self) -> None:
        """A column of known codes is a code column, whatever its header says."""
        for column in self._table.columns:
            if not column.is_code or column.name in self._chosen:
                continue
            if found := [
                match for match in self.matches.pop(column.name, []) if not self._numbers_rows(match)
            ]:
                self.matches[column.name] = found
            codes = self.known.get(column.kind)
            is_borne_out = found and (
                self.feed.is_own or self._profile(found[0].position).share_of(codes) > 0
            )
            position = (
                self._fullest(codes, column)
                if codes and not is_borne_out and self._table is not BOM
                else None
            )
            if position is None and not found and column.required and "Level" not in self.matches:
                position = self._only_one_ending_like(column)
            if position is not None:
                self._give(column.name, [Match(1, False, position, "")])

    def _only_one_ending_like(self, column: Column) -> int | None:
        taken = {found[0].position for found in self.matches.values()}
        titles = enumerate(map(text_of, self._open_row()))
        found = [c for c, title in titles if c not in taken and ends_with_word(title, column)]
        return found[0] if len(found) == 1 else None

    def _numbers_rows(self, match: Match) -> bool:
        return header_key(self._title(match.position)) == "no" and self._profile(match.position).counts_rows

    def _fullest(self, codes: Codes, column: Column) -> int | None:
        taken = {
            found[0].position
            for name, found in self.matches.items()
            if name != column.name and self._table.column(name).kind != "text"
        }
        free = [c for c, value in enumerate(self._open_row()) if not is_blank(value) and c not in taken]
        free = [c for c in free if codes.get(self._row[c]) is None]  # or the row is data, and no header
        shares = {c: self._profile(c).share_of(codes) for c in free if not self._profile(c).holds_numbers}
        best = max(shares, key=shares.__getitem__, default=None)
        return best if best is not None and shares[best] >= MOSTLY else None

    def _settle_bom(self) -> None:
        parent, component = self.matches.get("Parent"), self.matches.get("Component")
        if "Level" in self.matches and parent and "Parent" not in self._chosen:
            profile = self._profile(parent[0].position)
            if not component:
                self.matches["Component"] = self.matches.pop("Parent")
            elif parent[0].rank and profile.holds_numbers and not profile.share_of(self.known.get("item")):
                self.spare[self.matches.pop("Parent")[0].position] = "The position of the line"
        elif not parent and "Top item" in self.matches and "Level" not in self.matches:
            self.matches["Parent"] = self.matches.pop("Top item")
        elif parent and component and self._chosen.keys().isdisjoint(("Parent", "Component")):
            titles = [self._title(found[0].position) for found in (parent, component)]
            if all(split_unit(title, _PLAIN_ITEM) for title in titles) and not self._lists_parents_once():
                doubt = f"{quoted(titles[0])} was read as Parent, and {quoted(titles[1])} as Component."
                self.doubts[parent[0].position] = self.doubts[component[0].position] = doubt
        self._split_header_and_line()

    def _lists_parents_once(self) -> bool:
        parents, components = (
            self._profile(self.matches[name][0].position) for name in ("Parent", "Component")
        )
        return len(parents.cells) < len(components.cells)

    def _split_header_and_line(self) -> None:
        """A quantity before the component, and another after it, are the recipe's and the line's."""
        component = self.matches.get("Component", [None])[0]
        quantities = [match for name in ("Line quantity", "Quantity") for match in self.matches.get(name, ())]
        if component is None or {"Parent quantity", "Quantity"} & self._chosen.keys():
            return
        before = [match for match in self.matches.get("Quantity", ()) if match.position < component.position]
        after = [match for match in quantities if match.position > component.position]
        if before and after and "Parent quantity" not in self.matches:
            self._give("Parent quantity", before[:1])

    def _settle_kinds_of_row(self) -> None:
        """Under "Type" anything may stand. It counts for what its cells say, and so does any other header."""
        if self._table is DEMAND:
            self._match_by_cells("Type", vocabulary.words("forecast"))
        elif self._table in (COSTS, ITEMS) and "Phantom" not in self.matches:
            self._match_by_cells("Phantom", vocabulary.words("phantom"))
        elif self._table is BOM:
            self._match_by_cells("BOM type", vocabulary.words("phantom", "kit"), vocabulary.words("phantom"))
            kind, component = self.matches.get("BOM type"), self.matches.get("Component")
            if (
                kind
                and component
                and kind[0].position > component[0].position
                and "BOM type" not in self._chosen
            ):
                self.matches.setdefault("Phantom", self.matches.pop("BOM type"))

    def _match_by_cells(self, name: str, words: frozenset[str], surer: frozenset[str] | None = None) -> None:
        """A header for the column must have one of the words under it; any other, a whole cell of one."""
        if name in self._chosen:
            return
        below = self.grid.rows[self.header.row + 1 :]
        for match in self.matches.pop(name, ()):
            if Profile([at(row, match.position) for row in below]).mentions(words):
                self.matches[name] = [match]
                return
        taken = {found[0].position for found in self.matches.values()}
        for position, title in enumerate(self._open_row()):
            is_open = (
                isinstance(title, str) and position not in taken and not spelt_as(title, "labels", "Any")
            )
            if (
                is_open
                and not is_period(title)
                and not self._profile(position).codes.isdisjoint(surer or words)
            ):
                self.matches[name] = [Match(1, False, position, "")]
                return

    def _settle_quantity(self) -> None:
        """What is still open counts, not what was once ordered; a line's own figure, not its total."""
        if self._table is ROUTING and "Rate" in self.matches and "Unit time" in self.matches:
            loser = "Unit time" if "Rate" in self._chosen else "Rate"
            self.spare[self.matches.pop(loser)[0].position] = "The time for a unit is given otherwise"
        surer = next((name for name in STANDS_FOR_QUANTITY if name in self.matches), None)
        if surer and "Quantity" in self._chosen and surer not in self._chosen:
            del self.matches[surer]
        elif surer:
            self._prefer(surer)
        elif "Delivered" in self.matches and "Delivered" not in self._chosen:
            self._check_delivered()
        if self._table is DEMAND and "Forecast" in self.matches and "Forecast" not in self._chosen:
            quantity = self.matches.get("Quantity")
            if quantity and header_key(self._title(quantity[0].position)) in _FINAL_DEMAND:
                del self.matches["Forecast"]

    def _prefer(self, surer: str) -> None:
        found = self.matches.pop(surer)
        title = quoted(self._title(found[0].position))
        for match in (*self.matches.pop("Quantity", ()), *self.matches.pop("Delivered", ())):
            if surer == "Open quantity" or self._agree(match, found[0]):
                self.spare[match.position] = f"{title} is read in its place"
            else:
                found = [*found, match]
        self.matches["Quantity"] = found
        if surer in self._chosen:
            self._chosen["Quantity"] = found[0]

    def _check_delivered(self) -> None:
        """Under a header that we do not know, Quantity may be net of deliveries already."""
        quantity = self.matches.get("Quantity")
        title = self._title(quantity[0].position) if quantity else ""
        if not split_unit(title, self._table.column("Quantity").spellings):
            if match_columns([title], [self._table.column("Open quantity")]):
                self.spare[self.matches["Delivered"][0].position] = f"{quoted(title)} is read in its place"
            del self.matches["Delivered"]
        elif not self._profile(self.matches["Delivered"][0].position).holds_numbers:
            self.matches.setdefault("Closed", self.matches.pop("Delivered"))

    def _follow_units(self) -> None:
        """A Holding cost in percent is a rate, and a Safety stock in days is cover."""
        found = self.matches.get("Safety stock")
        if (
            found
            and span_of(found[0].unit)
            and not any(r.factor for r in self.rules.get(found[0].position, ()))
        ):
            self.matches.setdefault("Safety days", self.matches.pop("Safety stock"))
        if (found := self.matches.get("Safety days")) and not span_of(found[0].unit):
            found[0] = found[0]._replace(unit="days")
        if (found := self.matches.get("Holding cost")) and "Holding rate" not in self.matches:
            cells = self._profile(found[0].position).cells
            are_shares = bool(cells) and all(map(is_percentage, cells)) and "Unit cost" in self.matches
            if is_percent(found[0].unit) or are_shares:
                self.matches["Holding rate"] = self.matches.pop("Holding cost")
                if not span_of(found[0].unit) and "Holding cost" not in self._chosen:
                    title = quoted(self._title(found[0].position))
                    self.doubts[found[0].position] = f"{title} was read as a share of Unit cost a year."

    def _settle_rivals(self) -> None:
        """Two headers for one column are harmless only where they hold the same."""
        read = {found[0].position for found in self.matches.values()}
        for name, (first, *others) in self.matches.items():
            column, title = self._table.column(name), self._title(first.position)
            if (doubt := _AMBIGUOUS.get((name, header_key(title)))) and name not in self._chosen:
                self.doubts[first.position] = f"{quoted(title)} was read as {name}. {doubt} {_CHOOSE}"
            for other in (match for match in others if match.position not in read):
                if self._agree(first, other):
                    self.spare[other.position] = f"The same as {quoted(title)}"
                elif other[:2] == first[:2] and column in self._table.columns:
                    cells = (self.grid.cell(self.header.row, each.position) for each in (first, other))
                    text = f"{self.feed.source} has two columns for {name}. Rename one, or choose in Mapping."
                    self.log.error(text, *cells)
                elif first.rank and (column.is_number or column.kind == "period"):
                    rival = quoted(self._title(other.position))
                    doubt = f"{quoted(title)} was read as {name}, and {rival} was not. {_CHOOSE}"
                    self.doubts[first.position] = self.doubts[other.position] = doubt

    def _agree(self, one: Match, other: Match) -> bool:
        def same(first: Value, second: Value) -> bool:
            return first == second or (rough_number(first) or 0) == rough_number(second)

        below = self.grid.rows[self.header.row + 1 :]
        return all(same(at(row, one.position), at(row, other.position)) for row in below)
