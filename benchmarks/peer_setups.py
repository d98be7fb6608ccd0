"""The peer's setups in their textbook form: linked lot sizes for carry-over, joint setups for families."""

from typing import NamedTuple

import numpy as np

from benchmarks.linear_model import LinearModel
from mlclsp_xl.model.arrays import Indices, Mask
from mlclsp_xl.model.problem import NONE, ProblemData


class Setups(NamedTuple):
    """Binary columns, by period. For an option that cannot be carried, `runs` and `paid` are the same."""

    runs: Indices  # by option: it has a lot
    paid: Indices  # by option
    by_routing: Indices  # by row of the routing: it takes its setup time
    can_be_carried: Mask  # by option
    carried: Indices  # for those options alone


def add_setups(model: LinearModel, problem: ProblemData, must_run: Mask, may_run: Mask) -> Setups:
    routing, options = problem.routing, problem.options
    kept = problem.carry_over[routing.resource]
    linked = np.isin(np.arange(len(options.item)), routing.option[kept])
    cost = (problem.setup_cost[options.item] + options.extra_setup_cost)[:, None]
    runs = model.columns(problem.option_shape, cost * ~linked[:, None], must_run, may_run, integer=True)
    paid, shape = runs.copy(), runs[linked].shape
    paid[linked] = model.columns(shape, cost[linked], upper=1, integer=True)
    possible = np.ones(problem.option_shape, bool)
    set_up_for_another = problem.set_up_for[routing.resource] != options.item[routing.option]
    possible[routing.option[kept & set_up_for_another], 0] = False
    carried = model.columns(shape, upper=possible[linked], integer=True)

    needs_setup, at_most_once = model.rows(shape, upper=0), model.rows(shape, upper=1)
    was_set_up = model.rows(carried[:, 1:].shape, upper=0)
    model.add(needs_setup, runs[linked])
    model.add(was_set_up, carried[:, 1:])
    for ready in (paid[linked], carried):
        model.add(needs_setup, ready, -1)
        model.add(at_most_once, ready)
        model.add(was_set_up, ready[:, :-1], -1)
    place = np.cumsum(linked) - 1
    for resource in np.unique(routing.resource[kept]):
        users = routing.option[routing.resource == resource]
        _share_resource(model, paid[users], carried[place[users]])
    by_routing = np.where(kept[:, None], paid[routing.option], runs[routing.option])
    return Setups(runs, paid, by_routing, linked, carried)


def _share_resource(model: LinearModel, paid: Indices, carried: Indices) -> None:
    """One option is carried into a period, and on through it only if the period has no setup."""
    model.add(model.rows(carried[0].shape, upper=1), carried)
    shape = carried[:, 1:].shape
    no_setup = model.columns(shape[1:], upper=1)
    carried_through, excluded = model.rows(shape, upper=1), model.rows(shape, upper=1)
    model.add(carried_through, carried[:, :-1])
    model.add(carried_through, carried[:, 1:])
    model.add(carried_through, no_setup, -1)
    model.add(excluded, paid[:, :-1])
    model.add(excluded, no_setup)


def add_families(model: LinearModel, problem: ProblemData, setups: Setups, hours: Indices) -> Indices:
    """Returns the binary columns, by row of Families and period."""
    rows, routing, family_of = problem.family_setups, problem.routing, problem.family[problem.options.item]
    paid = model.columns(
        (len(rows.family), len(problem.periods)), rows.setup_cost[:, None], upper=1, integer=True
    )
    for row, (family, resource, _, setup_time) in enumerate(zip(*rows, strict=True)):
        if resource == NONE:
            members = setups.runs[family_of == family]
        else:
            members = setups.by_routing[
                (routing.resource == resource) & (family_of[routing.option] == family)
            ]
            model.add(hours[resource], paid[row], setup_time)
        needs_family = model.rows(members.shape, upper=0)
        model.add(needs_family, members)
        model.add(needs_family, paid[row], -1)
    return paid
