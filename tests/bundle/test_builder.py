"""What the Windows zip holds, and which inputs are refused."""

import io
import zipfile

import pytest
from click.testing import CliRunner

from bundle import BuildError
from bundle.__main__ import main
from bundle.archive import write_zip
from bundle.embeddable import python_version
from tests.bundle.samples import PACKAGES, embeddable, installed


def build(folder, packages=PACKAGES):
    return write_zip(embeddable(folder / "python.zip"), installed(folder / "in", packages), folder / "out")


@pytest.fixture
def built(tmp_path):
    with zipfile.ZipFile(build(tmp_path).path) as archive:
        yield archive


def test_the_version_is_read_from_the_files_and_not_from_the_name(tmp_path):
    assert python_version(embeddable(tmp_path / "python-3.9.1-embed-amd64.zip", minor=12)) == "3.12"


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"minor": 10}, "3.11 or later"),
        ({"machine": 0x14C}, "not for 64-bit"),
        ({"machine": 0xAA64}, "not for 64-bit"),
        ({"without": "python313._pth"}, "not an embeddable Python"),
        ({"without": "python.exe"}, "not an embeddable Python"),
    ],
)
def test_another_python_is_refused(tmp_path, fault, message):
    with pytest.raises(BuildError, match=message):
        python_version(embeddable(tmp_path / "python.zip", **fault))


def test_the_command_refuses_python_orgs_installer_in_a_sentence(tmp_path):
    (tmp_path / "python.exe").write_bytes(b"MZ")
    result = CliRunner().invoke(main, [str(tmp_path / "python.exe")])
    assert (result.exit_code, "is not a zip. Give python.org's" in result.output) == (1, True)


def test_the_planner_sees_three_scripts_and_a_note(built):
    on_top = {name.partition("/")[0] for name in built.namelist()}
    assert on_top == {"Install.cmd", "Doctor.cmd", "Uninstall.cmd", "Read me.txt", "program"}


def test_scripts_have_windows_line_ends(built):
    scripts = [built.read(name) for name in built.namelist() if name.endswith(".cmd")]
    assert len(scripts) == 6
    assert all(script.count(b"\n") == script.count(b"\r\n") > 0 for script in scripts)


def test_what_never_runs_is_left_out_but_not_its_licence(built):
    with zipfile.ZipFile(io.BytesIO(built.read("program/packages.zip"))) as packages:
        assert {name.removeprefix("Lib/site-packages/") for name in packages.namelist()} == {
            "mlclsp_xl-1.2.3.dist-info/METADATA",
            "mlclsp_xl/__init__.py",
            "numpy/testing/__init__.py",
            "numpy/lib/tests/LICENSE.txt",
            "xlwings/main.py",
            "xlwings64-1.0.dll",
            "pywin32.pth",
        }


def test_dlls_are_beside_python_and_the_runtime_is_of_one_release(built):
    assert built.read("program/msvcp140.dll") == built.read("program/vcruntime140.dll") == b"new"
    assert {"program/pythoncom313.dll", "program/Lib/site-packages/filelock/__init__.py"} < {
        *built.namelist()
    }


def test_the_import_path_has_pywin32s_folders_and_no_site(built):
    assert built.read("program/python313._pth").decode().splitlines() == [
        "python313.zip",
        ".",
        r"Lib\site-packages",
        r"Lib\site-packages\win32",
        r"Lib\site-packages\win32\lib",
    ]


def test_the_name_and_the_longest_path(tmp_path):
    result = build(tmp_path)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["mlclsp-xl-1.2.3-windows.zip"]
    assert result.longest_path == "Lib/site-packages/mlclsp_xl-1.2.3.dist-info/METADATA"


def test_a_wheel_that_needs_code_at_start_up_is_refused(tmp_path):
    with pytest.raises(BuildError, match=r"hook\.pth has code"):
        build(tmp_path, PACKAGES | {"hook.pth": "import hook"})


def test_there_is_no_zip_without_the_runtime(tmp_path):
    with pytest.raises(BuildError, match="msvcp140"):
        build(tmp_path, {name: text for name, text in PACKAGES.items() if "msvcp140" not in name})
