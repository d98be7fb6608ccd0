"""The sheets of a new workbook: input tables with room to type, and pages of text."""

import datetime
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from mlclsp_xl.report import styles
from mlclsp_xl.report.cells import DATE_FORMAT, cell_text, text_width
from mlclsp_xl.report.page import MAX_ROWS, ColumnGroup, Page, body
from mlclsp_xl.report.sheet import DropDown, PrintSetup, Region, Sheet, Style, Value

_SPARE_ROWS, _SPARE_PERIODS = 1_000, 52
_HELP_LENGTH = 130
_MOST_FROZEN_ROWS = 12  # more would leave a laptop's screen no room for the table
_CODE_WIDTH = 20
_TYPED = Style(colour=styles.INK)
_CODE = replace(_TYPED, number_format="@", align="left", indent=1)


class InputTable(NamedTuple):
    name: str
    header: Sequence[Value]
    rows: Sequence[Sequence[Value]] = ()
    help: Sequence[str] = ()  # sentences above the table; the first says what it is for
    text_columns: Collection[int] = (0,)  # counted from 0; codes typed there keep their leading zeros
    by_period: bool = False  # leaves room for more periods to the right
    is_named: bool = True  # a copy of an export is a plain sheet, to paste the next one over
    widths: Mapping[int, float] = {}  # in characters, for columns that their contents would not suit
    choices: Mapping[int, Sequence[str]] = {}  # for the drop-down of each of these columns


def input_sheets(tables: Iterable[InputTable], *, bare: bool = False) -> list[Sheet]:
    """One sheet and one named range for each table.

    `bare` leaves out title and help, so that a CSV file's cells keep their addresses.
    """
    return [_input_sheet(table, bare) for table in tables]


def _input_sheet(table: InputTable, bare: bool) -> Sheet:
    page = Page(table.name, styles.GREY)
    if not bare:
        page.title()
        page.line("".join(table.help[:1]))
        for line in _packed(table.help[1:]):
            page.line(line, styles.ASIDE)
        page.space()
    spare_rows = max(min(_SPARE_ROWS * table.is_named, MAX_ROWS - page.row - len(table.rows) - 1), 0)
    area = page.table(*_columns(table, spare_rows))
    if area.row <= _MOST_FROZEN_ROWS:
        page.freeze(area, columns=1)
    _add_drop_downs(page, area, table)
    sheet = page.finish(one_page_wide=bool(table.choices))
    if table.is_named:
        sheet.names[table.name] = area._replace(width=area.width + _SPARE_PERIODS * table.by_period)
    sheet.gridlines = True
    return sheet


def _add_drop_downs(page: Page, area: Region, table: InputTable) -> None:
    """The choices stand to the right of the table: Excel takes only 255 characters of them in the rule."""
    for place, (column, choices) in enumerate(table.choices.items(), area.last_column + 2):
        page.put(
            area.row,
            place,
            [[f"{table.header[column]} choices"], *([each] for each in choices)],
            styles.ASIDE,
        )
        page.widen(place - 1, 2, 16)
        page.sheet.drop_downs.append(
            DropDown(body(area, column + 1), Region(area.row + 1, place, len(choices)))
        )


def _packed(sentences: Iterable[str]) -> list[str]:
    """Help is frozen with the header, so it takes as few rows as it can."""
    lines: list[str] = []
    for sentence in sentences:
        if lines and len(lines[-1]) + len(sentence) < _HELP_LENGTH:
            lines[-1] += f" | {sentence}"
        else:
            lines.append(sentence)
    return lines


def _columns(table: InputTable, spare_rows: int) -> list[ColumnGroup]:
    """Neighbours that look alike share a block."""
    lines = [table.header, *table.rows]
    width = max(map(len, lines))
    cells = [[_cell(line[c]) if c < len(line) else None for line in lines] for c in range(width)]
    cells = list(map(_without_mixed_dates, cells))
    looks = [_look(values, c in table.text_columns) for c, values in enumerate(cells)]
    parts = []
    for ((style, header_format), given), run in groupby(
        range(width), lambda c: (looks[c], table.widths.get(c))
    ):
        columns = [cells[c] for c in run]
        header, *rows = zip(*columns, strict=True)
        rows += [(None,) * len(header)] * spare_rows
        characters = given or max(*map(_width, columns), _CODE_WIDTH if style is _CODE else 0)
        parts.append(ColumnGroup(header, rows, style, characters, header_format))
    return parts


def _cell(value: Value) -> Value:
    return cell_text(value) if isinstance(value, str) else value


def _without_mixed_dates(values: list[Value]) -> list[Value]:
    """A column has one format, and a date's would make dates of the numbers among them, as in Settings."""
    header, *rows = values
    if not any(isinstance(value, int | float) for value in rows):
        return values
    return [
        header,
        *(value.isoformat()[:10] if isinstance(value, datetime.date) else value for value in rows),
    ]


def _look(values: Sequence[Value], is_text: bool) -> tuple[Style, str]:
    """The style of a column's rows, and its header's number format."""
    header, *rows = values
    header_format = DATE_FORMAT if isinstance(header, datetime.date) else "General"
    if any(isinstance(value, datetime.date) for value in rows):
        return replace(_CODE, number_format=DATE_FORMAT), header_format
    if is_text:
        return _CODE, header_format
    return replace(_TYPED, align="right", indent=1), header_format


def _width(values: Sequence[Value]) -> float:
    return max(text_width((value for value in values if isinstance(value, str)), 45), 11)


def text_sheet(name: str, title: str, sections: Mapping[str, Sequence[str | tuple[str, str]]]) -> Sheet:
    """Headed sections of short lines. A pair is a term and its explanation."""
    page = Page(name, styles.GREEN)
    page.title(title)
    for heading, entries in sections.items():
        page.heading(heading)
        for entry in entries:
            if isinstance(entry, str):
                page.line(entry, height=16)
            else:
                term, meaning = entry
                page.append(
                    ColumnGroup([None], [[term]], replace(styles.TEXT, bold=True), text_width([term], 60)),
                    ColumnGroup([None], [[meaning]], styles.PARAGRAPH, text_width([meaning], 110)),
                )
    page.sheet.print_setup = PrintSetup(landscape=False)
    return page.finish()
