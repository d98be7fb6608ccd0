"""A worksheet described as data.

Rows and columns count from 1, and colours are RRGGBB. The number of blocks, widths, rules and charts on
a sheet does not grow with the problem, so live Excel can draw each with a few calls. Everything described
fits Excel's limits on rows, columns and the length of a cell.
"""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from mlclsp_xl.model.notes import Cell, column_letters
from mlclsp_xl.report.stamp import Stamp


class Region(NamedTuple):
    """A rectangle of at least one cell."""

    row: int
    column: int
    height: int = 1
    width: int = 1

    @property
    def last_row(self) -> int:
        return self.row + self.height - 1

    @property
    def last_column(self) -> int:
        return self.column + self.width - 1

    @property
    def address(self) -> str:
        """Such as $A$1:$C$9."""
        first, last = column_letters(self.column), column_letters(self.last_column)
        return f"${first}${self.row}:${last}${self.last_row}"


@dataclass(frozen=True)
class Link:
    """A cell that jumps to an input cell: `formula`, whose value is `text`."""

    text: str
    target: Cell

    @property
    def formula(self) -> str:
        sheet = self.target.sheet.replace("'", "''")
        place, text = f"#'{sheet}'!{self.target.address}", self.text
        return '=HYPERLINK("{}","{}")'.format(place.replace('"', '""'), text.replace('"', '""'))


# A str is text whatever it looks like, numbers are finite, and None is an empty cell that keeps its style.
Value = str | int | float | datetime.date | Link | None


@dataclass(frozen=True)
class Style:
    """The whole look of a cell. The typeface is the workbook's own, and cells are centred vertically."""

    number_format: str = "General"  # in English notation; "@" is text
    size: float = 10
    bold: bool = False
    underline: bool = False
    colour: str = "000000"
    fill: str | None = None
    align: Literal["general", "left", "center", "right"] = "general"
    indent: int = 0
    wrap: bool = False  # rows without a stated height then grow to fit
    rule: str | None = None  # the colour of a thin line under every cell


@dataclass(frozen=True)
class Block:
    """Equally long rows of values in one style. Blocks are never empty and never overlap.

    A block that holds a Link holds nothing but links and None.
    """

    row: int
    column: int
    rows: Sequence[Sequence[Value]]
    style: Style

    @property
    def area(self) -> Region:
        return Region(self.row, self.column, len(self.rows), len(self.rows[0]))


class Width(NamedTuple):
    """The width of a run of columns. Runs do not overlap."""

    first_column: int
    last_column: int
    characters: float


class Shading(NamedTuple):
    """A conditional two-colour scale: white at zero, `colour` at the area's largest number."""

    area: Region
    colour: str


class Highlight(NamedTuple):
    """A conditional format on each cell's own value. The operators are spelt as in SpreadsheetML."""

    area: Region
    operator: Literal["greaterThan", "lessThan", "equal"]
    value: int | str  # never a fraction, which live Excel would read in the user's locale
    colour: str
    fill: str


class DropDown(NamedTuple):
    """Each cell of `area` offers the values in `choices`, a column of the same sheet."""

    area: Region
    choices: Region


class Series(NamedTuple):
    name: str
    colour: str
    line: bool = False  # in a chart of columns: a line across them, and not part of the stack


@dataclass(frozen=True)
class Chart:
    """A native chart of cells on its own sheet, hidden rows included. Empty cells are gaps.

    `columns` are stacked, over a text axis even where the categories are dates. `scatter` joins its points
    with straight lines and small markers. With several series there is a legend at the bottom.
    """

    kind: Literal["columns", "scatter"]
    title: str
    categories: Region  # one column: labels, or a scatter chart's x values
    values: Region  # as high as `categories`, with one column for each series
    series: tuple[Series, ...]
    place: Region  # the cells that it covers when drawn; it does not shrink when rows are filtered
    x_title: str = ""
    y_title: str = ""
    x_format: str = "General"
    y_format: str = "#,##0"
    y_min: float | None = None  # None leaves it to Excel


class PrintSetup(NamedTuple):
    """Scaled to `pages_wide` and as long as it takes, with the sheet's name and page number in the footer."""

    landscape: bool = True
    pages_wide: int = 1
    title_row: int | None = None  # repeated on every page
    title_columns: int = 0  # so are this many columns from A


@dataclass
class Sheet:
    """No cells are merged: long text runs on over the empty cells to its right."""

    name: str
    blocks: list[Block] = field(default_factory=list)
    names: dict[str, Region] = field(default_factory=dict)  # named ranges, with header row and key column
    widths: list[Width] = field(default_factory=list)
    heights: dict[int, float] = field(default_factory=dict)  # in points, for a few rows
    frozen_rows: int = 0
    frozen_columns: int = 0
    filter: Region | None = None  # with its header row
    shadings: list[Shading] = field(default_factory=list)
    highlights: list[Highlight] = field(default_factory=list)
    drop_downs: list[DropDown] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    print_setup: PrintSetup = field(default_factory=PrintSetup)
    tab_colour: str | None = None
    is_daily: bool = False  # its tab comes before those of the other results
    gridlines: bool = False
    stamp: Stamp | None = None  # only the lot plan has one: the book stores it, to be read back later
    only_replaces: bool = False  # it is written only over a sheet of ours from an earlier run
