"""Lays a sheet out from the top down: a title, lines of text, and tables."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from numpy.typing import ArrayLike

from mlclsp_xl.report import styles
from mlclsp_xl.report.cells import Periods, blank_zeros, cell_text, finite, number_width, shorten, text_width
from mlclsp_xl.report.sheet import Block, PrintSetup, Region, Sheet, Style, Value, Width

MAX_ROWS = 1_048_576
_DEFAULT_WIDTH = 9.0
_PAGE_WIDTH = 200  # in characters: about the most that stays legible across a landscape page
_LINE_LENGTH = 190


class ColumnGroup(NamedTuple):
    """Neighbouring columns of a table that share a style."""

    headers: Sequence[Value]
    rows: Sequence[Sequence[Value]]
    style: Style
    width: float
    header_format: str = "@"


def column(header: str, values: Sequence[Value], style: Style, width: float) -> ColumnGroup:
    return ColumnGroup([header], [(value,) for value in values], style, max(width, len(header) + 3))


def text_column(
    header: str, texts: Sequence[str], style: Style = styles.TEXT, most: float = 60
) -> ColumnGroup:
    return column(header, [cell_text(text) or None for text in texts], style, text_width(texts, most))


def number_column(header: str, numbers: ArrayLike, number_format: str) -> ColumnGroup:
    width = number_width(numbers, number_format)
    return column(header, blank_zeros(numbers), styles.number(number_format), width)


def figure_column(
    header: str, figures: Sequence[float | None], number_format: str, bold: bool = False
) -> ColumnGroup:
    """For figures of which a zero is news, and None means that there is none."""
    values = [finite(figure) for figure in figures]
    width = number_width([value or 0 for value in values], number_format) + bold
    return column(header, values, replace(styles.number(number_format), bold=bold), width)


def period_columns(periods: Periods, numbers: ArrayLike, number_format: str) -> ColumnGroup:
    width = max(periods.width, number_width(numbers, number_format))
    style = styles.number(number_format)
    return ColumnGroup(periods.labels, blank_zeros(numbers), style, width, periods.number_format)


class Page:
    """A sheet in the making. `row` is its first free row."""

    def __init__(self, name: str, tab_colour: str = styles.LOOK_UP_TAB, *, is_daily: bool = False) -> None:
        self.sheet = Sheet(name, tab_colour=tab_colour, is_daily=is_daily)
        self.row = 1
        self._widths: dict[int, float] = defaultdict(float)
        self._lines: list[tuple[int, str, Style]] = []

    def title(self, text: str | None = None) -> None:
        self.line(text or self.sheet.name, styles.TITLE, 28)

    def line(self, text: str, style: Style = styles.SENTENCE, height: float = 15) -> None:
        """An empty line keeps its row but not its room, so that the tables below it never move."""
        if text:
            self._lines.append((self.row, shorten(" ".join(text.split()), _LINE_LENGTH), style))
        self.space(height if text else 1)

    def lines(self, texts: Sequence[str], count: int, style: Style = styles.SENTENCE) -> None:
        """Takes `count` rows, however few the texts."""
        for slot in range(count):
            self.line(texts[slot] if slot < len(texts) else "", style, 17)

    def heading(self, text: str) -> None:
        self.space(8)
        self.line(text, styles.HEADING, 18)

    def space(self, height: float = 6) -> None:
        self.sheet.heights[self.row] = height
        self.row += 1

    def put(self, row: int, column: int, rows: Sequence[Sequence[Value]], style: Style) -> None:
        if rows and rows[0]:
            self.sheet.blocks.append(Block(row, column, rows, style))

    def widen(self, first_column: int, count: int, width: float) -> None:
        for each in range(first_column, first_column + count):
            self._widths[each] = max(self._widths[each], min(width, 200))

    def table(self, *parts: ColumnGroup, filtered: bool = False) -> Region:
        """Writes a table at the first free row, and returns its area with the header."""
        if filtered:
            parts = tuple(map(_clear_of_filter_button, parts))
        top, left = self.row, 1
        self.space(20)
        for part in parts:
            header = replace(styles.HEADER, align=part.style.align, indent=part.style.indent)
            self.put(top, left, [part.headers], replace(header, number_format=part.header_format))
            left += len(part.headers)
        area = Region(top, 1, 1 + self.append(*parts), left - 1)
        if filtered and area.height > 1:
            self.sheet.filter = area
        return area

    def append(self, *parts: ColumnGroup) -> int:
        """Writes rows without a header, and returns how many of them fit on the sheet."""
        count = len(parts[0].rows)
        fitting, left = min(count, max(MAX_ROWS - self.row, 0)), 1
        for part in parts:
            self.put(self.row, left, part.rows[:fitting], _padded(part.style))
            self.widen(left, len(part.headers), part.width)
            left += len(part.headers)
        self.row += fitting
        if fitting < count and self.row == MAX_ROWS:
            self.line(f"The sheet is full: at least {count - fitting:,} more rows are left out.", styles.BAD)
        return fitting

    def freeze(self, table: Region, columns: int = 0) -> None:
        """Keeps the table's header in sight, on the screen and on every printed page."""
        self.sheet.frozen_rows, self.sheet.frozen_columns = table.row, columns
        self.sheet.print_setup = PrintSetup(title_row=table.row, title_columns=columns)

    def finish(self, one_page_wide: bool = False) -> Sheet:
        splits = self.sheet.frozen_columns and not one_page_wide
        pages = math.ceil(sum(self._widths.values()) / _PAGE_WIDTH) if splits else 1
        self.sheet.print_setup = self.sheet.print_setup._replace(pages_wide=pages)
        self._put_lines(clear_of_keys=pages > 1)
        for width, run in groupby(range(1, len(self._widths) + 1), key=self._widths.__getitem__):
            columns = list(run)
            self.sheet.widths.append(Width(columns[0], columns[-1], width))
        return self.sheet

    def _put_lines(self, clear_of_keys: bool) -> None:
        """A wide sheet repeats its key column on each page, where a line would show as a stump."""
        span = self._columns_under_lines()
        for row, text, style in self._lines:
            cells: list[Value] = [text]
            if clear_of_keys and style is styles.TITLE:
                self.widen(1, 1, len(text) * 1.5)
            elif clear_of_keys:
                cells.insert(0, None)
            self.put(row, 1, [cells + [None] * (span - len(cells) if style.fill else 0)], style)

    def _columns_under_lines(self) -> int:
        """The tables' columns, and as many more as the longest line runs over."""
        needed = max((len(text) * style.size / 11.5 for _, text, style in self._lines), default=0)
        while sum(self._widths.values()) < needed:
            self.widen(len(self._widths) + 1, 1, _DEFAULT_WIDTH)
        return len(self._widths)


def _clear_of_filter_button(part: ColumnGroup) -> ColumnGroup:
    style = replace(part.style, indent=2) if part.style.align == "right" else part.style
    header = part.headers[0]
    header_width = len(header) + 4 if isinstance(header, str) else part.width + 2
    return part._replace(style=style, width=max(part.width + 1, header_width))


def _padded(style: Style) -> Style:
    """Moves a number's indent into its format: LibreOffice drops indents between unlike formats."""
    if style.align != "right" or style.number_format == "General":
        return style
    sections = [section + "_W" * style.indent for section in style.number_format.split(";")]
    return replace(style, number_format=";".join(sections), indent=0)


def body(table: Region, first_column: int, width: int = 1) -> Region:
    """Some columns of a table that has rows, without the header."""
    return Region(table.row + 1, first_column, table.height - 1, width)
