"""Starting our other processes, and telling them which workbook asked."""

import json
import subprocess
import sys
from typing import Any, Literal, NamedTuple, Self

from mlclsp_xl.addin.run_state import RunState

Action = Literal["plan", "check", "match", "compare", "firm", "new_blank", "new_example", "new_lines_example"]


class Request(NamedTuple):
    action: Action
    excel_pid: int
    workbook: str  # its name: a cloud or unsaved workbook has no path
    periods: int = 0  # to make firm

    @classmethod
    def of_this_process(cls) -> Self:
        return cls(*json.loads(sys.argv[1]))

    def start(self, module: str, **streams: Any) -> subprocess.Popen[bytes]:
        """A plain process that outlives this one; `multiprocessing` hangs under Excel.

        It starts in our own folder, and -P keeps even that off sys.path, so that no file beside a workbook
        can be imported.
        """
        if sys.platform == "win32":
            streams["creationflags"] = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
        return subprocess.Popen(
            [sys.executable, "-P", "-m", f"mlclsp_xl.addin.{module}", json.dumps(self)],
            cwd=RunState(self.excel_pid).folder,
            stdin=subprocess.DEVNULL,
            start_new_session=sys.platform != "win32",
            **streams,
        )
