"""`--verbose`: the solver's log of steps, on standard error."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from mlclsp_xl.cli import console
from mlclsp_xl.model.step_log import LOGGER


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        console.warn(record.getMessage())


@contextmanager
def solver_steps_shown(verbose: bool) -> Iterator[None]:
    if not verbose:
        yield
        return
    handler, level = _ToStandardError(), LOGGER.level
    LOGGER.addHandler(handler)
    LOGGER.setLevel(logging.DEBUG)
    try:
        yield
    finally:
        LOGGER.setLevel(level)
        LOGGER.removeHandler(handler)
