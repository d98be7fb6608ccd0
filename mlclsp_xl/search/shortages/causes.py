"""The cause of each shortage."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mlclsp_xl.model.arrays import Matrix
from mlclsp_xl.model.checker import CheckedPlan, check_plan
from mlclsp_xl.model.explosion import exploded
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.result import Cause, Shortage
from mlclsp_xl.model.rules import open_periods
from mlclsp_xl.model.tolerances import TOLERANCE
from mlclsp_xl.model.variants import without_capacity
from mlclsp_xl.search.construction.first_plans import lot_for_lot, runnable_part

_PLACES = 7  # of a shortage's quantity


def shortages_of(
    plan: CheckedPlan, unlimited: CheckedPlan | None = None, *, hours_help: bool = False
) -> tuple[Shortage, ...]:
    """The plan's unmet demand, earliest first. `unlimited` is the best plan found with unlimited hours."""
    if not plan.unmet.any():
        return ()
    problem = plan.problem
    causes = np.full(problem.shape, "hours" if hours_help else "search", dtype=object)
    with_any_hours = np.zeros(problem.shape) if unlimited is None else unlimited.unmet.copy()
    if problem.may_be_late.any():
        causes[problem.may_be_late] = _causes_of_waiting(plan)[problem.may_be_late]
        with_any_hours[problem.may_be_late] = _cannot_be_supplied(problem)[problem.may_be_late]
    by_rules = np.minimum(with_any_hours, plan.unmet)
    rule_causes = _rule_causes(problem, with_any_hours) if by_rules.any() else causes
    found = []
    for period, item in np.argwhere(plan.unmet.T):
        parts = [
            (by_rules[item, period], rule_causes[item, period]),
            (plan.unmet[item, period] - by_rules[item, period], causes[item, period]),
        ]
        found += [
            Shortage(int(item), int(period), round(float(quantity), _PLACES), cause)
            for quantity, cause in parts
            if quantity > TOLERANCE
        ]
    return tuple(found)


def _causes_of_waiting(plan: CheckedPlan) -> np.ndarray:
    """`hours` where each option of the item, or of a component, has too little room for the unserved."""
    problem = plan.problem
    routing, bom = problem.routing, problem.bom
    missing = np.where(problem.may_be_late, plan.unmet.sum(axis=1), 0.0)
    item, needed = problem.options.item, exploded(problem, missing)
    alone = check_plan(problem, Plan(np.where(np.arange(len(problem.periods)) == 0, needed[item, None], 0.0)))
    hours = (alone.setup_hours + alone.run_hours)[routing.resource, 0]
    may_run = open_periods(problem) | (problem.fixed_lots > 0)
    ever_runs = np.asarray(may_run.any(axis=1))
    free = np.where(may_run[routing.option], plan.free_hours[routing.resource], 0.0).sum(axis=1)
    has_room = ever_runs | ~problem.by_item(ever_runs)[item]
    has_room[routing.option[(hours > free) & ever_runs[routing.option]]] = False
    blocked = ~problem.by_item(has_room)
    for _ in range(problem.level.max()):
        np.logical_or.at(blocked, bom.parent, blocked[bom.component])
    return np.where(blocked[:, None], "hours", np.full(problem.shape, "cost"))


def _cannot_be_supplied(problem: ProblemData) -> Matrix:
    """Demand that MRP leaves unmet even with unlimited hours."""
    unlimited = without_capacity(problem)
    return runnable_part(unlimited, lot_for_lot(unlimited), catch_up=True).unmet


def _rule_causes(problem: ProblemData, unmet: Matrix) -> np.ndarray:
    """Lift one kind of rule after another. The first whose lifting shrinks a shortage is its cause."""
    causes = np.full(problem.shape, "lead time", dtype=object)
    unexplained = unmet > 0
    for cause, lifted in _liftings(problem):
        shrunk = unexplained & (_cannot_be_supplied(lifted) < unmet - TOLERANCE)
        causes[shrunk] = cause
        unexplained &= ~shrunk
    return causes


def _liftings(problem: ProblemData) -> Iterator[tuple[Cause, ProblemData]]:
    none = np.zeros(len(problem.items))
    if problem.lot_range[0].any() or np.isfinite(problem.max_lot).any():
        problem = replace(problem, min_lot=none, lot_multiple=none, max_lot=none + np.inf)
        yield "lot rule", problem
    not_frozen = np.arange(len(problem.periods)) >= problem.frozen_periods
    if not np.isnan(problem.firm_lots[:, not_frozen]).all():
        problem = replace(problem, firm_lots=np.where(not_frozen, np.nan, problem.firm_lots))
        yield "firm lot", problem
    if problem.frozen_periods:
        yield (
            "frozen period",
            replace(problem, frozen_periods=0, firm_lots=np.full(problem.option_shape, np.nan)),
        )
