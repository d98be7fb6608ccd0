"""One window for all the periods that are left: what relax-and-fix does when the tight LP is too slow."""

from collections.abc import Iterator

import numpy as np

from benchmarks.expert.echelon import with_components
from benchmarks.expert.formulation import Formulation
from benchmarks.expert.relaxation import Relaxation
from mlclsp_xl.model.arrays import Indices, Mask, Matrix, Vector
from mlclsp_xl.model.problem import NONE

_THRESHOLDS = (0.4, 0.2, 1e-9)  # the last keeps every lot of the guide, so it always fits
_DENSITIES = (1, 1.5)  # setups for each that the guide has in fractions


def rounded(formulation: Formulation, guide: Vector, deadline: float) -> Vector | None:
    """Whole values near those of the LP solution `guide`, in a few solves of the plain LP."""
    problem, program, runs = formulation.problem, formulation.program, formulation.textbook.setups.runs
    plain = Relaxation(formulation, np.zeros(len(problem.items), bool), deadline)
    cheapest, best = np.inf, None
    for chosen in _setup_patterns(guide[runs]):
        if _fix_setups(formulation, plain, chosen) and plain.objective < cheapest:
            cheapest, best = plain.objective, plain.values[formulation.textbook.lots] > 1e-8
    if best is None or not _fix_setups(formulation, plain, best):
        return None
    level = problem.level[problem.options.item]
    for depth in range(level.max() + 1):
        _open_lots_for_shortages(formulation, plain, level >= depth)
        _round_batches(plain, formulation.textbook.batches[level == depth])
    if not (plain.solve() and plain.dive(np.flatnonzero(program.integer), aim=0)):
        return None
    return np.where(program.integer, plain.values.round(), plain.values)


def _setup_patterns(shares: Matrix) -> Iterator[Mask]:
    """Where the share is large, or where a running sum of small shares begins a new setup."""
    for density in _DENSITIES:
        yield np.diff(np.ceil(density * shares.cumsum(axis=1) - 1e-6), axis=1, prepend=0) > 0
    for threshold in _THRESHOLDS:
        yield shares >= threshold


def _fix_setups(formulation: Formulation, plain: Relaxation, chosen: Mask) -> bool:
    program, runs = formulation.program, formulation.textbook.setups.runs.ravel()
    fixed = np.clip(chosen.ravel(), program.lower[runs], program.upper[runs])
    plain.set_bounds(runs, fixed, fixed)
    return plain.solve_afresh()


def _open_lots_for_shortages(formulation: Formulation, plain: Relaxation, options: Mask) -> None:
    """Rounding a parent up can ask for a component before its first lot."""
    problem, textbook = formulation.problem, formulation.textbook
    short = with_components(problem, formulation.shortages(plain.values).any(axis=1))
    reopened = options & short[problem.options.item]
    runs = textbook.setups.runs[reopened].ravel()
    if len(runs):
        plain.set_bounds(runs, plain.lower[runs], formulation.program.upper[runs])
        if plain.solve():
            used = np.ceil(plain.values[runs] - 1e-9).clip(0, 1)
            plain.set_bounds(runs, used, used)
            plain.solve()


def _round_batches(plain: Relaxation, batches: Indices) -> None:
    """Round each item's running total up, which leaves less than one batch over at any time."""
    exists = batches != NONE
    if not exists.any():
        return
    columns, totals = batches[exists], np.where(exists, plain.values[batches], 0).cumsum(axis=1)
    whole = np.diff(np.ceil(totals - 1e-6), axis=1, prepend=0)[exists]
    # Only from below, as a minimum lot may ask for more.
    lower, upper = plain.lower[columns], plain.upper[columns]
    plain.set_bounds(columns, whole, upper)
    if not (plain.solve() and plain.dive(columns, aim=0)):
        plain.set_bounds(columns, lower, upper)
        plain.solve()
