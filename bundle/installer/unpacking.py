"""Copying Python and unpacking the packages into their lasting folder."""

import shutil
import zipfile
import zlib
from pathlib import Path

from . import SetupError
from .home import PACKAGES, VERSION

_LONGEST_PATH = 259
_CACHE_SUFFIX = len(r"__pycache__\.cpython-313c")  # what a module's compiled copy adds to its path
_ROOM_FOR_CACHES = 100_000_000  # bytes: compiled modules and the solver, and Python itself


def unpack(source: Path, target: Path) -> None:
    try:
        with zipfile.ZipFile(source / PACKAGES) as packages:
            _require_room(packages, target)
            target.mkdir()
            shutil.copyfile(source / VERSION, target / VERSION)  # first, as it marks the folder as ours
            _copy_python(source, target)
            packages.extractall(target)
    except (FileNotFoundError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise SetupError("The download is damaged or incomplete. Download and extract it again.") from error


def _copy_python(source: Path, target: Path) -> None:
    # Contents only: a copy of the attributes would keep the download's read-only and from-the-web marks.
    for file in source.rglob("*"):
        if file.is_file() and file.name != PACKAGES and "__pycache__" not in file.relative_to(source).parts:
            copy = target / file.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)


def _require_room(packages: zipfile.ZipFile, target: Path) -> None:
    longest = max(len(name) + (_CACHE_SUFFIX if name.endswith(".py") else 0) for name in packages.namelist())
    if (excess := len(str(target)) + 1 + longest - _LONGEST_PATH) > 0:
        raise SetupError(
            f"The path {target} is {excess} characters too long for Windows. Ask your IT department."
        )
    needed = sum(entry.file_size for entry in packages.infolist()) + _ROOM_FOR_CACHES
    if shutil.disk_usage(target.parent).free < needed:
        raise SetupError(f"The disk is too full. Make {needed / 1e6:.0f} MB free, and try again.")
