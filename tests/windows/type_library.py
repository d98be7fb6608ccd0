"""python -m tests.windows.type_library FILE.idl: describes the imitation's objects to COM.

pywin32 reads this description as it reads Excel's. `.ci/windows` compiles it into excel.tlb.
"""

import inspect
import re
import sys
import uuid
from pathlib import Path

from tests.live.excel import application, objects

COMPILED = Path(__file__).with_name("excel.tlb")
_SOURCES = Path(application.__file__).parent
_TEXT = " ".join(
    (_SOURCES / f"{name}.py").read_text("utf-8")
    for name in ("application", "objects", "ranges", "workbooks", "charts")
)
_WORDS = sorted(set(re.findall(r"\b[A-Z][a-z]\w*|\bRGB\b|\bXValues\b", _TEXT)) - {"True", "False", "None"})
MEMBERS = list({word.lower(): word for word in _WORDS}.values())
IDS = {name.lower(): number for number, name in enumerate(MEMBERS, 1)}
_RANGE = "00020846-0000-0000-C000-000000000046"  # by which xlwings knows a range
# Excel's documented parameters, where the imitation's are fewer: late binding sends keywords by position.
_PARAMETERS = {
    "Excel.InputBox": "Prompt Title Default Left Top HelpFile HelpContextID Type",
    "Excel.Run": "Macro " + " ".join(f"Arg{n}" for n in range(1, 31)),
    "Workbooks.Open": "Filename UpdateLinks ReadOnly Format Password WriteResPassword "
    "IgnoreReadOnlyRecommended Origin Delimiter Editable Notify Converter AddToMru Local CorruptLoad",
    "Worksheets.Add": "Before After Count Type",
    "Names.Add": "Name RefersTo Visible",
    "Range.AutoFilter": "Field Criteria1 Operator Criteria2 VisibleDropDown",
    "FormatConditions.Add": "Type Operator Formula1 Formula2",
}
_INDEXED = {
    "Address": "RowAbsolute ColumnAbsolute ReferenceStyle External RelativeTo",
    "International": "Index",
    "Value": "RangeValueDataType",
}


def interface_id(kind):
    return _RANGE if kind.__name__ == "Range" else str(uuid.uuid5(uuid.NAMESPACE_OID, kind.__name__))


def _kinds(base=objects.ComObject):
    return {each for sub in base.__subclasses__() for each in (sub, *_kinds(sub))}


def _optional(names):
    return [f"[in, optional] VARIANT {name.title() if name.islower() else name}" for name in names]


def _declarations(kind, name):
    member, number = getattr(kind, name, None), IDS[name.lower()]
    if callable(member):
        given = _PARAMETERS.get(f"{kind.__name__}.{name}", "").split()
        parameters = _optional(given or list(inspect.signature(member).parameters)[1:])
        yield f"[id({number})] VARIANT {name}({', '.join(parameters)});"
    elif (
        hasattr(kind, name)
        or name in kind.settings
        or re.search(rf"\b{name}=|\.{name}\b[^(]|\"{name}\"", _TEXT)
    ):
        index = _optional(_INDEXED.get(name, "").split() if kind.__name__ in ("Range", "Excel") else [])
        yield f"[id({number}), propget] VARIANT {name}({', '.join(index)});"
        if name == "Value" or not index:
            value = "[in, optional] VARIANT rhs" if index else "[in] VARIANT rhs"
            yield f"[id({number}), propput] void {name}({', '.join([*index, value])});"


def idl():
    library = uuid.uuid5(uuid.NAMESPACE_OID, "library")
    lines = ['import "oaidl.idl";', f"[uuid({library})] library Imitation {{", 'importlib("stdole2.tlb");']
    for kind in sorted(_kinds(), key=lambda kind: kind.__name__):
        title = "Range" if kind.__name__ == "Range" else f"Xl{kind.__name__}"
        lines.append(f"[uuid({interface_id(kind)})] dispinterface {title} {{ properties: methods:")
        # pywin32 makes GetAddress of Address.
        lines += [line for name in MEMBERS if name != "GetAddress" for line in _declarations(kind, name)]
        lines.append("};")
    return "\n".join([*lines, "};"])


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(idl())
