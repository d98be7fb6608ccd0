"""These tests need pywin32, and the type library that `.ci/windows` compiles."""

import os
import sys
import tempfile

import pytest

from tests.live.excel import Excel
from tests.windows.type_library import COMPILED

collect_ignore_glob = [] if sys.platform == "win32" and COMPILED.exists() else ["test_*.py"]


@pytest.fixture
def desk(tmp_path, monkeypatch):
    from mlclsp_xl.books.live.native import prepare
    from tests.windows.desk import RealDesk

    prepare()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    (folder := tmp_path / "shared drive").mkdir()
    desk = RealDesk(Excel(), {**os.environ, "TEMP": str(tmp_path), "USERPROFILE": str(tmp_path)}, folder)
    yield desk
    desk.clear()
    print(*(log.read_text("utf-8", "replace") for log in tmp_path.glob("*/last-run.log")))
    assert not desk.server.faults, "\n".join(desk.server.faults[:3])
