"""Where each file of the installed wheels goes in the Windows Python's folder, if anywhere."""

import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

from bundle import BuildError

SITE_PACKAGES = PurePosixPath("Lib/site-packages")

# Windows looks for DLLs beside python.exe. The runtime's three must be of one release, so Python's two go.
_RUNTIME = ("Scripts/msvcp140.dll", "Scripts/vcruntime140.dll", "Scripts/vcruntime140_1.dll")
_PYWIN32_DLLS = "pywin32_system32/*.dll"
_PYWIN32_HOOK = "import pywin32_bootstrap"  # it only finds those DLLs

_NEVER_RUN = (
    *("*/tests/*", "*.pyi", "*.pxd", "*.pyx", "*.lib", "*.a", "*.chm", "*.pyc"),
    # These hold paths of the machine that builds.
    *("bin/*", "Scripts/*", ".lock", "*.dist-info/direct_url.json", "*.dist-info/uv_cache.json"),
    # The rest of the C++ runtime.
    *("concrt140*", "msvcp140*", "vcamp140*", "vccorlib140*", "vcomp140*", "vcruntime140*", "msvc_runtime.*"),
    # pywin32's editor, web server and examples.
    *("[Pp]ythonwin/*", "adodbapi/*", "isapi/*", "win32*/test/*", "win32*/[Dd]emos/*", "win32com/HTML/*"),
)
_NOT_OPEN_SOURCE = ("xlwings/pro/*", "xlwings/xlwingslib.*")
_LICENCE = re.compile(r"(licen[cs]e|copying|notice)(?!.*\.pyc?$)", re.IGNORECASE)


def placed_files(packages: Path) -> dict[PurePosixPath, Path]:
    """Each file to ship, by its path below python.exe's folder."""
    if missing := [name for name in _RUNTIME if not (packages / name).is_file()]:
        raise BuildError(f"The msvc-runtime wheel no longer holds {', '.join(missing)}.")
    files = (file for file in sorted(packages.rglob("*")) if file.is_file())
    return {place: file for file in files if (place := _place(file.relative_to(packages).as_posix()))}


def _place(name: str) -> PurePosixPath | None:
    path = PurePosixPath(name)
    if _matches(name, (*_RUNTIME, _PYWIN32_DLLS)):
        return PurePosixPath(path.name)
    if _matches(name, _NOT_OPEN_SOURCE) or (_matches(name, _NEVER_RUN) and not _LICENCE.match(path.name)):
        return None
    return SITE_PACKAGES / path


def _matches(name: str, patterns: tuple[str, ...]) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in patterns)


def import_path(standard_library: str, packages: Path) -> list[str]:
    """The lines of the ._pth file. It has no `import site`, which could let in another Python's packages."""
    folders = [SITE_PACKAGES, *(SITE_PACKAGES / folder for folder in _added_folders(packages))]
    return [standard_library, ".", *(str(folder).replace("/", "\\") for folder in folders)]


def _added_folders(packages: Path) -> Iterator[str]:
    """What `site` would take from the wheels' .pth files."""
    for file in sorted(packages.glob("*.pth")):
        for line in map(str.strip, file.read_text(encoding="utf-8").splitlines()):
            if not line or line.startswith("#") or line == _PYWIN32_HOOK:
                continue
            if line.startswith("import "):
                raise BuildError(f"{file.name} has code to run at start-up, which this Python would not run.")
            yield line
