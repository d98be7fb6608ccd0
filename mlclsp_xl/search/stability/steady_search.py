"""The search for the plan that changes least, within a share of the cheapest plan's cost.

1. Before the usual search, repair the previous plan, at a high price on every change.
2. After it, anneal cost + price × change in a few rounds, and bisect for the highest price that gives a plan
   which is cheap enough.
3. Solve a tiny problem exactly.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from mlclsp_xl.backends.random_numbers import SEEDS
from mlclsp_xl.model.arrays import Matrix
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.model.plan import PreviousPlan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.step_log import step
from mlclsp_xl.model.violations import Rule
from mlclsp_xl.search.annealing.population import Annealer, offer_outcome
from mlclsp_xl.search.incumbent import Incumbent
from mlclsp_xl.search.params import Cooling, SearchParams
from mlclsp_xl.search.stability.change_model import ChangeModel
from mlclsp_xl.search.stability.front import Front
from mlclsp_xl.search.stability.measure import ChangeMeasure
from mlclsp_xl.search.stability.repair import repaired
from mlclsp_xl.search.threads import side_by_side


@dataclass
class _Run:
    """One annealing of cost + price × change. A thread that Stop leaves behind touches only its own."""

    annealer: Annealer
    start: CheckedPlan
    cooling: Cooling
    may_overload: bool
    price: float
    found: list[CheckedPlan] = field(default_factory=list)


class SteadySearch:
    def __init__(self, problem: ProblemData, previous: PreviousPlan, params: SearchParams) -> None:
        self._problem, self.previous, self.params, self._own = problem, previous, params, params.stability
        self._measure = ChangeMeasure(problem, previous, params.stability)
        self._front = Front(self._measure, problem.stability)
        self._random = np.random.default_rng(params.seed)
        self._size = max(problem.demand.size, self._own.least_size)
        self._lp_seconds = params.runs.least_lp_seconds + params.runs.lp_seconds * problem.demand.size
        self._repaired: CheckedPlan | None = None

    @step("Repairing the previous plan")
    def repair(self, best: Incumbent, budget: Budget) -> CheckedPlan | None:
        """A plan that keeps every rule, or at least all but capacity; None if it finds no such."""
        plans = repaired(self._problem, self.previous)
        if not plans:
            return None
        price = self._own.repair_price * _cost_of_a_lot(plans[0])
        plan = min(plans, key=lambda each: (_overload(each), each.cost + price * self._measure.of(each)))
        self._keep([plan], best)
        is_as_it_was = plan.feasible and self._measure.of(plan) == 0 and self.previous.covered.all()
        if not (is_as_it_was or budget.stopped()):
            if self._has_time_for_lp(budget):
                plan = self._model.polished(plan, price, budget)
            run = _Run(self._annealer(0 * self._problem.capacity), plan, self._own.repair, True, price)
            self._anneal(run, best, budget)
            self._keep([plan, *run.found], best)
            plan = run.found[-1]
        self._repaired = self._front.best_at(price) if self._front.plans else plan
        return self._repaired

    @step("Keeping the plan steady")
    def steadiest(self, best: Incumbent, capacity_prices: Matrix, budget: Budget) -> CheckedPlan:
        """`best` has the cheapest plan so far, and gets any cheaper one that turns up."""
        assert best.plan is not None
        front, own, unit = self._front, self._own, _cost_of_a_lot(best.plan)
        front.add(best.plan)
        is_tiny = self.params.bounds.is_tiny(self._problem)
        self._bisect(unit, capacity_prices, best, budget.part((1 - is_tiny * own.exact_share) * budget.left))
        if is_tiny and front.steadiest.change > 0 and not budget.expired:
            start, price = front.steadiest.plan, own.exact_price * unit
            self._keep([self._model.steadiest(start, front.most_cost, price, budget)], best)
        return front.steadiest.plan

    def _bisect(self, unit: float, capacity_prices: Matrix, best: Incumbent, budget: Budget) -> None:
        front, own = self._front, self._own
        rounds = int(np.clip(budget.left / own.shortest_run / self._size, own.least_rounds, own.most_rounds))
        price, affordable, too_high = own.first_price * unit, 0.0, math.inf
        for done in range(rounds):
            if budget.expired or front.steadiest.change == 0:
                return
            runs = self._round(done, price, capacity_prices)
            first, second = (partial(self._anneal, run) for run in runs)
            part = budget.part(budget.left / (rounds - done))
            # Not `best`, which would end the threads at once if the cheapest plan is proved optimal.
            side_by_side(first, second, Incumbent(self._problem), part, self.params)
            self._keep([plan for run in runs for plan in run.found], best)
            found = (plan for run in runs if run.price == price for plan in run.found)
            if any(plan.feasible and plan.cost <= front.most_cost for plan in found):
                affordable, price = price, min(price * own.price_step, math.sqrt(price * too_high))
            else:
                too_high, price = price, max(price / own.price_step, math.sqrt(price * affordable))

    def _round(self, number: int, price: float, capacity_prices: Matrix) -> tuple[_Run, _Run]:
        """A careful run, and a bolder one: in turn it may overload the hours, or is hotter."""
        own, start = self._own, self._front.to_improve(self._own.far)
        careful = _Run(self._annealer(capacity_prices), start, own.within_hours, False, price)
        if number >= own.pull_from_round and start.cost > self._front.most_cost:
            # The steady plan may never get cheap enough, so draw one that is towards it.
            cheap = self._front.steadiest.plan
            careful = _Run(
                careful.annealer, cheap, own.hot_within_hours, False, own.pull_price * _cost_of_a_lot(cheap)
            )
        if number % 2:
            return _Run(self._annealer(capacity_prices), start, own.hot_within_hours, False, price), careful
        if self._repaired and not self._repaired.feasible:  # it may be far steadier than any plan that is
            start = min(start, self._repaired, key=self._measure.of)
        return _Run(self._annealer(capacity_prices), start, own.overloading, True, price), careful

    def _anneal(self, run: _Run, best: Incumbent, budget: Budget) -> None:
        """And then let an LP take back the quantities that need not have changed."""
        annealer, polishes = run.annealer, self._has_time_for_lp(budget)
        seconds = min(budget.left - polishes * self._lp_seconds, self._own.longest_run * self._size)
        annealer.charge_changes(self._measure.priced(run.price))
        cool = annealer.run if run.may_overload else annealer.run_within_hours
        run.found += offer_outcome(cool(run.start, run.cooling, budget.part(seconds)), best)
        if polishes and not budget.stopped():
            run.found.append(self._model.polished(run.found[-1], run.price, budget))

    def _keep(self, plans: list[CheckedPlan], best: Incumbent) -> None:
        for plan in plans:
            self._front.add(best.offer(plan))

    def _has_time_for_lp(self, budget: Budget) -> bool:
        runs = self.params.runs
        return self._lp_seconds < runs.longest_lp and runs.polish_reserve * self._lp_seconds < budget.left

    def _annealer(self, capacity_prices: Matrix) -> Annealer:
        return Annealer(self._problem, capacity_prices, int(self._random.integers(SEEDS)), self.params)

    @cached_property
    def _model(self) -> ChangeModel:
        return ChangeModel(self._problem, self._measure, self.params)


def _cost_of_a_lot(plan: CheckedPlan) -> float:
    """The unit of the prices on change. Overtime is left out, since an overloaded plan may buy any amount."""
    return (plan.cost - plan.costs.overtime) / max(int(np.count_nonzero(plan.option_lots)), 1) or 1.0


def _overload(plan: CheckedPlan) -> float:
    return float(np.sum(plan.breaches.get(Rule.CAPACITY, 0.0)))
