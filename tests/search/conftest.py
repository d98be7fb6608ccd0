import importlib
import itertools
import pkgutil

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

from mlclsp_xl.search import annealing, setup_search


@pytest.fixture
def uncompiled(monkeypatch):
    """The search's kernels as plain Python: a test can call any of them, and a debugger can step in.

    Call them through their modules, as in `moves.move_later`.
    """
    packages = (
        pkgutil.iter_modules(each.__path__, f"{each.__name__}.") for each in (annealing, setup_search)
    )
    for found in itertools.chain(*packages):
        module = importlib.import_module(found.name)
        for name, value in list(vars(module).items()):
            if isinstance(value, Dispatcher):
                monkeypatch.setattr(module, name, value.py_func)
    with np.errstate(all="ignore"):  # as in compiled code; the random generator overflows on purpose
        yield
