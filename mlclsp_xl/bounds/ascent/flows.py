"""An item's convex combination of plans, held as a flow of size 1 through its shortest-path network.

A node is a level of cumulative production at the end of a period, and an arc leads through the next period.
Plans that meet at a node share what follows, so each stretch of the horizon is combined on its own.
"""

from typing import NamedTuple

import numpy as np

from mlclsp_xl.backends.kernels import choose, higher, inlined, lower
from mlclsp_xl.bounds.single_item.problems import ItemProblems, Workspace, option_count
from mlclsp_xl.bounds.single_item.wagner_whitin import AHEAD, BEHIND, CLOSED, EXCESS, HAS_LOT, QUANTITY, SETUP
from mlclsp_xl.model.arrays import Indices, Mask, Matrix, Unsigned, Vector

CHEAPEST, DEAREST = 0, 1
_NODES = 32  # of one item at the end of one period. A power of two, with a bit for each in `Paths.taken`
_NO_FLOW = 1e-11


class Flows(NamedTuple):
    """Each item's arcs, in the order of their periods, as items × places."""

    period: Unsigned
    tail: Unsigned  # the node that stands for the level before; node 0 starts the horizon
    head: Unsigned  # and for the level after; all arcs of the last period share one
    before: Matrix
    after: Matrix
    slot: Unsigned  # of the option of its lot
    flow: Matrix
    arc_count: Indices

    @classmethod
    def of_plans(cls, made: Matrix, slots: Indices, arcs_per_period: int) -> "Flows":
        item_count, periods = made.shape
        shape = (item_count, arcs_per_period * periods)
        (period, tail, head, slot), (before, after, flow) = (
            np.zeros((4, *shape), np.uint32),
            np.zeros((3, *shape)),
        )
        order = np.arange(periods)
        period[:, :periods], slot[:, :periods] = order, slots
        tail[:, :periods], head[:, :periods] = _NODES * order, _NODES * (order + 1)
        before[:, 1:periods], after[:, :periods], flow[:, :periods] = made[:, :-1], made, 1
        return cls(period, tail, head, before, after, slot, flow, np.full(item_count, periods, np.int64))


class Paths(NamedTuple):
    """Scratch for the work on one item's flow."""

    cost: Matrix  # of the CHEAPEST and the DEAREST way to each node
    via: Unsigned  # the last arc of that way
    arc: Unsigned  # of those two paths in each period
    level: Vector  # of the plan to admit, at each period's start
    node: Indices  # that stands for that level, or -1
    taken: Indices  # one bit for each node in use there
    is_known: Mask  # that plan's arc in each period

    @classmethod
    def over(cls, periods: int) -> "Paths":
        nodes = (2, _NODES * (periods + 1))
        node, taken = np.zeros((2, periods + 1), np.int64)
        via, arc = np.zeros(nodes, np.uint32), np.zeros((2, periods), np.uint32)
        return cls(np.zeros(nodes), via, arc, np.zeros(periods + 1), node, taken, np.zeros(periods, bool))


@inlined
def amounts_of(
    before: float, after: float, target: float, regular: float
) -> tuple[float, float, float, float]:
    """An arc's AHEAD, SETUP, BEHIND and EXCESS."""
    setup = float(choose(after > before, 1, 0))
    return after - target, setup, higher(target - after, 0.0), higher(after - before - regular, 0.0)


@inlined
def admit(flows: Flows, item: int, made: Vector, slot: Indices, paths: Paths) -> None:
    """Drop the arcs that have lost their flow. Add those of a plan, with no flow yet, if they all fit."""
    periods = len(made)
    for period in range(periods):
        paths.level[period + 1], paths.node[period + 1], paths.taken[period + 1] = made[period], -1, 0
        paths.is_known[period] = False
    _drop_empty_arcs(flows, item, slot, paths)
    paths.node[periods], missing = _NODES * periods, 0
    for period in range(periods):
        missing = choose(paths.is_known[period], missing, missing + 1)
        if paths.node[period] < 0:
            free = 0
            while paths.taken[period] >> free & 1:
                free += 1
            if free == _NODES:
                return
            paths.node[period] = _NODES * period + free
    if flows.arc_count[item] + missing <= flows.flow.shape[1]:
        _insert_missing_arcs(flows, item, missing, slot, paths)


