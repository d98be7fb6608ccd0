"""Lets other processes reach the imitation, as COM lets them reach Excel."""

import os
import secrets
import threading
from contextlib import contextmanager, suppress
from multiprocessing.connection import Client, Listener
from pathlib import Path

import xlwings

from tests.live.excel import com

_ADDRESS, _KEY = "IMITATED_EXCEL_ADDRESS", "IMITATED_EXCEL_KEY"


@contextmanager
def serve(excel, folder):
    """Yields the environment in which a Python process finds this Excel. Its files go into `folder`."""
    key, here, done = secrets.token_hex(), Path(__file__).resolve().parent, threading.Event()
    with Listener(authkey=key.encode()) as listener:
        door = threading.Thread(target=_accept, args=(listener, excel, done), daemon=True)
        door.start()
        private = dict.fromkeys(["TMPDIR", "TEMP", "HOME", "USERPROFILE"], str(folder))
        paths = [here / "site", here.parents[2], *filter(None, [os.environ.get("PYTHONPATH")])]
        ours = {_ADDRESS: listener.address, _KEY: key, "PYTHONPATH": os.pathsep.join(map(str, paths))}
        try:
            yield {**os.environ, **private, **ours}
        finally:
            done.set()
            Client(listener.address, authkey=key.encode()).close()
            door.join()


def _accept(listener, excel, done):
    while True:
        with suppress(EOFError, OSError):
            line = listener.accept()
            threading.Thread(target=_answer, args=(line, excel), daemon=True).start()
        if done.is_set():
            return


def _answer(line, excel):
    with line, suppress(EOFError, OSError):
        while request := line.recv():
            try:
                reply = excel.call(*request), None
            except Exception as error:
                reply = None, error
            line.send(reply)


def join():
    """Connect this process to the Excel that its environment names."""
    line = Client(os.environ[_ADDRESS], authkey=os.environ[_KEY].encode())
    owner = threading.get_ident()

    def call(*request):
        assert threading.get_ident() == owner, "COM objects belong to the thread that made them"
        line.send(request)
        value, error = line.recv()
        if error:
            raise error
        return value

    xlwings._xlwindows = com.connect(call)  # on Windows, xlwings would else reach for the real one
