"""How many lots keep their period when a plan is made again, after a small change or a week's roll."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median
from typing import NamedTuple

import numpy as np

from benchmarks.cases import load
from benchmarks.markdown import Verdict, table
from mlclsp_xl import solve
from mlclsp_xl.jobs.given_plans import matched_by_label
from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.model.problem import NONE, ProblemData
from mlclsp_xl.model.rules import by_arrival

USUAL_CASES = (
    *("plant/100x26", "plant/100x26-rules", "plant/100x26-lines", "plant/1000x26", "plant/1000x26-rules"),
    *("dellaert-general/ph3in11", "dellaert-medium/ph2in06st1de06", "miplib/bg512142", "pharma/SET5"),
    *("stadtler-b/G522232", "stadtler-d/G042432", "tempelmeier-d/K8125131", "tempelmeier-e/G8155541"),
    *("trigeiro/G62", "willems/14", "willems/25"),
)
STABILITY = 0.01
MORE_UNITS = 5
NOISE = 0.05  # of each demand, as a standard deviation
TARGETS = {"Small change": 0.95, "Roll": 0.90}


class Replan(NamedTuple):
    case: str
    event: str
    status: str
    kept: float  # the share of the first half's lots that keep their period
    unchanged: float  # and their size too
    extra_cost: float  # as a share of the cheapest plan found


def with_more_demand(problem: ProblemData, random: np.random.Generator) -> ProblemData:
    """In one cell of the first half, in a period that a new lot can still reach if there is one."""
    period = np.arange(len(problem.periods))
    cells = (problem.demand > 0) & (period >= problem.earliest_arrival[:, None])
    near = cells & (period < len(period) / 2)
    demand = problem.demand.copy()
    demand[tuple(random.choice(np.argwhere(near if near.any() else cells)))] += MORE_UNITS
    return replace(problem, demand=demand)


def rolled(plan: CheckedPlan, random: np.random.Generator, noise: float = 0.0) -> ProblemData:
    """The first period has run as planned. The new last one has the mean of the later half's demand."""
    problem = plan.problem
    periods = len(problem.periods)

    def shifted(by_period: np.ndarray, last: np.ndarray | float) -> np.ndarray:
        return np.column_stack([by_period[:, 1:], np.broadcast_to(last, len(by_period))])

    demand = shifted(problem.demand, problem.demand[:, periods // 2 :].mean(axis=1).round())
    can_follow = np.arange(periods) >= problem.earliest_arrival[:, None]
    demand = np.maximum(demand + (demand * can_follow * random.normal(0, noise, demand.shape)).round(), 0)
    demand[:, 0] += plan.backlog[:, 0]
    in_progress = by_arrival(problem, plan.lots * (np.arange(periods) == 0))
    set_up_for = np.full(len(problem.resources), NONE)
    kept = plan.carried[problem.routing.option, 1] & problem.carry_over[problem.routing.resource]
    set_up_for[problem.routing.resource[kept]] = problem.options.item[problem.routing.option[kept]]
    return replace(
        problem,
        periods=(*problem.periods[1:], "next"),
        period_labels=(),
        demand=demand,
        capacity=shifted(problem.capacity, problem.capacity[:, -1]),
        opening_stock=plan.stock[:, 0].copy(),
        receipts=shifted(problem.receipts + in_progress, 0.0),
        firm_lots=shifted(problem.firm_lots, np.nan),
        frozen_periods=max(problem.frozen_periods - 1, 0),
        set_up_for=set_up_for,
    )


def replan(
    case: str, event: str, first: CheckedPlan, problem: ProblemData, limit: float, stability: float
) -> Replan:
    previous = matched_by_label(first, problem)
    problem = replace(problem, stability=stability)
    result = solve.plan(problem, time_limit=limit, previous=previous)
    half = slice(-(-len(problem.periods) // 2))
    before, after = problem.by_item(previous.plan.option_lots)[:, half], result.plan.lots[:, half]
    before, after, extra = before[before > 0], after[before > 0], result.stability_cost or 0.0
    shares = float(np.mean(after > 0)), float(np.mean(np.isclose(after, before)))
    return Replan(case, event, result.status, *shares, extra / (result.plan.cost - extra))


def measure(
    case: str, limit: float, seed: int, stability: float = STABILITY, noisy: bool = False
) -> list[Replan]:
    problem, random = load(case), np.random.default_rng(seed)
    first = solve.plan(problem, time_limit=limit, seed=seed).plan
    events = {"Small change": with_more_demand(problem, random), "Roll": rolled(first, random)}
    if noisy:
        events["Noisy roll"] = rolled(first, random, NOISE)
    return [replan(case, event, first, changed, limit, stability) for event, changed in events.items()]


def stability_table(replans: Sequence[Replan]) -> str:
    def cell(kept: float, unchanged: float, extra_cost: float, status: str = "feasible") -> str:
        figures = f"{kept:.1%} / {unchanged:.0%} / +{extra_cost:.2%}"
        return figures if status in ("optimal", "feasible") else f"{figures} ({status})"

    events, cases = (list(dict.fromkeys(each[place] for each in replans)) for place in (1, 0))
    rows = [
        [case, *(cell(*each[3:], each.status) for each in replans if each.case == case)] for case in cases
    ]
    by_event = ([each[3:] for each in replans if each.event == event] for event in events)
    medians = [cell(*map(median, zip(*figures, strict=True))) for figures in by_event]
    return table(["Case", *events], [["**Median**", *medians], *rows])


def stability_verdicts(replans: Sequence[Replan]) -> list[Verdict]:
    verdicts = []
    for event, target in TARGETS.items():
        worst = min((each for each in replans if each.event == event), key=lambda each: each.kept)
        claim = f"{event}: {target:.0%} of the first half's lots keep their period"
        verdicts.append(Verdict(claim, worst.kept >= target, f"at least {worst.kept:.1%}, on {worst.case}"))
    return verdicts
