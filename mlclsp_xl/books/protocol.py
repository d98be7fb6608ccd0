"""The one protocol through which jobs read and write a workbook, closed or open in Excel."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple, Protocol

from mlclsp_xl.model.notes import LotsError, Note
from mlclsp_xl.report.sheet import Sheet, Value
from mlclsp_xl.report.stamp import Stamp
from mlclsp_xl.tables.grid import Grid
from mlclsp_xl.tables.schema import Table


class FirmLot(NamedTuple):
    """A row for the FirmLots table."""

    item: str
    period: str | float | date
    quantity: float


class WriteError(LotsError):
    """The workbook could not take the change, and is as it was."""


class Book(Protocol):
    """Each write is a whole change: a closed workbook is saved by it, all or nothing."""

    def read_sources(self) -> Mapping[str, Grid]:
        """Our tables under their names, and a sample of every other sheet or file under its own."""

    def read_grids(self, names: Iterable[str]) -> Mapping[str, Grid]:
        """The input tables that exist, keyed as asked: a named range, else an Excel table, else a sheet."""

    def read_result(self, name: str) -> Grid | None:
        """A range of our own from an earlier run, such as LotPlan. Never the planner's of that name."""

    def read_stamp(self) -> Stamp | None:
        """When, with which version and from which input the plan in this workbook was made."""

    def write_sheets(self, sheets: Sequence[Sheet]) -> Sequence[Note]:
        """Rewrite our sheets of these titles in place, or add them, and show the first.

        `books.ownership` picks the titles and names; the notes returned say where ours gave way to the
        planner's. A sheet's stamp replaces the stored one. A sheet that `only_replaces` is never added.
        """

    def add_rows(self, table: Table, rows: Sequence[Sequence[Value]], new_sheet: Callable[[], Sheet]) -> None:
        """Put these under the last row of one of the planner's tables, or add `new_sheet` if it is absent.

        No cell that holds anything is changed. `books.new_rows` works out where the rows go.
        """
