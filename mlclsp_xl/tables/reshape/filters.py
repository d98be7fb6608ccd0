"""Rows that do not count: filtered, closed, inactive, or of another version."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence

from mlclsp_xl.model.notes import Cell
from mlclsp_xl.tables import vocabulary
from mlclsp_xl.tables.cells.codes import code_of
from mlclsp_xl.tables.cells.slips import Slips
from mlclsp_xl.tables.cells.values import at, is_blank, text_of, yes_or_no
from mlclsp_xl.tables.cells.words import fold, listed, plain_words, quoted, some, squash
from mlclsp_xl.tables.grid import Value
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.schema import BOM
from mlclsp_xl.tables.shape.layout import Layout

_BLANK = "(blank)"  # under Keep, as Excel's own filters call it


def entries_with(values: Sequence[Value], wanted: Collection[Value]) -> list[int]:
    return [entry for entry, value in enumerate(values) if value in wanted] if wanted else []


def filtered(layout: Layout, log: Log) -> Layout:
    """By the filters of Mapping. A line with a blank there goes by the first row of its group."""
    for position, rules in layout.rules.items():
        keep = [text for rule in rules for text in rule.keep]
        if not keep:
            continue
        kept, rows = set(map(filter_key, keep)), layout.grid.rows
        values = layout.values_at(position)
        if layout.first_rows:
            pairs = zip(layout.rows, values, strict=True)
            values = [
                at(rows[layout.first_rows[row]], position) if is_blank(own) else own for row, own in pairs
            ]
        others = entries_with(values, {value for value in set(values) if filter_key(value) not in kept})
        title = quoted(layout.title(position))
        if values and len(others) == len(values):
            found = some(dict.fromkeys(map(text_of, values)))
            text = f"the filter on {title} keeps no row of {layout.source}, which has {found} there."
            log.warn(text, *rules[0].cells[5:6])
        elif others:
            _warn_of_slips(keep, values, rules[0].cells[5:6], log)
        layout = layout.leaving_out(others, f"{title} is not {listed(keep, 'or')}, as Mapping asks", log)
    return layout


def _warn_of_slips(keep: Sequence[str], values: Sequence[Value], cells: Sequence[Cell], log: Log) -> None:
    """A value need not be in every week's export, but a misspelt one drops its rows for good."""
    found = {filter_key(value): text_of(value) for value in set(values)}
    others = [text for key, text in found.items() if key not in set(map(filter_key, keep))]
    for text in (each for each in keep if filter_key(each) not in found):
        if meant := Slips().nearly(text, others):
            log.warn(f"no row has {quoted(text)}, and those with {quoted(meant)} were left out.", *cells)


def filter_key(value: Value) -> str:
    code = fold(code_of(value)) or _BLANK
    return code.lstrip("0") or "0" if code.isdigit() else code


def without_closed(layout: Layout, log: Log) -> Layout:
    for name, stands_for in (("Status", _status), ("Closed", _closed_flag), ("Active", _active_flag)):
        if not layout.has(name):
            continue
        title, values = quoted(layout.title(name)), layout.values(name)
        meanings = {value: stands_for(value, layout.table.name) for value in dict.fromkeys(values)}
        if unknown := [value for value, meaning in meanings.items() if meaning is None]:
            text = f"rows of {layout.source} with {some(map(text_of, unknown))} under {title} were counted."
            cell = layout.entry_cell(values.index(unknown[0]), name)
            log.assume(layout.source, f"{text} A filter in Mapping says which count.", cell)
        for closed in (value for value, meaning in meanings.items() if meaning is False):
            why = f"{title} is {quoted(text_of(closed))}"
            layout = layout.leaving_out(entries_with(layout.values(name), {closed}), why, log)
    return layout


def _status(value: Value, table: str) -> bool | None:
    """Whether the row is in force. None for a word that we do not know."""
    text = text_of(value)
    words, in_force = set(plain_words(text)), vocabulary.words("open", f"open {table}")
    if squash(text) in vocabulary.words("closed", f"closed {table}"):
        return False
    if not words or squash(text) in in_force:
        return True
    if words & vocabulary.words("partly"):
        return True
    is_closed = bool(words & vocabulary.words("closed", f"closed {table}"))
    if words & (vocabulary.words("not", "no order") - vocabulary.words("closed")) or is_closed == bool(
        words & in_force
    ):
        return None
    return not is_closed


def _closed_flag(value: Value, table: str) -> bool | None:
    if is_blank(value) or squash(text_of(value)) in ("active", "inactive"):
        return _status(value, table)
    return _status(value, table) if (flag := yes_or_no(value)) is None else not flag


def _active_flag(value: Value, table: str) -> bool | None:
    return _status(value, table) if (flag := yes_or_no(value)) is None else flag


def one_version(layout: Layout, log: Log) -> Layout:
    """Of versions that name the same component or resource, one counts. Others may be revisions of lines."""
    if not layout.has("Version"):
        return layout
    line = "Component" if layout.table is BOM else "Resource"
    versions: dict[tuple[Value, str], dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    columns = map(layout.values, (layout.table.key.name, "Option", "Version"))
    for entry, (key, option, version) in enumerate(zip(*columns, strict=True)):
        versions[key, text_of(option)][code_of(version)].append(entry)
    title, lines = quoted(layout.title("Version")), layout.values(line)
    is_alternative = bool(re.search("alt|stlal", title, re.IGNORECASE))
    dropped, reduced, mixed = [], [], []
    for (key, _), entries in ((key, entries) for key, entries in versions.items() if len(entries) > 1):
        named = [{lines[entry] for entry in each} for each in entries.values()]
        if len(set().union(*named)) == sum(map(len, named)) and not is_alternative:
            mixed.append(text_of(key))
            continue
        chosen = (min if is_alternative else max)(entries, key=_natural_order)
        dropped += [entry for version, each in entries.items() if version != chosen for entry in each]
        reduced.append(text_of(key))
    advice, cell = "A filter in Mapping chooses otherwise.", layout.header_cell("Version")
    if reduced:
        which = "lowest" if is_alternative else "highest"
        log.assume(
            layout.source,
            f"only the {which} {title} was read for {some(dict.fromkeys(reduced))}. {advice}",
            cell,
        )
    if mixed:
        log.assume(
            layout.source, f"rows of every {title} were read for {some(dict.fromkeys(mixed))}. {advice}", cell
        )
    return layout.leaving_out(sorted(dropped), f"Another {title} counts", log)


def _natural_order(version: str) -> list[tuple[int, str]]:
    return [(int(word), "") if word.isdecimal() else (-1, word) for word in plain_words(version)]
