"""The checker's reading of carry-over and families: which setups a plan pays, and which it may not save."""

import numpy as np

from mlclsp_xl.model.arrays import Mask
from mlclsp_xl.model.problem import NONE, ProblemData


def paid_setups(problem: ProblemData, has_lot: Mask, carried: Mask) -> tuple[Mask, Mask, Mask]:
    """By option, by row of the routing, and by row of Families."""
    routing = problem.routing
    carried_out = np.zeros_like(carried)
    carried_out[:, :-1] = carried[:, 1:]
    setups = (has_lot | carried_out) & ~carried
    keeps_setup = problem.carry_over[routing.resource, None]
    routing_setups = np.where(keeps_setup, setups[routing.option], has_lot[routing.option])

    family = problem.family[problem.options.item]
    family_setups = np.zeros((len(problem.family_setups.family), len(problem.periods)), bool)
    for row, (each, resource, *_) in enumerate(zip(*problem.family_setups, strict=True)):
        if resource == NONE:
            family_setups[row] = has_lot[family == each].any(axis=0)
        else:
            members = (routing.resource == resource) & (family[routing.option] == each)
            family_setups[row] = routing_setups[members].any(axis=0)
    return setups, routing_setups, family_setups


def wrongly_carried(problem: ProblemData, carried: Mask, routing_setups: Mask) -> Mask:
    """Where an option is carried though it has no carry-over resource, or one is not set up for it."""
    routing = problem.routing
    wrong, can_be_carried = np.zeros_like(carried), np.zeros(len(carried), bool)
    for resource in np.flatnonzero(problem.carry_over):
        rows = routing.resource == resource
        options = routing.option[rows]
        can_be_carried[options] = True
        begins, anything_set_up = carried[options], routing_setups[rows].any(axis=0)
        lost = begins & (begins.sum(axis=0) > 1)
        lost[:, 0] |= begins[:, 0] & (problem.options.item[options] != problem.set_up_for[resource])
        lost[:, 1:] |= begins[:, 1:] & begins[:, :-1] & anything_set_up[:-1]
        wrong[options] |= lost
    return wrong | (carried & ~can_be_carried[:, None])
