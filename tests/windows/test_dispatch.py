"""Our late binding on objects with a real type library, which the imitation's is not: the system's own."""

import pytest
import pythoncom

from mlclsp_xl.books.live.dispatch import ComObject


def created(program):
    return ComObject(pythoncom.CoCreateInstance(program, None, pythoncom.CLSCTX_ALL, pythoncom.IID_IDispatch))


class Undescribed:
    def __init__(self, interface):
        self.Invoke, self.GetIDsOfNames = interface.Invoke, interface.GetIDsOfNames

    def GetTypeInfo(self):  # noqa: N802
        raise pythoncom.com_error(-2147467263, "Not implemented", None, None)


def test_properties_methods_and_named_arguments():
    stock = created("Scripting.Dictionary")
    stock.CompareMode = 1
    stock.Add(Item=7.5, Key="Frame")
    stock.Add("Fork", 2)
    assert (stock.Item("FRAME"), stock("Fork"), stock.Exists("Bell"), len(stock)) == (7.5, 2, False, 2)
    assert list(stock) == ["Frame", "Fork"]
    with pytest.raises(AttributeError, match="has no Colour"):
        stock.Colour = 1


def test_objects_that_other_objects_give(tmp_path):
    for name in "ab":
        (tmp_path / name).write_text(name * 3)
    folder = created("Scripting.FileSystemObject").GetFolder(str(tmp_path))
    assert sorted((file.Name, file.Size) for file in folder.Files) == [("a", 3), ("b", 3)]


def test_an_object_that_does_not_describe_itself():
    stock = ComObject(Undescribed(created("Scripting.Dictionary")._oleobj_))
    stock.Add("Frame", 7)
    assert (stock.Count, stock.Item("Frame")) == (1, 7)
