"""The previous plan, made to keep every rule but capacity with as few new lots as may be."""

from dataclasses import replace

import numpy as np

from mlclsp_xl.model import rules
from mlclsp_xl.model.arrays import Mask, Matrix
from mlclsp_xl.model.checker import CheckedPlan, check_plan
from mlclsp_xl.model.plan import Plan, PreviousPlan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.tolerances import steps_to_cover
from mlclsp_xl.model.violations import Rule
from mlclsp_xl.search.construction.first_plans import runnable_part, topped_up, with_greedy_carry_overs


def repaired(problem: ProblemData, previous: PreviousPlan) -> list[CheckedPlan]:
    """What falls short is made by its own lots, or just in time. Lots that lack components are put off."""
    plan = check_plan(problem, previous.plan)
    if plan.material_feasible:
        return [plan]
    lots = Plan(_within_lot_rules(problem, previous.plan.option_lots))
    unlimited = replace(problem, overtime_limit=np.full(len(problem.resources), np.inf))
    for puts_off in (False, True):
        start = runnable_part(unlimited, lots, catch_up=True) if puts_off else lots
        growing = _growing_lots(problem, start.option_lots) | ~previous.covered[problem.options.item]
        plans = [topped_up(problem, Plan(start.option_lots), preferred) for preferred in (growing, None)]
        if plans := [_with_carry_overs(plan, previous.plan) for plan in plans if plan.material_feasible]:
            return plans
    return []


def _within_lot_rules(problem: ProblemData, lots: Matrix) -> Matrix:
    item = problem.options.item
    multiple, (smallest, largest) = problem.lot_multiple[item, None], problem.lot_range
    step = np.where(multiple > 0, multiple, 1.0)
    sized = np.where(multiple > 0, steps_to_cover(lots, step) * step, lots)
    sized = np.minimum(np.maximum(sized, smallest[item, None]), largest[item, None])
    return np.where(rules.open_periods(problem) & (lots > 0), sized, rules.firm_quantities(problem))


def _growing_lots(problem: ProblemData, lots: Matrix) -> Mask:
    """Where to make more: in a lot that is late enough to get more components, and anywhere before those."""
    earliest_start = (problem.earliest_arrival - problem.lead_time)[:, None]
    can_grow = (problem.by_item(lots) > 0) & (np.arange(len(problem.periods)) >= earliest_start)
    return (lots > 0) | ~np.logical_or.accumulate(can_grow, axis=1)[problem.options.item]


def _with_carry_overs(plan: CheckedPlan, previous: Plan) -> CheckedPlan:
    """The previous plan's, if they still hold."""
    problem = plan.problem
    if not problem.carry_over.any():
        return plan
    kept = check_plan(problem, with_greedy_carry_overs(problem, Plan(plan.option_lots, previous.carried)))
    if Rule.CARRY_OVER in kept.breaches:
        return check_plan(problem, with_greedy_carry_overs(problem, Plan(plan.option_lots)))
    return kept
