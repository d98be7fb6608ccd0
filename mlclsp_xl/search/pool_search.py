"""Iterated local search (Lourenço, Martin and Stützle, 2003) on a pool of plans that shrinks as time passes.

Annealing moves a lot with all its components, but fits quantities only roughly. The setup search fits them
exactly, but tries a thousand times fewer moves. So a step anneals a member very briefly and then searches its
setups, or searches them alone for longer. The outcome replaces the member if

    its cost < the member's cost × (1 + Exponential(leeway) × share of the time left)

Members are never crossed: that made them alike too soon.
"""

from collections.abc import Callable

import numpy as np

from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.search.annealing.population import Annealer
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

    def fresh_member(self, start: CheckedPlan, best: Incumbent, budget: Budget) -> CheckedPlan:
        return self._anneal_and_search(start, self._params.fresh, self._params.fresh_seconds, best, budget)

    def improve(
        self, pool: list[CheckedPlan], best: Incumbent, whole: Budget, goes_on: Callable[[], bool]
    ) -> None:
        """For the rest of the budget. The best plan so far joins the last few members."""
        own, random, budget, first_size = self._params, self._random, whole.part(whole.left), len(pool)
        while not budget.expired and goes_on():
            left = budget.left / budget.seconds
            size = max(round(first_size**left), own.least_members)
            if size == own.least_members and best.plan is not None and self._is_new(best.plan, pool):
                pool = [*pool, best.plan]
            pool = sorted(pool, key=lambda member: member.cost)[:size]
            place = int(len(pool) * random.random() ** own.preference)
            plan = self._step(pool[place], best, budget)
            highest = pool[place].cost * (1 + left * random.exponential(own.leeway))
            if plan.feasible and plan.cost < highest and self._is_new(plan, pool[:place] + pool[place + 1 :]):
                pool[place] = plan

    def search_setups(
        self, start: CheckedPlan, cooling: Cooling, best: Incumbent, budget: Budget
    ) -> CheckedPlan:
        """One cooling, for the whole budget. If it cannot begin, the start is returned as it is."""
        if budget.expired:
            return start
        if self._search is None or not self._is_reusable:
            self._search = SetupSearch(self._milp, start, self._random)
            budget.spend(self._milp.params.work.setup_search_start * self._size)
        search, scale = self._search, self._annealer.scale
        if not (search.has_switches and search.go_to(search.switched.switches_of(start), budget)):
            return start
        hot, cold = (
            search.share_of(scale * cooling.start_temperature),
            search.share_of(scale * cooling.end_temperature),
        )
        found = search.cool(hot, cold, budget)
        return offer_polished(self._milp, search.best_plan(), best, budget) if found else start

    def _step(self, plan: CheckedPlan, best: Incumbent, budget: Budget) -> CheckedPlan:
        own = self._params
        if self._random.random() < own.long_searches:
            return self.search_setups(
                plan, own.long_search, best, self._part(budget, own.long_search_seconds)
            )
        return self._anneal_and_search(plan, own.perturbation, own.perturbation_seconds, best, budget)

    def _anneal_and_search(
        self, start: CheckedPlan, cooling: Cooling, seconds: float, best: Incumbent, budget: Budget
    ) -> CheckedPlan:
        own = self._params
        *_, last = map(
            best.offer_rounded, list(self._annealer.run(start, cooling, self._part(budget, seconds)))[-2:]
        )
        plan = self.search_setups(last, own.short_search, best, self._part(budget, own.short_search_seconds))
        # On a larger problem, our simplex may not get as far as the first LP.
        return polish(self._milp, last, best, budget) if plan is last and not budget.expired else plan

    def _part(self, budget: Budget, seconds: float) -> Budget:
        """So many seconds for each item-period, and enough for a tiny problem to get going."""
        return budget.part(seconds * max(self._size, self._params.least_size))

    def _is_new(self, plan: CheckedPlan, others: list[CheckedPlan]) -> bool:
        return all(
            abs(plan.cost - other.cost) > self._params.alike * self._annealer.scale for other in others
        )
