"""The imitation of Excel as a real COM server, found as Excel is: through XLMAIN, XLDESK and EXCEL7 windows.

Nothing is patched in its clients.
"""

# ruff: noqa: N802  (pywin32's own spellings)

import ctypes
import queue
import re
import threading
import time
import traceback
import uuid
from concurrent.futures import Future

import pythoncom
import win32con
import win32event
import win32gui
import winerror
from win32com.client import VARIANT
from win32com.server import policy, util
from win32com.server.exception import COMException

from tests.live.excel import objects
from tests.live.excel.application import Handle
from tests.windows.type_library import COMPILED, IDS, MEMBERS, interface_id

OMITTED = winerror.DISP_E_PARAMNOTFOUND
_PUT = pythoncom.DISPATCH_PROPERTYPUT | pythoncom.DISPATCH_PROPERTYPUTREF


def address_of(interface):
    return ctypes.c_void_p(int(re.search(r"obj at (0x\w+)", repr(interface))[1], 16))


class Member(policy.BasicWrapPolicy):
    """One object of the imitation, behind IDispatch."""

    def _wrap_(self, given):
        super()._wrap_(given)
        self.server, self.number = given
        self._name_to_dispid_ = IDS

    def _GetTypeInfoCount_(self):
        return 1

    def _GetTypeInfo_(self, index, lcid):
        kind = type(self.server.excel._objects[self.number])
        return 0, self.server.library.GetTypeInfoOfGuid("{" + interface_id(kind) + "}")

    def _invoke_(self, dispid, lcid, flags, given):
        server, excel = self.server, self.server.excel
        name = (
            "Item"
            if dispid == 0
            else "_NewEnum"
            if dispid == pythoncom.DISPID_NEWENUM
            else MEMBERS[dispid - 1]
        )
        given = [server.inward(each) for each in given]
        while given and (given[-1] is None or given[-1] == OMITTED) and not flags & _PUT:
            given.pop()
        target = excel._objects[self.number]
        if name == "InputBox":
            given = given[:3]
        if name == "Address" and given:
            name, given = "GetAddress", given[:4]
        try:
            if dispid == pythoncom.DISPID_NEWENUM:
                members = server.outward(excel.call("list", self.number, name))
                return 0, -1, (util.NewEnum(members),)
            if callable(getattr(type(target), name, None)):
                value = excel.call(
                    "run", self.number, name, [None if each == OMITTED else each for each in given]
                )
            else:
                value = excel.call("put" if flags & _PUT else "get", self.number, name, given)
        except objects.ComError as error:
            details = error.excepinfo
            if not details:
                return error.hresult
            raise COMException(desc=details[2], scode=details[5], source=details[1]) from None
        except Exception:
            server.faults.append(f"{type(target).__name__}.{name}{given!r:.200}\n{traceback.format_exc()}")
            raise COMException(desc=server.faults[-1], scode=winerror.E_FAIL) from None
        return 0, -1, (server.outward(value, cells=name in ("Value", "Value2")),)


