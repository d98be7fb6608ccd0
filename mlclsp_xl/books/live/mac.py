"""`native.Native` for Excel on a Mac, through appscript. The terms are those of xlwings' `mac_dict`."""

from collections.abc import Sequence
from typing import Any

import xlwings as xw

from mlclsp_xl.books.live.native import FormatCodes, as_rows, engine_module
from mlclsp_xl.report.sheet import PrintSetup, Sheet, Style
from mlclsp_xl.tables.grid import CellError, Value

_TIMED_OUT = -1712
_BULK_SECONDS = 600  # appscript gives up after 60 by default
_NO_TIMEOUT = -1


def _keywords() -> Any:
    return engine_module().kw


def is_busy(error: BaseException) -> bool:
    return isinstance(error, engine_module().CommandError) and error.errornumber == _TIMED_OUT


def alert(text: str, title: str) -> None:
    additions = engine_module().osax.OSAX()
    additions.activate()
    additions.display_alert(title, message=text)


def ask(app: xw.App, question: str, title: str, default: str) -> str | None:
    answer = app.api.input_box(prompt=question, title=title, default=default, timeout=_NO_TIMEOUT)
    return answer if isinstance(answer, str) else None


def format_codes(app: xw.App) -> FormatCodes:
    k = _keywords()
    keys = k.decimal_separator, k.thousands_separator, k.year_code, k.month_code, k.day_code
    return FormatCodes(*(app.api.get_international(data_type=key) for key in keys))


def is_read_only(book: xw.Book) -> bool:
    return book.api.read_only.get() is True


def uses_1904_dates(book: xw.Book) -> bool:
    return book.api.date_1904.get() is True


def structure_is_protected(book: xw.Book) -> bool:
    return book.api.protect_structure.get() is True


def sheet_titles(book: xw.Book) -> list[str]:
    return list(book.api.sheets.name.get())


def add_sheet(book: xw.Book) -> None:
    book.sheets.add(after=book.sheets(len(book.sheets)))


def is_protected(sheet: xw.Sheet) -> bool:
    return sheet.api.protect_contents.get() is True


def is_filtered(sheet: xw.Sheet) -> bool:
    return sheet.api.filter_mode.get() is True


def activate(target: xw.Book | xw.Sheet) -> None:
    target.api.activate_object()


def hide(name: xw.Name) -> None:
    name.impl.xl.visible.set(False)  # xlwings gives a Mac's names no `api`


def read(cells: xw.Range) -> list[list[Value]]:
    """An error has no value, and shows only in the cell's text, which is in the user's language."""
    views = cells.api.value, cells.api.value2, cells.api.string_value
    blocks = [as_rows(view.get(timeout=_BULK_SECONDS)) for view in views]
    missing = _keywords().missing_value

    def value(shown: Any, exact: Any, text: Any) -> Value:
        if shown == "" or shown == missing:
            return CellError(text) if isinstance(text, str) and text.startswith("#") else None
        return exact if isinstance(shown, float) and isinstance(exact, float) else shown

    return [list(map(value, *rows)) for rows in zip(*blocks, strict=True)]


def write(cells: xw.Range, rows: Sequence[Sequence[str | float]]) -> None:
    cells.api.value.set(rows, timeout=_BULK_SECONDS)


def remove_filter(sheet: xw.Sheet) -> None:
    if sheet.api.autofilter_mode.get():
        sheet.api.autofilter_mode.set(False)


def add_filter(cells: xw.Range) -> None:
    cells.api.autofilter_range(field=1)


def add_drop_down(cells: xw.Range, choices: str) -> None:
    cells.api.validation.add_data_validation(type=_keywords().validate_list, formula1=f"={choices}")


def set_local_format(cells: xw.Range, number_format: str) -> None:
    cells.api.number_format_local.set(number_format)


def underline_and_indent(cells: xw.Range, style: Style) -> None:
    if style.underline:
        cells.font.api.underline.set(_keywords().underline_style_single)
    if style.indent:
        cells.api.indent_level.set(style.indent)


def set_view(book: xw.Book, sheet: Sheet) -> None:
    window = book.api.windows[1]
    window.display_gridlines.set(sheet.gridlines)
    window.freeze_panes.set(False)
    window.scroll_row.set(1)
    window.scroll_column.set(1)
    window.split_row.set(sheet.frozen_rows)
    window.split_column.set(sheet.frozen_columns)
    if sheet.frozen_rows or sheet.frozen_columns:
        window.freeze_panes.set(True)


def colour_tab(sheet: xw.Sheet, colour: tuple[int, int, int]) -> None:
    sheet.api.sheet_tab.color.set(colour)


def set_up_printing(sheet: xw.Sheet, setup: PrintSetup, rows: str, columns: str) -> None:
    page, k = sheet.page_setup.api, _keywords()
    page.page_orientation.set(k.landscape if setup.landscape else k.portrait)
    page.zoom.set(False)
    page.fit_to_pages_wide.set(setup.pages_wide)
    page.fit_to_pages_tall.set(9999)  # the dictionary wants a number where COM takes False
    page.print_title_rows.set(rows)
    page.print_title_columns.set(columns)
    page.left_footer.set("&A")
    page.right_footer.set("&P / &N")


def ignore_filters(chart: xw.Chart) -> None:
    frame, plot = chart.api
    frame.placement.set(_keywords().placement_free_floating)
    plot.plot_visible_only.set(False)


def use_text_axis(chart: xw.Chart) -> None:
    axis, k = chart.category_axis.api, _keywords()
    axis.category_type.set(k.category_scale)
    axis.tick_label_position.set(k.tick_label_position_low)
