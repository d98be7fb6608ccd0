"""Which limits on its lots each item's own problem can keep exactly, and the levels that it then needs."""

from typing import NamedTuple

import numpy as np

from mlclsp_xl.bounds.params import CapacitatedParams
from mlclsp_xl.bounds.single_item.limited_lots import LotLimits
from mlclsp_xl.model.arrays import Matrix, Vector
from mlclsp_xl.model.netting import Netting
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.rules import option_counts
from mlclsp_xl.model.tolerances import ROUNDING_OF_A_SUM


class KnownLimits(NamedTuple):
    """All that is known to limit the items' plans, by item and period. The fields are as in LotLimits."""

    largest: Matrix
    regular: Matrix
    most_made: Matrix


def choose_limits(
    problem: ProblemData, netting: Netting, known: KnownLimits, mean_levels: int, params: CapacitatedParams
) -> LotLimits:
    """Most items need few levels or none, so the others may have more, if that leaves the mean as asked."""
    generous = min(params.level_headroom * mean_levels, params.most_levels)
    if generous > mean_levels:
        limits = _limits_within(problem, netting, known, generous, params)
        if len(limits.levels) <= mean_levels * len(problem.items):
            return limits
    return _limits_within(problem, netting, known, mean_levels, params)


def _limits_within(
    problem: ProblemData, netting: Netting, known: KnownLimits, most_levels: int, params: CapacitatedParams
) -> LotLimits:
    """Max lot for every item, and tighter limits for those that then need no more than `most_levels`.

    An item with a Lot multiple keeps all its limits. Any other keeps `most_made` and one lot size, the same
    in all periods. Its *anchors*, or regeneration points, are the levels at which a cumulative limit binds.
    Between two of them, all lots but one of a cheapest plan have that size.
    """
    item_count, is_open = len(problem.items), known.largest > 0
    smallest, multiple = np.zeros((2, item_count))
    regular, most_made = np.full((2, *problem.shape), np.inf)
    largest = np.where(is_open, np.inf, 0.0)
    levels = [np.zeros(0)] * item_count
    top = netting.target[:, -1] + netting.surplus
    min_lot, max_lot = (
        problem.lot_range[0],
        problem.lot_range[1] * option_counts(problem),
    )  # of all in a period
    has_overtime = problem.overtime_limit.any()
    priced_share = params.priced_limit_share_with_overtime if has_overtime else params.priced_limit_share
    for item in np.flatnonzero(is_open.any(axis=1) & (top > 0) & ((max_lot < top) | (most_levels > 0))):
        if top[item] < most_levels * (step := problem.lot_multiple[item]):
            levels[item] = step * np.arange(round(top[item] / step) + 1.0)
            smallest[item], multiple[item] = min_lot[item], step
            largest[item], most_made[item] = known.largest[item], known.most_made[item]
            if (known.regular[item] < np.minimum(largest[item], top[item])).any():
                regular[item] = known.regular[item]
            continue
        anchors = np.unique(np.append(netting.target[item], [0, top[item]]))
        hard, priced = known.largest[item].max(), known.regular[item, is_open[item]].max()
        priced = priced if priced < priced_share * hard else np.inf
        sizes = {"largest": hard, "regular": priced, "smallest": min_lot[item]}
        kinds, lots = _strongest_first(sizes, anchors, params), int(is_open[item].sum())
        if 2 * len(anchors) <= most_levels and known.most_made[item, 0] < top[item]:
            most_made[item] = known.most_made[item]
            anchors = np.union1d(anchors, np.minimum(most_made[item], top[item]))
        affordable = (k for k in kinds if len(anchors) * min(top[item] / sizes[k], 2 * lots) <= most_levels)
        kind = next(affordable, None)
        size = sizes[kind] if kind else max_lot[item]
        if kind == "smallest":
            smallest[item] = size
        else:
            (regular if kind == "regular" else largest)[item, is_open[item]] = size
        if kind or size < top[item]:
            levels[item] = _levels(anchors, size, lots)
        elif np.isfinite(most_made[item, 0]):
            levels[item] = anchors
    first_level = np.append(0, np.cumsum([len(own) for own in levels]))
    return LotLimits(smallest, largest, regular, most_made, multiple, first_level, np.concatenate(levels))


def _strongest_first(sizes: dict[str, float], anchors: Vector, params: CapacitatedParams) -> list[str]:
    """The kinds of limit that can bind: by ordinary lot / size, or for Min lot (size / ordinary lot)²."""
    requirements = np.diff(anchors)
    ordinary = params.ordinary_lot * requirements.mean()
    strength = {k: ordinary / sizes[k] for k in ("largest", "regular") if 0 < sizes[k] < anchors[-1]}
    if sizes["smallest"] > params.binding_min_lot * requirements.min():
        strength["smallest"] = (sizes["smallest"] / ordinary) ** 2
    return sorted(strength, key=lambda kind: -strength[kind])


def _levels(anchors: Vector, size: float, most_lots: int) -> Vector:
    """The anchors, and every level between them that is a whole number of lots from one."""
    reach = int(min(anchors[-1] / size + 1, most_lots))
    levels = np.sort((anchors[:, None] + size * np.arange(-reach, reach + 1)).ravel())
    levels = levels[(levels > 0) & (levels < anchors[-1])]
    noise = ROUNDING_OF_A_SUM * anchors[-1]
    above = np.searchsorted(anchors, levels)
    apart = np.minimum(anchors[above] - levels, levels - anchors[above - 1]) > noise
    return np.sort(np.append(anchors, levels[apart & (np.diff(levels, prepend=0) > noise)]))