class Server(threading.Thread):
    """Excel's main thread. `do` runs a function in it, as a macro would."""

    def __init__(self, excel):
        super().__init__(daemon=True)
        self.excel, self.faults, self.jobs = excel, [], queue.SimpleQueue()
        self.incoming, self.busy_at, self.spells, self._busy_until = 0, set(), 0, 0.0
        self.busy_seconds = 0.5
        self.done = threading.Event()
        self.start()
        self.do(lambda: None)
        threading.Thread(target=self._press_ok, daemon=True).start()

    def do(self, job):
        self.jobs.put((job, answer := Future()))
        return answer.result(300)

    def inward(self, value):
        if isinstance(value, pythoncom.TypeIIDs[pythoncom.IID_IDispatch]):
            return Handle(util.unwrap(value)[1])
        return value

    def outward(self, value, cells=False):
        if isinstance(value, Handle):
            return pythoncom.WrapObject(Member((self, value.number)))
        if isinstance(value, list | tuple):
            return [self.outward(each, cells) for each in value]
        if cells and type(value) is int:
            return VARIANT(pythoncom.VT_ERROR, value)
        if cells and value is None:
            return VARIANT(pythoncom.VT_EMPTY, None)
        return value

    def run(self):
        pythoncom.CoInitialize()
        self.library = pythoncom.LoadTypeLib(str(COMPILED))
        self.app = self.outward(Handle(0))
        self._filter_calls()
        self._keep_interfaces_registered()
        parent, names = 0, ("XLMAIN", "XLDESK", "EXCEL7")
        for name in names:
            kind = win32gui.WNDCLASS()
            kind.lpszClassName, kind.lpfnWndProc = name, {0x3D: self._get_object}
            win32gui.RegisterClass(kind)
            style = win32con.WS_CHILD if parent else win32con.WS_OVERLAPPEDWINDOW
            parent = win32gui.CreateWindow(name, name, style, 0, 0, 99, 99, parent, 0, 0, None)
            if name == "XLMAIN":
                self.excel.Hwnd = parent
        while not self.done.is_set():
            self.pump()
            while not self.jobs.empty():
                job, answer = self.jobs.get()
                try:
                    answer.set_result(job())
                except BaseException as error:
                    answer.set_exception(error)
        win32gui.DestroyWindow(self.excel.Hwnd)
        for name in names:
            win32gui.UnregisterClass(name, None)
        ctypes.windll.ole32.CoRegisterMessageFilter(None, None)

    def _keep_interfaces_registered(self):
        """Wine can deadlock when the last object with an interface is released as a call to it ends."""
        description = self.library.GetTypeInfo(0)
        enumerator = util.NewEnum([])
        for interface, holder in (
            (pythoncom.IID_IUnknown, enumerator),
            (pythoncom.IID_IEnumVARIANT, enumerator),
            (pythoncom.IID_IDispatch, self.app),
            (pythoncom.IID_ITypeInfo, description),
            (pythoncom.IID_ITypeComp, description.GetTypeComp()),
        ):
            flags = pythoncom.MSHCTX_LOCAL, pythoncom.MSHLFLAGS_TABLESTRONG
            pythoncom.CoMarshalInterface(pythoncom.CreateStreamOnHGlobal(), interface, holder, *flags)

    def pump(self):
        win32event.MsgWaitForMultipleObjects((), 0, 50, win32event.QS_ALLINPUT)
        pythoncom.PumpWaitingMessages()

    def _get_object(self, window, message, wparam, lparam):
        if lparam & 0xFFFFFFFF != 0xFFFFFFF0 or not self.excel.books:  # OBJID_NATIVEOM
            return 0
        dispatch = uuid.UUID("00020400-0000-0000-C000-000000000046").bytes_le
        return ctypes.windll.oleacc.LresultFromObject(dispatch, ctypes.c_size_t(wparam), address_of(self.app))

    def _filter_calls(self):
        """An IMessageFilter. At each count of calls in `busy_at`, it rejects all for `busy_seconds`."""

        def incoming(*_):
            if turns_busy := self.incoming in self.busy_at:
                self.busy_at.remove(self.incoming)
                self.spells += 1
                self._busy_until = time.monotonic() + self.busy_seconds
            is_rejected = turns_busy or time.monotonic() < self._busy_until
            self.incoming += not is_rejected
            return int(is_rejected)  # SERVERCALL_REJECTED

        answers = [
            (3, lambda *_: winerror.E_NOINTERFACE),
            (1, lambda *_: 1),
            (1, lambda *_: 1),
            (5, incoming),
            (4, lambda *_: -1),
            (4, lambda *_: 2),
        ]
        self._methods = [
            ctypes.WINFUNCTYPE(ctypes.c_long, *[ctypes.c_void_p] * count)(f) for count, f in answers
        ]
        self._table = (ctypes.c_void_p * 6)(*(ctypes.cast(each, ctypes.c_void_p) for each in self._methods))
        self._filter = ctypes.pointer(self._table)
        ctypes.oledll.ole32.CoRegisterMessageFilter(ctypes.byref(self._filter), None)

    def _press_ok(self):
        """Reads each real message box of ours into `alerts`, and closes it."""
        seen = set()
        while not self.done.wait(0.2):
            box = ctypes.windll.user32.FindWindowW("#32770", "mlclsp-xl")
            if box and box not in seen and win32gui.IsWindowVisible(box):
                seen.add(box)
                texts, child = [], 0
                while child := ctypes.windll.user32.FindWindowExW(box, child, "Static", None):
                    text = ctypes.create_unicode_buffer(4000)
                    ctypes.windll.user32.SendMessageW(child, win32con.WM_GETTEXT, 4000, text)
                    texts.append(text.value)
                win32gui.PostMessage(box, win32con.WM_COMMAND, win32con.IDOK, 0)
                self.excel.alerts.append(max(texts, key=len))

    def close(self):
        self.done.set()
        self.join(10)
