"""The Start menu's shortcuts. This needs pywin32, so the installed Python runs it: `add HOME` or `remove`."""

import shutil
import sys
from pathlib import Path

import pythoncom
from win32com.shell import shell, shellcon

_SHORTCUTS = {"mlclsp-xl Doctor": "Doctor.cmd", "Uninstall mlclsp-xl": "Uninstall.cmd"}


def _folder() -> Path:
    programs = shell.SHGetFolderPath(0, shellcon.CSIDL_PROGRAMS, None, 0)
    return Path(programs, "mlclsp-xl")


def add(home: Path) -> None:
    _folder().mkdir(parents=True, exist_ok=True)
    for title, script in _SHORTCUTS.items():
        link = pythoncom.CoCreateInstance(
            shell.CLSID_ShellLink, None, pythoncom.CLSCTX_INPROC_SERVER, shell.IID_IShellLink
        )
        link.SetPath(str(home / script))
        link.QueryInterface(pythoncom.IID_IPersistFile).Save(str(_folder() / f"{title}.lnk"), True)


if __name__ == "__main__":
    if sys.argv[1] == "add":
        add(Path(sys.argv[2]))
    else:
        shutil.rmtree(_folder(), ignore_errors=True)
