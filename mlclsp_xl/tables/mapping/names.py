"""What the name of a sheet or file says about it."""

import re
from functools import cache
from typing import NamedTuple

from mlclsp_xl.tables import vocabulary
from mlclsp_xl.tables.cells.words import fold, plain_words
from mlclsp_xl.tables.schema import DATA_TABLES, TABLES, Table
from mlclsp_xl.tables.shape.headers import header_key

# What an export's name may have besides: "Open sales order lines 2027-03-01" is Sales orders.
_FILLER = re.compile(
    r"\d+|export(ed)?|extract|download|report|list|lines?|details?|data|tbl|table|open|all|erp|sap"
)
_NOT_IN_A_TITLE = re.compile(r"[][:*?/\\]|^'|'$")
_LONGEST_TITLE = 31


class UsualName(NamedTuple):
    table: Table
    role: str
    stem: str  # equal for "Inventory" and "Inventory (2)"
    is_exact: bool = True


@cache
def _usual_names() -> dict[str, UsualName]:
    names = {table.name: table.spellings for table in DATA_TABLES}
    for key in vocabulary.keys("sources"):
        names[key] = (*names.get(key, ()), *vocabulary.entries("sources", key))
    return {
        stem: UsualName(TABLES[key.partition("/")[0]], key.partition("/")[2], stem)
        for key, spellings in names.items()
        for stem in map(header_key, spellings)
    }


def _words(name: str) -> list[str]:
    return plain_words(re.sub("(?<=[a-z])(?=[A-Z])", " ", name))


def usual_name(name: str) -> UsualName | None:
    if exact := _usual_names().get(header_key(name)):
        return exact
    found = _usual_names().get(
        header_key(" ".join(word for word in _words(name) if not _FILLER.fullmatch(word)))
    )
    # "Receipts (2)" is a copy of a sheet, and "Demand 2026" an old one.
    is_ours = found and found.stem in map(header_key, found.table.spellings)
    is_a_copy = re.search(r"\d" if is_ours else r"\(\d+\)$", name)
    return None if is_a_copy else found and found._replace(is_exact=False)


def hinted_roles(name: str) -> list[tuple[Table, str]]:
    """The tables, with their roles, that a word of the name points at."""
    words = set(map(header_key, _words(name)))
    return [
        (TABLES[key.partition("/")[0]], key.partition("/")[2])
        for key in vocabulary.keys("hints")
        if not words.isdisjoint(map(header_key, vocabulary.entries("hints", key)))
    ]


def role_of(name: str, table: Table) -> str:
    if (usual := usual_name(name)) and usual.table is table:
        return usual.role
    return next((role for hinted, role in hinted_roles(name) if hinted is table and role), "")


def sheet_title(name: str) -> str:
    """The title that a file gets as a sheet."""
    return _NOT_IN_A_TITLE.sub("_", name[:_LONGEST_TITLE]) or "_"


def same_source(typed: str, name: str) -> bool:
    """Whether Mapping's text means this source. A * stands for what changes from export to export."""
    typed = (
        re.sub(r"\.(csv|tsv|txt|xlsx|xlsm)$", "", fold(typed)) if fold(typed) != fold(name) else fold(typed)
    )
    if "*" in typed:
        return bool(re.fullmatch(".*".join(map(re.escape, re.split(r"\*+", typed))), fold(name)))
    return fold(name) in (typed, fold(sheet_title(typed)))
