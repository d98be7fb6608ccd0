"""The cache of compiled kernels, on a stand-in package that compiles in a moment."""

import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import platformdirs
import pytest

from mlclsp_xl.backends import cache_key, kernels
from mlclsp_xl.model.notes import LotsError

LOOP = """
from pathlib import Path
from mlclsp_xl.backends.kernel_cache import KernelCache
from tiny.helper import factor

CACHE = KernelCache([Path(__file__).parent])

@CACHE.kernel
def scaled(x):
    return x * factor()
"""
HELPER = "import numba\n\n@numba.njit(forceinline=True)\ndef factor():\n    return {}\n"
RUN = "from tiny.loop import *; print(CACHE.is_ready(), scaled(10), len(scaled.stats.cache_misses))"
COMPILED, LOADED = (False, 20, 1), (True, 20, 0)


class Installation:
    def __init__(self, site):
        self.package = site / "tiny"
        self.package.mkdir(parents=True)
        self.write("__init__", "")
        self.write("loop", LOOP)
        self.write("helper", HELPER.format(2))

    def write(self, module, text):
        (self.package / f"{module}.py").write_text(text)

    def make_read_only(self):
        """A file in the folder's place stops an administrator too, on any system."""
        (self.package / "__pycache__").touch()

    def load(self):
        """Imported afresh, as by a new process."""
        sys.path.insert(0, str(self.package.parent))
        importlib.invalidate_caches()
        try:
            return importlib.import_module("tiny.loop")
        finally:
            sys.path.pop(0)
            for name in ("tiny", "tiny.loop", "tiny.helper"):
                sys.modules.pop(name, None)

    def run(self):
        """Whether it claimed to be ready, its answer, and how many kernels it then compiled."""
        loop = self.load()
        return loop.CACHE.is_ready(), loop.scaled(10), len(loop.scaled.stats.cache_misses)

    def start(self, **variables):
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
        return subprocess.Popen(
            [sys.executable, "-B", "-c", RUN],
            cwd=self.package.parent,
            env=inherited | variables,
            stdout=subprocess.PIPE,
            text=True,
        )


@pytest.fixture
def user_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda *_, **__: tmp_path / "u")
    return tmp_path / "u"


@pytest.fixture
def tiny(tmp_path, monkeypatch, user_folder):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # Python misses an edit within the same second
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    return Installation(tmp_path / "site")


def cache_files(folder):
    return set(folder.rglob("*.nb[ic]"))


def age(files):
    for file in files:
        os.utime(file, (1e9, 1e9))


def test_a_kernel_is_compiled_once(tiny, user_folder):
    assert [tiny.run(), tiny.run()] == [COMPILED, LOADED]
    assert not user_folder.exists()


def test_an_upgrade_of_an_inlined_file_alone_is_compiled_and_replaces_the_old_code(tiny):
    tiny.run()
    old = cache_files(tiny.package)
    tiny.write("helper", HELPER.format(3))
    assert [tiny.run(), tiny.run()] == [(False, 30, 1), (True, 30, 0)]
    assert len(cache_files(tiny.package)) == len(old) == 2
    assert not old & cache_files(tiny.package)


def test_a_plain_numba_cache_from_an_earlier_release_is_ignored_and_deleted(tiny):
    """The kernel's own file stays the same, so numba by itself would go on answering 20."""
    tiny.write("loop", LOOP.replace("@CACHE.kernel", "from tiny import kernel\n@kernel(CACHE)"))
    tiny.write("__init__", "import numba\nkernel = lambda cache: numba.njit(cache=True)")
    tiny.run()
    old = cache_files(tiny.package)
    tiny.write("helper", HELPER.format(3))
    assert tiny.load().scaled(10) == 20
    tiny.write("__init__", "kernel = lambda cache: cache.kernel")
    assert tiny.run() == (False, 30, 1)
    assert len(old - cache_files(tiny.package)) == 2


@pytest.mark.parametrize("lost", ["*.nbi", "*.nbc"])
def test_half_a_cache_is_not_ready(tiny, lost):
    tiny.run()
    next(tiny.package.rglob(lost)).unlink()
    assert [tiny.run(), tiny.run()] == [COMPILED, LOADED]


