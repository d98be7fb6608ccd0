import sys
from urllib.parse import quote

import pytest
import xlwings as xw

from mlclsp_xl.addin import logs
from mlclsp_xl.addin.caller import attend, calling_book
from tests.live.conftest import connect  # noqa: F401
from tests.live.excel.application import Workbooks


@pytest.mark.parametrize("system", ["windows", "mac"])
@pytest.mark.parametrize("name", ["Plan=2027.xlsx", "100% plan.xlsx", " Plan.xlsx"])
def test_a_workbook_is_found_by_a_name_that_xlwings_would_cut(connect, monkeypatch, system, name):  # noqa: F811
    excel = connect(system)
    asking = excel.open(name)
    excel.open("Plan.xlsx")
    monkeypatch.setattr(sys, "argv", ["-c", f"--wb={quote(name, safe=' ')}", "--from_xl=1", "--hwnd=4242"])
    assert calling_book().name == name
    assert asking.paths_asked == 0


def test_excel_is_asked_for_the_name_as_it_is_spelt(connect, monkeypatch):  # noqa: F811
    excel, asked = connect("windows"), []
    excel.open("İzmir.xlsx")
    item = Workbooks.Item
    monkeypatch.setattr(Workbooks, "Item", lambda self, name: asked.append(name) or item(self, name))
    monkeypatch.setattr(sys, "argv", ["-c", "--wb=İzmir.xlsx", "--from_xl=1", "--hwnd=4242"])
    assert calling_book().name == "İzmir.xlsx"
    assert set(asked) == {"İzmir.xlsx"}


def test_an_unexpected_failure_of_a_button_is_shown_and_logged(connect, monkeypatch):  # noqa: F811
    excel = connect("windows")
    excel.open("Plan.xlsx")
    monkeypatch.setattr(sys, "argv", ["-c", "--wb=Plan.xlsx"])
    monkeypatch.setattr(logs.platform, "system", lambda: "Windows")
    attend(lambda caller: caller.no_such_member)
    assert f'"{sys.executable}" -m mlclsp_xl doctor' in excel.alerts[0]
    assert "AttributeError" in logs.read_log(logs.start_log())


@pytest.mark.skipif(sys.platform != "linux", reason="here xlwings has the libraries for its engine")
def test_the_import_error_that_xlwings_hides_reaches_the_vba(monkeypatch):
    monkeypatch.setattr(xw.engines, "active", None)
    with pytest.raises(ImportError):
        attend(print)
