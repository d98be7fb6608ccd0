"""The same problem with something left out or limited."""

from dataclasses import replace

import numpy as np

from mlclsp_xl.model.arrays import Vector
from mlclsp_xl.model.problem import ProblemData, Routing


def without_capacity(problem: ProblemData) -> ProblemData:
    """No item takes any hours."""
    return replace(problem, routing=Routing._make(column[:0] for column in problem.routing))


def without_costs(problem: ProblemData) -> ProblemData:
    """It has a plan exactly if the given problem has one. Demand that may wait need never be served."""
    late, nothing = problem.may_be_late, np.zeros(len(problem.items))
    return replace(
        problem,
        setup_cost=nothing,
        holding_cost=nothing,
        late_cost=nothing + np.inf,
        overtime_cost=np.zeros(len(problem.resources)),
        demand=np.where(late[:, None], 0.0, problem.demand),
        safety_stock=np.where(late, 0.0, problem.safety_stock),
    )


def with_overtime_up_to(problem: ProblemData, hours: Vector) -> ProblemData:
    return replace(problem, overtime_limit=np.minimum(problem.overtime_limit, hours))
