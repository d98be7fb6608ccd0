"""How all loops are compiled. Only a `kernel` can be called from Python; the `inlined` are cached with it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit

from mlclsp_xl.bound.kernel_cache import KernelCache

# They never allocate, so they run without reference counting, which would cost more than their work.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_UNCALLABLE: dict[str, Any] = {"no_cpython_wrapper": True}

# All that a kernel's file may import. From the model they take constants, such as the checker's tolerance.
SOURCE_FOLDERS = [Path(__file__).parents[1] / package for package in ("model", "bound", "search")]
CACHE = KernelCache(SOURCE_FOLDERS)

inlined = njit(forceinline=True, **_OPTIONS, **_UNCALLABLE)


def kernel(function: Callable[..., Any]) -> Any:
    return CACHE.kernel(function, nogil=True, **_OPTIONS)
