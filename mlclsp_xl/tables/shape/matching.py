"""Which cell of a header row is which of our columns: by Mapping, else by its words and the codes below."""

from collections.abc import Mapping
from functools import cache, partial

from mlclsp_xl.tables.cells.codes import Codes
from mlclsp_xl.tables.cells.values import at, is_blank, rough_number, text_of
from mlclsp_xl.tables.cells.words import did_you_mean, fold, quoted, squash
from mlclsp_xl.tables.feed import FILTER, IGNORE, Feed, MappingRule
from mlclsp_xl.tables.grid import Grid, Value
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.schema import BOM, CAPACITY, COSTS, DEMAND, RECEIPTS, Column
from mlclsp_xl.tables.shape.header_row import Header
from mlclsp_xl.tables.shape.headers import Match, ends_with_word, header_key, match_columns, unit_in
from mlclsp_xl.tables.shape.layout import Layout
from mlclsp_xl.tables.shape.period_columns import is_period
from mlclsp_xl.tables.shape.profile import MOSTLY, Profile

Known = Mapping[str, Codes]  # the codes so far, by kind: "item" and "resource"
CHOOSE = "Choose in Mapping."
_OF_A_PERIOD = ("Period", "Quantity", "Hours")


def positions_of(header: str, row: list[Value]) -> list[int]:
    """Where Mapping's header stands, letter for letter if possible."""
    for spelt in (fold, squash):
        found = [c for c, value in enumerate(row) if spelt(header) and spelt(text_of(value)) == spelt(header)]
        if found:
            return found
    return []


