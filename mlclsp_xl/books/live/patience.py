"""Excel turns calls away while a cell is being edited or a dialog is open. Wait for it, but not for ever."""

import time
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from mlclsp_xl.books.live.engine import was_turned_away
from mlclsp_xl.model.notes import LotsError

T = TypeVar("T")

_PAUSE_SECONDS = 0.2


class BusyError(LotsError):
    def __init__(self) -> None:
        super().__init__("Excel stayed busy. Finish editing the cell, or close the dialog, and try again.")


def is_busy(error: BaseException | None) -> bool:
    """xlwings reports some calls that were turned away as a KeyError, so the causes count too."""
    while error is not None and not isinstance(error, LotsError):
        if was_turned_away(error):
            return True
        error = error.__context__
    return False


@dataclass(frozen=True)
class Patience:
    seconds: float = 60.0

    def __call__(self, step: Callable[[], T]) -> T:
        """Repeat a step until Excel takes all of it. The step must be safe to start again."""
        outer = _in_force.set(self)
        try:
            return self.repeat(step)
        finally:
            _in_force.reset(outer)

    def repeat(self, step: Callable[[], T]) -> T:
        deadline = None
        while True:
            try:
                return step()
            except Exception as error:
                if not is_busy(error):
                    raise
            deadline = deadline or time.monotonic() + self.seconds
            if time.monotonic() >= deadline:
                raise BusyError
            time.sleep(_PAUSE_SECONDS)


_in_force: ContextVar[Patience | None] = ContextVar("patience", default=None)


def when_free(call: Callable[[], T]) -> T:
    """One call into Excel. Within a patient step it waits by itself, and so the step need not start again."""
    patience = _in_force.get()
    return patience.repeat(call) if patience else call()
