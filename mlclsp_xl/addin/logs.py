"""Where the add-in's logs are: one for the last failed start, and one for each Excel's last job."""

import codecs
import platform
import tempfile
import traceback
from contextlib import suppress
from pathlib import Path

START_LOG = "mlclsp-xl-start.log"  # the VBA writes it too


def start_log() -> Path:
    is_mac = platform.system() == "Darwin"
    return (Path.home() / "Library" / "Caches" if is_mac else Path(tempfile.gettempdir())) / START_LOG


def log_failed_start(error: Exception) -> None:
    with suppress(OSError):
        start_log().write_text("".join(traceback.format_exception(error)), "utf-8", "backslashreplace")


def last_job_log() -> Path | None:
    from mlclsp_xl.addin.run_state import RunState

    logs = [state.log for state in RunState.of_every_excel() if state.log.is_file()]
    return max(logs, key=lambda log: log.stat().st_mtime, default=None)


def read_log(log: Path) -> str:
    """The VBA writes UTF-16 on Windows. In any other encoding only the ASCII is relied on."""
    content = log.read_bytes()
    return content.decode("utf-16" if content.startswith(codecs.BOM_UTF16_LE) else "utf-8", "replace")
