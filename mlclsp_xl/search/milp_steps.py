"""Steps that hand part or all of a plan to HiGHS."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator

import numpy as np

from mlclsp_xl.bound.lot_room import affordable_overtime, with_overtime_up_to
from mlclsp_xl.model.arrays import Matrix, Vector
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.search import neighbourhoods
from mlclsp_xl.search.big_m import needed_lots, optimal_lots, required_lots
from mlclsp_xl.search.first_plans import lot_for_lot
from mlclsp_xl.search.highs import solve_part
from mlclsp_xl.search.incumbent import Incumbent
from mlclsp_xl.search.program import Kind, Program
from mlclsp_xl.search.tidy import DUST

TINY = 120  # item-periods: branch and cut usually settles these at once
_TRIAL = 0.4  # the share of its time that branch and cut may take to get going
_HEADWAY = 0.01  # of the gap
_SECONDS_PER_PART = 0.4
_SETUPS_REOPENED = 150
_CELLS_PER_WINDOW = 40
_TRIFLE = 0.03


def clean_up(program: Program, plan: CheckedPlan, best: Incumbent, budget: Budget) -> CheckedPlan:
    """The cheapest quantities for the plan's setups, by LP. This often removes a small overload too."""
    outcome = solve_part(program, program.values_of(plan), neighbourhoods.quantities(program), budget)
    return plan if outcome.values is None else best.offer_lots(program.lots_of(outcome.values))


def open_setups(program: Program, plan: CheckedPlan, best: Incumbent, budget: Budget) -> CheckedPlan:
    """Clear an overload that the plan's own setups cannot: an LP may add lots, at a steep price a unit."""
    closed = plan.lots == 0
    lot, setup = program.columns[Kind.LOT], program.columns[Kind.SETUP]
    values = program.values_of(plan)
    mean_lot = values[lot].sum(axis=1) / np.maximum((~closed).sum(axis=1), 1)
    objective = program.cost.copy()
    objective[lot] += closed * (20 * plan.problem.setup_cost / np.maximum(mean_lot, 1e-3))[:, None]
    free = neighbourhoods.quantities(program)
    free[setup[closed]] = True
    outcome = solve_part(program, values, free, budget, objective=objective, relaxed=free)
    if outcome.values is None:
        return plan
    outcome.values[setup] = outcome.values[lot] > 1e-7
    return clean_up(program, best.offer_lots(program.lots_of(outcome.values)), best, budget)


def refit_batches(program: Program, plan: CheckedPlan, best: Incumbent, budget: Budget) -> None:
    """Any quantities that keep every rule with the plan's setups, where whole batches defeat the LP."""
    free = np.ones(program.size, bool)
    free[program.columns[Kind.SETUP]] = False
    outcome = solve_part(program, program.values_of(plan), free, budget, gap=0.01, hint=False)
    if outcome.values is not None:
        clean_up(program, best.offer_lots(program.lots_of(outcome.values)), best, budget)


def solve_exactly(best: Incumbent, budget: Budget, gap: float, uncapacitated: float) -> None:
    """Branch and cut on the whole problem, for a plan, a bound, or the proof that there is no plan.

    `uncapacitated` is a lower bound on any plan's cost without its overtime.
    """
    problem = best.problem
    if best.plan is None:
        program = Program(problem, needed_lots(problem))
        everything = np.ones(program.size, bool)
        outcome = solve_part(
            program,
            program.lower,
            everything,
            budget,
            gap=1.0,
            hint=False,
            give_up=lambda _: best.plan is not None,
        )
        if outcome.values is not None:
            clean_up(program, best.offer_lots(program.lots_of(outcome.values)), best, budget)
        elif outcome.bound == math.inf:
            best.offer_bound(math.inf)
    known = best.plan
    if known is None or budget.expired:
        return
    overtime = affordable_overtime(problem, 1.001 * known.cost - uncapacitated)
    limited = with_overtime_up_to(problem, overtime)
    program = Program(limited, optimal_lots(limited, known.cost), required=required_lots(limited))
    everything = np.ones(program.size, bool)
    outcome = solve_part(
        program,
        program.values_of(known),
        everything,
        budget,
        gap=gap,
        for_proof=True,
        give_up=_stall_test(best, budget),
    )
    if outcome.values is not None:
        rounded = best.offer_lots(program.lots_of(outcome.values))
        clean_up(program, rounded, best, budget)
        if 0 < (dust := rounded.cost - float(program.cost @ outcome.values)) <= DUST * rounded.cost:
            best.dust = max(best.dust, dust)
    # A bound above a checked plan's cost can only be numerical trouble, and proves nothing.
    if outcome.bound <= best.cost * (1 + 1e-6) + 1e-6:
        best.offer_bound(min(outcome.bound, best.cost))


