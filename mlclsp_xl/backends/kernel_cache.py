"""Keeps compiled kernels on disk, under names that change whenever their code could.

numba checks only a kernel's own file, and so misses a change to a function or constant that it takes from
another. But it names the cache's files after the function, so we add our own key to the function's name.
"""

import inspect
import os
import re
import secrets
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import platformdirs

from mlclsp_xl.backends.cache_key import NUMBA_SETTINGS, machine_key, source_key
from mlclsp_xl.model.notes import LotsError

_CACHE_FILES = "*.nb[ic]*"  # indexes, code, and the temporary files of both
_KEY_IN_NAME = re.compile(r"_[0-9a-f]{16}-")
_SECONDS_TO_KEEP_OTHERS = 90 * 24 * 3600
# numba's longest file name, and the subfolder that it adds to a folder that it is given.
_NAME_LENGTH, _SUBFOLDER_LENGTH = 90, 48
_BESIDE_THE_SOURCE = ""  # as numba's setting CACHE_DIR spells it


class KernelCache:
    """Compiles functions whose code comes only from the Python files in `source_folders`."""

    def __init__(self, source_folders: Iterable[Path]) -> None:
        self._source_key = source_key(source_folders)
        self._key = self._source_key + machine_key()
        self._kernels: list[Any] = []

    def kernel(self, function: Callable[..., Any], **options: Any) -> Any:
        """Like `numba.njit(cache=True)`. With no folder to write in, each process compiles for itself."""
        if NUMBA_SETTINGS.DISABLE_JIT:
            raise LotsError("The solver cannot run uncompiled. Unset NUMBA_DISABLE_JIT, and start again.")
        function.__qualname__ += f"_{self._key}"
        kernel = numba.njit(**options)(function)
        self._kernels.append(kernel)
        source = Path(inspect.getfile(function))
        cache_dir = _writable_cache_dir(source.parent)
        if cache_dir is not None:
            _enable_caching(kernel, cache_dir)
            if not _is_saved(kernel):
                self._delete_outdated(Path(kernel.stats.cache_path), source.stem)
        return kernel

    def is_ready(self) -> bool:
        """Whether every kernel is in memory or on disk, so that none would have to be compiled."""
        return all(kernel.signatures or _is_saved(kernel) for kernel in self._kernels)

    def _delete_outdated(self, folder: Path, module: str) -> None:
        """Code from other sources goes at once. Another machine's or installation's may still be in use."""
        with suppress(OSError):  # another process is tidying too, or holds a file; the next compile retries
            for file in list(folder.glob(_CACHE_FILES)):
                # The first release's files have no key.
                is_ours = _KEY_IN_NAME.search(file.name) or file.name.startswith(f"{module}.")
                if not is_ours or self._key in file.name:
                    continue
                if self._source_key not in file.name or _is_old(file):
                    file.unlink(missing_ok=True)
            if folder.parent == _user_folder():
                for file in list(folder.parent.glob(f"*/{_CACHE_FILES}")):
                    if file.parent != folder and _is_old(file):
                        file.unlink(missing_ok=True)


def _is_old(file: Path) -> bool:
    return time.time() - file.stat().st_mtime > _SECONDS_TO_KEEP_OTHERS


def _is_saved(kernel: Any) -> bool:
    if kernel.stats.cache_path is None:
        return False
    files = Path(kernel.stats.cache_path).glob(f"*.{kernel.py_func.__qualname__}-*")
    return {".nbi", ".nbc"} <= {file.suffix for file in files}


def _enable_caching(kernel: Any, cache_dir: str) -> None:
    """numba reads the setting only here, so its other users in this process keep their own folder."""
    before = NUMBA_SETTINGS.CACHE_DIR
    NUMBA_SETTINGS.CACHE_DIR = cache_dir
    try:
        kernel.enable_caching()
    finally:
        NUMBA_SETTINGS.CACHE_DIR = before


def _writable_cache_dir(source_folder: Path) -> str | None:
    """numba's own search uses tempfile, which on Windows can retry for ever in a folder that denies us."""
    chosen = NUMBA_SETTINGS.CACHE_DIR
    if chosen and _can_write(Path(chosen), _SUBFOLDER_LENGTH + _NAME_LENGTH):
        return chosen
    if _can_write(source_folder / "__pycache__", _NAME_LENGTH):
        return _BESIDE_THE_SOURCE
    if (folder := _user_folder()) and _can_write(folder, _SUBFOLDER_LENGTH + _NAME_LENGTH):
        return str(folder)
    return None


def _user_folder() -> Path | None:
    """None for an account without a home."""
    try:
        folder = platformdirs.user_cache_path("mlclsp-xl", appauthor=False)
    except (OSError, RuntimeError, ValueError):
        return None
    return folder if folder.is_absolute() else None


def _can_write(folder: Path, name_length: int) -> bool:
    """The trial file's name is as long as the real ones, in case those would make the path too long."""
    trial = folder / secrets.token_hex(8).ljust(name_length, "0")
    try:
        os.makedirs(folder, exist_ok=True)
        trial.touch(exist_ok=False)
    except OSError:
        return False
    with suppress(OSError):  # a virus scanner may hold it
        trial.unlink()
    return True
