"""How the solver's loops are compiled.

Python can call a `kernel`. An `inlined` function is compiled into each place that calls it. A `subroutine` is
compiled once: a call to it costs some tens of nanoseconds, but keeps the calling loop small.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

from mlclsp_xl.backends.kernel_cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])

# They never allocate, so they run without reference counting, which would cost more than their work.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_NOT_FOR_PYTHON: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}

# All that a kernel's file may import. From the model they take constants, such as tolerances.
SOURCE_FOLDERS = [Path(__file__).parents[1] / name for name in ("model", "backends", "bounds", "search")]
CACHE = KernelCache(SOURCE_FOLDERS)


def kernel(function: _Function) -> _Function:
    return cast(_Function, CACHE.kernel(function, nogil=True, **_OPTIONS))


def inlined(function: _Function) -> _Function:
    return cast(_Function, njit(forceinline=True, **_NOT_FOR_PYTHON)(function))


def subroutine(function: _Function) -> _Function:
    return cast(_Function, njit(**_NOT_FOR_PYTHON)(function))


@inlined
def choose(condition: bool | np.bool_, if_true: int, if_false: int) -> int:
    """`if_true if condition else if_false` without a branch, for tests that a processor cannot predict."""
    return if_false + np.int64(condition) * (if_true - if_false)  # type: ignore[return-value]


@inlined
def unsigned(index: int) -> int:
    """An index that is not negative. It then needs no test for counting from the end, which is slow."""
    return np.uint64(index)  # type: ignore[return-value]


@inlined
def higher(first: float, second: float) -> float:
    """One instruction, where `max` spends several on NaN."""
    return first if first > second else second


@inlined
def lower(first: float, second: float) -> float:
    return first if first < second else second
