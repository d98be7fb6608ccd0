"""Simulated annealing on the families' setups, with an LP for the quantities of each trial.

It is for plants whose items have no setups of their own. Their cost lies in thousands of quantities that must
fit together, which moves of single lots find far more slowly than an LP does.

A trial is accepted if its cost ≤ current cost × (1 − temperature × ln U). The LP stops as soon as its bound
passes that. What it has shown by then is remembered, so that a hopeless move is not tried again until the
setups near it have changed.
"""

import math

import numpy as np

from mlclsp_xl.model import rules
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.tolerances import NOISE
from mlclsp_xl.search.incumbent import Incumbent
from mlclsp_xl.search.milp.family_lp import FamilyLp
from mlclsp_xl.search.milp.family_moves import FamilyMoves
from mlclsp_xl.search.milp.formulation import Milp
from mlclsp_xl.search.params import FamilySearchParams


def suits_family_search(problem: ProblemData, params: FamilySearchParams) -> bool:
    member = rules.family_members(problem)[1]
    if not len(member) or problem.demand.size > params.largest_size:
        return False
    is_bound = rules.has_own_setup(problem) | rules.can_be_carried(problem)
    is_bound |= problem.lot_multiple[problem.options.item] > 0
    return bool(is_bound[member].mean() <= params.most_with_own_setups)


def search_families(
    milp: Milp, start: CheckedPlan, best: Incumbent, budget: Budget, random: np.random.Generator
) -> None:
    """From a plan that keeps every rule, for the whole budget."""
    params, lp = milp.params.families, FamilyLp(milp, start)
    moves = FamilyMoves(milp.problem, params, random)
    paid = start.family_setups
    leader: CheckedPlan | None = start
    cost = lp.solve(paid, math.inf, budget)
    if cost == math.inf:
        return
    lp.keep()
    changes_near = np.zeros(paid.shape[1])
    setbacks: dict[tuple[tuple[int, int, bool], ...], tuple[float, float]] = {}
    while not budget.expired:
        budget.spend(milp.params.work.family_move)
        cooled = (params.end_temperature / params.start_temperature) ** (budget.used / budget.seconds)
        temperature = cost * params.start_temperature * cooled
        if best.plan is not leader and best.cost < cost - params.lead * temperature:
            leader = best.plan  # the other thread is far ahead
            assert leader is not None
            if (leaders_cost := lp.solve(leader.family_setups | lp.is_fixed, cost, budget)) < cost:
                paid, cost = leader.family_setups | lp.is_fixed, leaders_cost
                lp.keep()
                changes_near += 1
        cells = moves.draw(paid)
        if not cells or any(lp.is_fixed[cell] for cell in cells):
            continue
        leeway = temperature * random.exponential()
        key, period = (
            tuple(sorted((*cell, bool(paid[cell])) for cell in cells)),
            min(each for _, each in cells),
        )
        setback, since = setbacks.get(key, (0.0, 0.0))
        if setback * params.memory ** (changes_near[period] - since) > leeway:
            continue
        trial = paid.copy()
        trial[tuple(zip(*cells, strict=True))] ^= True
        trial_cost = lp.solve(trial, cost + leeway, budget)
        if trial_cost > cost + leeway:
            setbacks[key] = min(trial_cost - cost, cost), changes_near[period]
            continue
        plan = lp.keep()
        paid, cost = lp.used_by(plan), trial_cost
        if (paid != trial).any():  # a setup that nothing uses only takes hours
            cost = lp.solve(paid, math.inf, budget)
            plan = lp.keep()
        changes_near += params.reach ** np.abs(np.arange(len(changes_near)) - period)
        if cost < best.cost * (1 - NOISE):
            best.offer_rounded(plan)
