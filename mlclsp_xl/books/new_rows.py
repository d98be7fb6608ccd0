"""Where new rows of FirmLots go, in a closed workbook and a live one alike."""

from collections.abc import Sequence
from typing import NamedTuple

from mlclsp_xl.books.protocol import FirmLot, WriteError
from mlclsp_xl.model.notes import Cell
from mlclsp_xl.report.inputs import InputTable, input_sheets
from mlclsp_xl.report.sheet import Sheet, Value
from mlclsp_xl.report.wording import counted
from mlclsp_xl.tables.cells.codes import Codes
from mlclsp_xl.tables.grid import Grid
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.schema import FIRM_LOTS
from mlclsp_xl.tables.shape.body import find_table
from mlclsp_xl.tables.shape.layout import filled_rows, is_second_header

_HEADER = tuple(column.name for column in FIRM_LOTS.columns)


class FirmRows(NamedTuple):
    """Values to write, in the sheet's own rows and columns.

    They may reach past the end of a named range or an Excel table. The book then extends it, if the cells
    that it gains are empty, and raises `no_room` if they are not.
    """

    header: Cell
    top: int
    columns: dict[int, Sequence[Value]]

    @property
    def bottom(self) -> int:
        return self.top + max(map(len, self.columns.values())) - 1

    def no_room(self, obstacle: Cell) -> WriteError:
        return WriteError(
            f"{obstacle}: this cell is in the way of the new rows of FirmLots, so nothing was changed. "
            f"Insert {counted(self.bottom - obstacle.row + 1, 'empty row')} above it, and firm again."
        )


def firm_lots_sheet(lots: Sequence[FirmLot]) -> Sheet:
    """The table for a workbook that has none."""
    (sheet,) = input_sheets([InputTable(FIRM_LOTS.name, _HEADER, lots, [f"{FIRM_LOTS.purpose}."])])
    return sheet


def place_firm_lots(grid: Grid, lots: Sequence[FirmLot]) -> FirmRows:
    """Just under the planner's rows. Where a total or a remark leaves too little room there, under that."""
    log = Log()
    layout = find_table(FIRM_LOTS, grid, Codes("Costs", (lot.item for lot in lots), complete=False), log)
    log.raise_errors()
    if layout is None:
        columns = zip(_HEADER, *lots, strict=True)
        return FirmRows(grid.cell(0, 0), grid.top, dict(enumerate(columns, grid.left)))
    row = max(layout.rows, default=layout.header) + 1
    later = list(filled_rows(grid, row))
    if later and is_second_header(layout, later[0]):
        row = later.pop(0) + 1
    if later and later[0] < row + len(lots):
        row = later[-1] + 1
    places = (grid.left + layout.columns[name] for name in _HEADER)
    values = zip(*lots, strict=True)
    return FirmRows(layout.cell(layout.header), grid.top + row, dict(zip(places, values, strict=True)))
