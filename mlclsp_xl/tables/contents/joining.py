"""Costs, Items and Resources: one entry for each code, joined from however many sources and rows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mlclsp_xl.model.arrays import Indices, Vector
from mlclsp_xl.model.notes import amount
from mlclsp_xl.tables import vocabulary
from mlclsp_xl.tables.cells.codes import Codes
from mlclsp_xl.tables.cells.values import error_code, is_blank, is_dash, rough_number, text_of
from mlclsp_xl.tables.cells.words import fold, quoted, some, squash
from mlclsp_xl.tables.contents.columns import Columns
from mlclsp_xl.tables.contents.draft import Listing, Origin
from mlclsp_xl.tables.contents.item_units import ItemUnits
from mlclsp_xl.tables.mapping.account import Account
from mlclsp_xl.tables.reshape.lines import location_positions
from mlclsp_xl.tables.schema import CAPACITY, Column, Table
from mlclsp_xl.tables.shape.layout import Layout

_SIGNED = ("Holding cost", "Opening stock")
_STOCK = "Opening stock"
# To an earlier release these were the planner's own columns, which may tell an item's rows apart.
_ONCE_UNREAD = {"Family", "Closing stock", "Supplier", "Make or buy"}


def without_overruled(layouts: Sequence[Layout]) -> list[Layout]:
    """A column that its own table gives is not taken from another as well, unless Mapping says so."""
    owners = {layout.table.name: layout for layout in layouts if layout.feed.is_own}

    def is_overruled(layout: Layout, name: str) -> bool:
        column = layout.table.column(name)
        owner = owners.get(column.table)
        return (
            column.is_number
            and owner not in (None, layout)
            and not layout.rule_for(name)
            and bool(owner and owner.gives(name))
        )

    return [
        replace(
            layout, columns={name: c for name, c in layout.columns.items() if not is_overruled(layout, name)}
        )
        for layout in layouts
    ]


class Join:
    def __init__(self, sources: Sequence[Columns], codes: Codes, account: Account) -> None:
        self._codes, self._account = codes, account
        self._sources = [
            (columns, columns.codes(columns.layout.table.key.name, codes)) for columns in sources
        ]
        self._stock_places: list[set[str]] = []
        for columns, index in self._sources:
            self._check_repeats(columns, index)

    def _check_repeats(self, columns: Columns, index: Indices) -> None:
        """Our own tables have one row for a code, unless another column tells its rows apart."""
        layout = columns.layout
        headed = sum(not is_blank(value) for value in layout.grid.rows[layout.header])
        if (
            layout.feed.is_own
            and headed == len(layout.columns.keys() - _ONCE_UNREAD)
            and layout.table is not CAPACITY
        ):
            columns.refuse_repeats(lambda entry: quoted(self._codes.names[index[entry]]), index)

    def texts(self, name: str) -> list[str]:
        """The first that each code has. A cell that shows an error is merely blank."""
        texts = [""] * len(self._codes)
        for columns, index in reversed(self._sources):
            values = columns.layout.values(name) if columns.layout.has(name) else ()
            for key, value in reversed(list(zip(index.tolist(), values, strict=False))):
                if key >= 0 and not is_blank(value) and not error_code(value):
                    texts[key] = text_of(value)
        return texts

    def origins(self, name: str) -> list[tuple[Layout, Indices]]:
        return [(columns.layout, index) for columns, index in self._sources if columns.layout.has(name)]

    def first_given(self, name: str) -> dict[int, Origin]:
        """Where each code has something in a column of words. Its further rows must agree."""
        found: dict[int, Origin] = {}
        said: dict[int, str] = {}
        for columns, index in self._sources:
            for entry, (key, text) in enumerate(zip(index.tolist(), columns.names(name), strict=True)):
                if key < 0 or not text:
                    continue
                first = found.setdefault(key, Origin(columns.layout, entry))
                if said.setdefault(key, fold(text)) != fold(text):
                    fault = f"{quoted(self._codes.names[key])} has more than one {name}. The first was used."
                    cells = first.cell(name), columns.cell(entry, name)
                    columns.log.assume(columns.layout.source, fault, *cells)
        return found

    def listing(self, table: Table, units: ItemUnits) -> Listing:
        figures = [
            column
            for column in (*table.columns, *table.extras)
            if column.is_number and column.name != "Price unit"
        ]
        listing = Listing({column.name: np.full(len(self._codes), np.nan) for column in figures})
        for columns, index in sorted(self._sources, key=lambda source: source[0].layout.table is not table):
            if columns.layout.table is table or any(columns.layout.has(column.name) for column in figures):
                for entry, key in enumerate(index.tolist()):
                    if key >= 0 and key not in listing.rows:
                        listing.rows[key] = Origin(columns.layout, entry)
        for column in figures:
            # A stock list knows the stock better than an item master does.
            for columns, index in sorted(
                self._sources, key=lambda source: _standing(source[0].layout, column)
            ):
                if columns.layout.has(column.name) and not (
                    columns.layout.table is CAPACITY and column in table.extras
                ):
                    self._join(
                        listing, columns, index, column.name, _numbers(columns, index, column.name, units)
                    )
        return listing

    def _join(self, listing: Listing, columns: Columns, index: Indices, name: str, numbers: Vector) -> None:
        layout, joined = columns.layout, listing[name]
        entries = np.flatnonzero((index >= 0) & ~np.isnan(numbers))
        keys, first, group = np.unique(index[entries], return_index=True, return_inverse=True)
        values = numbers[entries[first]]
        # A BOM or an order list may show the item's stock on each of its lines.
        if name == _STOCK and not self._account.feeds_a_list(layout):
            values = np.bincount(group, numbers[entries], len(keys)).astype(float)
            self._report_stock(columns, index, numbers, len(entries) - len(keys))
        elif len(keys) < len(entries):
            values, first = self._agreed(columns, name, entries, group, numbers[entries])
        if name == _STOCK and self._lies_elsewhere(layout):
            values, joined[keys] = values + np.nan_to_num(joined[keys]), np.nan
        is_new = np.isnan(joined[keys])
        if differing := np.flatnonzero(~is_new & ~np.isclose(joined[keys], values)).tolist():
            earlier = listing.origin(int(keys[differing[0]]), name)
            assert earlier is not None
            codes = some(self._codes.names[keys[each]] for each in differing)
            sources = f"{earlier.layout.source}, which was used, and {layout.source}"
            text = f"{name} of {codes} differs between {sources}."
            cells = (
                *listing.cells(int(keys[differing[0]]), name),
                columns.cell(entries[first[differing[0]]], name),
            )
            columns.log.assume(layout.source, f"{text} Ignore one of them in Mapping.", *cells)
        joined[keys[is_new]] = values[is_new]
        for key, entry in zip(keys[is_new].tolist(), entries[first[is_new]].tolist(), strict=True):
            if listing.rows[key] != (layout, entry):
                listing.elsewhere[key, name] = Origin(layout, entry)

    def _lies_elsewhere(self, layout: Layout) -> bool:
        """Whether this source's stock is at other locations than that of the sources before it."""
        places = {
            fold(text_of(value))
            for position in location_positions(layout)[:1]
            for value in layout.values_at(position)
        }
        earlier, self._stock_places = self._stock_places, [*self._stock_places, places]
        return bool(places) and all(each and each.isdisjoint(places) for each in earlier)

    def _agreed(
        self, columns: Columns, name: str, entries: Indices, group: Indices, numbers: Vector
    ) -> tuple[Vector, Indices]:
        """A code's rows must say the same, or else 0, as an export does where it has nothing to say."""
        order = np.lexsort((numbers == 0, group))
        first = order[np.unique(group[order], return_index=True)[1]]
        for at in np.flatnonzero((numbers != 0) & ~np.isclose(numbers, numbers[first][group])).tolist():
            one, other = entries[first[group[at]]], entries[at]
            code = quoted(text_of(columns.layout.values(columns.layout.table.key.name)[one]))
            text = f"{code} is in {columns.layout.source} more than once, with another {name}."
            advice = "Keep one row, or choose with a filter in Mapping."
            columns.log.error(f"{text} {advice}", columns.cell(one, name), columns.cell(other, name))
        return numbers[first], first

    def _report_stock(self, columns: Columns, index: Indices, stock: Vector, added: int) -> None:
        layout, log = columns.layout, columns.log
        log.record("Total", layout.source, "Units read as Opening stock", float(np.nansum(stock)))
        if added:
            log.record("Conversion", layout.source, "Further rows of an item, whose stock is added", added)
            rows = {
                tuple(layout.grid.rows[row])
                for row, units in zip(layout.rows, stock, strict=True)
                if units > 0
            }
            if len(rows) < np.count_nonzero(stock > 0):
                log.assume(
                    layout.source,
                    f"{layout.source} has the same row twice, and its stock was counted twice.",
                    layout.header_cell(),
                )
            self._account.added_up(layout, np.where(np.isnan(stock), -1, index))
        if negative := np.flatnonzero((stock < 0) & (index >= 0)).tolist():
            codes = some(dict.fromkeys(self._codes.names[index[entry]] for entry in negative))
            text = f"the stock of {codes} is negative, {amount(stock[negative].sum())} in all."
            cells = (columns.cell(entry, _STOCK) for entry in negative[:20])
            log.assume(layout.source, f"{text} An item whose total is negative starts with 0.", *cells)


