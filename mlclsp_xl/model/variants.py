"""The same problem with something left out or limited."""

from dataclasses import replace

import numpy as np

from mlclsp_xl.model.arrays import Vector
from mlclsp_xl.model.problem import NONE, FamilySetups, Options, ProblemData, Routing
from mlclsp_xl.model.rules import lot_setup_time, option_counts


def without_capacity(problem: ProblemData) -> ProblemData:
    """No item takes any hours."""
    nowhere = problem.family_setups.resource == NONE
    return replace(
        problem,
        routing=Routing._make(column[:0] for column in problem.routing),
        family_setups=FamilySetups._make(column[nowhere] for column in problem.family_setups),
    )


def without_costs(problem: ProblemData) -> ProblemData:
    """It has a plan exactly if the given problem has one. Demand that may wait need never be served."""
    late, nothing = problem.may_be_late, np.zeros(len(problem.items))
    no_extra, families = np.zeros(len(problem.options.item)), problem.family_setups
    return replace(
        problem,
        setup_cost=nothing,
        holding_cost=nothing,
        late_cost=nothing + np.inf,
        overtime_cost=np.zeros(len(problem.resources)),
        options=problem.options._replace(extra_setup_cost=no_extra, extra_unit_cost=no_extra),
        family_setups=families._replace(setup_cost=np.zeros(len(families.family))),
        demand=np.where(late[:, None], 0.0, problem.demand),
        safety_stock=np.where(late, 0.0, problem.safety_stock),
        closing_stock=np.where(late, 0.0, problem.closing_stock),
    )


def with_overtime_up_to(problem: ProblemData, hours: Vector) -> ProblemData:
    return replace(problem, overtime_limit=np.minimum(problem.overtime_limit, hours))


def with_least_options(problem: ProblemData) -> ProblemData:
    """One option for each item, which takes the least hours and unit cost of any, and no shared setups.

    No lot takes less, so a limit that follows from these hours holds for the given problem too.
    """
    routing, options, count = problem.routing, problem.options, len(problem.items)
    item, setup_time, unit_time = options.item[routing.option], lot_setup_time(problem), routing.unit_time
    resource, unit_cost = routing.resource, options.extra_unit_cost[:count].copy()
    np.minimum.at(unit_cost, options.item, options.extra_unit_cost)
    if problem.has_alternatives:
        pairs, pair, users = np.unique([item, resource], axis=1, return_inverse=True, return_counts=True)
        least = np.full((2, len(users)), np.inf)
        np.minimum.at(least[0], pair.ravel(), setup_time)
        np.minimum.at(least[1], pair.ravel(), unit_time)
        in_all = users == option_counts(problem)[pairs[0]]
        (item, resource), (setup_time, unit_time) = pairs[:, in_all], least[:, in_all]
    return replace(
        problem,
        options=Options.one_each(count)._replace(extra_unit_cost=unit_cost),
        routing=Routing(item, resource, setup_time, unit_time),
        firm_lots=problem.by_item(problem.firm_lots),
        carry_over=np.zeros(len(problem.resources), bool),
        family_setups=FamilySetups._make(column[:0] for column in problem.family_setups),
    )
