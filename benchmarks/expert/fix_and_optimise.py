"""Fix-and-optimise: free a few setups at a time, and keep what HiGHS makes of them if it is no dearer."""

import time
from collections.abc import Iterator
from itertools import cycle

import numpy as np

from benchmarks.expert.formulation import Formulation, Solution
from benchmarks.expert.neighbourhoods import DECOMPOSITIONS, Neighbourhood
from benchmarks.linear_model import Program
from mlclsp_xl.model.arrays import Mask, Vector
from mlclsp_xl.model.problem import NONE

_FIRST_SIZE, _LEAST_SIZE = 24, 12  # setups
_FIRST_SHARE = 0.015  # of all setups, if that is more: on a large model no step is quick
_FIRST_PACE = 0.08  # seconds that a step should take
_PATIENCE = 6  # steps in a row without a gain, after which steps may take longer
_MOST_LOTS = 1_000  # items × periods up to which every lot's size stays free in every step
_DEAREST = 1e3  # how far the artificial prices may rise


def fix_and_optimise(
    formulation: Formulation, values: Vector, deadline: float, seed: int
) -> Iterator[Solution]:
    """Yields each plan that it accepts. A bound is finite only from a step that freed every setup."""
    problem, rng = formulation.problem, np.random.default_rng(seed)
    cells = problem.demand.size
    sizes = dict.fromkeys(DECOMPOSITIONS, max(_FIRST_SIZE, _FIRST_SHARE * cells))
    pace, markup, failures, quickest = _FIRST_PACE, 1.0, 0, np.inf
    for decomposition in cycle(DECOMPOSITIONS):
        if (started := time.perf_counter()) >= deadline:
            return
        program = _priced(formulation, values, markup)
        size = int(sizes[decomposition])
        chosen = decomposition(problem, rng, *_focus(formulation, values, rng), size)
        everything = len(chosen.items) * len(chosen.periods) == cells
        tight = np.isin(np.arange(len(problem.items)), chosen.items)
        until = min(started + (20 if everything else 5) * max(pace, min(quickest, 0.3)), deadline)
        found = formulation.solve(program, _free(formulation, chosen, tight), values, tight, until)

        before = (program.cost * values).sum()
        gain = -np.inf if found.values is None else before - (program.cost * found.values).sum()
        if found.values is not None and gain >= -1e-9 * before:
            values = found.values
            if formulation.is_plan(values):
                yield Solution(values, found.bound if everything else -np.inf, everything and found.finished)
        if everything and found.finished and (formulation.is_plan(values) or markup >= _DEAREST):
            return
        failures = 0 if gain > 1e-6 * before else failures + 1
        if failures and not formulation.is_plan(values):
            markup = min(2 * markup, _DEAREST)
        # Small steps are the quickest while they gain. Larger ones are for when they no longer do.
        seconds = time.perf_counter() - started
        quickest = min(quickest, seconds)  # what even an easy step costs on a model of this size
        stalled = failures > 0 and failures % _PATIENCE == 0
        if stalled or (not found.finished and size <= _LEAST_SIZE):
            pace *= 1.4
        factor = 1.15 if seconds < max(pace, 2 * quickest) else 0.9 if found.finished else 0.7
        sizes[decomposition] = float(
            np.clip(factor * sizes[decomposition], _LEAST_SIZE, 2 * cells + _LEAST_SIZE)
        )


def _priced(formulation: Formulation, values: Vector, markup: float) -> Program:
    """Artificial hours and supply grow dearer until they are gone, and are then forbidden."""
    program = formulation.program
    cost, upper = program.cost.copy(), program.upper.copy()
    if formulation.is_plan(values):
        upper[formulation.artificial] = 0
    else:
        cost[formulation.artificial] *= markup
    return program._replace(cost=cost, upper=upper)


def _focus(formulation: Formulation, values: Vector, rng: np.random.Generator) -> tuple[int, int]:
    """An item and a period: where something artificial is used, and otherwise anywhere."""
    problem, trouble = formulation.problem, formulation.shortages(values)
    overloaded = values[formulation.overtime][problem.routing.resource] > 1e-7
    np.logical_or.at(trouble, problem.options.item[problem.routing.option], overloaded)
    item, period = rng.choice(np.argwhere(trouble if trouble.any() else ~trouble))
    return int(item), int(period)


def _free(formulation: Formulation, chosen: Neighbourhood, items: Mask) -> Mask:
    problem, period, owner = formulation.problem, formulation.period, formulation.item
    parent, component, _ = problem.bom
    near = items.copy()
    near[component[items[parent]]] = True
    near[parent[items[component]]] = True
    # A relative on a lot multiple could not follow the change if its batches were fixed.
    may_change = (owner == NONE) | items[owner] | (formulation.is_batch & near[owner])
    in_window = (period >= chosen.periods.start) & (period < chosen.periods.stop)
    free = ~formulation.program.integer | (may_change & in_window)
    free[formulation.echelon.stock[~items]] = False
    if problem.demand.size > _MOST_LOTS:
        free[formulation.textbook.lots[~near[problem.options.item]]] = False
    return free
