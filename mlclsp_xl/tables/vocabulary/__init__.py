"""What people and ERPs call our tables, columns and statuses. The words stand in the TOML files beside this.

Every entry is a list, separated by commas, with the surest spelling first. Letter case, accents, spaces and
punctuation do not count. The files have these sections:

    [names]       a table's own names
    [sources]     what an export for a table is usually called, keyed by "Table" or "Table/role"
    [hints]       single words of a source's name, which count for a proposal only
    [Items] ...   each column's headers. "produce_delay = days" gives a header its unit, and "@item"
                  stands for an entry of [shared]. [Any] holds those that all tables spell alike
    ["Items/stock"] ...   headers that mean that column in such a source only
    [labels]      headers that cannot change a plan, keyed by the table in which they may tell rows apart
    [reported]    headers that in our own tables are as likely a figure reported as a rule to keep
    [unsupported] headers of rules that we know and do not plan
    [words]       what cells say: statuses, flags and kinds of row
"""

import re
import tomllib
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from typing import Any

from mlclsp_xl.tables.cells.words import squash

# A spelling in an earlier file is surer than any in a later one.
_FILES = ("common", "exports", "german", "odoo", "sap", "business_central", "erpnext", "frepple")


@cache
def _documents() -> list[dict[str, Any]]:
    return [tomllib.loads(files(__name__).joinpath(f"{name}.toml").read_text("utf-8")) for name in _FILES]


def _own_entries(document: dict[str, Any], section: str, key: str) -> list[str]:
    return [each for each in re.split(r"\s*,\s*", document.get(section, {}).get(key, "").strip()) if each]


def _entries_in(document: dict[str, Any], section: str, key: str) -> Iterator[str]:
    """A file adds to every shared list that any file refers to for this key."""
    everywhere = (entry for each in _documents() for entry in _own_entries(each, section, key))
    shared = [entry for entry in everywhere if entry.startswith("@")]
    for entry in dict.fromkeys([*_own_entries(document, section, key), *shared]):
        if entry.startswith("@"):
            yield from _entries_in(document, "shared", entry[1:])
        else:
            yield entry


@cache
def entries(section: str, key: str) -> dict[str, str]:
    """Each spelling, with the unit that it implies."""
    found: dict[str, str] = {}
    for document in _documents():
        for entry in _entries_in(document, section, key):
            spelling, _, unit = entry.partition(" = ")
            found.setdefault(spelling, unit)
    return found


@cache
def keys(section: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(key for document in _documents() for key in document.get(section, {})))


@cache
def headers(table: str, column: str) -> dict[str, str]:
    return entries("Any", column) | entries(table, column)


def table_names(table: str) -> tuple[str, ...]:
    return tuple(entries("names", table))


@cache
def words(*lists: str) -> frozenset[str]:
    """These lists of [words], in the form that `squash` gives."""
    return frozenset(squash(word) for key in lists for word in entries("words", key))