class Matching:
    """The candidates for each column, best first. `meanings` refines them, and `layout` takes the best."""

    def __init__(self, feed: Feed, grid: Grid, header: Header, known: Known, log: Log) -> None:
        self.feed, self.grid, self.table, self.known = feed, grid, feed.table, known
        self.row = list(grid.rows[header.row])
        self.end: int | None = None  # where another table begins, to the right
        self.matches: dict[str, list[Match]] = {}
        self.chosen: dict[str, Match] = {}  # in Mapping; no guess may change these
        self.rules: dict[int, list[MappingRule]] = {}
        self.spare: dict[int, str] = {}
        self.doubts: dict[int, str] = {}
        self._header, self._log = header, log
        self.profile = cache(partial(Profile.of, grid, header.row))
        self._follow_rules()
        self._match_words()
        self._stop_at_next_table()
        self._check_codes()

    def layout(self) -> Layout:
        self._settle_rivals()
        best = {name: found[0] for name, found in self.matches.items()}
        return Layout(
            self.feed,
            self.grid,
            self._header.row,
            {name: match.position for name, match in best.items()},
            {name: match.unit for name, match in best.items()},
            rules=self.rules,
            spare=self.spare,
            doubts=self.doubts,
        )

    def title(self, position: int) -> str:
        return text_of(at(self.row, position))

    def best(self, name: str) -> Match | None:
        return self.matches[name][0] if name in self.matches else None

    def guessed(self, name: str) -> Match | None:
        """The best match, unless Mapping has chosen it."""
        return None if name in self.chosen else self.best(name)

    def whole_column(self, position: int) -> list[Value]:
        return [at(row, position) for row in self.grid.rows[self._header.row + 1 :]]

    def open_row(self) -> list[Value]:
        """The header without the cells that Mapping has settled. A filter settles only what says status."""
        settled = {
            c for c, rules in self.rules.items() if any(rule.column not in ("", FILTER) for rule in rules)
        }
        settled.update(c for header in self.feed.elsewhere for c in positions_of(header, self.row))
        return [None if c in settled else value for c, value in enumerate(self.row[: self.end])]

    def free_positions(self) -> list[int]:
        """Of the headers that nothing has taken."""
        taken = {found[0].position for found in self.matches.values()} | self.spare.keys()
        return [c for c, value in enumerate(self.open_row()) if c not in taken and not is_blank(value)]

    def give(self, name: str, *matches: Match) -> None:
        """The best of the matches is then no other column's."""
        for other, found in list(self.matches.items()):
            if other not in self.chosen:
                self.matches[other] = [match for match in found if match.position != matches[0].position]
        self.matches = {other: found for other, found in self.matches.items() if found} | {
            name: list(matches)
        }

    def give_position(self, name: str, position: int) -> None:
        self.give(name, Match(1, False, position, ""))

    def rename(self, old: str, new: str) -> None:
        self.matches.setdefault(new, self.matches.pop(old))

    def doubt(self, match: Match, name: str, why: str) -> None:
        self.doubts[match.position] = (
            f"{quoted(self.title(match.position))} was read as {name}. {why} {CHOOSE}"
        )

    def pass_over(self, name: str, why: str) -> None:
        position = self.matches.pop(name)[0].position
        self.doubts[position] = f"{quoted(self.title(position))} was not read as {name}, because {why}."

    def agree(self, one: Match, other: Match) -> bool:
        pairs = zip(self.whole_column(one.position), self.whole_column(other.position), strict=True)
        return all(
            first == second or (rough_number(first) or 0) == rough_number(second) for first, second in pairs
        )

    def _follow_rules(self) -> None:
        """A header that stands twice is taken from the left, one for each row of Mapping."""
        for rule in (each for each in self.feed.rules if each.header):
            positions = positions_of(rule.header, self.row)
            if not positions:
                self._report_missing(rule)
                continue
            position = next((each for each in positions if each not in self.rules), positions[0])
            may_be_wide = self.table in (DEMAND, RECEIPTS, CAPACITY)
            if may_be_wide and is_period(self.row[position]) and rule.column in _OF_A_PERIOD:
                continue  # a period's column is found by its label, which changes from week to week
            self.rules.setdefault(position, []).append(rule)
            if rule.column in ("", IGNORE, FILTER):
                continue
            unit = unit_in(self.title(position), self.table.column(rule.column))
            if self.chosen.setdefault(rule.column, Match(0, False, position, unit)).position != position:
                text = f"two headers of {self.feed.source} are given for {rule.column}. Keep one."
                self._log.error(text, *rule.cells[3:4])

    def _report_missing(self, rule: MappingRule) -> None:
        if rule.column not in ("", IGNORE):
            hint = did_you_mean(rule.header, map(text_of, self.row))
            self._log.error(
                f"{self.feed.source} has no header {quoted(rule.header)}.{hint}", *rule.cells[1:2]
            )

    def _match_words(self) -> None:
        key = self.table.key
        columns = [column for column in self.table.all_columns if column.name not in self.chosen]
        if key.name in self.chosen and self.table is not BOM:
            columns.insert(0, key)  # or another header for the key would go to a looser column
        self.matches = match_columns(self.open_row(), columns)
        for name, (first, *_) in list(self.matches.items()):
            is_filtered = any(rule.column == FILTER for rule in self.rules.get(first.position, ()))
            if is_filtered and name in ("Status", "Active", "Closed", "Version"):
                del self.matches[name]
        self.matches |= {name: [match] for name, match in self.chosen.items()}
        corner = self._header.matches.get(key.name) if self.table.by_period else None
        if corner and key.name not in self.chosen:
            rules = self.rules.get(corner[0].position, ())
            if all(rule.column in ("", FILTER) for rule in rules):
                self.give(
                    key.name, *(each for each in corner if self.end is None or each.position < self.end)
                )

    def _stop_at_next_table(self) -> None:
        """A header that comes again past an empty column begins another table, and ours ends there."""
        for name, (first, *others) in self.matches.items():
            twins = [match for match in others if match[:2] == first[:2]]
            for twin in twins if self._is_surely_ours(name) else ():
                if gaps := [c for c in range(first.position, twin.position) if is_blank(self.row[c])]:
                    self.end = min(gaps[-1], self.end or gaps[-1])
        if self.end is not None:
            self._match_words()

    def _is_surely_ours(self, name: str) -> bool:
        column = self.table.column(name)
        return column in self.table.columns and not column.is_recent

    def _check_codes(self) -> None:
        """A column of known codes is a code column, whatever its header says."""
        for column in self.table.columns:
            if not column.is_code or column.name in self.chosen:
                continue
            if found := self._without_positions(column):
                self.matches[column.name] = found
            codes = self.known.get(column.kind)
            is_borne_out = found and (self.feed.is_own or self.profile(found[0].position).share_of(codes))
            position = (
                self._fullest(codes, column) if codes and not is_borne_out and self.table is not BOM else None
            )
            if position is None and not found and column.required and "Level" not in self.matches:
                ending_so = [c for c in self.free_positions() if ends_with_word(self.title(c), column)]
                position = ending_so[0] if len(ending_so) == 1 else None
            if position is not None:
                self.give_position(column.name, position)

    def _without_positions(self, column: Column) -> list[Match]:
        """The candidates, less those that only number the lines, as "Item" does in SAP and "No." anywhere."""
        found, codes = self.matches.pop(column.name, []), self.known.get(column.kind)
        lists_codes = self.feed.is_own and self.table in (COSTS, CAPACITY)
        kept = []
        for match in found:
            profile, title = self.profile(match.position), self.title(match.position)
            has_rival = not lists_codes and (len(found) > 1 or "Level" in self.matches)
            numbers_lines = has_rival and profile.holds_positions and not profile.share_of(codes)
            if header_key(title) == "no" and profile.counts_rows:
                self.spare[match.position] = "Row numbers"
            elif (
                numbers_lines
                and (column.name != "Component" or len(found) > 1)
                and (codes or not self._all_numbers(found))
            ):
                self.spare[match.position] = "The position of the line"
            else:
                kept.append(match)
        return kept

    def _all_numbers(self, found: list[Match]) -> bool:
        return all(self.profile(match.position).holds_positions for match in found)

    def _fullest(self, codes: Codes, column: Column) -> int | None:
        taken = {
            found[0].position
            for name, found in self.matches.items()
            if name != column.name and self.table.column(name).kind != "text"
        }
        # A header that is itself a code is no header.
        headed = [
            c for c, value in enumerate(self.open_row()) if not is_blank(value) and codes.get(value) is None
        ]
        shares = {
            c: self.profile(c).share_of(codes)
            for c in headed
            if c not in taken and not self.profile(c).holds_numbers
        }
        best = max(shares, key=shares.__getitem__, default=None)
        return best if best is not None and shares[best] >= MOSTLY else None

    def _settle_rivals(self) -> None:
        """Two headers for one column are harmless only where they hold the same."""
        read = {found[0].position for found in self.matches.values()}
        for name, (first, *others) in self.matches.items():
            column, title = self.table.column(name), quoted(self.title(first.position))
            for other in (match for match in others if match.position not in read):
                if self.agree(first, other):
                    self.spare[other.position] = f"The same as {title}"
                    continue
                is_a_twin = other[:2] == first[:2] and column in self.table.columns and name != "Remark"
                if is_a_twin and not column.is_recent:
                    cells = (self.grid.cell(self._header.row, each.position) for each in (first, other))
                    text = f"{self.feed.source} has two columns for {name}. Rename one, or choose in Mapping."
                    self._log.error(text, *cells)
                is_a_guess = first.rank and (column.is_number or column.kind == "period")
                if is_a_twin or is_a_guess or name in ("Closed", "Active", "Option"):
                    doubt = f"{title} was read as {name}, and {quoted(self.title(other.position))} was not."
                    self.doubts[first.position] = self.doubts[other.position] = f"{doubt} {CHOOSE}"