@inlined
def _drop_empty_arcs(flows: Flows, item: int, slot: Indices, paths: Paths) -> None:
    """Also note which arcs and nodes of the plan to admit are there already."""
    kept = 0
    for arc in range(flows.arc_count[item]):
        period = flows.period[item, arc]
        tail, head = int(np.int64(flows.tail[item, arc])), int(np.int64(flows.head[item, arc]))
        meets = flows.after[item, arc] == paths.level[period + 1]
        is_same = meets & (flows.before[item, arc] == paths.level[period]) & (tail == paths.node[period])
        is_same &= flows.slot[item, arc] == slot[period]
        stays = is_same | (flows.flow[item, arc] >= _NO_FLOW)
        paths.is_known[period] |= is_same
        paths.node[period + 1] = choose(meets & stays, head, paths.node[period + 1])
        in_use = choose(stays, 1, 0)
        paths.taken[period] |= in_use << (tail & _NODES - 1)
        paths.taken[period + 1] |= in_use << (head & _NODES - 1)
        _copy_arc(flows, item, arc, np.uint32(kept))
        kept += in_use
    flows.arc_count[item] = kept


@inlined
def _insert_missing_arcs(flows: Flows, item: int, missing: int, slot: Indices, paths: Paths) -> None:
    arc, period = flows.arc_count[item] - 1, len(paths.is_known)
    flows.arc_count[item] += missing
    while missing:
        period -= 1
        if paths.is_known[period]:
            continue
        while arc >= 0 and flows.period[item, arc] > period:
            _copy_arc(flows, item, np.uint32(arc), np.uint32(arc + missing))
            arc -= 1
        new, missing = arc + missing, missing - 1
        flows.period[item, new], flows.slot[item, new], flows.flow[item, new] = period, slot[period], 0.0
        flows.tail[item, new], flows.head[item, new] = paths.node[period], paths.node[period + 1]
        flows.before[item, new], flows.after[item, new] = paths.level[period], paths.level[period + 1]


@inlined
def _copy_arc(flows: Flows, item: int, old: int | np.uint32, new: np.uint32) -> None:
    flows.period[item, new], flows.flow[item, new] = flows.period[item, old], flows.flow[item, old]
    flows.tail[item, new], flows.head[item, new] = flows.tail[item, old], flows.head[item, old]
    flows.before[item, new], flows.after[item, new] = flows.before[item, old], flows.after[item, old]
    flows.slot[item, new] = flows.slot[item, old]


@inlined
def extreme_paths(flows: Flows, items: ItemProblems, item: int, workspace: Workspace, paths: Paths) -> bool:
    """Find the cheapest path, and the dearest that has flow. False if there is none."""
    target, regular = items.target[item], items.limits.regular[item]
    rates, option_rates, has_options = workspace.rates, workspace.option_rates, option_count(items, item) > 0
    cost, via, periods = paths.cost, paths.via, len(target)
    for arc in range(flows.arc_count[item]):
        for node in (flows.tail[item, arc], flows.head[item, arc]):
            cost[CHEAPEST, node], cost[DEAREST, node] = CLOSED, -CLOSED
    cost[CHEAPEST, 0] = cost[DEAREST, 0] = 0.0
    for arc in range(flows.arc_count[item]):
        period, tail, head = flows.period[item, arc], flows.tail[item, arc], flows.head[item, arc]
        ahead, setup, behind, excess = amounts_of(
            flows.before[item, arc], flows.after[item, arc], target[period], regular[period]
        )
        own = rates[AHEAD, period] * ahead + rates[SETUP, period] * setup
        if items.kinds > BEHIND:
            own += rates[BEHIND, period] * behind + rates[EXCESS, period] * excess
        if has_options:
            slot, lot = flows.slot[item, arc], flows.after[item, arc] - flows.before[item, arc]
            own += option_rates[slot, HAS_LOT, period] + option_rates[slot, QUANTITY, period] * lot
        barred = CLOSED * choose(flows.flow[item, arc] < _NO_FLOW, 1, 0)
        low, high = cost[CHEAPEST, tail] + own, cost[DEAREST, tail] + (own - barred)
        via[CHEAPEST, head] = choose(low < cost[CHEAPEST, head], arc, via[CHEAPEST, head])
        via[DEAREST, head] = choose(high > cost[DEAREST, head], arc, via[DEAREST, head])
        cost[CHEAPEST, head] = lower(low, cost[CHEAPEST, head])
        cost[DEAREST, head] = higher(high, cost[DEAREST, head])
    cheap = dear = np.uint32(_NODES * periods)
    if not (abs(cost[CHEAPEST, cheap]) < CLOSED / 2 and abs(cost[DEAREST, dear]) < CLOSED / 2):
        return False
    for period in range(periods - 1, -1, -1):
        paths.arc[CHEAPEST, period], paths.arc[DEAREST, period] = via[CHEAPEST, cheap], via[DEAREST, dear]
        cheap, dear = flows.tail[item, via[CHEAPEST, cheap]], flows.tail[item, via[DEAREST, dear]]
    return True
