"""Pop-up messages for the planner."""

from contextlib import suppress

import xlwings as xw

from mlclsp_xl.books.live.engine import was_turned_away
from mlclsp_xl.books.live.native import native

TITLE = "mlclsp-xl"
_LONGEST = 2000  # a message box does not scroll


def tell(excel_pid: int, text: str) -> None:
    """Over a window of that Excel if it still has one. Never raises, as no one would be left to hear."""
    text = text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"
    try:
        xw.apps[excel_pid].alert(text, TITLE)
    except Exception as error:
        # A Mac gives up waiting for OK after a minute, with the message still showing.
        if not was_turned_away(error):
            with suppress(Exception):
                native().alert(text, TITLE)


def unexpected(error: Exception) -> str:
    reason = " ".join(str(error).split())[:300]
    return f"Something unexpected went wrong ({type(error).__name__}: {reason})."
