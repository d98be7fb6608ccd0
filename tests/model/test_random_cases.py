"""Random cases test a rule only where the optimum uses it."""

from collections import Counter

import numpy as np

from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.problem import NONE
from tests.model.solved_cases import solved


def features(problem, optimum):
    plan = check_plan(problem, optimum.plan)
    has_lot, carried, routing = plan.option_lots > 0, plan.carried, problem.routing
    steps = np.bincount(routing.option, minlength=len(has_lot))
    kept_steps = np.bincount(routing.option, problem.carry_over[routing.resource], len(has_lot))
    further = np.arange(len(has_lot)) >= len(problem.items)
    family_resource = problem.family_setups.resource
    on_carry_over = np.isin(family_resource, np.flatnonzero(problem.carry_over))
    free_setup = (problem.setup_cost == 0) & (problem.family != NONE)
    return {
        "a further option": has_lot[further],
        "two options in a period": problem.by_item(has_lot * 1) > 1,
        "subcontracting": has_lot[further & (steps == 0)],
        "an extra setup cost": plan.setups[problem.options.extra_setup_cost > 0],
        "an extra unit cost": plan.costs.extra > 0,
        "a firm lot on a further option": problem.firm_lots[further] > 0,
        "a carried lot": carried & has_lot,
        "a carried firm lot": carried & (problem.firm_lots > 0),
        "set up at the start": carried[:, 0],
        "kept while idle": carried[:, :-1] & ~has_lot[:, :-1] & carried[:, 1:],
        "set up ahead": plan.setups & ~has_lot,
        "carried on two resources": (carried & has_lot)[kept_steps > 1],
        "carried beside a resource without carry-over": (carried & has_lot)[steps > kept_steps],
        "a family on a carry-over resource": plan.family_setups[on_carry_over],
        "a family on another resource": plan.family_setups[~on_carry_over & (family_resource != NONE)],
        "a family without a resource": plan.family_setups[family_resource == NONE],
        "only the family pays": plan.lots[free_setup] > 0,
    }


def test_optima_often_use_each_feature_of_lines():
    used = Counter()
    for _, problem, optimum in solved(True, True):
        if optimum:
            used.update({name: int(np.any(where)) for name, where in features(problem, optimum).items()})
    assert min(used.values()) >= 3, used
