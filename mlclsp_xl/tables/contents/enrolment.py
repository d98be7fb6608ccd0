"""Which items and resources exist. Any table of item data may bring one in, and so may BOM and Demand."""

from collections.abc import Iterable

from mlclsp_xl.model.notes import Cell
from mlclsp_xl.tables.cells.codes import Codes, code_of
from mlclsp_xl.tables.cells.values import error_code, is_blank, text_of
from mlclsp_xl.tables.cells.words import fold, quoted, some
from mlclsp_xl.tables.grid import Value
from mlclsp_xl.tables.limits import MAX_ITEMS, MAX_RESOURCES
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.reshape.filters import entries_with
from mlclsp_xl.tables.shape.layout import Layout

_MOST = {"item": MAX_ITEMS, "resource": MAX_RESOURCES}


def _first_entries(layout: Layout, name: str) -> dict[Value, int]:
    values = layout.values(name)
    first = dict(zip(reversed(values), range(len(values) - 1, -1, -1), strict=True))
    return {
        value: first[value]
        for value in dict.fromkeys(values)
        if not is_blank(value) and not error_code(value)
    }


def _add(layout: Layout, name: str, new: Iterable[tuple[Value, int]], codes: Codes, log: Log) -> None:
    kind = layout.table.column(name).kind
    for value, entry in new:
        if codes.add(code_of(value)) >= _MOST[kind]:
            log.refuse(
                f"{layout.source} has more than {_MOST[kind]:,} {kind}s.", layout.entry_cell(entry, name)
            )


def enrol_listed(layout: Layout, codes: Codes, log: Log) -> None:
    """From a table with a row for each code. A slip for a code of an earlier table stays unknown."""
    name = layout.table.key.name
    entries = _first_entries(layout, name)
    listed = {fold(code_of(value)) for value in entries}
    new = []
    for value, entry in entries.items():
        if not codes or codes.get(value) is None:
            meant = codes.meant_by(code_of(value)) if codes else None
            if meant is None or (fold(meant) in listed and codes.by_code(meant) is not None):
                new.append((value, entry))
    _add(layout, name, new, codes, log)
    learn_names(layout, codes)


def learn_names(layout: Layout, codes: Codes) -> None:
    """Another table may know a code by its description."""
    if layout.has("Description"):
        for value, description in zip(
            layout.values(layout.table.key.name), layout.values("Description"), strict=True
        ):
            if isinstance(description, str) and (index := codes.get(value)) is not None:
                codes.add_alias(description, index)


class Newcomers:
    """Items that no table of item data lists."""

    def __init__(self, items: Codes, log: Log) -> None:
        self._items, self._log = items, log
        self._listed_count = len(items)
        self._named_by: dict[int, dict[str, Cell]] = {}

    def enrol(self, layout: Layout, *names: str) -> None:
        """A slip for a code of an earlier table stays unknown, and so becomes a fault."""
        items = self._items
        earlier = Codes(items.home, items.names)
        for name in names:
            for value, entry in _first_entries(layout, name).items():
                code = code_of(value)
                if items.get(value) is None and not (items.is_doubtful(code) or earlier.meant_by(code)):
                    _add(layout, name, [(value, entry)], items, self._log)
                if (index := items.get(value)) is not None and index >= self._listed_count:
                    tables = self._named_by.setdefault(index, {})
                    tables.setdefault(layout.table.name, layout.entry_cell(entry, name))

    def report(self) -> None:
        """Demand alone may list the items, if no table of item data does."""
        for table in ("BOM", "Demand") if self._listed_count else ("BOM",):
            cells = {
                self._items.names[index]: tables[table]
                for index, tables in self._named_by.items()
                if max(tables) == table
            }
            if cells:
                are = "is" if len(cells) == 1 else "are"
                where = f"in {table} but not in {self._items.home}" if self._listed_count else "in BOM only"
                text = f"{some(cells)} {are} {where}, and {are} planned with no stock, lead time or lot rule."
                self._log.assume(table, text, *cells.values())


def without_strangers(layout: Layout, name: str, codes: Codes, log: Log) -> Layout:
    """An export also lists what we do not plan, such as an order for stationery. A slip stays, as a fault."""
    if layout.feed.is_own or not codes.complete:
        return layout
    unknown = {
        value: entry for value, entry in _first_entries(layout, name).items() if codes.get(value) is None
    }
    strangers = {value: entry for value, entry in unknown.items() if not codes.meant_by(code_of(value))}
    if strangers and name == "Item":  # a resource that no item uses changes nothing
        text = f"the rows of {layout.source} for {some(map(text_of, strangers))} were left out"
        cells = (layout.entry_cell(entry, name) for entry in list(strangers.values())[:20])
        log.warn(f"{text}: no such {name.lower()} is in {codes.home}.", *cells)
    why = f"{quoted(layout.title(name))} is not in {codes.home}"
    return layout.leaving_out(entries_with(layout.values(name), strangers), why, log)
