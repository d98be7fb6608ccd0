"""BOM, and what Routing shares with it: figures for pairs of codes."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mlclsp_xl.model.arrays import Indices, Mask
from mlclsp_xl.tables import vocabulary
from mlclsp_xl.tables.cells.codes import Codes
from mlclsp_xl.tables.cells.values import text_of
from mlclsp_xl.tables.cells.words import plain_words, squash
from mlclsp_xl.tables.contents.columns import Columns
from mlclsp_xl.tables.contents.draft import Listing, Origin
from mlclsp_xl.tables.contents.item_units import ItemUnits
from mlclsp_xl.tables.mapping.account import Account
from mlclsp_xl.tables.schema import BOM, Table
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
        report_added(columns, _pair_numbers(parent, component), account)
        values = {
            "Parent": parent,
            "Component": component,
            "Quantity": quantity,
            "Scrap": columns.numbers("Scrap"),
        }
        parts.append((layout, values, np.minimum(parent, component) >= 0))
    listing = stacked(BOM, parts)
    warn_of_shared_pairs(listing, BOM, _pair_numbers(listing["Parent"], listing["Component"]), sources)
    return listing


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


def stacked(table: Table, parts: Sequence[tuple[Layout, Arrays, Mask]]) -> Listing:
    """Each part has a mask of the rows whose keys could be read."""
    stacks = {
        column.name: [np.zeros(0, float if column.is_number else np.int64 if column.is_code else object)]
        for column in table.columns
    }
    origins: list[Origin] = []
    for layout, values, is_sound in parts:
        origins += [Origin(layout, entry) for entry in np.flatnonzero(is_sound).tolist()]
        for name, stack in stacks.items():
            stack.append(values[name][is_sound])
    return Listing({name: np.concatenate(stack) for name, stack in stacks.items()}, dict(enumerate(origins)))


def report_added(columns: Columns, pairs: Indices, account: Account) -> None:
    known = pairs[pairs >= 0]
    if added := len(known) - len(np.unique(known)):
        what = "a parent and component" if columns.layout.table is BOM else "an item and resource"
        columns.log.record(
            "Conversion", columns.layout.source, f"Further rows of {what}, which are added", added
        )
        account.added_up(columns.layout, pairs)


def warn_of_shared_pairs(listing: Listing, table: Table, pairs: Indices, sources: Sequence[Columns]) -> None:
    first: dict[int, int] = {}
    for entry, pair in enumerate(pairs.tolist() if len(sources) > 1 else ()):
        earlier = first.setdefault(pair, entry)
        one, other = listing.rows[earlier].layout, listing.rows[entry].layout
        if one is not other:
            text = f"{one.source} and {other.source} have the same rows of {table.name}, which were added up."
            sources[0].log.assume(other.source, text, *listing.cells(earlier, ""), *listing.cells(entry, ""))
