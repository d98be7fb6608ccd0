"""What a book hands over for one table: raw cell values, and where they stand."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self, TypeAlias

from mlclsp_xl.model.notes import Cell, Note, column_letters

# None, str, bool, any real number, Decimal, Percent, a date, a datetime or a CellError.
Value: TypeAlias = Any


@dataclass(frozen=True)
class CellError:
    """A cell that holds no value to plan on, such as CellError("#N/A")."""

    code: str


NO_SAVED_VALUE = CellError("a formula with no saved value")


class Percent(float):
    """A number that its cell shows as a percentage: Percent(0.05) shows as 5%."""


class Area(NamedTuple):
    """A rectangle of a sheet. Rows and columns count from 1, and both ends are included."""

    top: int
    left: int
    bottom: int
    right: int

    @property
    def fixed_address(self) -> str:
        return f"${column_letters(self.left)}${self.top}:${column_letters(self.right)}${self.bottom}"

    @property
    def address(self) -> str:
        return self.fixed_address.replace("$", "")

    def overlaps(self, other: "Area") -> bool:
        rows_meet = self.top <= other.bottom and other.top <= self.bottom
        return rows_meet and self.left <= other.right and other.left <= self.right

    def including(self, other: "Area") -> "Area":
        return Area(*map(min, self[:2], other[:2]), *map(max, self[2:], other[2:]))

    def holds(self, row: int, column: int) -> bool:
        return self.top <= row <= self.bottom and self.left <= column <= self.right


@dataclass(frozen=True)
class Grid:
    """A named range, an Excel table without its totals row, a whole sheet, a CSV file or a frame.

    Titles, blank rows and notes may be left in. A grid with nothing in it is a table that is absent.
    """

    sheet: str
    rows: Sequence[Sequence[Value]] = ()  # they may differ in length
    top: int = 1  # the sheet's row and column of rows[0][0]
    left: int = 1
    merged: tuple[Area, ...] = ()
    outside: tuple[Cell, ...] = ()  # filled cells in the row just below, or the column just beside, a range
    notes: tuple[Note, ...] = ()  # what the book has to say; after an error the rows are not read
    marks_percent: bool = False  # every number shown as a percentage is a Percent, or text with its sign
    date1904: bool = False  # how to read a date that has lost its format
    decimal_mark: str | None = None  # "." or "," where the source itself settles it for numbers in text
    source: str = ""  # the name of the range, Excel table, sheet or file, where a book has found it
    # Where `rows` are only a sample, this reads the source properly.
    read_whole: Callable[[], "Grid"] | None = field(default=None, compare=False)
    is_cut: bool = False  # the sample ends before the source does
    passed_over: str = ""  # why it is no input, as a sheet of earlier results is not

    @classmethod
    def refused(cls, sheet: str, reason: str, *cells: Cell) -> Self:
        """A table that is there but cannot be read, such as a name that points at #REF!."""
        return cls(sheet, notes=(Note(reason, cells, "error"),))

    def whole(self) -> "Grid":
        return self.read_whole() if self.read_whole else self

    @property
    def is_refused(self) -> bool:
        return any(note.level == "error" for note in self.notes)

    def cell(self, row: int, column: int) -> Cell:
        """The place of rows[row][column]."""
        return Cell(self.sheet, self.top + row, self.left + column)
