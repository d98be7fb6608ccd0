"""How closed and live workbooks alike tell our sheets and names from the planner's own.

All that we store is in hidden names that hold text, because Excel, LibreOffice and openpyxl keep those.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from mlclsp_xl.model.notes import Note
from mlclsp_xl.report.sheet import Sheet
from mlclsp_xl.report.stamp import Stamp

_MARK_FORMAT = 1
# Scoped to each result sheet. It holds the title that we gave the sheet, so that a sheet which the
# planner has renamed or copied no longer matches, and is theirs to keep.
SHEET_MARK = "_mlclsp_sheet"
# Scoped to the workbook. It holds the stamp of the latest plan.
STAMP_NAME = "_mlclsp_stamp"
# Starts the name of each chart of ours. Other charts on a result sheet are the planner's, and stay.
CHART_PREFIX = "mlclsp chart "

_SHEET = re.compile(r"^=?(?:'(?P<quoted>(?:[^'\[:]|'')+)'|(?P<plain>#REF|[^\s'!\"(),:\[*/+^&<>=-]+))!")


class DefinedName(NamedTuple):
    name: str  # without any "Sheet!" in front
    formula: str  # with or without its "="
    scope: str | None = None  # a sheet's title, or None for the workbook


def mark_formula(title: str) -> str:
    """What SHEET_MARK holds, without its "=". Later formats may only add fields at the end."""
    return _quoted(f"{_MARK_FORMAT}|{title}")


def stamp_formula(stamp: Stamp) -> str:
    """What STAMP_NAME holds, without its "="."""
    return _quoted(stamp.encode())


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _unquoted(formula: str) -> str:
    return formula.strip().removeprefix("=")[1:-1].replace('""', '"')


def sheet_of(formula: str) -> str | None:
    """The title of the sheet that a name or its formula starts with."""
    found = _SHEET.match(formula.strip())
    return found and (found["plain"] or found["quoted"].replace("''", "'"))


def _block_sheet(formula: str) -> str | None:
    """The title, in folded case, where the formula is one block of cells or what is left of one."""
    is_block = re.fullmatch(r"[$A-Z\d:]*|#REF!", _SHEET.sub("", formula.strip()))
    title = sheet_of(formula)
    return title.casefold() if title and is_block else None


def _titles_for(title: str) -> Iterator[str]:
    yield title
    yield f"{title} (results)"
    yield from (f"{title} (results {number})" for number in count(2))


def names_for(name: str) -> Iterator[str]:
    yield name
    yield f"{name}_results"
    yield from (f"{name}_results{number}" for number in count(2))


@dataclass(frozen=True)
class Ownership:
    """Which titles and names our results take in one workbook. Excel ignores letter case in both."""

    titles: frozenset[str]
    marks: Mapping[str, str]  # a marked sheet's title → the title that we gave it
    names: Mapping[str, str]  # workbook-scoped names → their formulas
    tables: frozenset[str]

    @classmethod
    def of(
        cls, titles: Iterable[str], names: Iterable[DefinedName], tables: Iterable[str] = ()
    ) -> "Ownership":
        """From all sheet titles, the defined names, and the names of the Excel tables."""
        marks, workbook_names = {}, {}
        for name, formula, scope in names:
            if scope is None:
                workbook_names[name.casefold()] = formula
            elif name.casefold() == SHEET_MARK and (fields := _unquoted(formula).split("|")[1:]):
                marks[scope.casefold()] = fields[0].casefold()
        return cls(_folded(titles), marks, workbook_names, _folded(tables))

    @property
    def stamp(self) -> Stamp | None:
        return Stamp.decode(_unquoted(self.names.get(STAMP_NAME, "")))

    def owns_sheet(self, title: str) -> bool:
        return self.marks.get(title.casefold()) == title.casefold()

    def holds_results(self, title: str) -> bool:
        """Whether we once wrote the sheet, though the planner may have renamed or copied it since."""
        return title.casefold() in self.marks

    def title_for(self, title: str) -> str:
        """The sheet of ours to rewrite, else the first free title."""
        ours = [each for each in self._first(_titles_for(title)) if self.owns_sheet(each)]
        return ours[0] if ours else next(t for t in _titles_for(title) if t.casefold() not in self.titles)

    def has_sheet(self, title: str) -> bool:
        """Whether an earlier run left a sheet of ours for this result."""
        return self.owns_sheet(self.title_for(title))

    def to_write(self, sheets: Iterable[Sheet]) -> list[Sheet]:
        return [sheet for sheet in sheets if not sheet.only_replaces or self.has_sheet(sheet.name)]

    def name_for(self, name: str) -> str:
        """The workbook-scoped name of ours to point anew, else the first free one."""
        return self.existing_name(name) or next(filter(self._is_free, names_for(name)))

    def existing_name(self, name: str) -> str | None:
        """What an earlier run called this range, if it still points at a sheet that we wrote."""
        for each in self._first(names_for(name)):
            formula = self.names.get(each.casefold(), "")
            if _block_sheet(formula) in self.marks and "#REF!" not in formula:
                return each
        return None

    def clashes(self, titles: Iterable[str], names: Iterable[str]) -> tuple[Note, ...]:
        """One note for each result that had to give way to something of the planner's."""
        moved = [("sheet", title, self.title_for(title)) for title in titles]
        moved += [("name", name, self.name_for(name)) for name in names]
        return tuple(
            Note(f'The workbook has a {kind} "{wanted}" of its own, so ours is called "{given}".')
            for kind, wanted, given in moved
            if given != wanted and wanted.casefold() in (self.titles if kind == "sheet" else self._taken)
        )

    @property
    def _taken(self) -> frozenset[str]:
        return self.tables.union(self.names)

    def _is_free(self, name: str) -> bool:
        """Deleting a result sheet leaves its names pointing nowhere: those are free again."""
        formula = self.names.get(name.casefold())
        if formula is None:
            return name.casefold() not in self.tables
        sheet = _block_sheet(formula)
        return sheet is not None and (
            sheet not in self.titles or (sheet in self.marks and "#REF!" in formula)
        )

    def _first(self, candidates: Iterator[str]) -> list[str]:
        """As many candidates as can have been needed."""
        return [next(candidates) for _ in range(len(self.titles) + 2)]


def _folded(texts: Iterable[str]) -> frozenset[str]:
    return frozenset(text.casefold() for text in texts)
