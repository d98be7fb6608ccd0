"""Calling a worksheet formula as the add-in's VBA does, through xlwings' DLL and server."""

import ctypes
import os

import pythoncom
from win32com.client import VARIANT

from mlclsp_xl.addin.vba import Python
from tests.windows.com_server import OMITTED

PYTHON = Python.running()
LEFT_OUT = VARIANT(pythoncom.VT_ERROR, OMITTED)


def xlpy():
    """`XLPy` of workbook/vba/xlwings.bas."""
    dll = ctypes.WinDLL(str(next(PYTHON.dll_folder.glob("xlwings64-*.dll"))))
    script = "import xlwings, mlclsp_xl.books.live.native as native; native.prepare(); "
    line = rf""".\{PYTHON.executable.name} -P -c "{script}xlwings.serve('$(CLSID)')" """
    variant, before = (ctypes.c_uint64 * 3)(), os.getcwd()
    os.chdir(PYTHON.executable.parent)
    failure = dll.XLPyDLLActivateAuto(variant, line.strip().encode("mbcs"), 1)
    os.chdir(before)
    assert not failure, ctypes.wstring_at(variant[1])
    return pythoncom.ObjectFromAddress(variant[1], pythoncom.IID_IDispatch)


def formula(name, *arguments, count=10):
    arguments = [
        VARIANT(pythoncom.VT_ARRAY | pythoncom.VT_VARIANT, each) if isinstance(each, list) else each
        for each in arguments
    ]
    server = xlpy()
    given = [*arguments, *[LEFT_OUT] * (count - len(arguments))]
    return server.Invoke(server.GetIDsOfNames("CallUDF"), 0, 1, 1, "mlclsp_xl_udfs", name, given)
