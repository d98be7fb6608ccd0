"""The setups to free in one step of fix-and-optimise: the decompositions of Helber and Sahling (2010)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mlclsp_xl.model.arrays import Indices
from mlclsp_xl.model.problem import ProblemData

_RESOURCE_WINDOW = 4  # periods, at the least


class Neighbourhood(NamedTuple):
    items: Indices
    periods: range


# Each takes an item and a period to include, and about how many setups to free.
Decomposition = Callable[[ProblemData, np.random.Generator, int, int, int], Neighbourhood]


def by_item(
    problem: ProblemData, rng: np.random.Generator, item: int, period: int, size: int
) -> Neighbourhood:
    """All periods of a few items, which compete for hours if any do."""
    items, periods = problem.shape
    order = _distinct([item], rng.permutation(_sharing_hours(problem, item)), rng.permutation(items))
    return Neighbourhood(order[: max(size // periods, 1)], range(periods))


def by_resource(
    problem: ProblemData, rng: np.random.Generator, item: int, period: int, size: int
) -> Neighbourhood:
    """A window of periods for the items of one resource, and then for their relatives."""
    rivals = _distinct([item], rng.permutation(_sharing_hours(problem, item)))
    window = _around(
        problem, rng, period, np.clip(size // len(rivals), _RESOURCE_WINDOW, 2 * _RESOURCE_WINDOW)
    )
    return _widened(problem, rng, _relatives(problem, rng, rivals, size // len(window)), window, size)


def by_process(
    problem: ProblemData, rng: np.random.Generator, item: int, period: int, size: int
) -> Neighbourhood:
    """Half the horizon for a parent and a component, and for more of their BOM as the size allows."""
    window = _around(problem, rng, period, min((problem.shape[1] + 1) // 2, 12))
    items = _relatives(problem, rng, np.array([item]), max(size // len(window), 2))
    return _widened(problem, rng, items, window, size)


DECOMPOSITIONS: tuple[Decomposition, ...] = (by_item, by_resource, by_process)


def _widened(
    problem: ProblemData, rng: np.random.Generator, items: Indices, window: range, size: int
) -> Neighbourhood:
    """Once every item is in, a larger size goes to more periods."""
    if size // len(items) > len(window):
        window = _around(problem, rng, window[len(window) // 2], size // len(items))
    return Neighbourhood(items, window)


def _around(problem: ProblemData, rng: np.random.Generator, period: int, width: int) -> range:
    periods = problem.shape[1]
    width = min(width, periods)
    first = int(np.clip(period - rng.integers(width), 0, periods - width))
    return range(first, first + width)


def _sharing_hours(problem: ProblemData, item: int) -> Indices:
    user, resource = problem.options.item[problem.routing.option], problem.routing.resource
    return np.unique(user[np.isin(resource, resource[user == item])])


def _relatives(problem: ProblemData, rng: np.random.Generator, items: Indices, count: int) -> Indices:
    """`count` items: these, and then others reached link by link through the BOM."""
    parent, component, _ = problem.bom
    chosen = np.zeros(len(problem.items), bool)
    chosen[items[: max(count, 1)]] = True
    for _ in range(min(count, len(chosen)) - chosen.sum()):
        links = np.flatnonzero(chosen[parent] != chosen[component])
        if len(links):
            link = rng.choice(links)
            chosen[[parent[link], component[link]]] = True
        else:
            chosen[rng.choice(np.flatnonzero(~chosen))] = True
    return np.flatnonzero(chosen)


def _distinct(*lists: Indices | list[int]) -> Indices:
    return np.array(list(dict.fromkeys(np.concatenate(lists).tolist())))
