"""Ctrl-C as a request to stop and keep the best plan so far."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import TypeVar

from mlclsp_xl.model.budget import Stop, never

_Answer = TypeVar("_Answer")
_ECHO_SECONDS = 0.5  # a launcher may pass on the very Ctrl-C that the terminal also delivers


@contextmanager
def stop_on_ctrl_c() -> Iterator[Stop]:
    """Yields a callable that is true after a first Ctrl-C. A second raises KeyboardInterrupt as usual."""
    before = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or before is None:
        yield never
        return
    presses: list[float] = []

    def pressed(*_: object) -> None:
        presses.append(time.monotonic())
        if presses[-1] - presses[0] > _ECHO_SECONDS:
            raise KeyboardInterrupt

    signal.signal(signal.SIGINT, pressed)
    try:
        yield lambda: bool(presses)
    finally:
        signal.signal(signal.SIGINT, before)


def interruptibly(work: Callable[[], _Answer]) -> _Answer:
    """Do the work in another thread: Python hears no Ctrl-C while its main thread is in compiled code."""
    answer: Future[_Answer] = Future()

    def run() -> None:
        try:
            answer.set_result(work())
        except BaseException as error:
            answer.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while not answer.done():
        thread.join(0.1)  # on Windows a wait without a timeout is deaf too
    return answer.result()
