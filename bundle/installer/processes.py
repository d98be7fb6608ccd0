"""Which programs this user is running."""

import os
from pathlib import Path

_QUERY_AND_READ = 0x0410  # rights to a process, which Windows refuses for those of other users


def other_programs() -> list[Path]:
    """The file of each of the user's processes, except this one."""
    import win32api
    import win32process

    programs = []
    for pid in set(win32process.EnumProcesses()) - {os.getpid()}:
        try:
            process = win32api.OpenProcess(_QUERY_AND_READ, False, pid)
            programs.append(Path(win32process.GetModuleFileNameEx(process, 0)))
        except win32api.error:
            continue  # it is not ours, or has just ended
    return programs
