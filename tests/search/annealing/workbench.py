"""A state small enough to work on paper, in which a move has only the variants that a test names."""

from dataclasses import fields, replace

import numpy as np

from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.search.annealing.loading import load_lots, new_state, plan_of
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

    def __init__(self, demand, lots, always="", hours=None, **given):
        lots = np.array(lots, dtype=float, ndmin=2)
        if hours is not None:
            given = {"capacity": [hours], "routing": [(item, 0, 0, 1) for item in range(len(lots))], **given}
        self.problem = ProblemData.from_arrays(demand, **{"setup_cost": 10, "holding_cost": 1, **given})
        self.state = new_state(self.problem, 0, replace(NO_VARIANTS, **dict.fromkeys(always.split(), 1.0)))
        load_lots(self.state, self.problem, lots)
        self.state.resource_period["penalty"] = PENALTY

    @property
    def lots(self):
        lots = plan_of(self.problem, self.state.item_period["lot"]).option_lots.round(6).tolist()
        return lots if len(lots) > 1 else lots[0]

    @property
    def change(self):
        """Of the move so far, in cost and in penalty."""
        totals = self.state.totals[0]
        return round(totals.cost_change, 6), round(totals.penalty_change, 6)