def test_readiness_is_truthful_after_the_same_files_are_installed_again(tiny):
    tiny.run()
    age(tiny.package.glob("*.py"))
    assert tiny.run() in (COMPILED, LOADED)


def test_the_cache_moves_with_the_installation(tiny, tmp_path):
    tiny.run()
    tiny.package = Path(shutil.move(tiny.package.parent, tmp_path / "moved [2]")) / "tiny"
    assert tiny.run() == LOADED


def test_two_cpus_share_an_installation_and_processes_may_start_at_once(tiny):
    together = [tiny.start(), tiny.start(), tiny.start()]
    assert [process.communicate()[0].split()[1] for process in together] == ["20"] * 3
    assert tiny.start(NUMBA_CPU_NAME="generic").communicate()[0] == "False 20 1\n"
    assert len(cache_files(tiny.package)) == 4
    assert tiny.start().communicate()[0] == "True 20 0\n"


def test_another_numba_compiles_for_itself_and_deletes_only_what_is_old(tiny, monkeypatch):
    tiny.run()
    first = cache_files(tiny.package)
    monkeypatch.setattr(numba, "__version__", "98.0")
    assert tiny.run() == COMPILED
    second = cache_files(tiny.package) - first
    age(first)
    monkeypatch.setattr(numba, "__version__", "99.0")
    assert tiny.run() == COMPILED
    assert cache_files(tiny.package) & (first | second) == second


def test_the_key_follows_the_cpus_features(monkeypatch):
    before = cache_key.machine_key()
    monkeypatch.setattr(numba.config, "CPU_FEATURES", "+sse2")
    assert cache_key.machine_key() != before


def test_a_read_only_installation_uses_the_users_folder_and_leaves_numba_as_it_was(tiny, user_folder):
    tiny.make_read_only()
    assert [tiny.run(), tiny.run()] == [COMPILED, LOADED]
    assert len(cache_files(user_folder)) == 2
    assert numba.config.CACHE_DIR == ""


def test_the_users_folder_loses_the_old_code_of_other_installations(tiny, user_folder, tmp_path):
    def compiled(installation):
        before = cache_files(user_folder)
        installation.make_read_only()
        installation.run()
        return cache_files(user_folder) - before

    removed, recent = compiled(Installation(tmp_path / "a")), compiled(Installation(tmp_path / "b"))
    age(removed)
    assert compiled(tiny) | recent == cache_files(user_folder)
    assert len(cache_files(user_folder)) == 4


def test_with_no_folder_to_write_in_it_runs_uncached(tiny, user_folder, tmp_path):
    tiny.make_read_only()
    user_folder.touch()
    assert tiny.run() == COMPILED
    loop = tiny.load()
    assert (loop.CACHE.is_ready(), loop.scaled(10), loop.CACHE.is_ready()) == (False, 20, True)
    assert not cache_files(tmp_path)


def test_numba_cache_dir_is_honoured_and_other_code_in_it_is_kept(tiny, tmp_path, monkeypatch):
    theirs = tmp_path / "n" / "theirs" / "model.fit-1.py311.nbi"
    theirs.parent.mkdir(parents=True)
    theirs.touch()
    age([theirs])
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "n"))
    assert [tiny.run(), tiny.run()] == [COMPILED, LOADED]
    assert (len(cache_files(tmp_path / "n")), cache_files(tiny.package)) == (3, set())


def test_numba_disable_jit_is_named(tiny, monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    with pytest.raises(LotsError, match="Unset NUMBA_DISABLE_JIT"):
        tiny.load()


def test_every_real_kernel_is_in_a_folder_that_the_key_covers():
    files = Path(kernels.__file__).parents[1].rglob("*.py")
    folders = {file.parent for file in files if b"\n@kernel" in file.read_bytes()}
    assert folders
    assert all(set(kernels.SOURCE_FOLDERS) & {folder, *folder.parents} for folder in folders)
