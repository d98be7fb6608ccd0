"""Fix-and-optimise (Helber and Sahling, 2010): free a few related lots, fix the rest, solve, and repeat."""

from collections.abc import Iterator

import numpy as np

from mlclsp_xl.model.arrays import Vector
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.tolerances import NOISE, ROUNDING_OF_A_PLAN
from mlclsp_xl.search.milp import neighbourhoods
from mlclsp_xl.search.milp.formulation import Milp
from mlclsp_xl.search.milp.subproblem import solve_subproblem

_LEAST_GAIN = 1e-7  # a smaller share of the objective is HiGHS' tolerance


def fix_and_optimise(
    milp: Milp, values: Vector, objective: Vector, budget: Budget, random: np.random.Generator
) -> Iterator[Vector]:
    """Yield each better solution.

    A subproblem centres on an item-period that is drawn by its share of the objective. Subproblems grow for
    as long as HiGHS is quick.
    """
    params = milp.params.milp
    size = params.first_subproblem_size
    least = objective[objective < 0] @ milp.upper[objective < 0]
    while not budget.expired and objective @ values > least + NOISE:
        avoidable = objective * (values - np.where(objective < 0, milp.upper, 0))
        of_lots = milp.problem.by_item(avoidable[milp.lot] + avoidable[milp.has_lot])
        share = sum((avoidable[each] for each in (milp.stock, milp.backlog, milp.dip, milp.lost)), of_lots)
        share = share.clip(0).ravel()
        share = share + share.mean() * params.even_share + ROUNDING_OF_A_PLAN
        item, period = divmod(
            int(random.choice(len(share), p=share / share.sum())), len(milp.problem.periods)
        )
        chosen = neighbourhoods.related_item_periods(milp, item, period, int(size), random)
        part = budget.part(params.subproblem_seconds)
        solution = solve_subproblem(
            milp, values, neighbourhoods.around(milp, chosen), part, objective=objective
        )
        if part.used < params.quick_share * params.subproblem_seconds:
            size = min(size * params.subproblem_growth, chosen.size)
        else:
            size = max(size / params.subproblem_shrink, params.least_subproblem_size)
        found = solution.values
        if found is not None and objective @ (values - found) > _LEAST_GAIN * avoidable.sum() + NOISE:
            values = np.where(milp.integer, np.round(found), found)
            yield values
        if chosen.all() and solution.finished:
            return
