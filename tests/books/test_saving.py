import errno
import os
import stat
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pytest

from mlclsp_xl.books import file_names
from mlclsp_xl.books.protocol import WriteError
from mlclsp_xl.books.xlsx_file import XlsxFile
from tests.books.held_files import held
from tests.books.samples import edit_with_openpyxl, parts, plan_sheet, planners_workbook, rezip, values, write

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions, links and signals")


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    (tmp_path / "shared").mkdir()
    return planners_workbook(tmp_path / "shared" / "plant.xlsx")


def rescued(book, path, reason):
    """Write, see it refused with the file whole, and return the copy that the message names."""
    before = path.read_bytes()
    with pytest.raises(WriteError, match=reason) as refusal:
        book.write_sheets([plan_sheet()])
    assert path.read_bytes() == before
    assert not list(path.parent.glob("*.tmp"))
    copy = Path(str(refusal.value).partition("The finished workbook is in ")[2])
    assert values(copy, "Lot plan")[1][1] == 10
    return copy


@pytest.mark.parametrize("lock", ["~$plant.xlsx", ".~lock.plant.xlsx#"])
def test_a_file_open_in_excel_or_libreoffice(path, lock):
    book = XlsxFile.open(path)
    path.with_name(lock).touch()
    first, second = (rescued(book, path, "open in Excel") for _ in range(2))
    assert first.parent == second.parent == path.parent
    assert first != second


def test_a_file_that_windows_holds_open(path, monkeypatch):
    replace = os.replace

    def sharing_violation(source, target):
        if Path(target).name == path.name:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", sharing_violation)
    assert rescued(XlsxFile.open(path), path, "open in another program").parent == path.parent


def test_a_colleagues_save_is_kept_even_with_the_same_size_and_time(path):
    rezip(path, parts(path))
    book, status = XlsxFile.open(path), path.stat()
    rezip(
        path, {name: content.replace(b"<v>100</v>", b"<v>200</v>") for name, content in parts(path).items()}
    )
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert path.stat().st_size == status.st_size
    assert rescued(book, path, "someone saved it").parent == path.parent


def test_another_target_is_replaced_unless_it_too_was_saved_meanwhile(path):
    before, target = path.read_bytes(), path.with_name("out.xlsx")
    target.write_text("last week's")
    XlsxFile.open(path, target).write_sheets([plan_sheet()])
    assert path.read_bytes() == before
    book = XlsxFile.open(path, target)
    edit_with_openpyxl(target)
    rescued(book, target, "someone saved it")


def test_a_read_only_file(path):
    path.chmod(0o444)
    rescued(XlsxFile.open(path), path, "read-only")


def fill_disk(monkeypatch, folder):
    fsync = os.fsync

    def full(descriptor):
        if list(folder.rglob("*.tmp")):
            raise OSError(errno.ENOSPC, "No space left on device")
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", full)


def test_a_full_disk_sends_the_plan_to_the_temporary_folder(path, monkeypatch):
    fill_disk(monkeypatch, path.parent)
    assert rescued(XlsxFile.open(path), path, "no space left").parent != path.parent
    assert list(path.parent.iterdir()) == [path]


def test_with_every_disk_full_the_message_says_so(path, monkeypatch):
    before = path.read_bytes()
    fill_disk(monkeypatch, path.parents[1])
    with pytest.raises(WriteError, match="No copy could be saved elsewhere either: no space left"):
        write(path)
    assert path.read_bytes() == before


@posix_only
def test_a_process_killed_in_mid_write(path):
    # The system kills a process at the moment when a file outgrows its limit.
    script = (
        "import pathlib, resource, signal, sys; from tests.books.samples import write\n"
        "signal.signal(signal.SIGXFSZ, signal.SIG_DFL); resource.setrlimit(resource.RLIMIT_CORE, (0, 0))\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000)); write(pathlib.Path(sys.argv[1]))"
    )
    before = path.read_bytes()
    run = subprocess.run(
        [sys.executable, "-B", "-c", script, path], cwd=Path(__file__).parents[2], check=False
    )
    assert run.returncode < 0
    assert [each.stat().st_size for each in path.parent.glob("*.tmp")] == [3000]
    assert path.read_bytes() == before
    write(path)
    assert values(path, "Lot plan")[1][1] == 10


@posix_only
def test_permissions_and_links_stay(path, tmp_path):
    path.chmod(0o660)
    link = tmp_path / "link.xlsx"
    link.symlink_to(path)
    write(link)
    assert link.is_symlink()
    assert values(path, "Lot plan")[1][1] == 10
    XlsxFile.open(path, tmp_path / "copy.xlsx").save()
    assert {stat.S_IMODE(each.stat().st_mode) for each in (path, tmp_path / "copy.xlsx")} == {0o660}


@pytest.mark.parametrize(
    ("target", "reason"),
    [("out.csv", r"must end in \.xlsx"), ("nowhere/out.xlsx", "no folder"), ("a.xlsx", "a folder")],
)
def test_a_hopeless_target_is_refused_before_any_work(path, tmp_path, target, reason):
    (tmp_path / "a.xlsx").mkdir()
    with pytest.raises(WriteError, match=reason):
        XlsxFile.open(path, tmp_path / target).check_target()


def test_a_damaged_part_is_never_saved_as_if_it_were_whole(path):
    rezip(path, parts(path))
    path.write_bytes(path.read_bytes().replace(b"Office Theme", b"Office Thyme"))
    before = path.read_bytes()
    assert zipfile.ZipFile(path).testzip()
    with pytest.raises(WriteError, match="damaged"):
        write(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("name", "stem"),
    [("week 1: a?.xlsx", "week 1_ a_"), ("plan 10:30.xlsx", "plan 10_30"), ("con.xlsx", "_con")],
)
def test_a_name_that_windows_forbids_is_rescued_under_a_safe_one(path, monkeypatch, name, stem):
    monkeypatch.setattr(file_names, "ON_WINDOWS", True)
    copy = rescued(XlsxFile.open(path, path.parent / name), path, "Windows")
    assert copy.name.startswith(f"{stem}.2")
    assert set(path.parent.iterdir()) == {path, copy}


def test_a_target_that_was_held_at_the_start_is_replaced_once_it_is_closed_unsaved(path):
    target = planners_workbook(path.with_name("out.xlsx"))
    with held(target):
        book = XlsxFile.open(path, target)
    book.write_sheets([plan_sheet()])
    assert values(target, "Lot plan")[1][1] == 10
    with held(target):
        book = XlsxFile.open(path, target)
    edit_with_openpyxl(target)
    rescued(book, target, "someone saved it")
