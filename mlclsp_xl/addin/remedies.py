"""Commands and advice that fit this Python: one that has pip, or the embeddable one of the Windows zip."""

import platform
import shlex
import sys
from pathlib import Path


def is_embedded() -> bool:
    return any(Path(sys.executable).parent.glob("python*._pth"))


def command_line(arguments: str, module: str = "mlclsp_xl") -> str:
    """With Python's full path, because a new terminal need not have `mlclsp-xl` on its PATH."""
    python = f'"{sys.executable}"' if platform.system() == "Windows" else shlex.quote(sys.executable)
    return f"{python} -m {module} {arguments}"


def install_again() -> str:
    if is_embedded():
        return replace_packages()
    return f"Close Excel, and run `{command_line('install')}`."


def replace_packages(requirement: str = "") -> str:
    """How to get a sound copy of one package, or of all."""
    if is_embedded():
        return "Close Excel, unpack the mlclsp-xl zip again, and double-click Install."
    if requirement:
        pip = command_line(f"install --force-reinstall --no-deps {requirement}", "pip")
        return f"Run `{pip}`. {install_again()}"
    return "Install mlclsp-xl with pip into a new virtual environment, and run `mlclsp-xl install` from it."
