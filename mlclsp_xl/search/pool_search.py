"""Iterated local search (Lourenço, Martin and Stützle, 2003) on a pool of plans that shrinks as time passes.

Annealing moves a lot with all its components, but fits quantities only roughly. The setup search fits them
exactly, but tries a thousand times fewer moves. So a step anneals a member very briefly and then searches its
setups, or searches them alone for longer. The outcome replaces the member if

    its cost < the member's cost × (1 + Exponential(leeway) × share of the time left)

Members are never crossed: that made them alike too soon. A pool settles on one choice of early setups within
seconds and then stays with it, so more time goes into more pools and not into a longer one.
"""

from collections.abc import Callable

import numpy as np

from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.search.annealing.population import Annealer, offer_outcome
from mlclsp_xl.search.incumbent import Incumbent
from mlclsp_xl.search.milp.formulation import Milp
from mlclsp_xl.search.milp.polishing import polish
from mlclsp_xl.search.params import Cooling
from mlclsp_xl.search.setup_search.loading import flexible_options
from mlclsp_xl.search.setup_search.run import SetupSearch, offer_polished


class PoolSearch:
    def __init__(self, annealer: Annealer, milp: Milp, random: np.random.Generator) -> None:
        self._annealer, self._milp, self._random = annealer, milp, random
        self._params, self._size = milp.params.pool, milp.problem.demand.size
        # Batches and carry-overs stay as they are in a setup search, so with any it serves only one plan.
        self._is_reusable = bool(flexible_options(milp.problem).all())
        self._search: SetupSearch | None = None

    def run(self, start: CheckedPlan, best: Incumbent, budget: Budget, goes_on: Callable[[], bool]) -> None:
        """Heats of fresh pools, where there is time for several, and then a final among their winners."""
        own = self._params
        heats = int(own.heats_share * budget.left / self._seconds(own.heat_seconds))
        if heats < own.least_heats:
            finalists = self._fresh_pool(start, best, budget, goes_on)
        else:
            all_heats, finalists = budget.part(own.heats_share * budget.left), []
            for heat in range(heats):
                part = all_heats.part(all_heats.left / (heats - heat))
                pool = self._fresh_pool(start, best, part, goes_on)
                finalists += self._improve(pool, best, part, goes_on, is_final=False)
        self._improve(finalists, best, budget, goes_on, is_final=True)

    def cool_setups(
        self, start: CheckedPlan, cooling: Cooling, best: Incumbent, budget: Budget
    ) -> CheckedPlan:
        """One cooling, for the whole budget. If it cannot begin, the start is returned as it is."""
        if budget.expired:
            return start
        if self._search is None or not self._is_reusable:
            self._search = SetupSearch(self._milp, start, self._random)
            budget.spend(self._milp.params.work.setup_search_start * self._size)
        search, scale = self._search, self._annealer.scale
        if not search.has_switches:
            return start
        hot, cold = scale * cooling.start_temperature, scale * cooling.end_temperature
        found = search.cool_from(search.switched.switches_of(start), hot, cold, budget)
        return offer_polished(self._milp, search.best_plan(), best, budget) if found else start

    def _fresh_pool(
        self, start: CheckedPlan, best: Incumbent, budget: Budget, goes_on: Callable[[], bool]
    ) -> list[CheckedPlan]:
        own, pool = self._params, []
        for_improving = (1 - own.fresh_share) * budget.left
        while not budget.expired and budget.left > for_improving and goes_on():
            pool.append(self._anneal_and_search(start, own.fresh, own.fresh_seconds, best, budget))
        return [plan for plan in pool if plan.feasible]

    def _improve(
        self,
        pool: list[CheckedPlan],
        best: Incumbent,
        whole: Budget,
        goes_on: Callable[[], bool],
        *,
        is_final: bool,
    ) -> list[CheckedPlan]:
        """For the rest of the budget. Returns the cheapest member that there was, if any.

        In the final, the best plan so far joins the last few members. In a heat it would only win again.
        """
        own, random, budget, first_size = self._params, self._random, whole.part(whole.left), len(pool)
        winner = _cheapest(pool, 1)
        while not budget.expired and goes_on():
            left = budget.left / budget.seconds
            size = max(round(first_size**left), own.least_members)
            if is_final and size == own.least_members and best.plan and self._is_new(best.plan, pool):
                pool = [*pool, best.plan]
            if not (pool := _cheapest(pool, size)):
                break
            place = int(len(pool) * random.random() ** own.preference)
            plan = self._step(pool[place], best, budget)
            highest = pool[place].cost * (1 + left * random.exponential(own.leeway))
            if plan.feasible and plan.cost < highest and self._is_new(plan, pool[:place] + pool[place + 1 :]):
                pool[place], winner = plan, _cheapest([*winner, plan], 1)
        return winner

    def _step(self, plan: CheckedPlan, best: Incumbent, budget: Budget) -> CheckedPlan:
        own = self._params
        if self._random.random() < own.long_searches:
            return self.cool_setups(plan, own.long_search, best, self._part(budget, own.long_search_seconds))
        return self._anneal_and_search(plan, own.perturbation, own.perturbation_seconds, best, budget)

    def _anneal_and_search(
        self, start: CheckedPlan, cooling: Cooling, seconds: float, best: Incumbent, budget: Budget
    ) -> CheckedPlan:
        own = self._params
        *_, last = offer_outcome(self._annealer.run(start, cooling, self._part(budget, seconds)), best)
        plan = self.cool_setups(last, own.short_search, best, self._part(budget, own.short_search_seconds))
        # On a larger problem, our simplex may not get as far as the first LP.
        return polish(self._milp, last, best, budget) if plan is last and not budget.expired else plan

    def _part(self, budget: Budget, seconds: float) -> Budget:
        return budget.part(self._seconds(seconds))

    def _seconds(self, for_each: float) -> float:
        """So many for each item-period, and enough for a tiny problem to get going."""
        return for_each * max(self._size, self._params.least_size)

    def _is_new(self, plan: CheckedPlan, others: list[CheckedPlan]) -> bool:
        return all(
            abs(plan.cost - other.cost) > self._params.alike * self._annealer.scale for other in others
        )


def _cheapest(plans: list[CheckedPlan], count: int) -> list[CheckedPlan]:
    return sorted(plans, key=lambda plan: plan.cost)[:count]
