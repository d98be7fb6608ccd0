"""Getting an Excel that was started as a planner starts it, for the self-test."""

import os
import platform
import tempfile
import time
from pathlib import Path
from typing import Any

import xlsxwriter
import xlwings as xw

from mlclsp_xl.books.live.patience import Patience
from mlclsp_xl.model.notes import LotsError

_START_SECONDS = 90
_BY_HAND = "Start Excel yourself, open a blank workbook, and try again."


def new_workbook() -> xw.Book:
    """An empty one, in the Excel that is running or else in a new one."""
    patiently = Patience()
    if app := patiently(lambda: xw.apps.active):
        return patiently(lambda: app.books.add())
    if platform.system() != "Windows":
        return xw.App(visible=True).books.add()  # on a Mac this is an ordinary start
    # Started through COM, Excel would skip its startup folder and trust every macro. Started without a file,
    # it would show its start screen, where xlwings cannot reach it.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        opener = Path(folder, "mlclsp-xl-starting.xlsx")
        xlsxwriter.Workbook(opener).close()
        opened = _open_in_excel(opener)
        workbook = patiently(lambda: opened.app.books.add())
        patiently(opened.close)
    return workbook


def _open_in_excel(file: Path) -> xw.Book:
    windows: Any = os
    try:
        windows.startfile("excel.exe", arguments=f'"{file}"')
    except OSError as error:
        raise LotsError(f"Excel could not be started: {error.strerror}. {_BY_HAND}") from error
    deadline = time.monotonic() + _START_SECONDS
    while True:
        try:
            return next(book for app in xw.apps for book in app.books if book.name == file.name)
        except Exception as error:  # while it starts, Excel has no window, or turns calls away
            if time.monotonic() > deadline:
                raise LotsError(f"Excel did not open a workbook in time. {_BY_HAND}") from error
        time.sleep(0.5)
