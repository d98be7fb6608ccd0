"""Whether a lot is made or bought, and from whom."""

from typing import NamedTuple

import numpy as np

from mlclsp_xl.model.problem import ProblemData


class Source(NamedTuple):
    way: str  # "Make" or "Buy"
    supplier: str


def sources_of(problem: ProblemData) -> list[Source]:
    """By option. Unless the input says otherwise, what takes neither components nor hours is bought.

    So is an option without hours beside one that has some, since that is subcontracting. An end item that
    the input says nothing more of is made.
    """
    item, count = problem.options.item, len(problem.items)
    takes_hours = np.isin(np.arange(len(item)), problem.routing.option)
    is_routed = np.isin(np.arange(count), item[takes_hours])
    suppliers, stated = problem.suppliers or [""] * count, problem.make_or_buy or [""] * count
    is_a_part = (problem.level > 0) | np.array(list(map(bool, suppliers)))
    is_raw = is_a_part & ~is_routed & ~np.isin(np.arange(count), problem.bom.parent)
    is_subcontracted = is_routed[item] & ~takes_hours
    has_subcontractor = np.isin(np.arange(count), item[is_subcontracted])
    sources = []
    for option, each in enumerate(item.tolist()):
        way = "Buy" if is_subcontracted[option] else stated[each] or ("Buy" if is_raw[each] else "Make")
        is_in_house = has_subcontractor[each] and not is_subcontracted[option]
        sources.append(Source(way, "" if is_in_house else suppliers[each]))
    return sources
