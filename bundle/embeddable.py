"""python.org's embeddable Python: one flat folder, whose ._pth file alone sets the import path."""

import re
import struct
import zipfile
from pathlib import Path

from bundle import BuildError

_OLDEST_MINOR = 11
_AMD64 = b"\x64\x86"


def python_version(python_zip: Path) -> str:
    """Such as "3.13". A zip that is no embeddable Python for our wheels is refused."""
    wanted = "Give python.org's python-3.x.y-embed-amd64.zip."
    if not zipfile.is_zipfile(python_zip):
        raise BuildError(f"{python_zip} is not a zip. {wanted}")
    with zipfile.ZipFile(python_zip) as archive:
        names = archive.namelist()
        minors = [found[1] for name in names if (found := re.fullmatch(r"python3(\d+)\._pth", name))]
        if len(minors) != 1 or not {"python.exe", f"python3{minors[0]}.zip"} <= set(names):
            raise BuildError(f"{python_zip} is not an embeddable Python. {wanted}")
        if not _is_amd64(archive.read("python.exe")):
            raise BuildError(f"{python_zip} is not for 64-bit Intel and AMD processors. {wanted}")
    if int(minors[0]) < _OLDEST_MINOR:
        raise BuildError(f"{python_zip} holds Python 3.{minors[0]}. 3.{_OLDEST_MINOR} or later is needed.")
    return f"3.{minors[0]}"


def _is_amd64(program: bytes) -> bool:
    (header,) = struct.unpack_from("<I", program.ljust(0x40), 0x3C)
    return program[header : header + 6] == b"PE\0\0" + _AMD64
