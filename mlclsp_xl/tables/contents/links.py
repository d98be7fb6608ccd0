"""BOM and Routing: figures for pairs of codes."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mlclsp_xl.model.arrays import Indices, Vector
from mlclsp_xl.tables import vocabulary
from mlclsp_xl.tables.cells.codes import Codes
from mlclsp_xl.tables.cells.values import is_blank, text_of
from mlclsp_xl.tables.cells.words import plain_words, quoted, some, squash
from mlclsp_xl.tables.contents.columns import Columns
from mlclsp_xl.tables.contents.draft import Listing, Origin
from mlclsp_xl.tables.contents.item_units import ItemUnits
from mlclsp_xl.tables.mapping.account import Account
from mlclsp_xl.tables.schema import BOM, ROUTING, Table
from mlclsp_xl.tables.shape.headers import split_unit
from mlclsp_xl.tables.shape.layout import Layout

Arrays = dict[str, NDArray[Any]]


def read_bom(sources: Sequence[Columns], items: Codes, item_units: ItemUnits, account: Account) -> Listing:
    parts = []
    for columns in sources:
        layout = columns.layout
        parent, component = (columns.codes(name, items) for name in ("Parent", "Component"))
        quantity = columns.numbers("Quantity") * item_units.factors(
            layout, "Quantity", component, columns.log
        )
        quantity /= columns.divisors("Parent quantity", "Quantity") * columns.divisors("Yield", "Quantity")
        _report_added(columns, _pair_numbers(parent, component), account)
        values = {
            "Parent": parent,
            "Component": component,
            "Quantity": quantity,
            "Scrap": columns.numbers("Scrap"),
        }
        parts.append((layout, values))
    listing = _stacked(BOM, parts)
    _warn_of_shared_pairs(listing, BOM, items, sources)
    return listing


def read_routing(sources: Sequence[Columns], items: Codes, resources: Codes, account: Account) -> Listing:
    """One entry for each item and resource: operations on one resource add up."""
    parts = []
    for columns in sources:
        item, resource = columns.codes("Item", items), _routed_resources(columns, resources)
        times = {
            "Setup time": columns.numbers("Setup time", blank_is_zero=True),
            "Unit time": _unit_times(columns),
        }
        _report_added(columns, _pair_numbers(item, resource), account)
        _warn_of_unclear_operations(columns, item, resource, items)
        parts.append((columns.layout, {"Item": item, "Resource": resource, **times}))
    listing = _stacked(ROUTING, parts)
    _warn_of_shared_pairs(listing, ROUTING, items, sources)
    return one_entry_a_pair(listing)


def one_entry_a_pair(routing: Listing) -> Listing:
    _, first, pair = np.unique(
        _pair_numbers(routing["Item"], routing["Resource"]), return_index=True, return_inverse=True
    )
    values = {name: routing[name][first] for name in ("Item", "Resource")}
    for name in ("Setup time", "Unit time"):
        values[name] = np.bincount(pair, np.nan_to_num(routing[name]), len(first)).astype(float)
    return Listing(
        values, {new: routing.rows[old] for new, old in enumerate(first.tolist()) if old in routing.rows}
    )


def flagged_phantoms(layout: Layout, name: str, index: Indices) -> Iterator[int]:
    """Under a header such as Type only the word counts, and under Phantom a yes does too."""
    is_flag = name == "Phantom" and (
        layout.rule_for(name) or split_unit(layout.title(name), layout.table.column(name).spellings)
    )
    words = vocabulary.words("phantom", "kit") if name == "BOM type" else vocabulary.words("phantom")
    values = layout.values(name)
    texts = {value: text_of(value) for value in set(values)}
    phantom = {
        value
        for value, text in texts.items()
        if (is_flag and squash(text) in vocabulary.words("yes"))
        or (words & set(plain_words(text)) and not vocabulary.words("not") & set(plain_words(text)))
    }
    return (key for key, value in zip(index.tolist(), values, strict=True) if key >= 0 and value in phantom)


def _pair_numbers(first: Indices, second: Indices) -> Indices:
    return np.where(np.minimum(first, second) >= 0, first * (second.max(initial=0) + 1) + second, -1)


def _unit_times(columns: Columns) -> Vector:
    layout = columns.layout
    if not layout.has("Rate"):
        return columns.numbers("Unit time") / columns.divisors("Base quantity", "Unit time")
    rate = columns.numbers("Rate")
    for entry in np.flatnonzero(~(rate > 0)).tolist():
        columns.log.error("Rate must be above 0.", columns.cell(entry, "Rate"))
    text = f"Unit time is one hour divided by {quoted(layout.title('Rate'))}"
    columns.log.record("Conversion", layout.source, text, cell=layout.header_cell("Rate"))
    return 1 / np.where(rate > 0, rate, np.inf)


def _routed_resources(columns: Columns, resources: Codes) -> Indices:
    layout = columns.layout
    only_one = len(resources) == 1 or not resources.complete
    if layout.has("Resource"):
        if not (only_one and all(map(is_blank, layout.values("Resource")))):
            return columns.codes("Resource", resources)
    elif not only_one and layout.rows:
        text = (
            f"{layout.source} needs a Resource column, because {resources.home} has more than one resource."
        )
        columns.log.error(text, layout.header_cell())
    return np.full(len(layout.rows), 0 if only_one else -1, np.int64)


def _stacked(table: Table, parts: Sequence[tuple[Layout, Arrays]]) -> Listing:
    """The rows whose two keys could be read."""
    stacks = {column.name: [np.zeros(0, float if column.is_number else np.int64)] for column in table.columns}
    origins: list[Origin] = []
    for layout, values in parts:
        kept = np.flatnonzero(np.minimum(*(values[column.name] for column in table.columns[:2])) >= 0)
        origins += [Origin(layout, entry) for entry in kept.tolist()]
        for name, stack in stacks.items():
            stack.append(values[name][kept])
    return Listing({name: np.concatenate(stack) for name, stack in stacks.items()}, dict(enumerate(origins)))


def _report_added(columns: Columns, pairs: Indices, account: Account) -> None:
    known = pairs[pairs >= 0]
    if added := len(known) - len(np.unique(known)):
        what = "a parent and component" if columns.layout.table is BOM else "an item and resource"
        columns.log.record(
            "Conversion", columns.layout.source, f"Further rows of {what}, which are added", added
        )
        account.added_up(columns.layout, pairs)


def _warn_of_shared_pairs(listing: Listing, table: Table, items: Codes, sources: Sequence[Columns]) -> None:
    first: dict[int, int] = {}
    keys = listing[table.key.name]
    pairs = _pair_numbers(keys, listing[table.columns[1].name]).tolist() if len(sources) > 1 else []
    for entry, pair in enumerate(pairs):
        earlier = first.setdefault(pair, entry)
        one, other = listing.rows[earlier].layout, listing.rows[entry].layout
        if one is not other:
            text = f"{one.source} and {other.source} have the same rows of {table.name}, which were added up."
            sources[0].log.assume(other.source, text, *listing.cells(earlier, ""), *listing.cells(entry, ""))


def _warn_of_unclear_operations(columns: Columns, item: Indices, resource: Indices, items: Codes) -> None:
    layout = columns.layout
    first: dict[object, int] = {}
    unclear: dict[str, int] = {}
    is_numbered = layout.has("Operation")
    rows = (
        layout.values("Operation") if is_numbered else [tuple(layout.grid.rows[row]) for row in layout.rows]
    )
    for entry, (key, on, row) in enumerate(zip(item.tolist(), resource.tolist(), rows, strict=True)):
        earlier = first.setdefault((key, row), entry)
        if key >= 0 and earlier != entry and not is_blank(row) and (resource[earlier] != on) == is_numbered:
            unclear.setdefault(items.names[key], entry)
    if unclear and is_numbered:
        title = quoted(layout.title("Operation"))
        text = f"one {title} of {some(unclear)} is on several resources, and takes hours on each."
        advice = "If they are alternatives, keep one with a filter in Mapping."
    else:
        text, advice = (
            f"{layout.source} has the same row twice for {some(unclear or [''])}.",
            "Their hours were added up.",
        )
    if unclear:
        columns.log.assume(layout.source, f"{text} {advice}", *map(columns.cell, unclear.values()))
