"""The bars beside the line schedule: narrow cells that conditional formats colour by a hidden number.

Unlike a fill for each bar, that takes the same few calls into Excel however many the steps.
"""

from dataclasses import replace
from enum import IntEnum

from mlclsp_xl.model.arrays import Matrix
from mlclsp_xl.model.problem import NONE
from mlclsp_xl.model.tolerances import TOLERANCE
from mlclsp_xl.report import styles
from mlclsp_xl.report.page import Page
from mlclsp_xl.report.run_order import Place, Step, StepKind
from mlclsp_xl.report.sheet import Highlight, Region, Style, Value

LEGEND = (
    "In the bars, green runs on a setup that was carried over, orange is a family changeover, "
    "dark blue a setup, light blue a run, and red is overtime."
)
_CELLS, _CELL_WIDTH = 48, 0.7
_MOST_ROWS = 3_000


class _Paint(IntEnum):
    TRACK = 1
    CHANGEOVER = 2
    SETUP = 3
    RUN = 4
    CARRIED_RUN = 5
    OVERTIME = 6


_COLOURS = {
    _Paint.TRACK: styles.PAPER,
    _Paint.CHANGEOVER: styles.ORANGE,
    _Paint.SETUP: styles.NAVY,
    _Paint.RUN: styles.SKY,
    _Paint.CARRIED_RUN: styles.MINT,
    _Paint.OVERTIME: styles.RED,
}


def add_bars(page: Page, table: Region, capacity: Matrix, orders: dict[Place, list[Step]]) -> None:
    """Row for row with the table, which has an empty row after each resource's steps."""
    rows: list[list[Value]] = []
    empty: list[Value] = [None] * _CELLS
    for (period, resource), steps in orders.items():
        if len(rows) + len(steps) > _MOST_ROWS:
            break
        bars = [] if resource == NONE else _bars(steps, capacity[resource, period])
        rows += bars + [empty] * (len(steps) - len(bars) + 1)
    if not any(map(any, rows)):
        return
    area = Region(table.row + 1, table.last_column + 1, len(rows) - 1, _CELLS)
    heading = "Through the period" + (" (first rows only)" if area.last_row < table.last_row else "")
    header = replace(styles.HEADER, number_format="@", align="left")
    page.put(table.row, area.column, [[heading, *[None] * (_CELLS - 1)]], header)
    page.put(area.row, area.column, rows[:-1], Style(";;;"))
    page.widen(area.column, _CELLS, _CELL_WIDTH)
    page.sheet.highlights += [
        Highlight(area, "equal", paint.value, colour, colour) for paint, colour in _COLOURS.items()
    ]


def _bars(steps: list[Step], capacity: float) -> list[list[Value]]:
    """The full width is the capacity, or all the hours where they are more. No step is too short to show."""
    used = sum(step.setup_hours + step.run_hours for step in steps)
    cells_an_hour = _CELLS / (max(used, capacity) or 1)
    overtime_from = (
        min(round(capacity * cells_an_hour), _CELLS - 1) if used > capacity + TOLERANCE else _CELLS
    )
    bars, clock = [], 0.0
    for step in steps:
        bar: list[Value] = [_Paint.TRACK.value] * _CELLS
        free = 0
        for hours, paint in _parts(step):
            first = min(max(round(clock * cells_an_hour), free), _CELLS - 1)
            clock += hours
            # Rounding a setup's length, and not its end, draws equal setups equally long.
            end = first + hours * cells_an_hour if paint is _Paint.SETUP else clock * cells_an_hour
            free = min(max(round(end), first + 1), _CELLS)
            for cell in range(first, free):
                bar[cell] = (paint if cell < overtime_from else _Paint.OVERTIME).value
        bars.append(bar)
    return bars


def _parts(step: Step) -> list[tuple[float, _Paint]]:
    setup = _Paint.CHANGEOVER if step.kind is StepKind.CHANGEOVER else _Paint.SETUP
    run = _Paint.CARRIED_RUN if step.kind is StepKind.CONTINUE else _Paint.RUN
    return [(hours, paint) for hours, paint in ((step.setup_hours, setup), (step.run_hours, run)) if hours]
