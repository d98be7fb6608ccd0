"""The process that a button leaves behind. It watches over the job, and tidies up however that ends."""

import json
import subprocess
import threading
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import xlwings as xw

from mlclsp_xl.addin.messages import tell, unexpected
from mlclsp_xl.addin.processes import Action, Request
from mlclsp_xl.addin.remedies import command_line
from mlclsp_xl.addin.run_state import RunState
from mlclsp_xl.books.live.finding import find_book, is_open
from mlclsp_xl.books.live.native import native, prepare
from mlclsp_xl.books.live.patience import Patience
from mlclsp_xl.books.live.quiet import apply
from mlclsp_xl.model.notes import LotsError

_TICK_SECONDS = 0.3
_ACTIVITIES: dict[Action, str] = {
    "plan": "planning {}",
    "check": "checking {}",
    "match": "matching the data of {}",
    "compare": "comparing the scenarios of {}",
    "firm": "making lots firm in {}",
    "new_blank": "making a new workbook",
    "new_example": "making the example workbook",
    "new_lines_example": "making the example workbook",
}


class Worker:
    def __init__(self, request: Request) -> None:
        self._request, self._state = request, RunState(request.excel_pid)
        self._activity = _ACTIVITIES[request.action].format(request.workbook)
        # The latest of each thing that the job reports; see `actions.run`.
        self._news: dict[str, Any] = {"status": "starting", "restore": {}}
        self._shown = ""

    def run(self) -> None:
        patiently = Patience()
        book = patiently(lambda: find_book(self._request.excel_pid, self._request.workbook))
        app = patiently(lambda: book.app)
        with self._state.claimed(self._activity):
            try:
                self._watch_job(app, book)
            finally:
                is_tidy = self._tidy_up(app, Patience(2))
        tell(self._request.excel_pid, self._news.get("message") or self._crash_message())
        if not is_tidy:  # the message may be what gets the planner to leave the cell
            self._tidy_up(app, Patience(3600))

    def _watch_job(self, app: xw.App, book: xw.Book) -> None:
        with (
            self._state.log.open("wb") as log,
            self._request.start("actions", stdout=subprocess.PIPE, stderr=log) as job,
        ):
            listener = threading.Thread(target=self._listen, args=[job.stdout])
            listener.start()
            while listener.is_alive():
                self._show_progress(app, book)
                listener.join(_TICK_SECONDS)
            if job.wait():
                log.write(f"Python ended with exit code {job.returncode}.\n".encode())

    def _listen(self, lines: Iterable[bytes]) -> None:
        for line in lines:
            with suppress(ValueError, TypeError):  # a solver library may print too
                self._news.update(json.loads(line))

    def _show_progress(self, app: xw.App, book: xw.Book) -> None:
        with suppress(Exception):  # a busy Excel catches up at the next tick
            if not is_open(book):
                self._state.request_stop()
            activity = self._activity[0].upper() + self._activity[1:]
            stopping = " (stopping)" if self._state.stop_requested() else ""
            if (text := f"{activity}{stopping}: {self._news['status']}"[:250]) != self._shown:
                app.status_bar = self._shown = text

    def _tidy_up(self, app: xw.App, patiently: Patience) -> bool:
        """False if Excel was too busy. An Excel that has quit needs no tidying."""
        try:
            try:
                patiently(lambda: apply(app, self._news["restore"]))
            finally:
                patiently(lambda: native().clear_status_bar(app))
        except Exception as error:
            return not isinstance(error, LotsError)
        return True

    def _crash_message(self) -> str:
        harm = "The result sheets may be incomplete" if self._news["restore"] else "The workbook is as it was"
        return (
            f"Python stopped unexpectedly while {self._activity}. {harm}.\n\n"
            f"Try again. If it happens again, see {self._state.log}, and run: {command_line('doctor')}"
        )


def main() -> None:
    request = Request.of_this_process()
    prepare()
    try:
        Worker(request).run()
    except LotsError as error:
        tell(request.excel_pid, str(error))
    except Exception as error:
        tell(request.excel_pid, unexpected(error))


if __name__ == "__main__":
    main()
