"""`doctor --report`: one text file for IT or a bug report. It imports no library that could be the fault."""

import platform
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path

from mlclsp_xl import __version__
from mlclsp_xl.addin.logs import last_job_log, read_log, start_log
from mlclsp_xl.addin.obstacles import excel_version
from mlclsp_xl.addin.remedies import is_embedded
from mlclsp_xl.addin.safe_log import safe_lines
from mlclsp_xl.model.notes import LotsError

_MOST_LOG_LINES = 200
_PACKAGES = (
    *("xlwings", "pywin32", "appscript", "pyopenvba", "numba", "llvmlite", "numpy", "scipy", "pandas"),
    *("highspy", "lxml", "xlsxwriter", "click", "filelock", "rich"),
)
# What Excel said to the self-test could name any workbook that is open. See `messages.unexpected`.
_UNEXPECTED = re.compile(r"(?<=went wrong \()(\w+): .*(?=\)\.)")


def write_report(path: Path, checks: Sequence[str]) -> None:
    sections = {
        "Versions": _versions(),
        "Checks": (_UNEXPECTED.sub(r"\1", text) for text in checks),
        "The last failed start": _log_lines(start_log),
        "The last job": _log_lines(last_job_log),
    }
    lines = [
        f"mlclsp-xl report, {_moment(datetime.now(UTC))}",
        "It holds no workbook's data: of the logs, only places in the code and types of error are kept.",
    ]
    for title, section in sections.items():
        lines += ["", title, "-" * len(title), *section]
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("\n".join([*lines, ""]), "utf-8", "backslashreplace")
    except OSError as error:
        raise LotsError(f"Could not write {path}: {error.strerror}. Give --report another file.") from error


def _versions() -> Iterator[str]:
    yield f"mlclsp-xl {__version__}"
    yield f"System {platform.platform()}, {platform.machine()}"
    yield f"Excel {excel_version() or 'of unknown version, or none'}"
    yield f"Python {platform.python_version()}{', embeddable' if is_embedded() else ''}, {sys.executable}"
    for package in _PACKAGES:
        try:
            yield f"{package} {metadata.version(package)}"
        except metadata.PackageNotFoundError:
            yield f"{package} is not installed"


def _log_lines(find: Callable[[], Path | None]) -> list[str]:
    try:
        log = find()
        if not log or not log.is_file():
            return ["There is no log."]
        written, text = datetime.fromtimestamp(log.stat().st_mtime, UTC), read_log(log)
    except (OSError, ImportError) as error:
        return [f"The log cannot be read ({type(error).__name__})."]
    kept = list(safe_lines(text))[-_MOST_LOG_LINES:]
    nothing = "It has no traceback." if text.strip() else "It is empty: nothing went wrong."
    return [f"{log}, written {_moment(written)}", *(kept or [nothing])]


def _moment(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M} UTC"
