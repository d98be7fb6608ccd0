"""One run of the setup search: annealing with an LP for each trial (Kuik and Salomon, 1990).

Where items have no setups of their own, the cost lies in thousands of quantities that must fit together.
Moves of single lots find those far more slowly than an LP does.

The order in which families take turns is settled early in a run, and largely by luck. So several replicas
begin, and after each stage only the best go on.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mlclsp_xl.model import rules
from mlclsp_xl.model.arrays import Mask
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.tolerances import NOISE
from mlclsp_xl.search.incumbent import Incumbent
from mlclsp_xl.search.milp.formulation import Milp
from mlclsp_xl.search.milp.polishing import polish
from mlclsp_xl.search.params import SetupSearchParams
from mlclsp_xl.search.setup_search.dual_simplex import OPTIMAL, UNFINISHED, solve_from_afar
from mlclsp_xl.search.setup_search.loading import SwitchedLp, flexible_options
from mlclsp_xl.search.setup_search.switches import switch_to
from mlclsp_xl.search.setup_search.trials import try_moves


def suits_setup_search(problem: ProblemData, params: SetupSearchParams) -> bool:
    member = rules.family_members(problem)[1]
    if not len(member) or problem.demand.size > params.largest_size:
        return False
    has_own = rules.has_own_setup(problem) | ~flexible_options(problem)
    return bool(has_own[member].mean() <= params.most_with_own_setups)


def search_by_replicas(
    milp: Milp, start: CheckedPlan, best: Incumbent, budget: Budget, random: np.random.Generator
) -> None:
    """From a plan that keeps every rule, for the whole budget."""
    params, search = milp.params.setups, SetupSearch(milp, start, random)
    replicas = np.clip(budget.left / params.replica_seconds / start.lots.size, 1, params.most_replicas)
    population = [_Replica(start.cost, search.switched.switches_of(start))] * round(replicas)
    shares = np.geomspace(params.start_temperature, params.end_temperature, params.stages + 1)
    for stage, (hot, cold) in enumerate(pairwise(shares)):
        size = round(replicas ** (1 - stage / (params.stages - 1)))
        if size == 1 and best.plan is not None:  # the other thread may be ahead
            population.append(_Replica(best.cost, search.switched.switches_of(best.plan)))
        survivors, population = sorted(population, key=lambda replica: replica.cost)[:size], []
        whole = budget.part(budget.left / (params.stages - stage))
        for place, replica in enumerate(survivors):
            part = whole.part(whole.left / (len(survivors) - place))
            scale = max(replica.cost, NOISE) / max(replica.switches.size, 1)
            if found := search.cool_from(replica.switches, hot * scale, cold * scale, part):
                population.append(found)
                if found.cost < best.cost:
                    offer_polished(milp, search.best_plan(), best, budget)


def offer_polished(milp: Milp, plan: Plan, best: Incumbent, budget: Budget) -> CheckedPlan:
    """With large quantities, the scaled LP's tolerance may be more than the checker's."""
    checked = best.offer_rounded(plan)
    return checked if checked.feasible or budget.expired else polish(milp, checked, best, budget)


class _Replica(NamedTuple):
    cost: float
    switches: Mask


class SetupSearch:
    """Carry-overs and whole batches stay as in the `plan`."""

    def __init__(self, milp: Milp, plan: CheckedPlan, random: np.random.Generator) -> None:
        self._params, self._speed = milp.params.setups, milp.params.work.setup_search_per_second
        self.switched = SwitchedLp(milp, plan, random)

    @property
    def has_switches(self) -> bool:
        return not self.switched.setups.switches["is_fixed"].all()

    def best_plan(self) -> Plan:
        """Of the last cooling."""
        return self.switched.plan_of(self.switched.setups.best_values)

    def cool_from(self, switches: Mask, hot: float, cold: float, budget: Budget) -> _Replica | None:
        """Geometrically, over the whole budget. Temperatures are money. Returns the best that it met."""
        return self._cool(hot, cold, budget) if self._go_to(switches, budget) else None

    def _go_to(self, switches: Mask, budget: Budget) -> bool:
        """False if these setups have no plan, or there was no time to find it."""
        lp, outcome = self.switched.lp, UNFINISHED
        switch_to(self.switched.setups, lp, switches)
        self.switched.setups.setbacks["cost"] = 0
        while outcome == UNFINISHED and not budget.expired:
            lp.now.totals["work"] = 0
            outcome = solve_from_afar(lp, self._params.pivots_per_round, self._params.rounds_per_step)
            budget.spend(lp.now.totals["work"][0] / self._speed)
        return outcome == OPTIMAL

    def _cool(self, hot: float, cold: float, budget: Budget) -> _Replica | None:
        switched, params, setups = self.switched, self._params, self.switched.setups
        budget, is_sound = budget.part(budget.left), True
        work = int(min(params.step_seconds, budget.seconds / params.least_steps) * self._speed) + 1
        setups.totals["best_cost"] = math.inf
        while is_sound and not budget.expired:
            temperature = hot * (cold / hot) ** (budget.used / budget.seconds)
            is_sound = try_moves(setups, switched.lp, work, temperature / switched.cost_unit)
            budget.spend(switched.lp.now.totals["work"][0] / self._speed)
        least = setups.totals["best_cost"][0]
        return _Replica(switched.cost_of(least), setups.best.copy()) if least < math.inf else None
