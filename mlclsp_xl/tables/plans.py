"""Reads a lot plan: the planner's own, or the one that an earlier run left in the workbook."""

from dataclasses import replace

import numpy as np

from mlclsp_xl.model.arrays import Matrix
from mlclsp_xl.model.notes import InputError
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.tables.cells.codes import Codes
from mlclsp_xl.tables.cells.labels import read_label
from mlclsp_xl.tables.cells.values import is_blank, is_number
from mlclsp_xl.tables.cells.words import quoted
from mlclsp_xl.tables.contents.calendar import Calendar
from mlclsp_xl.tables.contents.columns import Columns
from mlclsp_xl.tables.contents.placing import find_spots, header_columns
from mlclsp_xl.tables.grid import Grid
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.schema import DEMAND, FIRM_LOTS
from mlclsp_xl.tables.shape.finding import find_table
from mlclsp_xl.tables.shape.layout import Layout, is_empty

_PLAN = replace(DEMAND, name="The plan", columns=FIRM_LOTS.columns[:3], extras=FIRM_LOTS.columns[3:])


def read_plan(grid: Grid, problem: ProblemData) -> Plan:
    """Lots with one column per period, as a list like FirmLots, or as bare numbers in the problem's shape.

    An item without a row has no lots. Raises InputError with every fault.
    """
    log, items, calendar = Log(), Codes("Costs", problem.items), _calendar(problem)
    if _is_bare(grid, problem):
        rows = [[name, *row] for name, row in zip(problem.items, grid.rows, strict=True)]
        header = ["Item", *(label.shown for label in calendar.labels)]
        grid = replace(grid, rows=[header, *rows], top=grid.top - 1, left=grid.left - 1, merged=())
    elif is_empty(grid):
        log.refuse("The plan is empty.", grid.cell(0, 0))
    lots = np.zeros(problem.shape)
    if layout := find_table(_PLAN, grid, items, log):
        (_add_columns if layout.periods else _add_list)(lots, Columns(layout, log), items, calendar)
    log.raise_errors()
    return Plan(lots)


def read_previous_plan(grid: Grid, problem: ProblemData) -> Plan | None:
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
    lots = np.zeros(problem.shape)
    lots[np.ix_(list(row_of), list(column_of))] = columns.block(list(column_of.values()), blank_is_zero=True)
    return Plan(np.nan_to_num(lots))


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


def _add_columns(lots: Matrix, columns: Columns, items: Codes, calendar: Calendar) -> None:
    layout, log = columns.layout, columns.log
    item = columns.codes("Item", items)
    columns.refuse_repeats(lambda entry: quoted(items.names[item[entry]]), item)
    figures = columns.block(layout.periods, blank_is_zero=True)
    if chosen := header_columns(layout, calendar, log):
        for place, column in enumerate(layout.periods):
            if column in chosen:
                lots[item[item >= 0], chosen.index(column)] = figures[item >= 0, place]
            elif figures[:, place].any():
                _refuse_period(layout, layout.header, column, log)


def _add_list(lots: Matrix, columns: Columns, items: Codes, calendar: Calendar) -> None:
    layout, log = columns.layout, columns.log
    entries = columns.codes("Item", items), columns.numbers("Quantity", blank_is_zero=True)
    for row, item, quantity, found in zip(
        layout.rows, *entries, find_spots(layout, calendar, log), strict=True
    ):
        if found and found.fit in ("before", "after"):
            _refuse_period(layout, row, layout.columns["Period"], log)
        elif found and item >= 0:
            lots[item, found.period] += quantity


def _refuse_period(layout: Layout, row: int, column: int, log: Log) -> None:
    log.error("the plan has lots in a period that Demand does not have.", layout.grid.cell(row, column))
