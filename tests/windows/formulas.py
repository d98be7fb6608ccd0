"""Calling a worksheet formula as the add-in's VBA does, through xlwings' DLL and server."""

import ctypes
import os
import threading
from functools import cache

import pythoncom
from win32com.client import VARIANT

from mlclsp_xl.addin.vba import Python
from tests.addin.desk import Desk as VbaDesk
from tests.windows.com_server import OMITTED

PYTHON = Python.running()
LEFT_OUT = VARIANT(pythoncom.VT_ERROR, OMITTED)


@cache
def _command_line():
    vba = VbaDesk(PYTHON)
    vba.vba.run("LotLowerBound", [1, 2])
    return vba.started[0][1]


def xlpy():
    """As `XLPy` in the VBA does it, and with its command line."""
    dll = ctypes.WinDLL(str(next(PYTHON.dll_folder.glob("xlwings64-*.dll"))))
    # The DLL keeps one server for each line, for the thread that first asked, and each test has its own.
    line = _command_line().removesuffix('"') + f'  # {threading.current_thread().name}"'
    variant, before = (ctypes.c_uint64 * 3)(), os.getcwd()
    os.chdir(PYTHON.executable.parent)
    failure = dll.XLPyDLLActivateAuto(variant, line.encode("mbcs"), 1)
    os.chdir(before)
    assert not failure, ctypes.wstring_at(variant[1])
    return pythoncom.ObjectFromAddress(variant[1], pythoncom.IID_IDispatch)


def formula(name, *arguments, count=11):
    arguments = [
        VARIANT(pythoncom.VT_ARRAY | pythoncom.VT_VARIANT, each) if isinstance(each, list) else each
        for each in arguments
    ]
    server = xlpy()
    given = [*arguments, *[LEFT_OUT] * (count - len(arguments))]
    return server.Invoke(server.GetIDsOfNames("CallUDF"), 0, 1, 1, "mlclsp_xl_udfs", name, given)
