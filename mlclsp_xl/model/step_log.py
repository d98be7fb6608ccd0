"""A log of the solver's steps: how long each took, and what it gained.

It goes to the logger `mlclsp_xl.solver` at level DEBUG, and costs next to nothing while that is off.
"""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

LOGGER = logging.getLogger("mlclsp_xl.solver")


@dataclass
class _Step:
    """A step's figures include those of the steps within it."""

    name: str
    calls: int = 0
    seconds: float = 0.0
    cost_gain: float = 0.0
    bound_gain: float = 0.0
    first_cost: float | None = None  # if it found the first plan
    inner: dict[str, "_Step"] = field(default_factory=dict)

    def __str__(self) -> str:
        gains = [] if self.first_cost is None else [f"first plan {self.first_cost:,.2f}"]
        if self.cost_gain:
            gains.append(f"cost -{self.cost_gain:,.2f}")
        if self.bound_gain:
            gains.append(
                "no plan exists" if self.bound_gain == math.inf else f"bound +{self.bound_gain:,.2f}"
            )
        name = self.name if self.calls == 1 else f"{self.name} × {self.calls}"
        within = f" [{'; '.join(map(str, self.inner.values()))}]" if self.inner else ""
        return f"{name}: {self.seconds:.2f} s, {', '.join(gains) or 'no gain'}{within}"


_open_steps: ContextVar[tuple[_Step, ...]] = ContextVar("open_steps", default=())  # outermost first
_prefix: ContextVar[str] = ContextVar("prefix", default="")


def is_logging() -> bool:
    return LOGGER.isEnabledFor(logging.DEBUG)


@contextmanager
def step(name: str) -> Iterator[None]:
    """Time a block, or as a decorator a function. Steps within a step are summed up on its line."""
    if not is_logging():
        yield
        return
    outer = _open_steps.get()
    own = outer[-1].inner.setdefault(name, _Step(name)) if outer else _Step(name)
    token, started = _open_steps.set((*outer, own)), time.perf_counter()
    try:
        yield
    finally:
        _open_steps.reset(token)
        own.calls += 1
        own.seconds += time.perf_counter() - started
        if not outer:
            remark(str(own))


@contextmanager
def labelled(label: str) -> Iterator[None]:
    """Begin this thread's lines with a label, such as a scenario's name."""
    token = _prefix.set(f"{_prefix.get()}{label} | ")
    try:
        yield
    finally:
        _prefix.reset(token)


def remark(text: str) -> None:
    LOGGER.debug("%s%s", _prefix.get(), text)


def credit_plan(cost_before: float, cost: float) -> None:
    """The steps under way in this thread have found a cheaper plan. The first follows a cost of inf."""
    for each in _open_steps.get():
        if cost_before == math.inf:
            each.first_cost = cost
        else:
            each.cost_gain += cost_before - cost


def credit_bound(bound_before: float, bound: float) -> None:
    for each in _open_steps.get():
        each.bound_gain += bound - bound_before
