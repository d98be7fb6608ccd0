"""Pressing buttons on an Excel that is reached through real COM."""

import subprocess
import sys
import time
from pathlib import Path

from mlclsp_xl.addin.vba import Python
from tests.addin.desk import Desk as VbaDesk
from tests.live.desk import Desk
from tests.live.plants import NAME
from tests.windows.com_server import Server

GIVE_UP_SECONDS = 300


class RealDesk(Desk):
    python = Path(sys.executable)

    def __init__(self, excel, environment, folder):
        super().__init__(excel, environment, folder)
        self.server = Server(excel)

    def start(self, button, name=NAME):
        """With the folder and the command line that the add-in's own VBA gives."""
        vba = VbaDesk(Python.running()._replace(executable=self.python), workbook=name)
        vba.things["application"].members["hwnd"] = self.excel.Hwnd
        vba.vba.run("LotsPress", [button])
        ((folder, line),) = vba.started
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        self._buttons.append(subprocess.Popen(line, env=self.environment, cwd=folder, **streams))
        return self._buttons[-1]

    def wait_for(self, condition):
        deadline = time.monotonic() + GIVE_UP_SECONDS
        while not condition():
            assert not self.server.faults, self.server.faults[0]
            assert time.monotonic() < deadline, (self.excel.alerts, self.excel.StatusBar)
            time.sleep(0.1)

    def clear(self):
        super().clear()
        self.server.close()
