"""The workbook whose button was pressed, as the button's own short-lived process sees it."""

import subprocess
import sys
from collections.abc import Callable
from importlib import import_module

import xlwings as xw

from mlclsp_xl.addin.logs import log_failed_start
from mlclsp_xl.addin.messages import TITLE, tell, unexpected
from mlclsp_xl.addin.pressed import excel_pid, workbook_name
from mlclsp_xl.addin.processes import Action, Request
from mlclsp_xl.addin.remedies import command_line
from mlclsp_xl.addin.run_state import RunState
from mlclsp_xl.books.live.finding import find_book
from mlclsp_xl.books.live.native import native, prepare
from mlclsp_xl.books.live.patience import Patience
from mlclsp_xl.model.notes import LotsError

_patiently = Patience(5)


class Caller:
    def __init__(self, book: xw.Book) -> None:
        self._app, self._workbook = book.app, book.name
        self._pid = self._app.pid

    def start(self, action: Action, periods: int = 0) -> None:
        request = Request(action, self._pid, self._workbook, periods)
        request.start("worker", stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    def start_firming(self) -> None:
        question = "How many periods, from the first, should be made firm?"
        answer = _patiently(lambda: native().ask(self._app, question, TITLE, "1"))
        if answer is None:
            return
        if not answer.strip().isdecimal() or int(answer) < 1:
            raise LotsError(f'"{answer}" is not a number of periods. Type a whole number, 1 or more.')
        self.start("firm", int(answer))

    def stop(self) -> None:
        """A job that was still starting when Stop was pressed is running by now."""
        if not RunState(self._pid).stop_if_running():
            # A worker that was ended by force has left its last text there.
            _patiently(lambda: native().clear_status_bar(self._app))
            self.tell("Nothing is running.")

    def tell(self, text: str) -> None:
        tell(self._pid, text)


def attend(press: Callable[[Caller], None]) -> None:
    """Any failure becomes a message: ours, or the VBA's if xlwings cannot show one."""
    if xw.engines.active is None:  # xlwings hides why, so let that error happen again
        import_module("xlwings._xlwindows" if sys.platform == "win32" else "xlwings._xlmac")
    prepare()
    try:
        press(_patiently(lambda: Caller(calling_book())))
    except LotsError as error:
        native().alert(str(error), TITLE)
    except Exception as error:
        log_failed_start(error)
        native().alert(f"{unexpected(error)}\n\nFor a remedy, run: {command_line('doctor')}", TITLE)


def calling_book() -> xw.Book:
    """By its exact name. `Book.caller()` strips and lower-cases it, which makes two characters of İ."""
    if not workbook_name():  # not started by the VBA: see xlwings' `set_mock_caller`
        return xw.Book.caller()
    pid = excel_pid() or next(iter(xw.apps.keys()), 0)
    return find_book(pid, workbook_name())
