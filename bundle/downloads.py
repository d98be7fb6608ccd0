"""The steps that need a package index. They use uv, because pip reads markers for the machine it runs on."""

import subprocess
import sys
from pathlib import Path

from bundle import BuildError

# Microsoft's C++ runtime, for numba, and what the installer imports.
_ALSO_NEEDED = ("msvc-runtime", "filelock", "pywin32")


def build_wheel(checkout: Path, folder: Path) -> Path:
    # By way of the sdist, so that nothing stale in the checkout's build folder gets in.
    _uv("build", "--out-dir", folder, checkout)
    return next(folder.glob("*.whl"))


def install_for_windows(wheel: Path, python: str, folder: Path) -> None:
    target = ("--python-platform", "x86_64-pc-windows-msvc", "--python-version", python, "--target", folder)
    _uv("pip", "install", *target, "--only-binary", ":all:", "--link-mode", "copy", wheel, *_ALSO_NEEDED)


def _uv(*arguments: str | Path) -> None:
    options = ("--quiet", "--no-python-downloads", "--python", sys.executable)
    run = subprocess.run(
        [sys.executable, "-m", "uv", *arguments, *options], capture_output=True, text=True, errors="replace"
    )
    if run.returncode:
        raise BuildError(f'uv failed. It comes with `pip install -e ".[bundle]"`.\n{run.stderr.strip()}')
