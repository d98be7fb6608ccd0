"""The per-user folder. Each Install fills a new subfolder, so that the last one works until it is done."""

import itertools
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from . import SetupError, processes

# Beside python.exe.
INSTALLER, PACKAGES, VERSION = "mlclsp_xl_installer", "packages.zip", "version.txt"
# In the per-user folder, where they outlast the unpacked zip.
SCRIPTS = ("Doctor.cmd", "Uninstall.cmd", "mlclsp-xl.cmd")


class Home:
    def __init__(self, local_app_data: Path, app_data: Path) -> None:
        self.folder = local_app_data / "mlclsp-xl"
        self.addin = app_data / "Microsoft" / "Excel" / "XLSTART" / "mlclsp-xl.xlam"
        self.log = self.folder / "install.log"
        self._pointer = self.folder / "current.txt"  # the scripts read it too

    def current(self) -> Path | None:
        """The folder of the Python that the add-in starts."""
        name = self._pointer.read_text("ascii", "replace").strip() if self._pointer.is_file() else ""
        return self.folder / name if name else None

    def unused_folder(self, version: str) -> Path:
        names = itertools.chain([version], (f"{version}-{count}" for count in itertools.count(2)))
        return next(self.folder / name for name in names if not (self.folder / name).exists())

    def make_current(self, program: Path) -> None:
        for script in SCRIPTS:
            shutil.copyfile(program / INSTALLER / script, self.folder / script)
        draft = self._pointer.with_suffix(".new")
        draft.write_text(f"{program.name}\n", encoding="ascii")
        draft.replace(self._pointer)

    def remove_earlier_programs(self) -> None:
        """One that is in use stays until the next Install."""
        for folder in self.folder.iterdir():
            if (folder / VERSION).is_file() and folder != self.current() and not _runs_from(folder):
                remove_program(folder)

    @contextmanager
    def claimed(self) -> Iterator[None]:
        self.folder.mkdir(parents=True, exist_ok=True)
        try:
            claim = FileLock(self.folder / "lock").acquire(timeout=0)
        except Timeout:
            raise SetupError("Install or Uninstall is running in another window. Wait for it.") from None
        with claim:
            yield

    def require_idle(self) -> None:
        if any(program.name.lower() == "excel.exe" for program in processes.other_programs()):
            raise SetupError(
                "Excel is open. Close it and try again. If it has no window, end it in Task Manager."
            )
        if _runs_from(self.folder):
            raise SetupError(
                "mlclsp-xl is still running. Close Excel, wait for any plan to end, and try again."
            )


def remove_program(folder: Path) -> None:
    """As far as it can be. The version file marks what is left, for the next Install to remove."""
    shutil.rmtree(folder, ignore_errors=True)
    if folder.is_dir():
        (folder / VERSION).touch()


def _runs_from(folder: Path) -> bool:
    return any(_resolved(program).is_relative_to(_resolved(folder)) for program in processes.other_programs())


def _resolved(path: Path) -> Path:
    try:
        return path.resolve()
    except OSError:  # some network and virtual drives
        return path
