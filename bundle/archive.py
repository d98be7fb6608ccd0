"""The zip: the scripts to double-click, and a folder with Python, the installer and one inner zip.

The packages' thousands of files are in the inner zip. Explorer would take minutes over them, and would skip
those whose path is too long.
"""

import zipfile
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from bundle.installer.home import INSTALLER, PACKAGES, SCRIPTS, VERSION
from bundle.layout import SITE_PACKAGES, import_path, placed_files

PROGRAM = "program"
_HERE = Path(__file__).parent
_FOR_THE_INSTALLER = [
    SITE_PACKAGES / name for name in ("filelock", "win32/win32api.pyd", "win32/win32process.pyd")
]
_ON_TOP = ("Install.cmd", "Doctor.cmd", "Uninstall.cmd", "Read me.txt")


class Built(NamedTuple):
    path: Path
    installed_bytes: int
    longest_path: str  # below the installed python.exe's folder


def write_zip(python_zip: Path, packages: Path, folder: Path) -> Built:
    [product] = metadata.distributions(name="mlclsp-xl", path=[str(packages)])
    placed = placed_files(packages)
    packed = {str(place): file for place, file in placed.items() if not _is_needed_at_once(place)}
    loose = _python_files(python_zip, packages) | _installer_files(product.version)
    loose |= {str(place): file.read_bytes() for place, file in placed.items() if _is_needed_at_once(place)}

    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"mlclsp-xl-{product.version}-windows.zip"
    draft, inner = path.with_suffix(".part"), path.with_suffix(".packages.part")
    try:
        with zipfile.ZipFile(inner, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for name, file in packed.items():
                archive.write(file, name)
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
            for name in _ON_TOP:
                archive.writestr(name, _script(name))
            for name, content in loose.items():
                archive.writestr(f"{PROGRAM}/{name}", content)
            archive.write(inner, f"{PROGRAM}/{PACKAGES}", zipfile.ZIP_STORED)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
        inner.unlink(missing_ok=True)
    size = sum(map(len, loose.values())) + sum(file.stat().st_size for file in packed.values())
    return Built(path, size, max([*loose, *packed], key=len))


def _is_needed_at_once(place: PurePosixPath) -> bool:
    return len(place.parts) == 1 or any(map(place.is_relative_to, _FOR_THE_INSTALLER))


def _python_files(python_zip: Path, packages: Path) -> dict[str, bytes]:
    with zipfile.ZipFile(python_zip) as archive:
        files = {entry.filename: archive.read(entry) for entry in archive.infolist() if not entry.is_dir()}
    [stem] = (name.removesuffix("._pth") for name in files if name.endswith("._pth"))
    return files | {f"{stem}._pth": _windows_text(import_path(f"{stem}.zip", packages))}


def _installer_files(version: str) -> dict[str, bytes]:
    modules = {f"{INSTALLER}/{file.name}": file.read_bytes() for file in (_HERE / "installer").glob("*.py")}
    return modules | {f"{INSTALLER}/{name}": _script(name) for name in SCRIPTS} | {VERSION: version.encode()}


def _script(name: str) -> bytes:
    return _windows_text((_HERE / "scripts" / name).read_text(encoding="ascii").splitlines())


def _windows_text(lines: Iterable[str]) -> bytes:
    """cmd.exe misses labels in a file with other line ends, and reads all but ASCII by the PC's code page."""
    return "".join(f"{line}\r\n" for line in lines).encode("ascii")
