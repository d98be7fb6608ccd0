"""Firm: copy the plan's first periods into FirmLots, so that planning again keeps them."""

import numpy as np

from mlclsp_xl.books.new_rows import Rows, firm_lots_sheet
from mlclsp_xl.books.protocol import Book, FirmLot
from mlclsp_xl.jobs.given_plans import with_shown_options
from mlclsp_xl.jobs.planning import stale_warnings
from mlclsp_xl.model.arrays import Matrix
from mlclsp_xl.model.notes import InputError, Note
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.tolerances import TOLERANCE
from mlclsp_xl.report.wording import counted, first_few
from mlclsp_xl.tables import read_plan, read_problem
from mlclsp_xl.tables.mapping.feeds import ignores
from mlclsp_xl.tables.schema import FIRM_LOTS


def firm(book: Book, periods: int) -> str:
    """Add a row for each lot that FirmLots does not speak of yet. Returns what to tell the planner."""
    sources = book.read_sources()
    problem = read_problem(sources)
    horizon = len(problem.periods)
    if not 1 <= periods <= horizon:
        raise _refusal(f"The number of periods to firm must be from 1 to {horizon}, not {periods}.")
    if ignores(sources, FIRM_LOTS.name):
        raise _refusal(
            "Mapping says to ignore FirmLots, so firm lots would not be kept. Remove that row first."
        )
    lots = _shown_plan(book, problem).option_lots[:, :periods]
    is_new = (lots > 0) & np.isnan(problem.firm_lots[:, :periods])
    rows = _rows(problem, np.where(is_new, lots, 0.0))
    book.add_rows(FIRM_LOTS, rows, lambda: firm_lots_sheet(rows))
    span = "the first period" if periods == 1 else f"the first {periods} periods"
    done = f"Firmed {counted(len(rows), 'lot')} in {span}." if rows else f"No lot is left to firm in {span}."
    return " ".join(filter(None, [done, _differences(problem, lots), _advice(problem, periods)]))


def _rows(problem: ProblemData, lots: Matrix) -> Rows:
    """With an Option only if some lot had a choice, so that other plants' tables keep their columns."""
    item, labels = problem.options.item, problem.period_labels or problem.periods
    has_choice = np.bincount(item)[item] > 1
    places = sorted(np.argwhere(lots).tolist(), key=lambda place: (place[1], item[place[0]]))
    rows = [FirmLot(problem.items[item[option]], labels[t], float(lots[option, t])) for option, t in places]
    names = [problem.options.name[option] if has_choice[option] else None for option, _ in places]
    return [(*row, name) for row, name in zip(rows, names, strict=True)] if any(names) else rows


def _shown_plan(book: Book, problem: ProblemData) -> Plan:
    """As the sheet has it now, with any lots that the planner has typed over."""
    grid = book.read_result("LotPlan")
    if grid is None:
        raise _refusal("This workbook holds no plan to firm. Plan it first.")
    try:
        return with_shown_options(book, problem, read_plan(grid, problem))
    except InputError as error:
        raise InputError([*error.faults, *stale_warnings(book, problem)]) from None


def _refusal(reason: str) -> InputError:
    return InputError([Note(reason, level="error")])


def _differences(problem: ProblemData, lots: Matrix) -> str:
    differs = np.abs(lots - problem.firm_lots[:, : lots.shape[1]]) > TOLERANCE
    places = [f"{problem.option_label(i)} in period {problem.periods[t]}" for i, t in np.argwhere(differs)]
    return f"FirmLots differs from the plan, and stays as it is, for {first_few(places)}." if places else ""


def _advice(problem: ProblemData, periods: int) -> str:
    if problem.frozen_periods >= periods:
        return ""
    return f"To keep new lots out as well, set Frozen periods to {periods} in Settings."
