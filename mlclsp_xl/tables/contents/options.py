"""Which options each item has, and which of them a cell names."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from mlclsp_xl.model.arrays import Indices
from mlclsp_xl.tables.cells.codes import Codes
from mlclsp_xl.tables.cells.words import did_you_mean, quoted, some
from mlclsp_xl.tables.contents.columns import Columns
from mlclsp_xl.tables.contents.draft import Listing, OptionKey
from mlclsp_xl.tables.log import UnreadableError


def options_in(routing: Listing, item_count: int) -> tuple[OptionKey, ...]:
    """Each item's first, as its rows name them, and then the further ones."""
    named: dict[int, dict[str, None]] = defaultdict(dict)
    for item, name in zip(routing["Item"].tolist(), routing["Option"].tolist(), strict=True):
        if name:
            named[item][name] = None
    firsts = (OptionKey(item, next(iter(named.get(item, ())), "")) for item in range(item_count))
    return (*firsts, *(OptionKey(item, name) for item in sorted(named) for name in list(named[item])[1:]))


class OptionNames:
    def __init__(self, items: Sequence[str], options: Sequence[OptionKey]) -> None:
        self._items, self._options = items, options
        self._of_item: dict[int, list[int]] = defaultdict(list)
        self._codes: dict[int, Codes] = {}
        for option, (item, name) in enumerate(options):
            if name:
                self._of_item[item].append(option)

    def of(self, item: int) -> list[str]:
        return [self._options[option].name for option in self._of_item.get(item, ())]

    def label(self, option: int) -> str:
        item, name = self._options[option]
        return quoted(self._items[item]) + (f" on {quoted(name)}" if name else "")

    def get(self, item: int, name: str) -> int | None:
        """A blank is the item's first."""
        if not name:
            return item
        if item not in self._codes:
            self._codes[item] = Codes("Routing", self.of(item))
        place = self._codes[item].by_code(name)
        return None if place is None else self._of_item[item][place]

    def find(self, item: int, name: str) -> int:
        if (option := self.get(item, name)) is not None:
            return option
        names = self.of(item)
        hint = did_you_mean(name, names) or (f" It has {some(names)}." if names else "")
        raise UnreadableError(f"{quoted(self._items[item])} has no option {quoted(name)} in Routing.{hint}")

    def read(self, columns: Columns, items: Indices) -> Indices:
        """Each row's option; -1 after a fault. Where Routing names none, the column may be the planner's."""
        options = items.copy()
        if not columns.layout.has("Option"):
            return options
        if not self._of_item:
            if columns.layout.gives("Option"):
                text = f"Routing names no options, so {quoted(columns.layout.title('Option'))} was not used."
                columns.log.assume(columns.layout.source, text, columns.layout.header_cell("Option"))
            return options
        names = columns.names("Option")
        for entry in np.flatnonzero(items >= 0).tolist():
            try:
                options[entry] = self.find(int(items[entry]), names[entry])
            except UnreadableError as fault:
                columns.log.error(str(fault), columns.cell(entry, "Option"))
                options[entry] = -1
        return options
