"""A pytest plugin for two of Wine's faults that only the tests meet."""

import platform

import psutil

_INVALID_PARAMETER = 87
_psutils_command_line = psutil.Process.cmdline


def pytest_configure() -> None:
    # Without WMI this reads the registry, which some tests replace with an imitation.
    version = platform.win32_ver()
    platform.win32_ver = lambda *defaults: version
    psutil.Process.cmdline = _command_line


def _command_line(process: psutil.Process) -> list[str]:
    """For a process that is ending, psutil falls back on a query that Wine lacks."""
    try:
        return _psutils_command_line(process)
    except OSError as error:
        if error.winerror == _INVALID_PARAMETER:
            raise psutil.AccessDenied(process.pid) from error
        raise
