"""A file that another program holds without sharing it: really so on Windows, and imitated elsewhere."""

import builtins
import errno
import io
import os
import sys
from contextlib import contextmanager

import pytest


@contextmanager
def held(path):
    if sys.platform == "win32":
        import win32file

        handle = win32file.CreateFile(
            str(path), win32file.GENERIC_READ, 0, None, win32file.OPEN_EXISTING, 0, None
        )
        try:
            yield
        finally:
            handle.Close()
        return
    real_open, real_path = io.open, os.path.realpath(path)

    def sharing_violation(file, *arguments, **options):
        if not isinstance(file, int) and os.path.realpath(file) == real_path:
            raise PermissionError(errno.EACCES, "Permission denied", str(file))
        return real_open(file, *arguments, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(io, "open", sharing_violation)
        patch.setattr(builtins, "open", sharing_violation)
        yield
