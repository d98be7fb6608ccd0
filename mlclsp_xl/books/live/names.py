"""The defined names of a live workbook. Old workbooks hold them by the thousand, and each costs calls."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import xlwings as xw

from mlclsp_xl.books.live.patience import is_busy
from mlclsp_xl.books.ownership import SHEET_MARK, STAMP_NAME, DefinedName, names_for, sheet_of
from mlclsp_xl.tables.cells.words import squash
from mlclsp_xl.tables.schema import TABLE_NAMES, TABLES

MOST_LISTED = 200  # of more names than this, only those that may matter are asked for
_MOST_LISTED_ON_A_SHEET = 8
_SPELLINGS = [spelling for table in TABLES.values() for spelling in table.spellings]


class LiveName(NamedTuple):
    defined: DefinedName
    handle: xw.Name


def is_crowded(book: xw.Book) -> bool:
    return len(book.names.impl) > MOST_LISTED  # xlwings' own count fetches every name


def live_names(book: xw.Book, sheets: Mapping[str, xw.Sheet], wanted: Sequence[str]) -> list[LiveName]:
    """Only our own names and the wanted ones get their formula."""
    found = _asked_for(book, sheets, wanted) if is_crowded(book) else None
    stems = tuple(map(squash, [SHEET_MARK, STAMP_NAME, *_SPELLINGS, *wanted]))
    names = []
    for full_name, handle in (_listed(book.names) if found is None else found).items():
        name = full_name.rpartition("!")[2]
        formula = (handle.refers_to or "") if squash(name).startswith(stems) else ""
        names.append(LiveName(DefinedName(name, formula, sheet_of(full_name)), handle))
    return names


def _listed(names: xw.main.Names) -> dict[str, xw.Name]:
    return {full_name: xw.Name(impl=impl) for full_name, impl in names.impl.snapshot()}


def _asked_for(
    book: xw.Book, sheets: Mapping[str, xw.Sheet], wanted: Sequence[str]
) -> dict[str, xw.Name] | None:
    """None where a name of the active sheet hides the workbook's, which then shows only in the list."""
    names = book.names
    found = dict(_present(names, _as_names([STAMP_NAME, *_SPELLINGS])))
    for name in _as_names(wanted):
        # Where the planner has taken a result's name, ours has an ending.
        for candidate in names_for(name):
            if not (present := dict(_present(names, [candidate]))):
                break
            found |= present
    if any("!" in full_name for full_name in found):
        return None
    for sheet in sheets.values():
        own = sheet.names
        if count := len(own.impl):
            few = count <= _MOST_LISTED_ON_A_SHEET
            found |= _listed(own) if few else dict(_present(own, [SHEET_MARK, *TABLE_NAMES]))
    return found


def _as_names(spellings: Iterable[str]) -> list[str]:
    """A name has no spaces, and may have been typed without its accents."""
    words = [re.split(" |(?<=[a-z])(?=[A-Z])", each) for each in spellings]
    joined = [mark.join(each) for each in words for mark in ("", "_")]
    plain = (unicodedata.normalize("NFKD", each).encode("ascii", "ignore").decode() for each in joined)
    return list(filter(None, dict.fromkeys([*joined, *plain])))


def _present(names: xw.main.Names, candidates: Iterable[str]) -> Iterator[tuple[str, xw.Name]]:
    for candidate in candidates:
        try:
            handle = names(candidate)
            full_name = handle.name
        except Exception as error:
            if is_busy(error):
                raise
        else:
            yield full_name, handle
