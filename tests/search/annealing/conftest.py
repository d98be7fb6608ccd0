import importlib
import pkgutil

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

from mlclsp_xl.search import annealing


@pytest.fixture
def uncompiled(monkeypatch):
    """The annealer's kernels as plain Python: a test can call any of them, and a debugger can step in.

    Call them through their modules, as in `moves.move_later`.
    """
    for found in pkgutil.iter_modules(annealing.__path__, f"{annealing.__name__}."):
        module = importlib.import_module(found.name)
        for name, value in list(vars(module).items()):
            if isinstance(value, Dispatcher):
                monkeypatch.setattr(module, name, value.py_func)
    with np.errstate(all="ignore"):  # as in compiled code; the random generator overflows on purpose
        yield
