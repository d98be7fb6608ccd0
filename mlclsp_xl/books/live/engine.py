"""xlwings' engine for this system, and the forms in which Excel answers through it."""

import sys
from types import ModuleType
from typing import Any, NamedTuple

import xlwings as xw

# RPC_E_CALL_REJECTED, RPC_E_SERVERCALL_RETRYLATER and VBA_E_IGNORE.
_BUSY_ON_WINDOWS = {-2147418111, -2147417846, -2146777998}
_TIMED_OUT_ON_A_MAC = -1712


class FormatCodes(NamedTuple):
    """What this Excel's number formats use in place of the English . , y m d."""

    decimal: str
    thousands: str
    year: str
    month: str
    day: str


def engine_module() -> ModuleType:
    engine: Any = xw.engines.active
    return sys.modules[type(engine.impl).__module__]


def is_mac() -> bool:
    return engine_module().__name__.endswith("_xlmac")


def was_turned_away(error: BaseException) -> bool:
    """This very error is a busy Excel's answer to a call."""
    engine = engine_module()
    if is_mac():
        return isinstance(error, engine.CommandError) and error.errornumber == _TIMED_OUT_ON_A_MAC
    if isinstance(error, engine.pywintypes.com_error):
        details = error.excepinfo
        return error.hresult in _BUSY_ON_WINDOWS or (bool(details) and details[5] in _BUSY_ON_WINDOWS)
    # ctypes raises an OSError where Excel is too busy to hand over its first object.
    return isinstance(error, engine.ExcelBusyError) or getattr(error, "winerror", None) in _BUSY_ON_WINDOWS


def as_rows(values: Any) -> list[list[Any]]:
    """Excel hands over one cell as a scalar, and on a Mac one row as a flat list."""
    if not isinstance(values, list | tuple):
        return [[values]]
    has_rows = bool(values) and all(isinstance(row, list | tuple) for row in values)
    return [list(row) for row in values] if has_rows else [list(values)]
