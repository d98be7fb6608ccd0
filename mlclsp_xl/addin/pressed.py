"""What the VBA's command line says about the press of a button. It imports nothing slow, for Stop's sake."""

import ctypes
import sys
from typing import Any
from urllib.parse import unquote


def excel_pid() -> int:
    """From the window that the VBA names on Windows. 0 on a Mac, which has one Excel."""
    windll: Any = getattr(ctypes, "windll", None)
    window, pid = _argument("--hwnd="), ctypes.c_ulong()
    if windll and window:
        windll.user32.GetWindowThreadProcessId(ctypes.c_void_p(int(window)), ctypes.pointer(pid))
    return pid.value


def workbook_name() -> str:
    """The VBA percent-encodes what is unsafe in a name."""
    return unquote(_argument("--wb="))


def _argument(flag: str) -> str:
    return next((word.removeprefix(flag) for word in sys.argv if word.startswith(flag)), "")