def _stall_test(best: Incumbent, budget: Budget) -> Callable[[float], bool]:
    """True once the later half of the time so far has closed hardly any of the gap."""
    times, bounds = [0.0], [best.bound]

    def has_stalled(bound: float) -> bool:
        now = budget.used
        if bound > bounds[-1]:
            times.append(now)
            bounds.append(bound)
        halfway = bounds[bisect_right(times, now / 2) - 1]
        on_trial = budget.counted or now < _TRIAL * budget.seconds or best.problem.demand.size <= TINY
        return not on_trial and bounds[-1] - halfway < _HEADWAY * (best.cost - halfway)

    return has_stalled


def recombine(best: Incumbent, disagreement: Matrix, budget: Budget) -> None:
    """Reopen the setups on which the best plan most disagrees with other good plans or with the LP."""
    plan = best.plan
    if plan is None or budget.expired:
        return
    program = Program(best.problem, np.maximum(optimal_lots(best.problem, plan.cost), plan.lots))
    ranked = np.argsort(-disagreement, axis=None, kind="stable")[:_SETUPS_REOPENED]
    ranked = ranked[disagreement.flat[ranked] > 0.02]
    free = neighbourhoods.quantities(program)
    free[program.columns[Kind.SETUP].flat[ranked]] = free[program.columns[Kind.LOT].flat[ranked]] = True
    outcome = solve_part(program, program.values_of(plan), free, budget)
    if outcome.values is not None:
        best.offer_lots(program.lots_of(outcome.values))


def relax_and_fix(best: Incumbent, budget: Budget) -> None:
    """Settle a few periods at a time with the later ones as an LP, if setups are a trifle beside its cost.

    That is so where the plant is overloaded: the question is then whom to serve, which an LP answers well.
    """
    plan, problem = best.plan, best.problem
    setups = lot_for_lot(problem).costs.setup
    if plan is None or setups > _TRIFLE * plan.cost:
        return
    program = Program(problem, optimal_lots(problem, plan.cost))
    everything = np.ones(program.size, bool)
    outcome = solve_part(program, program.lower, everything, budget.part(budget.left / 4), relaxed=everything)
    if setups > _TRIFLE * outcome.bound:
        return
    width = max(_CELLS_PER_WINDOW // len(problem.items), 1)
    window = np.full(program.size, -1)
    window[program.columns] = np.arange(len(problem.periods)) // width
    values, count = program.lower, window.max() + 1
    for current in range(count):
        part = budget.part(4 * budget.left / (count - current + 3))
        free = ~(program.integer & (window < current))
        outcome = solve_part(program, values, free, part, gap=1e-4, hint=False, relaxed=window > current)
        if outcome.values is None or outcome.bound > best.cost or budget.stopped():
            return
        values = np.where(program.integer & (window <= current), np.round(outcome.values), outcome.values)
    best.offer_lots(program.lots_of(values))


def fix_and_optimise(
    program: Program, values: Vector, objective: Vector, budget: Budget, random: np.random.Generator
) -> Iterator[Vector]:
    """Solve one small part after another, and yield each better solution.

    Parts centre on cells in proportion to their share of the objective, and grow while HiGHS is quick.
    """
    size = 40.0
    least = objective[objective < 0] @ program.upper[objective < 0]
    while not budget.expired and objective @ values > least + 1e-9:
        avoidable = objective * (values - np.where(objective < 0, program.upper, 0))
        share = avoidable[program.columns].sum(axis=0).clip(0).ravel()
        share = share + share.mean() * 0.1 + 1e-12
        item, period = divmod(
            int(random.choice(len(share), p=share / share.sum())), len(program.problem.periods)
        )
        cells = neighbourhoods.related_cells(program, item, period, int(size), random)
        part = budget.part(_SECONDS_PER_PART)
        outcome = solve_part(
            program, values, neighbourhoods.around(program, cells), part, objective=objective
        )
        size = min(size * 1.15, cells.size) if part.used < _SECONDS_PER_PART / 4 else max(size / 1.2, 12)
        if (
            outcome.values is not None
            and objective @ (values - outcome.values) > 1e-7 * avoidable.sum() + 1e-9
        ):
            values = np.where(program.integer, np.round(outcome.values), outcome.values)
            yield values
        if cells.all() and outcome.finished:
            return
