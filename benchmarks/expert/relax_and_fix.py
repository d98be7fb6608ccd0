"""Relax-and-fix over windows of periods, after Stadtler (2003): earlier periods fixed, later ones an LP."""

import time
from typing import NamedTuple

import numpy as np

from benchmarks.expert.echelon import with_components
from benchmarks.expert.formulation import Formulation
from benchmarks.expert.relaxation import Relaxation
from benchmarks.expert.rounding import rounded
from mlclsp_xl.model.arrays import Indices, Vector

# A window's periods, how many of them it settles, and about what its MILP takes, in solves of the first LP.
_WINDOWS = ((4, 2, 40), (2, 1, 10), (1, 1, 5))
_DIVE_EFFORT = 0.35  # for one period, in the same unit
_TIGHT_CELLS_A_SECOND = 600  # with more items × periods than this, the tight LP has no hope of ending


class Start(NamedTuple):
    values: Vector | None  # whole, but they may use artificial hours or supply
    bound: float | None


def relax_and_fix(formulation: Formulation, aim: float, deadline: float) -> Start:
    """Paced to end at the time `aim`. The first LP is also rounded all at once: the cheaper start wins."""
    relaxation, lp_seconds = _first_relaxation(formulation, aim, deadline)
    if relaxation is None:
        return Start(None, None)
    at_once = Start(rounded(formulation, relaxation.values, deadline), relaxation.objective)
    dive_seconds = formulation.problem.shape[1] * _DIVE_EFFORT * lp_seconds
    if not relaxation.tight.any() or dive_seconds > aim - time.perf_counter():
        return at_once
    relaxation.deadline = aim + (deadline - aim) / 5
    values, bound = _by_windows(formulation, relaxation, lp_seconds, aim, deadline)
    starts = [start for start in (values, at_once.values) if start is not None]
    return Start(min(starts, key=formulation.cost, default=None), bound)


def _by_windows(
    formulation: Formulation, relaxation: Relaxation, lp_seconds: float, aim: float, deadline: float
) -> Start:
    """Each window is rounded by a dive, and then solved as a MILP if there is time."""
    program, periods = formulation.program, formulation.problem.shape[1]
    bound, guide, first = relaxation.objective, relaxation.values, 0
    while True:
        now = time.perf_counter()
        width, step = _window(periods - first, (aim - now) / lp_seconds)
        end = min(first + max(width, 1), periods)
        settled = periods if end == periods else first + step
        until = now + (aim - now) * (settled - first) / (periods - first)
        whole = program.integer & (formulation.period < end)
        if not _dive(
            formulation, relaxation, np.flatnonzero(whole), now + (until - now) / (4 if width else 1)
        ):
            break
        values = np.where(whole, relaxation.values.round(), relaxation.values)
        if width:
            free = ~whole | (formulation.period >= first)
            found = formulation.solve(program._replace(integer=whole), free, values, relaxation.tight, until)
            values = values if found.values is None else found.values
            if first == 0 and np.isfinite(found.bound):  # nothing is fixed yet
                bound = max(bound, found.bound)
        if settled == periods:
            return Start(values, bound)
        _fix(formulation, relaxation, values, settled)
        first, guide = settled, values
    return Start(rounded(formulation, guide, deadline), bound)


def _dive(formulation: Formulation, relaxation: Relaxation, columns: Indices, aim: float) -> bool:
    """If it ends on artificial supply, the items concerned may open lots in settled periods, once."""
    if not (relaxation.solve() and relaxation.dive(columns, aim)):
        return False
    short = formulation.shortages(relaxation.values).any(axis=1)
    if not short.any():
        return True
    reopened = columns[with_components(formulation.problem, short)[formulation.item[columns]]]
    relaxation.set_bounds(reopened, relaxation.lower[reopened], formulation.program.upper[reopened])
    return relaxation.solve() and relaxation.dive(columns, aim)


def _first_relaxation(
    formulation: Formulation, aim: float, deadline: float
) -> tuple[Relaxation | None, float]:
    """The tight LP, or else the plain one, and the seconds that it took."""
    items, periods = formulation.problem.shape
    hopeful = items * periods < _TIGHT_CELLS_A_SECOND * (aim - time.perf_counter())
    for tight in (True, False) if hopeful else (False,):
        started = time.perf_counter()
        relaxation = Relaxation(formulation, np.full(items, tight), deadline)
        if relaxation.solve(started + 0.9 * (aim - started) if tight else deadline):
            return relaxation, time.perf_counter() - started
    return None, 0.0


def _window(periods: int, lp_solves: float) -> tuple[int, int]:
    """The width and step that fit the time left. A width of 0 leaves one period to the dive alone."""
    for width, step, effort in _WINDOWS:
        if periods / step * effort <= lp_solves:
            return width, step
    return 0, 1


def _fix(formulation: Formulation, relaxation: Relaxation, values: Vector, end: int) -> None:
    """Fix the setups before period `end`. A fixed lot may still grow by a batch, should a parent need it."""
    program = formulation.program
    columns = np.flatnonzero(program.integer)
    settled = formulation.period[columns] < end
    lower = np.where(settled, values[columns], program.lower[columns])
    upper = np.where(settled & ~formulation.is_batch[columns], values[columns], program.upper[columns])
    relaxation.set_bounds(columns, lower, upper)
