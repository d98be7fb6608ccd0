"""The Bound report's charts of how cost and bound closed in, with the figures behind them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mlclsp_xl.model.result import Progress, Result
from mlclsp_xl.report import styles
from mlclsp_xl.report.cells import money_format, shown_bound
from mlclsp_xl.report.page import ColumnGroup, Page, figure_column
from mlclsp_xl.report.sheet import Chart, Region, Series

_MOST_POINTS = 11  # so that the report prints on one page
_CHART_ROWS = 14
_FIRST_CHART_COLUMNS = 4


class Curves(NamedTuple):
    """Lines over the same x values."""

    title: str
    x_title: str
    x_format: str
    x: Sequence[float]
    lines: dict[Series, Sequence[float | None]]

    @property
    def heights(self) -> list[float]:
        return [y for line in self.lines.values() for y in line if y is not None and math.isfinite(y)]


def add_convergence(page: Page, result: Result, columns: int) -> None:
    """Charts side by side over the first `columns` columns: the whole solve, and the price steps."""
    drawn = [curves for curves in (_over_time(result), _by_step(result)) if curves.x]
    if not drawn:
        return
    page.heading("How the search went")
    places = (
        Region(page.row, 1, _CHART_ROWS, _FIRST_CHART_COLUMNS),
        Region(page.row, _FIRST_CHART_COLUMNS + 1, _CHART_ROWS, columns - _FIRST_CHART_COLUMNS),
    )
    page.row += _CHART_ROWS
    page.heading("The figures behind the charts")
    height = max(len(curves.x) for curves in drawn)
    table = page.table(*(part for curves in drawn for part in _columns(curves, height)))
    left = 1
    for curves, place in zip(drawn, places, strict=False):
        page.sheet.charts.append(_chart(curves, Region(table.row + 1, left, len(curves.x)), place))
        left += 1 + len(curves.lines)


def _over_time(result: Result) -> Curves:
    moments = _moments(result) if result.plan.feasible else []
    lines: dict[Series, Sequence[float | None]] = {
        Series("Plan cost", styles.ORANGE): [moment.cost for moment in moments],
        Series("Bound", styles.BLUE): [shown_bound(moment.lower_bound) or None for moment in moments],
    }
    return Curves("Plan cost and lower bound", "Seconds", "0.00", [m.seconds for m in moments], lines)


def _by_step(result: Result) -> Curves:
    history = result.bounds.history
    shown = [step for step, bound in enumerate(history) if shown_bound(bound) is not None]
    places = np.linspace(0, len(shown) - 1, min(len(shown), _MOST_POINTS)).round().astype(int)
    steps = [shown[place] for place in places]
    line = [history[step] for step in steps]
    return Curves("Primal-dual bound", "Price step", "0", steps, {Series("LBPD", styles.BLUE): line})


def _columns(curves: Curves, height: int) -> list[ColumnGroup]:
    padding, y_format = [None] * (height - len(curves.x)), money_format(curves.heights)
    return [
        figure_column(curves.x_title, [*curves.x, *padding], curves.x_format),
        *(figure_column(series.name, [*line, *padding], y_format) for series, line in curves.lines.items()),
    ]


def _chart(curves: Curves, x_cells: Region, place: Region) -> Chart:
    return Chart(
        "scatter",
        curves.title,
        categories=x_cells,
        values=x_cells._replace(column=x_cells.column + 1, width=len(curves.lines)),
        series=tuple(curves.lines),
        place=place,
        x_title=curves.x_title,
        y_format=money_format(curves.heights),
        y_min=_axis_floor(curves.heights),
    )


def _moments(result: Result) -> list[Progress]:
    """The first bound, the first plan, the last news in each equal stretch of time, and the end."""
    end = Progress(result.seconds, result.plan.cost, result.lower_bound)
    trace = [moment for moment in result.trace if moment.seconds < end.seconds and moment[1:] != (None, None)]
    first_plan = [moment for moment in trace if moment.cost is not None][:1]
    stretches = _MOST_POINTS - 2
    latest = {int(moment.seconds / end.seconds * stretches): moment for moment in trace}
    latest[stretches - 1] = end
    chosen = dict.fromkeys([*trace[:1], *first_plan, *latest.values()])
    return sorted(chosen, key=lambda moment: moment.seconds)


def _axis_floor(known: Sequence[float]) -> float | None:
    """A round number a little under the values: from zero, the lines would lie on top of each other."""
    if not known or min(known) <= 0:
        return None
    spread = max(max(known) - min(known), max(known) * 0.01)
    step = 10 ** math.floor(math.log10(spread))
    return max(math.floor((min(known) - spread * 0.05) / step) * step, 0)
