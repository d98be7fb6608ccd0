"""The input once its cells are read and before its rules are joined up: the form that a scenario changes."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from mlclsp_xl.model.arrays import Matrix, Vector
from mlclsp_xl.model.notes import Cell, Origins
from mlclsp_xl.tables.cells.codes import Codes
from mlclsp_xl.tables.cells.units import Timebase
from mlclsp_xl.tables.contents.calendar import Calendar
from mlclsp_xl.tables.schema import Setting
from mlclsp_xl.tables.shape.layout import Layout


class Origin(NamedTuple):
    layout: Layout
    entry: int


@dataclass(frozen=True)
class Listing:
    """A table as one array per column: indices for items and resources, and NaN for a blank number.

    Costs and Items have one entry per item, and Resources one per resource, typed or not.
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
        return [origin.layout.entry_cell(origin.entry, column) for origin, column in origins if origin]

    def padded(self, count: int) -> Self:
        """With blank entries up to this many."""
        return self.with_values(
            {name: np.append(each, [np.nan] * (count - len(each))) for name, each in self.values.items()}
        )

    def with_values(self, values: dict[str, NDArray[Any]]) -> Self:
        return replace(self, values=self.values | values)


@dataclass(frozen=True)
class Draft:
    items: Codes
    resources: Codes
    calendar: Calendar
    timebase: Timebase
    listings: dict[str, Listing]  # Costs, BOM, Routing, Items and Resources
    matrices: dict[str, Matrix]  # Demand, Capacity, Receipts and FirmLots; NaN where there is no firm lot
    settings: dict[str, Any]  # those that were typed
    descriptions: tuple[str, ...]
    origins: Origins
    phantoms: frozenset[int]
    unlimited_setup_hours: Vector  # for each item, of a Routing that has no Capacity to go with

    def with_listing(self, table: str, listing: Listing) -> Self:
        return replace(self, listings=self.listings | {table: listing})

    def setting(self, setting: Setting) -> Any:
        return self.settings.get(setting.name, setting.default)
