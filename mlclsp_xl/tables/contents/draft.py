"""The input once its cells are read and before its rules are joined up: the form that a scenario changes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from mlclsp_xl.model.arrays import Indices, Matrix, Vector
from mlclsp_xl.model.notes import Cell, Origins
from mlclsp_xl.tables.cells.codes import Codes
from mlclsp_xl.tables.cells.units import Timebase
from mlclsp_xl.tables.cells.values import at
from mlclsp_xl.tables.contents.calendar import Calendar
from mlclsp_xl.tables.grid import Value
from mlclsp_xl.tables.schema import Setting
from mlclsp_xl.tables.shape.layout import Layout


class Origin(NamedTuple):
    layout: Layout
    entry: int

    def cell(self, column: str) -> Cell:
        return self.layout.entry_cell(self.entry, column)

    def value(self, column: str) -> Value:
        row, position = self.layout.position(self.entry, column)
        derived = self.layout.derived.get(column)
        return derived.values[self.entry] if derived else at(self.layout.grid.rows[row], position)


class OptionKey(NamedTuple):
    item: int
    name: str  # "" where the item's routing names none


@dataclass(frozen=True)
class Listing:
    """A table as one array per column: indices for items and resources, and NaN for a blank number.

    Costs and Items have one entry per item, and Resources one per resource, typed or not. Their Family and
    Set up for are indices too, and Carry over is 1 or 0, all with NaN for a blank. In Routing and Families a
    blank Resource is NONE, and an Option is its name.
    """

    values: dict[str, NDArray[Any]]
    rows: dict[int, Origin] = field(default_factory=dict)  # of each typed entry
    elsewhere: dict[tuple[int, str], Origin] = field(
        default_factory=dict
    )  # figures from another row than that

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self.values[column]

    def origin(self, entry: int, column: str) -> Origin | None:
        return self.elsewhere.get((entry, column)) or self.rows.get(entry)

    def cells(self, entry: int, *columns: str) -> list[Cell]:
        origins = ((self.origin(entry, column), column) for column in columns)
        return [origin.cell(column) for origin, column in origins if origin]

    def padded(self, count: int) -> Self:
        """With blank entries up to this many."""
        return self.with_values(
            {name: np.append(each, [np.nan] * (count - len(each))) for name, each in self.values.items()}
        )

    def select(self, entries: Sequence[int]) -> "Listing":
        """These entries alone, in this order. One may come twice."""
        values = {name: column[np.array(entries, np.int64)] for name, column in self.values.items()}
        return Listing(values, {new: self.rows[old] for new, old in enumerate(entries) if old in self.rows})

    def with_column(self, name: str, values: Vector, origins: Mapping[int, Origin]) -> Self:
        elsewhere = self.elsewhere | {(entry, name): origin for entry, origin in origins.items()}
        return replace(self, values=self.values | {name: values}, elsewhere=elsewhere)

    def with_entry(self, entry: Mapping[str, Any]) -> Self:
        """A further one, with 0 in the columns that are not given."""
        return self.with_values(
            {name: np.append(column, entry.get(name, 0.0)) for name, column in self.values.items()}
        )

    def with_values(self, values: dict[str, NDArray[Any]]) -> Self:
        return replace(self, values=self.values | values)


@dataclass(frozen=True)
class Draft:
    items: Codes
    resources: Codes
    calendar: Calendar
    timebase: Timebase
    listings: dict[str, Listing]  # Costs, BOM, Routing, Items, Resources and Families
    matrices: dict[str, Matrix]  # Demand, Capacity, Receipts, and FirmLots by option with NaN for none
    settings: dict[str, Any]  # those that were typed
    descriptions: tuple[str, ...]
    origins: Origins
    phantoms: frozenset[int]
    unlimited_setup_hours: Vector  # for each item, of a Routing that has no Capacity to go with
    options: tuple[OptionKey, ...]  # each item's first, then the further ones
    families: tuple[str, ...]  # those that Items or Families names
    suppliers: tuple[str, ...]
    make_or_buy: tuple[str, ...]

    @property
    def option_items(self) -> Indices:
        return np.array([option.item for option in self.options], np.int64)

    def with_listing(self, table: str, listing: Listing) -> Self:
        return replace(self, listings=self.listings | {table: listing})

    def setting(self, setting: Setting) -> Any:
        return self.settings.get(setting.name, setting.default)
