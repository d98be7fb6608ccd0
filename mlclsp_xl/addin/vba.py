"""The add-in's VBA: our text sources, filled in for one Python and the xlwings that it has."""

import importlib.util
import re
import shlex
import sys
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path, PurePath
from typing import NamedTuple, Self

import mlclsp_xl_udfs
from mlclsp_xl.addin.remedies import replace_packages
from mlclsp_xl.model.notes import LotsError
from mlclsp_xl_udfs.worksheet import FORMULAS, Formula
from mlclsp_xl_workbook import VBA

_PIECE = 30  # characters of a path in one statement: a VBA line holds 1,023, and one can take 28


class Python(NamedTuple):
    """The interpreter that the add-in starts."""

    executable: PurePath
    dll_folder: PurePath  # where xlwings' DLLs are, on Windows

    @classmethod
    def running(cls) -> Self:
        # Not resolved: a virtual environment's python is a link to one that lacks its packages.
        return cls(Path(sys.executable), _dll_folder())


def _dll_folder() -> Path:
    """Where pip recorded them. Wheels that were unpacked for an embeddable Python have no true record."""
    xlwings = metadata.distribution("xlwings")
    recorded = [Path(file.locate()).resolve().parent for file in xlwings.files or () if file.suffix == ".dll"]
    folders = [*recorded, Path(sys.prefix), Path(str(xlwings.locate_file("")))]
    dll = f"xlwings64-{xlwings.version}.dll"
    return next((folder for folder in folders if (folder / dll).is_file()), folders[0])


def module_sources(python: Python) -> dict[str, str]:
    """Each VBA module's text by its name, in ASCII and with Windows line ends."""
    paths = {
        "PythonFolder": str(python.executable.parent),
        "PythonFile": python.executable.name,
        "PythonInShell": _shell_word(str(python.executable)),
        "DllFolder": str(python.dll_folder),
    }
    fillings = {
        "xlwings' licence and declarations": _xlwings_declarations(),
        "paths": "\n\n".join(_text_function(name, text) for name, text in paths.items()),
        "formulas": "\n\n".join(map(_wrapper, FORMULAS)),
        "help": "\n".join(map(_description, FORMULAS)),
    }
    sources = {}
    for file in sorted([*VBA.glob("*.bas"), *VBA.glob("*.cls")]):
        text = re.sub(r"(?m)^'\[(.+)\]$", lambda slot: fillings[slot[1]], file.read_text(encoding="ascii"))
        sources[file.stem] = text.replace("\n", "\r\n")
    return sources


def xlwings_file(name: str) -> Path:
    package = importlib.util.find_spec("xlwings")
    path = Path(package.origin).parent / name if package and package.origin else None
    if not path or not path.is_file():
        raise unknown_xlwings(f"its file {name}")
    return path


def unknown_xlwings(part: str) -> LotsError:
    return LotsError(
        f"The add-in cannot be built with xlwings {metadata.version('xlwings')}: {part} has changed or is "
        f"missing. Upgrade mlclsp-xl, or restore xlwings. {replace_packages('xlwings==0.37.8')}"
    )


def _xlwings_declarations() -> str:
    """The head of xlwings' own module. It holds the licence, and names the DLL of this very version."""
    source = xlwings_file("xlwings_custom_addin.bas").read_text(encoding="latin-1")
    head = re.search(r"(?ms)^'xlwings is distributed under a BSD.*?^#If VBA7 Then$.*?^#End If$", source)
    dll = f"xlwings64-{metadata.version('xlwings')}.dll"
    relied_on = (
        f'XLPyDLLName As String = "{dll}"',
        f'XLPyDLLActivateAuto Lib "{dll}" (ByRef Result As Variant, Optional ByVal Config As String = "", '
        "Optional ByVal mode As Long = 1) As Long",
    )
    if not head or not head[0].isascii() or not all(text in head[0] for text in relied_on):
        raise unknown_xlwings("its VBA")
    # Virus scanners weigh each system call that a macro declares, and we use one of these.
    return re.sub(r"(?m)^.*\bDeclare (?!PtrSafe Function XLPyDLLActivateAuto ).*\n", "", head[0])


def _wrapper(formula: Formula) -> str:
    name = formula.name
    parameters = ", ".join("Optional " * argument.optional + argument.name for argument in formula.arguments)
    arguments = ", ".join(argument.name for argument in formula.arguments)
    return f"""\
Public Function {name}({parameters})
    On Error GoTo failed
    {name} = CellValue(XLPy.CallUDF("{mlclsp_xl_udfs.__name__}", "{name}", Array({arguments})))
    Exit Function
failed:
    FormulaFailed Err.Number, Err.Description
    {name} = CVErr(xlErrNull)
End Function"""


def _description(formula: Formula) -> str:
    arguments = ", _\n        ".join(_literal(argument.help) for argument in formula.arguments)
    return f'    Describe "{formula.name}", {_literal(formula.help)}, Array( _\n        {arguments})'


def _text_function(name: str, text: str) -> str:
    """A VBA function that returns any text, however long and in whatever script."""
    pieces = [text] if text.isascii() and len(text) < 400 else re.findall(rf"(?s).{{1,{_PIECE}}}", text)
    lines = [f"    result = result & {_literal(piece)}" for piece in pieces]
    body = ["    Dim result As String", *lines, f"    {name} = result"]
    return "\n".join([f"Public Function {name}() As String", *body, "End Function"])


def _literal(text: str) -> str:
    """A VBA expression for the text. Modules are stored in one code page, so only ASCII is spelt out."""
    return " & ".join(_literal_terms(text)) or '""'


def _literal_terms(text: str) -> Iterator[str]:
    for plain, other in re.findall(r"(?s)([ -~]+)|(.)", text):
        if plain:
            yield '"' + plain.replace('"', '""') + '"'
        else:
            units = other.encode("utf-16-be", "surrogatepass")
            yield from (f"ChrW({int.from_bytes(units[at : at + 2])})" for at in range(0, len(units), 2))


def _shell_word(path: str) -> str:
    """The path as one word of sh, in ASCII."""
    if path.isascii():
        return shlex.quote(path)
    octets = path.encode("utf-8", "surrogateescape")
    spelt = re.sub(rb"[^\w/. -]", lambda odd: b"\\%03o" % odd[0][0], octets).decode()
    return f"\"$(printf '{spelt}')\""
