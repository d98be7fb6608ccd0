"""The add-in's own VBA, run by pyOpenVBA's interpreter on an imitated Windows or Mac.

The workbook has a name and nothing else: to ask for its path or its sheets is an error.
"""

import re
import subprocess
from pathlib import PureWindowsPath

from pyopenvba.exceptions import VBARuntimeError, VBAUnsupportedError
from pyopenvba.interpreter import NOTHING, HostBridge, Interpreter, VBAObject
from pyopenvba.interpreter._preprocess import strip_directives

from mlclsp_xl.addin.installation import APPLESCRIPT
from mlclsp_xl.addin.vba import module_sources
from mlclsp_xl_workbook import START_PYTHON

SYSTEMS = {
    "win64": {"VBA7": True, "Win64": True, "Win32": True, "Mac": False},
    "win32": {"VBA7": True, "Win64": False, "Win32": True, "Mac": False},
    "mac": {"VBA7": True, "Win64": False, "Win32": False, "Mac": True},
}
SHARED_FOLDER = r"S:\Shared plans"
TEMP = r"C:\Temp"
_ERRORS = {"xlerrnull": 2000, "xlerrvalue": 2015, "xlerrna": 2042}
# The interpreter cannot call a DLL, so the two that we use go to the desk.
_DLL_CALLS = """
Private Function LoadLibraryW(fileName)
    LoadLibraryW = Dll.Load(fileName)
End Function

Private Function XLPyDLLActivateAuto(result, commandLine, mode)
    Set result = Dll.Activate(commandLine)
    If Not result Is Nothing Then Exit Function
    result = Dll.Explanation
    XLPyDLLActivateAuto = -1
End Function
"""


def as_compiled(source, system):
    """The lines that this system compiles, less its DLL declarations."""
    return re.sub(r"(?m)^.*\bDeclare PtrSafe\b.*$", "", strip_directives(source, constants=SYSTEMS[system]))


class Thing(VBAObject):
    def __init__(self, **members):
        self.members = {name.lower(): member for name, member in members.items()}

    def vba_get(self, name, arguments=(), named=None):
        if name.lower() not in self.members:
            raise VBAUnsupportedError(f"The add-in has no business with {name}")
        member = self.members[name.lower()]
        return member(*arguments, **named or {}) if callable(member) else member

    def vba_set(self, name, value, *_, **__):
        self.vba_get(name)
        self.members[name.lower()] = value


class Desk(HostBridge):
    def __init__(self, python, system="win64", workbook="Plant.xlsx", temp=None):
        """`temp` is the folder that stands for %TEMP%. Without one, no file can be written."""
        self.temp, self.python_exists, self.while_running = temp, True, lambda command_line: None
        self.started, self.loaded, self.formula_calls, self.described = [], [], [], {}
        self.scheduled = []
        self.exit_code, self.answer, self.dll_loads, self.server_starts = 0, 1.0, True, True
        self.shell = Thing(
            CurrentDirectory=SHARED_FOLDER, Run=self._run, ExpandEnvironmentStrings={"%TEMP%": TEMP}.get
        )
        self.files = Thing(
            FileExists=lambda path: (
                self._file(path).exists() if path.startswith(TEMP) else self.python_exists
            ),
            OpenTextFile=self._open_text,
            CreateTextFile=self._create_text,
            DeleteFile=lambda path: self._file(path).unlink(),
        )
        self.things = {
            "activeworkbook": Thing(Name=workbook) if workbook else NOTHING,
            "thisworkbook": Thing(Name="mlclsp-xl.xlam", Saved=False),
            "workbooks": Thing(Add=lambda: self.open("Book1")),
            "application": Thing(
                Hwnd=4242, DisplayAlerts=True, MacroOptions=self._describe, OnTime=self._schedule
            ),
            "dll": Thing(Load=self._load, Activate=self._activate, Explanation="Access is denied."),
        }
        self.vba = Interpreter(self)
        for name, source in module_sources(python).items():
            source = as_compiled(source, system).replace("StrPtr(", "(").replace("Err.LastDllError", "126")
            self.vba.add_module(source + _DLL_CALLS * (name == "xlwings"), name=name)

    folder = property(lambda self: self.shell.vba_get("CurrentDirectory"))
    messages = property(lambda self: [prompt for _, prompt, _, _ in self.vba.dialogs])

    def open(self, name):
        self.things["activeworkbook"] = Thing(Name=name)

    def press(self, callback):
        self.vba.run(callback, [NOTHING])

    def global_object(self, name):
        return self.things.get(name, super().global_object(name))

    def constant(self, name):
        return _ERRORS.get(name, super().constant(name))

    def create(self, class_name):
        return {"WScript.Shell": self.shell, "Scripting.FileSystemObject": self.files}[class_name]

    def _file(self, path):
        if not self.temp:
            raise VBARuntimeError(76, "Path not found")
        return self.temp / PureWindowsPath(path).relative_to(TEMP)

    def _open_text(self, path, mode, create, encoding):
        assert (mode, encoding) == (1, -1)
        text = self._file(path).read_text("utf-16")
        return Thing(AtEndOfStream=not text, ReadAll=lambda: text, Close=lambda: None)

    def _create_text(self, path, overwrite, is_unicode):
        assert (overwrite, is_unicode) == (True, True)
        file = self._file(path)
        return Thing(WriteLine=lambda text: file.write_text(text, "utf-16"), Close=lambda: None)

    def has_global_member(self, name):
        return name == "applescripttask"

    def call_global(self, name, arguments, named):
        script, handler, shell_line = arguments
        pattern = rf"on {handler}\((\w+)\)\s+try\s+do shell script \1\s+on error (\w+)\s+return \2\s+end try"
        found = re.search(pattern + r'\s+return "(.*)"', START_PYTHON.read_text(encoding="ascii"))
        assert script == APPLESCRIPT
        # Python is started in the background. Here we wait for it.
        shell = subprocess.run(["/bin/sh", "-c", shell_line + " wait"], capture_output=True, timeout=120)
        return shell.stderr.decode().replace("\n", "\r") if shell.returncode else found[3]

    def _run(self, command_line, window_style, wait):
        self.started.append((self.folder, command_line))
        self.while_running(command_line)
        return self.exit_code

    def _load(self, path):
        self.loaded.append(path)
        return int(self.dll_loads)

    def _activate(self, command_line):
        self.started.append((self.folder, command_line))
        self.while_running(command_line)
        return Thing(CallUDF=self._call_formula) if self.server_starts else NOTHING

    def _call_formula(self, *arguments):
        self.formula_calls.append(arguments)
        if isinstance(self.answer, Exception):
            raise self.answer
        return self.answer

    def _schedule(self, when, macro):
        self.scheduled.append(macro.removeprefix("'mlclsp-xl.xlam'!"))

    def _describe(self, **options):
        if self.things["activeworkbook"] is NOTHING:
            raise VBARuntimeError(1004, "Cannot edit a macro on a hidden workbook.")
        options = {name.lower(): value for name, value in options.items()}
        self.described[options["macro"]] = options["description"], options["argumentdescriptions"].items