def _standing(layout: Layout, column: Column) -> tuple[bool, bool]:
    is_home = layout.feed.is_own and layout.table.name == column.table
    return not is_home, (layout.feed.role == "stock") != (column.name == _STOCK)


def _numbers(columns: Columns, index: Indices, name: str, units: ItemUnits) -> Vector:
    """With NaN for what stands in a number's place and means none."""
    layout, values = columns.layout, columns.layout.values(name)
    kept = list(range(len(values)))
    if name == "Overtime cost":
        # Under a limit of 0 there is no overtime, whichever a dash for its cost may mean.
        limits = layout.values("Overtime limit")
        kept = [entry for entry in kept if not is_dash(values[entry]) or rough_number(limits[entry]) != 0]
    elif name == "Fixed lot size":
        kept = _with_lot_sizes(columns)
    numbers = np.full(len(values), np.nan)
    numbers[kept] = (columns if len(kept) == len(values) else columns.select(kept)).numbers(
        name, signed=name in _SIGNED
    )
    if name == "Unit cost":
        numbers = np.where(numbers == 0, np.nan, numbers)  # an ERP's way to say that it was never worked out
        numbers /= columns.divisors("Price unit", name)
    if name in (_STOCK, "Unit cost"):
        scale = units.factors(layout, name, index, columns.log)
        numbers = numbers * scale if name == _STOCK else numbers / scale
    return numbers


def _with_lot_sizes(columns: Columns) -> list[int]:
    """A textbook's Lot size column also names rules, such as L4L and EOQ."""
    layout, values = columns.layout, columns.layout.values("Fixed lot size")
    worded = {value for value in values if isinstance(value, str) and value.strip()[:1].isalpha()}
    if rules := sorted(value for value in worded if squash(value) not in vocabulary.words("lot for lot")):
        title = quoted(layout.title("Fixed lot size"))
        text = f"{some(rules)} under {title} is no size, so the plan sizes those lots."
        columns.log.assume(layout.source, text, columns.cell(values.index(rules[0]), "Fixed lot size"))
    return [entry for entry, value in enumerate(values) if value not in worded]
