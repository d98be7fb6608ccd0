"""Look for a plan that fits the hours, by a hill climb over the priorities of `backward_loading`."""

import math
from dataclasses import replace

import numpy as np

from mlclsp_xl.model import rules
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.tolerances import NOISE
from mlclsp_xl.search.annealing.carry_overs import carry_greedily
from mlclsp_xl.search.annealing.loading import load, new_state, plan_of, snapshot_of, take_snapshot
from mlclsp_xl.search.annealing.state import State
from mlclsp_xl.search.construction.backward_loading import Loading, load_backward
from mlclsp_xl.search.params import LoadingParams, SearchParams
from mlclsp_xl.search.rounding import rounded_plan


def fitted_plan(
    problem: ProblemData, budget: Budget, random: np.random.Generator, params: SearchParams
) -> CheckedPlan:
    """The first that keeps every rule, or else the nearest. Demand that may wait is left unserved."""
    own, (items, periods) = params.loading, problem.shape
    with_overtime = replace(problem, capacity=problem.capacity + problem.overtime_limit[:, None])
    state, firm = new_state(problem), snapshot_of(problem, Plan(rules.firm_quantities(problem)))
    current = Loading(
        first_of_level=np.append(0, np.cumsum(np.bincount(problem.level))),
        weight=np.ones(problem.shape),
        waits=np.zeros(problem.shape, bool),
        portion=np.ones(problem.shape),
        needed=np.zeros((items, periods + 1)),
        urgency=np.zeros(items),
    )
    no_stock, first_option = np.zeros(periods), np.indices(problem.shape)[0]
    trial, nearest, least, current_fault = current, firm, math.inf, math.inf
    while True:
        load(state, with_overtime, firm)
        load_backward(state, trial, no_stock, first_option)
        carry_greedily(state)
        budget.spend(params.work.loading + params.work.loading_period_pair * problem.demand.size * periods)
        fault = _fault(state, trial, problem, own.shortage_weight)
        if fault < least:
            nearest, least = take_snapshot(state), fault
        if fault <= current_fault * (1 + own.leeway * random.exponential()):
            current, current_fault = trial, fault
        if least == 0 or budget.expired:
            return rounded_plan(problem, plan_of(problem, nearest))
        trial = _varied(current, random, own)


def _varied(loading: Loading, random: np.random.Generator, params: LoadingParams) -> Loading:
    """A few items change, over all periods or over a span of them. Early periods are the usual trouble."""
    items, periods = loading.weight.shape
    changed = random.random((items, 1)) < max(params.changed_items / items, params.least_changed_share)
    if random.random() < params.in_a_span:
        first, last = np.sort((periods ** random.random(2)).astype(int)) - 1
        changed = changed & (np.arange(periods) >= first) & (np.arange(periods) <= last + 1)
    portion = np.minimum(random.uniform(*params.portions, (items, 1)), 1)
    return loading._replace(
        weight=np.where(changed, random.lognormal(0, params.weight_spread, (items, 1)), loading.weight),
        waits=np.where(changed, random.random((items, 1)) < 0.5, loading.waits),
        portion=np.where(changed, portion, loading.portion),
    )


def _fault(state: State, loading: Loading, problem: ProblemData, shortage_weight: float) -> float:
    """Overload and shortage, in periods of a resource's hours and of an item's requirement."""
    excess = state.resource_period["excess"][:, :-1]
    overload = np.where(excess > NOISE, excess, 0).sum(axis=1) / (problem.capacity.mean(axis=1) + NOISE)
    items, periods = problem.shape
    short = -state.option_period["free_stock"][:items, :-1].min(axis=1)
    short[short <= state.options["tolerance"][:items]] = 0
    return float(overload.sum() + shortage_weight * periods * (short / (loading.needed[:, -1] + NOISE)).sum())
