"""The Capacity load sheet: hours against capacity by resource and period, with charts of the busiest."""

from dataclasses import replace

import numpy as np

from mlclsp_xl.model.arrays import Matrix
from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.model.notes import amount
from mlclsp_xl.model.result import Result
from mlclsp_xl.report import styles
from mlclsp_xl.report.cells import hours_format, periods_of
from mlclsp_xl.report.page import ColumnGroup, Page, body, column, figure_column, number_column, text_column
from mlclsp_xl.report.run_order import StepKind, has_line_rules, run_orders
from mlclsp_xl.report.savings import saved_hours, savings_sentence
from mlclsp_xl.report.sheet import Chart, Highlight, Region, Series, Shading, Sheet
from mlclsp_xl.report.wording import first_few, fitting, short_name

_MOST_CHARTS = 3
_CHART_ROWS, _CHART_COLUMNS = 14, 8
_SERIES = (Series("Setup", styles.NAVY), Series("Run", styles.SKY), Series("Capacity", styles.RED, line=True))
_SETUP, _OVERTIME, _LOAD, _EXTRA = 3, 6, 7, 8  # columns of the table
_RUNS_LENGTH = 64
_LINE_COLUMNS = (
    "Family setup is part of Setup. Saved is what carry-over spares the period, and is negative where a "
    "setup is done ahead. Line schedule has every step."
)


def load_shares(plan: CheckedPlan) -> Matrix:
    """Hours used as a share of capacity: infinite for overtime in a period that has no hours."""
    used = plan.setup_hours + plan.run_hours
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(used > 0, used / plan.problem.capacity, 0.0)


def capacity_load_sheet(result: Result) -> Sheet:
    plan = result.plan
    used, hours = (plan.setup_hours + plan.run_hours).sum(axis=1), plan.problem.capacity.sum(axis=1)
    shares = used / np.maximum(np.maximum(hours, used * 1e-2), 1e-9)
    busiest = np.argsort(-shares, kind="stable").tolist()
    page = Page("Capacity load")
    page.title()
    page.line(_summary(plan, [f"{short_name(plan.problem.resources[r])} {shares[r]:.0%}" for r in busiest]))
    page.line(
        "All in hours. Overtime is the part of setup and run above capacity. Extra is what to add to remove "
        "shortages. Lot-for-lot is what plain MRP would take.",
        styles.ASIDE,
    )
    columns = _columns(result)
    if has_line_rules(plan.problem):  # one row either way, so that the table never moves
        page.line(_LINE_COLUMNS, styles.ASIDE, 18)
        columns += _line_columns(plan)
    else:
        page.space()
    table = page.sheet.names["CapacityLoad"] = page.table(*columns, filtered=True)
    page.freeze(table)
    if busiest:
        page.sheet.shadings.append(Shading(body(table, _LOAD), styles.SKY))
        page.sheet.highlights += [
            Highlight(body(table, _OVERTIME), "greaterThan", 0, styles.AMBER, styles.PALE_AMBER),
            Highlight(body(table, _EXTRA), "greaterThan", 0, styles.RED, styles.PALE_RED),
        ]
        short_first = sorted(busiest, key=lambda r: all(extra.resource != r for extra in result.extra_hours))
        _add_charts(page, table, plan, short_first[:_MOST_CHARTS])
    return page.finish()


def _summary(plan: CheckedPlan, loads: list[str]) -> str:
    if not loads:
        return "There is no Capacity table, so hours have no limit."
    overtime = plan.overtime_hours.sum()
    ending = (
        f"The plan takes {amount(overtime)} h of overtime." if overtime else "The plan takes no overtime."
    )
    return f"Load over the whole horizon: {first_few(loads, _MOST_CHARTS)}. {ending} {savings_sentence(plan)}"


def _columns(result: Result) -> list[ColumnGroup]:
    problem, plan, periods = result.problem, result.plan, periods_of(result.problem)
    extra = np.zeros_like(problem.capacity)
    for resource, period, hours in result.extra_hours:
        extra[resource, period] += hours
    period_style = replace(styles.TEXT, number_format=periods.number_format)
    return [
        text_column("Resource", [name for name in problem.resources for _ in periods.labels]),
        column("Period", list(periods.labels) * len(problem.resources), period_style, periods.width),
        _hours("Setup", plan.setup_hours),
        _hours("Run", plan.run_hours),
        # A closed period keeps its zero, or the chart's line would have a hole there.
        figure_column("Capacity", problem.capacity.ravel().tolist(), hours_format(problem.capacity)),
        _hours("Overtime", plan.overtime_hours),
        number_column("Load", load_shares(plan).ravel(), "0%"),
        _hours("Extra", extra),
        _hours("Lot-for-lot", result.lot_for_lot.setup_hours + result.lot_for_lot.run_hours),
    ]


def _line_columns(plan: CheckedPlan) -> list[ColumnGroup]:
    problem, orders = plan.problem, run_orders(plan)
    names = [short_name(problem.items[item]) for item in problem.options.item.tolist()]
    cells = [orders.get((period, resource), []) for resource, period in np.ndindex(problem.capacity.shape)]
    family = [sum(step.setup_hours for step in steps if step.kind is StepKind.CHANGEOVER) for steps in cells]
    carried = [
        names[steps[0].option] if steps and steps[0].kind in (StepKind.CONTINUE, StepKind.WAIT) else ""
        for steps in cells
    ]
    runs = [fitting([names[step.option] for step in steps if step.quantity], _RUNS_LENGTH) for steps in cells]
    return [
        _hours("Family setup", np.array(family)),
        _hours("Saved", saved_hours(plan)),
        text_column("Carried in", carried, replace(styles.TEXT, colour=styles.GREEN)),
        text_column("Runs", runs, most=_RUNS_LENGTH),
    ]


def _hours(header: str, hours: Matrix) -> ColumnGroup:
    return number_column(header, hours.ravel(), hours_format(hours))


def _add_charts(page: Page, table: Region, plan: CheckedPlan, resources: list[int]) -> None:
    periods, left = periods_of(plan.problem), table.last_column + 2
    count = len(periods.labels)
    page.widen(left - 1, 1, 2)
    page.widen(left, _CHART_COLUMNS, 9 if count <= 30 else 12)
    for position, resource in enumerate(resources):
        first_row = table.row + 1 + resource * count
        if first_row + count - 1 <= table.last_row:
            top = table.row + 1 + position * (_CHART_ROWS + 1)
            chart = Chart(
                "columns",
                short_name(plan.problem.resources[resource]),
                categories=Region(first_row, 2, count),
                values=Region(first_row, _SETUP, count, len(_SERIES)),
                series=_SERIES,
                place=Region(top, left, _CHART_ROWS, _CHART_COLUMNS),
                y_title="Hours",
                x_format=periods.number_format.replace(" yy", ""),
                y_format="General",
                y_min=0,
            )
            page.sheet.charts.append(chart)
