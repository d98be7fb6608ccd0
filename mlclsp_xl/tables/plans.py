"""Reads a lot plan: the planner's own, or the one that an earlier run left in the workbook."""

from dataclasses import replace

import numpy as np

from mlclsp_xl.model.arrays import Indices, Matrix
from mlclsp_xl.model.notes import InputError
from mlclsp_xl.model.plan import Plan, PreviousPlan, on_first_options
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.tables.cells.codes import Codes
from mlclsp_xl.tables.cells.labels import read_label
from mlclsp_xl.tables.cells.values import is_blank, is_number
from mlclsp_xl.tables.contents.calendar import Calendar
from mlclsp_xl.tables.contents.columns import Columns
from mlclsp_xl.tables.contents.draft import OptionKey
from mlclsp_xl.tables.contents.options import OptionNames
from mlclsp_xl.tables.contents.placing import find_spots, header_columns
from mlclsp_xl.tables.grid import Grid
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.schema import DEMAND, FIRM_LOTS
from mlclsp_xl.tables.shape.finding import find_table
from mlclsp_xl.tables.shape.layout import Layout, is_empty

_PLAN = replace(DEMAND, name="The plan", columns=FIRM_LOTS.columns[:3], extras=FIRM_LOTS.columns[3:])


def read_plan(grid: Grid, problem: ProblemData) -> Plan:
    """Lots with one column per period, as a list like FirmLots, or as bare numbers in the problem's shape.

    An item without a row has no lots, and a row without an Option runs on the item's first.
    Raises InputError with every fault.
    """
    log, items, calendar = Log(), Codes("Costs", problem.items), _calendar(problem)
    if _is_bare(grid, problem):
        rows = [[name, *row] for name, row in zip(problem.items, grid.rows, strict=True)]
        header = ["Item", *(label.shown for label in calendar.labels)]
        grid = replace(grid, rows=[header, *rows], top=grid.top - 1, left=grid.left - 1, merged=())
    elif is_empty(grid):
        log.refuse("The plan is empty.", grid.cell(0, 0))
    lots, names = np.zeros(problem.option_shape), _option_names(problem)
    if layout := find_table(_PLAN, grid, items, log):
        columns = Columns(layout, log)
        options = names.read(columns, columns.codes("Item", items))
        if layout.periods:
            columns.refuse_repeats(lambda entry: names.label(options[entry]), options)
        (_add_columns if layout.periods else _add_list)(lots, columns, options, calendar)
    log.raise_errors()
    return Plan(lots)


def read_previous_plan(grid: Grid, problem: ProblemData) -> PreviousPlan | None:
    """The lots of those items and periods that the problem still has; None if there are no such."""
    log, items = Log(), Codes("Costs", problem.items)
    try:
        layout = find_table(_PLAN, grid, items, log)
    except InputError:
        return None
    if layout is None or not layout.periods:
        return None
    spots = zip(layout.periods, find_spots(layout, _calendar(problem), log), strict=True)
    column_of = {spot.period: column for column, spot in spots if spot and spot.fit == "exact"}
    row_of = {item: row for row in layout.rows if (item := items.get(layout.value(row, "Item"))) is not None}
    if not column_of or not row_of:
        return None
    columns = Columns(replace(layout, rows=tuple(row_of.values())), log)
    lots, covered = np.zeros(problem.shape), np.zeros(problem.shape, bool)
    known = np.ix_(list(row_of), list(column_of))
    lots[known], covered[known] = columns.block(list(column_of.values()), blank_is_zero=True), True
    return PreviousPlan(on_first_options(problem, np.nan_to_num(lots)), covered)


def read_listed_lots(grid: Grid, problem: ProblemData) -> Matrix:
    """By option, from an earlier run's list of orders. Rows that the problem has no place for are skipped."""
    log, items, names = Log(), Codes("Costs", problem.items), _option_names(problem)
    lots = np.zeros(problem.option_shape)
    try:
        layout = find_table(_PLAN, grid, items, log)
    except InputError:
        return lots
    if layout is None or layout.periods:
        return lots
    columns = Columns(layout, log)
    options = names.read(columns, columns.codes("Item", items))
    quantities = np.nan_to_num(columns.numbers("Quantity", blank_is_zero=True))
    for option, quantity, spot in zip(
        options, quantities, find_spots(layout, _calendar(problem), log), strict=True
    ):
        if option >= 0 and spot and spot.fit == "exact":
            lots[option, spot.period] += quantity
    return lots


def _option_names(problem: ProblemData) -> OptionNames:
    return OptionNames(
        problem.items, list(map(OptionKey, problem.options.item.tolist(), problem.options.name))
    )


def _calendar(problem: ProblemData) -> Calendar:
    return Calendar([read_label(label) for label in problem.period_labels or problem.periods])


def _is_bare(grid: Grid, problem: ProblemData) -> bool:
    """With headers the grid would need a column more."""
    items, periods = problem.shape
    return (
        len(grid.rows) == items
        and all(len(row) == periods for row in grid.rows)
        and all(is_number(value) or is_blank(value) for value in grid.rows[0])
    )


def _add_columns(lots: Matrix, columns: Columns, options: Indices, calendar: Calendar) -> None:
    layout, log = columns.layout, columns.log
    figures = columns.block(layout.periods, blank_is_zero=True)
    if chosen := header_columns(layout, calendar, log):
        for place, column in enumerate(layout.periods):
            if column in chosen:
                lots[options[options >= 0], chosen.index(column)] = figures[options >= 0, place]
            elif figures[:, place].any():
                _refuse_period(layout, layout.header, column, log)


def _add_list(lots: Matrix, columns: Columns, options: Indices, calendar: Calendar) -> None:
    layout, log = columns.layout, columns.log
    entries = options, columns.numbers("Quantity", blank_is_zero=True)
    for row, option, quantity, found in zip(
        layout.rows, *entries, find_spots(layout, calendar, log), strict=True
    ):
        if found and found.fit in ("before", "after"):
            _refuse_period(layout, row, layout.columns["Period"], log)
        elif found and option >= 0:
            lots[option, found.period] += quantity


def _refuse_period(layout: Layout, row: int, column: int, log: Log) -> None:
    log.error("the plan has lots in a period that Demand does not have.", layout.grid.cell(row, column))
