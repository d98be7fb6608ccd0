"""Which of a table's columns a header cell names."""

import re
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from mlclsp_xl.tables import vocabulary
from mlclsp_xl.tables.cells.units import clock_of, is_per, is_percent, is_time, is_unit, span_of
from mlclsp_xl.tables.cells.words import nearest, plain_words, tidy
from mlclsp_xl.tables.grid import Value
from mlclsp_xl.tables.schema import Column

_LETTER = re.compile(r"[^\W\d_]")
# As in "Order Lines/Quantity", where an export has the fields of a document and of its lines.
_OF_THE_LINES = re.compile(r"^[^/]*(lines?|operations?)(_ids)?\s*/", re.IGNORECASE)
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")
_SAME_WORD = {
    "minimum": "min",
    "maximum": "max",
    "quantity": "qty",
    "costo": "coste",
    "number": "no",
    "num": "no",
    "nbr": "no",
    "cd": "code",
    "desc": "description",
    "schd": "scheduled",
    "sched": "scheduled",
    "wk": "week",
    "hrs": "hours",
    "de": "",
    "del": "",
}


class Match(NamedTuple):
    """The lower sorts first: a surer spelling, then one with nothing after it, then the leftmost."""

    rank: int
    has_unit: bool
    position: int
    unit: str


class Split(NamedTuple):
    rank: int  # of the spelling that the text begins with
    unit: str  # what follows it
    words: int  # in the spelling


def header_words(text: str) -> list[str]:
    return [_SAME_WORD.get(word, word) for word in plain_words(_CAMEL_CASE.sub(" ", text))]


def header_key(text: str) -> str:
    """Equal for "Minimum lots", "MinLot" and "min_lot". An s that stands alone means seconds."""
    words = header_words(text)
    key = "".join(words)
    return key if words[-1:] == ["s"] else key.removesuffix("s")


@lru_cache(maxsize=16_384)
def split_unit(text: str, spellings: tuple[str, ...]) -> Split | None:
    """Which spelling the text begins with, and the unit after it, as in "Setup time (h)"."""
    ranks = _ranks(spellings)
    for key, word_count, rest in _beginnings(text):
        if (rank := ranks.get(key)) is not None:
            # Any remark may follow in brackets, unless the spelling is as loose as "Stock" in "Stock (WIP)".
            is_remark = rest.startswith(("(", "[")) and (rank == 0 or word_count > 1)
            if is_remark or is_unit(rest):
                return Split(rank, tidy(re.sub(r"[][()]", " ", rest)), word_count)
    return None


@lru_cache(maxsize=4096)
def _beginnings(text: str) -> list[tuple[str, int, str]]:
    """Each way to cut the text after a word, the longest first: its key, its words and the rest."""
    text = tidy(text[:120])
    ends = [word.end() for word in re.finditer(r"[^\W_]+", text)][:7]
    cuts = [
        (header_key(text[:end]), count, text[end:].strip(" _,:.*").lstrip(")"))
        for count, end in enumerate(ends, 1)
    ]
    return cuts[::-1]


@cache
def _ranks(spellings: tuple[str, ...]) -> dict[str, int]:
    return {header_key(spelling): rank for rank, spelling in reversed(list(enumerate(spellings)))}


def match_columns(row: Sequence[Value], columns: Iterable[Column]) -> dict[str, list[Match]]:
    """For each column that the row names, the cells that could be its header, the best first."""
    columns = tuple(columns)
    readings = [
        (position, _readings(text, columns))
        for position, text in enumerate(row)
        if isinstance(text, str) and _LETTER.search(text)
    ]
    found: dict[str, list[Match]] = {}
    for column in columns:
        taken = {matches[0].position for matches in found.values()}
        matches = [
            named[column.name]._replace(position=position)
            for position, named in readings
            if column.name in named and position not in taken
        ]
        if matches:
            found[column.name] = sorted(matches)
    return found


