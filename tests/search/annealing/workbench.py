"""A state small enough to work on paper, in which a move has only the variants that a test names."""

from dataclasses import fields, replace

import numpy as np

from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.search.annealing.loading import load, new_state, plan_of, snapshot_of, take_snapshot
from mlclsp_xl.search.params import MoveParams

PENALTY = 100  # on an hour of overload
_WEIGHTS = {"high_component_weight", "neighbour_component_weight", "highest_penalty"}
NO_VARIANTS = MoveParams(
    **{field.name: 0.0 for field in fields(MoveParams) if field.type is float and field.name not in _WEIGHTS}
)


class Workbench:
    """A setup costs 10, and holding a unit 1. With `hours`, each item takes one of them for a unit.

    `always` names the probabilities of MoveParams that are 1. The others are 0.
    """

    def __init__(self, demand, lots, always="", hours=None, carried=None, **given):
        lots = np.array(lots, dtype=float, ndmin=2)
        if hours is not None:
            given = {"capacity": [hours], "routing": [(item, 0, 0, 1) for item in range(len(lots))], **given}
        self.problem = ProblemData.from_arrays(demand, **{"setup_cost": 10, "holding_cost": 1, **given})
        self.state = new_state(self.problem, 0, replace(NO_VARIANTS, **dict.fromkeys(always.split(), 1.0)))
        carried = None if carried is None else np.array(carried, dtype=bool, ndmin=2)
        load(self.state, self.problem, snapshot_of(self.problem, Plan(lots, carried)))
        self.state.resource_period["penalty"] = PENALTY

    @property
    def plan(self):
        return plan_of(self.problem, take_snapshot(self.state))

    @property
    def carried(self):
        """Each (option, period) that is."""
        return [tuple(each) for each in np.argwhere(self.plan.carried).tolist()]

    @property
    def lots(self):
        lots = self.plan.option_lots.round(6).tolist()
        return lots if len(lots) > 1 else lots[0]

    @property
    def change(self):
        """Of the move so far, in cost and in penalty."""
        totals = self.state.totals[0]
        return round(totals.cost_change, 6), round(totals.penalty_change, 6)
