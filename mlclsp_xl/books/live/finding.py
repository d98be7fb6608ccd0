"""Finding a workbook again from another process, by its Excel's process id and its name."""

import xlwings as xw

from mlclsp_xl.books.live.native import native
from mlclsp_xl.books.live.patience import is_busy
from mlclsp_xl.model.notes import LotsError


class ClosedError(LotsError):
    def __init__(self, workbook: str) -> None:
        super().__init__(f"{workbook} has been closed or renamed.")


def find_book(excel_pid: int, name: str) -> xw.Book:
    # By name: on a Mac a workbook from a loop is known by its position, which changes as others open.
    failure: Exception = ClosedError(name)
    try:
        for app in native().apps_of(excel_pid):
            try:
                return app.books(name)
            except OSError as error:
                if is_busy(error):
                    raise
                failure = error
    except KeyError as error:
        if is_busy(error):
            raise
        raise ClosedError(name) from None
    raise failure


def is_open(book: xw.Book) -> bool:
    try:
        return isinstance(book.name, str)
    except Exception as error:
        if is_busy(error):
            raise
        return False
