"""The kinds of annealing run that a thread can make. `strategy` chooses between them."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from mlclsp_xl.backends.random_numbers import SEEDS
from mlclsp_xl.bounds.lp_bound import DualSolution
from mlclsp_xl.model.arrays import Matrix
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.model.step_log import step
from mlclsp_xl.search.annealing.population import Annealer, offer_outcome, population_size
from mlclsp_xl.search.construction.first_plans import lot_for_lot, runnable_part
from mlclsp_xl.search.construction.fitted_plan import fitted_plan
from mlclsp_xl.search.incumbent import Incumbent
from mlclsp_xl.search.milp.big_m import needed_lots
from mlclsp_xl.search.milp.formulation import Milp
from mlclsp_xl.search.milp.polishing import open_setups, polish, recombine, refit_batches
from mlclsp_xl.search.params import Cooling, SearchParams
from mlclsp_xl.search.pool_search import PoolSearch
from mlclsp_xl.search.setup_search.run import search_by_replicas, suits_setup_search

_FEASIBILITY_RUNS = ("fresh", "continued", "loaded backward")
_MOST_TURNS = 30  # as an exponent, so that a length cannot overflow


class Runs:
    """One thread's runs. A *fresh* one begins at `start`; a `turn` counts the thread's runs so far."""

    def __init__(
        self, start: CheckedPlan, dual: DualSolution, random: np.random.Generator, params: SearchParams
    ) -> None:
        self.params, self._own = params, params.runs
        self._problem, self._start, self._lp_setups = dual.bounds.problem, start, dual.setups
        seed, self._size = int(random.integers(SEEDS)), self._problem.demand.size
        self._annealer = Annealer(self._problem, dual.bounds.prices.capacity, seed, params)
        self._capacity_prices = dual.bounds.prices.capacity
        self._random = np.random.default_rng(seed)
        self._full_length = self._own.full_run_seconds * self._size
        self._lp_seconds = self._own.least_lp_seconds + self._own.lp_seconds * self._size
        self.suits_setup_search = suits_setup_search(self._problem, params.setups)
        self._last = start  # where the last run ended
        self._elite: list[CheckedPlan] = []  # each run's best plan

    def length(self, turn: int, available: float) -> float:
        """Seconds for a run. They double from turn to turn, so that a long limit still gives plans early.

        The longest grows with the square root of the time `available`.
        """
        stretch = max(available / self._full_length / self._own.runs_at_full_length, 1) ** 0.5
        longest = self._full_length * stretch
        return min(longest, self._full_length * 2.0 ** min(turn, _MOST_TURNS))

    @step("First annealing")
    def first_run(self, best: Incumbent, budget: Budget) -> None:
        """Get a plan quickly. Where hours are very tight, backward loading or an LP may find one."""
        own = self._own
        seconds = min(own.first_run_share * budget.seconds, own.first_run_seconds * self._size)
        self._anneal(self._start, own.reheated, best, budget.part(seconds))
        if best.plan is None and not budget.expired:
            self._load_backward(best, budget.part(own.loading_share * seconds))
            if best.plan is not None and not best.is_settled:
                self.anneal_within_hours(best, budget.part(own.loading_share * seconds), seconds)
        if best.plan is None and self._lp_seconds < own.first_lp_needs * budget.left:
            polish(
                self._milp, lot_for_lot(self._problem), best, budget.part(own.first_lp_share * budget.left)
            )

    @step("Feasibility phase")
    def seek_feasibility(self, best: Incumbent, budget: Budget, turn: int, length: float) -> None:
        """A fresh run, one that goes on from its end, and one from backward loading take turns."""
        own = self._own
        least = own.least_feasibility_share * min(budget.seconds, length)
        part = budget.part(max(self._even_share(budget, length) / 2, least))
        kind = _FEASIBILITY_RUNS[turn % len(_FEASIBILITY_RUNS)]
        if kind == "fresh":
            self._anneal(self._start, own.fresh_feasibility, best, part)
            return
        if kind == "loaded backward":
            self._load_backward(best, part.part(own.loading_share * part.left))
        if self._problem.lot_multiple.any() and self._lp_seconds < own.longest_refit_lp and best.plan is None:
            refit_batches(self._milp, self._last, best, part.part(part.left / 2))
        penalties = own.penalties_kept * self._annealer.penalties
        self._anneal(self._last, own.continued_feasibility, best, part, penalties)

    @property
    def has_fitted_the_hours(self) -> bool:
        """Some run that could overload them has ended with a plan."""
        return bool(self._elite)

    @step("Annealing within the hours")
    def anneal_within_hours(self, best: Incumbent, budget: Budget, length: float) -> None:
        """From the best plan, for hours so tight that a run which overloads them never finds back."""
        assert best.plan is not None
        part = budget.part(self._even_share(budget, length))
        *_, plan = offer_outcome(
            self._annealer.run_within_hours(best.plan, self._own.within_hours, part), best
        )
        if self._lp_seconds < min(self._own.longest_lp, budget.left):
            polish(self._milp, plan, best, budget)

    def explore(self, best: Incumbent, budget: Budget, turn: int) -> None:
        """Ever longer fresh runs, since one large population beats several small ones. Then a reheating."""
        own = self._own
        if self._is_ending(budget):
            self._close(best, budget)
            return
        length = self._full_length * own.growth ** min(turn, _MOST_TURNS)
        has_population = population_size(self._problem, budget.left, self.params.annealing) > 1
        is_last = budget.left < own.last_run_within * length
        if is_last:
            length = budget.left * (1 - (own.closing_share if has_population else 0.0))
        cooling = own.fresh if has_population else self._only_run(length)
        with step("Annealing afresh"):
            self._anneal(self._start, cooling, best, budget.part(length))
        if is_last and not budget.expired:
            self._close(best, budget)

    def is_worth_starting(self, budget: Budget) -> bool:
        """A run that is much shorter than a full one, and than the other thread's, will not beat that."""
        return budget.left > self._own.least_second_run * self._full_length

    def reheat(self, best: Incumbent, budget: Budget, length: float) -> None:
        self._reheat(best, budget.part(self._even_share(budget, length)), self._own.reheated)

    @step("Refining")
    def refine(self, best: Incumbent, budget: Budget, turn: int, length: float) -> None:
        """Near the bound: recombine, then anneal half as long, now and then from the best plan."""
        own = self._own
        if self._full_length < own.recombination_up_to * budget.seconds:
            part = budget.part(min(length / 2, own.recombination_share * budget.seconds))
            recombine(best, self._disagreement(best, turn), part, self.params)
        assert best.plan is not None
        ending = self._is_ending(budget)
        part = budget.part(self._even_share(budget, length) / (1 if ending else 2))
        if self._is_best_plans_turn(turn) or (ending and part.seconds < length):
            self._anneal(best.plan, own.gentle, best, part)
        else:
            self._anneal(self._start, own.gentle if turn % own.best_plan_every else own.fresh, best, part)

    def search_setups(self, best: Incumbent, budget: Budget) -> None:
        """A short annealing run, which can move batches and carry-overs too, and then a long search."""
        own = self.params.setups
        part = budget.part(self._even_share(budget, own.run_seconds * self._size))
        self._reheat(best, part.part(own.annealing_share * part.seconds), self._own.reheated)
        assert best.plan is not None
        with step("Setup search"):
            search_by_replicas(self._milp, best.plan, best, part, self._random)

    def has_time_for_lps(self, seconds: float) -> bool:
        """For a setup search, which begins with a whole one."""
        return (
            self._size <= self.params.setups.largest_size and seconds > self._own.least_lps * self._lp_seconds
        )

    @step("Pool search")
    def cut_overtime(self, best: Incumbent, budget: Budget, is_needed: Callable[[], bool]) -> None:
        """A few setups then decide how a run ends, and short runs differ widely. So many begin."""
        seed = int(self._random.integers(SEEDS))
        annealer = Annealer(self._problem, self._capacity_prices, seed, self.params, dear_overtime=True)
        self._pool_search(annealer).run(self._start, best, budget, is_needed)
        self._elite += [best.plan] if best.plan else []

    def _only_run(self, seconds: float) -> Cooling:
        """With few moves, a hot start would undo more of the priced plan than the run can rebuild."""
        own = self._own
        factor = np.clip(
            (self._annealer.moves_in(seconds) / own.moves_to_melt) ** 0.5, own.coldest_only_run, 1
        )
        return Cooling(factor * own.only_run.start_temperature, factor * own.only_run.end_temperature)

    def _close(self, best: Incumbent, budget: Budget) -> None:
        """Reheat the best plan. A setup search then finds what fits only with exact quantities."""
        own, seconds = self._own, self._own.closing_search_share * budget.left
        if not self.has_time_for_lps(seconds):
            is_brief = self._annealer.moves_in(budget.left) < own.moves_to_reheat
            self._reheat(best, budget, own.gentle if is_brief else own.reheated)
            return
        self._reheat(best, budget.part(budget.left - seconds), own.reheated)
        assert best.plan is not None
        with step("Setup search"):
            self._pool_search(self._annealer).cool_setups(best.plan, own.closing_search, best, budget)

    def _pool_search(self, annealer: Annealer) -> PoolSearch:
        return PoolSearch(annealer, self._milp, self._random)

    @step("Backward loading")
    def _load_backward(self, best: Incumbent, budget: Budget) -> None:
        plan = best.offer(fitted_plan(self._problem, budget, self._random, self.params))
        if plan.material_feasible:
            self._last = plan

    @step("Annealing from the best plan")
    def _reheat(self, best: Incumbent, budget: Budget, cooling: Cooling) -> None:
        assert best.plan is not None
        self._anneal(best.plan, cooling, best, budget)

    def _anneal(
        self,
        start: CheckedPlan,
        cooling: Cooling,
        best: Incumbent,
        budget: Budget,
        penalties: Matrix | float = 0.0,
    ) -> None:
        """One run. Its plans are polished by LP where that takes a small share of the time."""
        own, lp_seconds = self._own, self._lp_seconds
        has_hours = len(self._problem.routing.option) > 0  # without, annealing finds exact quantities
        is_worth_it = (has_hours and lp_seconds < own.longest_lp) or best.plan is None
        polishes = own.polish_from * lp_seconds < budget.seconds and is_worth_it
        cooling_time = budget.part(budget.seconds - (own.polish_reserve * lp_seconds if polishes else 0.0))
        plans = []
        for sample in self._annealer.run(start, cooling, cooling_time, penalties):
            if cooling_time.expired or own.polish_samples_from * lp_seconds < budget.seconds:
                self._last = best.offer_rounded(sample)
                plans.append(self._last)
                if polishes and not budget.expired:
                    plans.append(polish(self._milp, self._last, best, budget))
        last = plans[-1]
        if polishes and not budget.expired and not last.feasible and last.cost < best.cost:
            plans.append(open_setups(self._milp, last, best, budget))
        if not plans[-1].feasible and self._problem.may_be_late.any() and not budget.stopped():
            # Some demand can wait, so the last overload may simply be cut.
            plans.append(best.offer(runnable_part(self._problem, last, catch_up=True)))
        self._elite += sorted((plan for plan in plans if plan.feasible), key=lambda plan: plan.cost)[:1]

    @cached_property
    def _milp(self) -> Milp:
        return Milp(self._problem, needed_lots(self._problem), self.params)

    def _disagreement(self, best: Incumbent, turn: int) -> Matrix:
        """How far the best plan's setups are from other good plans', and every other turn from the LP's."""
        assert best.plan is not None
        setups = best.plan.option_lots > 0
        elite = sorted(self._elite, key=lambda plan: plan.cost)[: self._own.elite_plans]
        with_elite = np.mean(
            [(plan.option_lots > 0) != setups for plan in elite] or [np.zeros(setups.shape)], axis=0
        )
        return with_elite + np.abs(setups - self._lp_setups) if turn % 2 == 0 else with_elite

    def _is_best_plans_turn(self, turn: int) -> bool:
        return (turn + 1) % self._own.best_plan_every == 0

    def _is_ending(self, budget: Budget) -> bool:
        return budget.left < self._own.ending_share * budget.seconds

    def _even_share(self, budget: Budget, length: float) -> float:
        """The time left, divided into equal runs of about this length."""
        return budget.left / (1 if self._is_ending(budget) else max(round(budget.left / length), 1))