@lru_cache(maxsize=4096)
def _readings(text: str, columns: tuple[Column, ...]) -> dict[str, Match]:
    """The columns that account for most of the header's words: "Qty (received)" is no Quantity."""
    splits = {column: split for column in columns if (split := _split(text, column))}
    if not splits and (prefix := _OF_THE_LINES.match(text)):
        return _readings(text[prefix.end() :], columns)
    longest = max((split.words for split in splits.values()), default=0)
    return {
        column.name: Match(split.rank, bool(split.unit), 0, _whole_unit(column, split))
        for column, split in splits.items()
        if split.words == longest
    }


def _split(text: str, column: Column) -> Split | None:
    split = split_unit(text, column.spellings)
    if split is None:
        return None
    rank, unit, _ = split
    if any(map(str.isdigit, unit)) and (column.is_code or column.kind == "period"):
        return None  # "Week 3" and "Line 1" are no headers
    if rank and column.kind in ("quantity", "money") and is_time(unit) and unit != "m" and not is_per(unit):
        return None  # "Setup (h)" is no cost, and "Stock min" no opening stock
    if column.name in ("Unit cost", "Price unit") and (is_time(unit) or is_percent(unit)):
        return None
    if column.kind == "text" and rank and unit and is_unit(unit):
        return None  # "Units per hour" is no Unit
    return split


def _whole_unit(column: Column, split: Split) -> str:
    """With what the spelling itself says: "Minutes" per day, "Setup hours", "Qty per" 100."""
    spelling = column.spellings[split.rank]
    implied = vocabulary.headers(column.table, column.name).get(spelling, "")
    if not implied and split.rank and column.kind == "hours" and "hours" in header_words(spelling):
        implied = "hours"
    if spelling.endswith(" per") and split.unit[:1].isdigit():
        return f"per {split.unit}"
    if clock_of(implied) and not clock_of(split.unit):
        return f"{implied} {split.unit}".strip()
    is_overruled = span_of(split.unit) or (clock_of(split.unit) and not is_per(implied))
    return split.unit if is_overruled else f"{split.unit} {implied}".strip()


def unit_in(header: str, column: Column) -> str:
    """The unit of a header that Mapping gives to this column: what it ends with, as in "saw_minutes"."""
    if match := _readings(header, (column,)).get(column.name):
        return match.unit
    if brackets := re.search(r"[(\[]([^)\]]*)[)\]]\s*$", header):
        return brackets[1]
    starts = (word.start() for word in re.finditer(r"[^\W_]+|%", header))
    unit = next((header[start:] for start in starts if is_unit(header[start:])), "")
    return (
        unit if is_percent(unit) or (is_time(unit) and column.kind in ("hours", "periods", "cover")) else ""
    )


def spelt_as(text: str, section: str, key: str) -> bool:
    """Whether the header is one of that list of the vocabulary."""
    text = _OF_THE_LINES.sub("", text)
    return split_unit(text, _spellings(section, key)) is not None


@cache
def _spellings(section: str, key: str) -> tuple[str, ...]:
    return tuple(vocabulary.entries(section, key))


def resembles(text: str, column: Column) -> bool:
    """Whether the header might be a slip for the column, or the column with words that we do not know."""
    bare = re.split(r"[(\[]", text)[0]
    is_within = " " in column.name and header_key(column.name) in header_key(text)
    return is_within or nearest(bare, column.spellings, 0.85) is not None


def ends_with_word(text: str, column: Column) -> bool:
    """Whether the header is the column with a word before it, as "menu_item" or "Sold product code" is."""
    words = header_words(text)
    words = words[:-1] if words[-1:] in (["code"], ["no"], ["id"]) else words
    return len(words) > 1 and words[-1] not in ("code", "no", "line") and borrows_word(words[-1], column)


def borrows_word(text: str, column: Column) -> bool:
    """Whether one of the header's words would by itself name the column, as in "Forecast pcs"."""
    return any(header_key(word) in _ranks(column.spellings) for word in plain_words(text))
