"""An order in which each resource can run its lots of a period, with just the setups that the plan pays.

The plan fixes only the two ends: what is carried into the period, and what is carried out of it. Between them
a family's lots stay together, and components come before their parents where the families allow it.
"""

from collections import defaultdict
from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.model.problem import NONE, ProblemData


class StepKind(StrEnum):
    CONTINUE = "Carried over"
    CHANGEOVER = "Family changeover"
    RUN = "Set up and run"
    SET_UP_AHEAD = "Set up ahead"
    WAIT = "Idle"
    FAMILY_ORDER = "Family order"
    ORDER = "Order"


class Step(NamedTuple):
    kind: StepKind
    family: int
    option: int = NONE  # a family's own step has none
    quantity: float = 0.0
    setup_hours: float = 0.0
    run_hours: float = 0.0
    stays_set_up: bool = False  # it is carried into the next period


Place = tuple[int, int]  # a period and a resource, which is NONE for what takes no hours


def has_line_rules(problem: ProblemData) -> bool:
    """Options, carry-over or family setups."""
    return any(problem.options.name) or bool(problem.carry_over.any() or len(problem.family_setups.family))


def run_orders(plan: CheckedPlan) -> dict[Place, list[Step]]:
    """By period, then by resource. A resource with nothing to do in a period is left out."""
    problem = plan.problem
    steps: dict[Place, list[Step]] = defaultdict(list)
    for place, step in (*_family_steps(plan), *_routed_steps(plan), *_unrouted_steps(plan)):
        steps[place].append(step)
    levels = problem.level[problem.options.item].tolist()
    places = sorted(steps, key=lambda place: (place[0], place[1] == NONE, place[1]))
    return {place: _in_order(steps[place], levels) for place in places}


def _family_steps(plan: CheckedPlan) -> Iterator[tuple[Place, Step]]:
    family, resource, _, hours = (column.tolist() for column in plan.problem.family_setups)
    for row, period in np.argwhere(plan.family_setups).tolist():
        kind = StepKind.FAMILY_ORDER if resource[row] == NONE else StepKind.CHANGEOVER
        yield (period, resource[row]), Step(kind, family[row], setup_hours=hours[row])


def _routed_steps(plan: CheckedPlan) -> Iterator[tuple[Place, Step]]:
    problem, routing = plan.problem, plan.problem.routing
    lots = plan.option_lots[routing.option]
    carried_in = plan.carried[routing.option] & problem.carry_over[routing.resource, None]
    carried_out = np.zeros_like(carried_in)
    carried_out[:, :-1] = carried_in[:, 1:]
    at = rows, periods = np.nonzero((lots > 0) | carried_out)
    columns = (
        problem.family[problem.options.item[routing.option[rows]]],
        routing.option[rows],
        lots[at],
        routing.setup_time[rows] * plan.routing_setups[at],
        routing.unit_time[rows] * lots[at],
        carried_out[at],
    )
    places = zip(periods.tolist(), routing.resource[rows].tolist(), strict=True)
    fields = zip(*(column.tolist() for column in columns), strict=True)
    for place, is_carried, has_lot, rest in zip(places, carried_in[at], lots[at] > 0, fields, strict=True):
        if is_carried:
            yield place, Step(StepKind.CONTINUE if has_lot else StepKind.WAIT, *rest)
        else:
            yield place, Step(StepKind.RUN if has_lot else StepKind.SET_UP_AHEAD, *rest)


def _unrouted_steps(plan: CheckedPlan) -> Iterator[tuple[Place, Step]]:
    """Lots without a resource matter here only as a choice among options, or as part of a family's order."""
    problem, rows = plan.problem, plan.problem.family_setups
    family = problem.family[problem.options.item]
    listed = np.isin(family, rows.family[rows.resource == NONE]) | (np.array(problem.options.name) != "")
    listed[problem.routing.option] = False
    for option, period in np.argwhere((plan.option_lots > 0) & listed[:, None]).tolist():
        lot = float(plan.option_lots[option, period])
        yield (period, NONE), Step(StepKind.ORDER, int(family[option]), option, lot)


def _in_order(steps: list[Step], levels: list[int]) -> list[Step]:
    """Where one family is at both ends, its other lots go last, so that it needs only one changeover."""
    first = [step for step in steps if step.kind in (StepKind.CONTINUE, StepKind.WAIT)]
    rest = [step for step in steps if step.kind not in (StepKind.CONTINUE, StepKind.WAIT)]
    ends = {step.family: -1 for step in first if step.family != NONE}
    ends |= {step.family: 1 for step in rest if step.stays_set_up and step.family != NONE}
    deepest: dict[int, int] = defaultdict(int)
    for step in rest:
        if step.option != NONE:
            deepest[step.family] = max(deepest[step.family], levels[step.option])

    def position(step: Step) -> tuple[int, ...]:
        is_lot = step.option != NONE
        level = levels[step.option] if is_lot else 0
        family_level = level if step.family == NONE else deepest[step.family]
        return step.stays_set_up, ends.get(step.family, 0), -family_level, step.family, is_lot, -level

    return first + sorted(rest, key=position)
