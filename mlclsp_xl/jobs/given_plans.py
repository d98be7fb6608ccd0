"""A plan that is handed in or was made before, fitted to the problem's options and carry-overs."""

import numpy as np

from mlclsp_xl.books.protocol import Book
from mlclsp_xl.model.arrays import Matrix, Vector
from mlclsp_xl.model.checker import CheckedPlan, check_plan
from mlclsp_xl.model.plan import Plan, PreviousPlan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.tolerances import TOLERANCE
from mlclsp_xl.tables import read_listed_lots


def checked(problem: ProblemData, plan: Plan) -> CheckedPlan:
    """Lots alone get the carry-overs that suit them best."""
    if plan.carried is None and problem.carry_over.any():
        from mlclsp_xl.search.carry_overs import with_best_carry_overs

        plan = with_best_carry_overs(problem, plan)
    return check_plan(problem, plan)


def with_shown_options(book: Book, problem: ProblemData, plan: Plan) -> Plan:
    """LotPlan has each item's totals, and Orders says on which options they run."""
    if not problem.has_alternatives:
        return plan
    orders = book.read_result("PlannedOrders")
    listed = read_listed_lots(orders, problem) if orders else np.zeros(problem.option_shape)
    return Plan(split_totals(problem, problem.by_item(plan.option_lots), listed))


def split_totals(problem: ProblemData, totals: Matrix, listed: Matrix) -> Matrix:
    """By option. A total that was typed over stays as near to the listed lots as it can."""
    lots, item = np.zeros(problem.option_shape), problem.options.item
    lots[: len(totals)] = totals
    firm = np.nan_to_num(problem.firm_lots)
    for each in np.unique(item[len(totals) :]).tolist():
        options = np.flatnonzero(item == each)
        usual = np.arange(len(options)) == listed[options].sum(axis=1).argmax()
        for period in np.flatnonzero(totals[each]).tolist():
            total, was, fixed = totals[each, period], listed[options, period], firm[options, period]
            if fixed.any() and not _adds_up(was, total):
                was = fixed
            lots[options, period] = _resized(was, total) if was.any() else total * usual
    return lots


def _adds_up(lots: Vector, total: float) -> bool:
    return bool(np.isclose(lots.sum(), total, rtol=1e-12, atol=TOLERANCE))


def _resized(lots: Vector, total: float) -> Vector:
    """More goes to the largest lot. Less comes off the smallest first, which may save its setup."""
    if _adds_up(lots, total):
        return lots
    order = np.argsort(-lots, kind="stable")
    resized = np.zeros_like(lots)
    resized[order] = np.diff(np.minimum(np.cumsum(lots[order]), total), prepend=0)
    resized[order[0]] += max(total - lots.sum(), 0)
    return resized


def same_options(one: ProblemData, other: ProblemData) -> bool:
    return one.options.name == other.options.name and np.array_equal(one.options.item, other.options.item)


def transferred(plan: CheckedPlan, problem: ProblemData) -> Plan | None:
    """For a variant of the plan's problem. None if its items or periods differ, or a used option is gone."""
    known = plan.problem
    if (problem.items, problem.periods) != (known.items, known.periods):
        return None
    if same_options(problem, known):
        # The carry-overs hold only while the same options compete for the same resources.
        rules = ((*each.routing[:2], each.carry_over, each.set_up_for) for each in (problem, known))
        return plan if all(map(np.array_equal, *rules)) else Plan(plan.option_lots)
    places = {
        key: at
        for at, key in enumerate(zip(problem.options.item.tolist(), problem.options.name, strict=True))
    }
    lots = np.zeros(problem.option_shape)
    for option in np.flatnonzero(plan.option_lots.any(axis=1)).tolist():
        item, name = int(known.options.item[option]), known.options.name[option]
        if (place := places.get((item, name)) if name else item) is None:
            return None
        lots[place] += plan.option_lots[option]
    return Plan(lots)


def matched_by_label(plan: CheckedPlan, problem: ProblemData) -> PreviousPlan:
    """For other items or periods than the plan's. An option that is gone gives way to its item's first."""
    known = plan.problem
    items, periods = (
        {label: place for place, label in enumerate(labels)} for labels in (problem.items, problem.periods)
    )
    places = {
        key: at
        for at, key in enumerate(zip(problem.options.item.tolist(), problem.options.name, strict=True))
    }
    old = [period for period, label in enumerate(known.periods) if label in periods]
    new = [periods[known.periods[period]] for period in old]
    lots, covered = np.zeros(problem.option_shape), np.zeros(problem.shape, bool)
    for option, (its_item, name) in enumerate(
        zip(known.options.item.tolist(), known.options.name, strict=True)
    ):
        if (item := items.get(known.items[its_item])) is not None:
            lots[places.get((item, name), item), new] += plan.option_lots[option, old]
            covered[item, new] = True
    return PreviousPlan(Plan(lots), covered)
