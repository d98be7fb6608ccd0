"""All of a sheet but its cells (panes, widths, rules, charts, print set-up), drawn by XlsxWriter.

It draws them in a scratch workbook, from which `graft` takes the parts.
"""

import datetime
import io
from collections.abc import Iterator
from typing import Any

import xlsxwriter

from mlclsp_xl.books.ooxml.cells import date_serial
from mlclsp_xl.report.sheet import Chart, Region, Sheet, Value

# XlsxWriter takes a title such as "Line!A1" for a reference, so it is shown this in place of each "!".
EXCLAMATION_MARK = "\ufdd0"
_INK, _GRID = "#404040", "#D9D9D9"


def blank_workbook() -> bytes:
    """A workbook with one empty sheet."""
    buffer = io.BytesIO()
    xlsxwriter.Workbook(buffer, {"in_memory": True}).close()
    return buffer.getvalue()


def scratch_workbook(sheet: Sheet, title: str, date1904: bool) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        page = book.add_worksheet(title)
        _set_view(page, sheet)
        _set_printing(page, sheet)
        _add_rules(page, sheet)
        for area, choices in sheet.drop_downs:
            page.data_validation(*_corners(area), {"validate": "list", "source": f"={choices.address}"})
        for chart in sheet.charts:
            _fill_chart_cache(page, sheet, chart, date1904)
            page.insert_chart(0, 0, _chart(book, chart, title), {"object_position": 2})
    return buffer.getvalue()


def _corners(area: Region) -> list[int]:
    return [area.row - 1, area.column - 1, area.last_row - 1, area.last_column - 1]


def _set_view(page: Any, sheet: Sheet) -> None:
    page.hide_gridlines(1 if sheet.gridlines else 2)  # 1 hides them on paper only
    if sheet.frozen_rows or sheet.frozen_columns:
        page.freeze_panes(sheet.frozen_rows, sheet.frozen_columns)
    for first, last, characters in sheet.widths:
        page.set_column(first - 1, last - 1, characters)
    if sheet.filter:
        page.autofilter(*_corners(sheet.filter))
    if sheet.tab_colour:
        page.set_tab_color(f"#{sheet.tab_colour}")
    # Codes such as 001 are text on purpose, and need no green corner.
    page.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})


def _set_printing(page: Any, sheet: Sheet) -> None:
    setup = sheet.print_setup
    if setup.landscape:
        page.set_landscape()
    page.fit_to_pages(setup.pages_wide, 0)
    page.set_margins(left=0.5, right=0.5, top=0.6, bottom=0.7)
    page.set_footer("&L&A&R&P / &N")
    if setup.title_row:
        page.repeat_rows(setup.title_row - 1)
    if setup.title_columns:
        page.repeat_columns(0, setup.title_columns - 1)


def _add_rules(page: Any, sheet: Sheet) -> None:
    """The highlights have no format here: `graft` gives them one of the real workbook's, in this order."""
    operators = {"greaterThan": ">", "lessThan": "<", "equal": "=="}
    for area, operator, value, _, _ in sheet.highlights:
        operand = '"' + value.replace('"', '""') + '"' if isinstance(value, str) else value
        page.conditional_format(
            *_corners(area), {"type": "cell", "criteria": operators[operator], "value": operand}
        )
    for area, colour in sheet.shadings:
        ends = {"min_type": "num", "min_value": 0, "min_color": "#FFFFFF", "max_color": f"#{colour}"}
        page.conditional_format(*_corners(area), {"type": "2_color_scale", **ends})


def _fill_chart_cache(page: Any, sheet: Sheet, chart: Chart, date1904: bool) -> None:
    """A chart keeps a copy of its data, which previews and Protected View draw from."""
    for area in (chart.categories, chart.values):
        for row, column, value in _values_in(sheet, area):
            if isinstance(value, datetime.date):
                value = date_serial(value, date1904) or value.isoformat()
            if isinstance(value, str):
                page.write_string(row - 1, column - 1, printable(value))
            elif value is not None:
                page.write_number(row - 1, column - 1, value)


def _values_in(sheet: Sheet, area: Region) -> Iterator[tuple[int, int, Value]]:
    for block in sheet.blocks:
        columns = range(max(area.column, block.column), min(area.last_column, block.area.last_column) + 1)
        for row in range(max(area.row, block.row), min(area.last_row, block.area.last_row) + 1):
            for column in columns:
                yield row, column, block.rows[row - block.row][column - block.column]


def _chart(book: Any, chart: Chart, title: str) -> Any:
    scatter = chart.kind == "scatter"
    kind = ("scatter", "straight_with_markers") if scatter else ("column", "stacked")
    drawn = book.add_chart({"type": kind[0], "subtype": kind[1]})
    lines = book.add_chart({"type": "line"}) if not scatter and any(s.line for s in chart.series) else None
    for column, series in enumerate(chart.series, chart.values.column):
        colour = {"color": f"#{series.colour}"}
        options: dict[str, Any] = {
            "name": _label(series.name),
            "categories": [title, *_corners(chart.categories)],
            "values": [title, *_corners(chart.values._replace(column=column, width=1))],
        }
        if scatter:
            marker = {"type": "circle", "size": 4, "fill": colour, "border": colour}
            drawn.add_series(options | {"line": colour | {"width": 1.75}, "marker": marker})
        elif lines and series.line:
            lines.add_series(options | {"line": colour | {"width": 2}})
        else:
            drawn.add_series(options | {"fill": colour, "gap": 50})
    if lines:
        drawn.combine(lines)
    _label_chart(drawn, chart)
    return drawn


def _label_chart(drawn: Any, chart: Chart) -> None:
    font = {"size": 9, "color": _INK, "bold": False}
    axis = {"name_font": font, "num_font": font, "line": {"color": _GRID}}
    across = {
        "name": _label(chart.x_title),
        "num_format": chart.x_format,
        "text_axis": chart.kind == "columns",
    }
    up = {"name": _label(chart.y_title), "num_format": chart.y_format, "min": chart.y_min}
    drawn.set_title({"name": _label(chart.title), "name_font": font | {"size": 11, "bold": True}})
    drawn.set_x_axis(axis | across | {"label_position": "low"})
    drawn.set_y_axis(axis | up | {"major_gridlines": {"visible": True, "line": {"color": _GRID}}})
    drawn.set_legend({"position": "bottom", "font": font} if len(chart.series) > 1 else {"none": True})
    drawn.set_chartarea({"border": {"color": _GRID}})
    drawn.show_hidden_data()


def _label(text: str) -> str | None:
    return printable(text).replace("!", EXCLAMATION_MARK) or None


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
