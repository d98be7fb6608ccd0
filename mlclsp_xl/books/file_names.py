"""File names that Windows forbids, and those that Excel keeps for itself."""

import re
import sys
from pathlib import Path

ON_WINDOWS = sys.platform == "win32"

_FORBIDDEN_CHARACTER = re.compile(r'[<>:"/\\|?*\x00-\x1f]')
# An extension makes no difference: CON.xlsx is the console too.
_DEVICE = re.compile(r"(CON|CONIN\$|CONOUT\$|PRN|AUX|NUL|(COM|LPT)[1-9¹²³]) *(\.|$)", re.IGNORECASE)


def name_fault(path: Path) -> str | None:
    """Why this system would not make a plain file of that name. Other systems allow what Windows forbids."""
    if not ON_WINDOWS:
        return None
    if found := _FORBIDDEN_CHARACTER.search(path.name):
        return f"Windows does not allow {found[0]!r} in a file's name"
    if found := _DEVICE.match(path.name):
        return f"Windows keeps the name {found[1].upper()} for a device"
    if path.name.endswith((".", " ")):
        return "Windows does not allow a file's name to end in a dot or a space"
    return None


def safe_stem(stem: str) -> str:
    """The start of a name that any system, memory stick or network share takes."""
    plain = _FORBIDDEN_CHARACTER.sub("_", stem)
    return f"_{plain}" if _DEVICE.match(plain) else plain


def is_owner_file(path: Path) -> bool:
    """Excel keeps a hidden ~$NAME.xlsx beside each workbook that is open."""
    return path.name.startswith("~$")
