"""The Lot plan sheet: the headline, and lot sizes by item and period."""

from dataclasses import replace

from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.result import Result
from mlclsp_xl.report import styles, wording
from mlclsp_xl.report.cells import periods_of, quantity_format
from mlclsp_xl.report.page import Page, body, period_columns, text_column
from mlclsp_xl.report.sheet import Highlight, Region, Sheet
from mlclsp_xl.report.stamp import Stamp

_ALERT_ROWS = 6


def lot_plan_sheet(result: Result, stamp: Stamp) -> Sheet:
    problem, lots = result.problem, result.plan.lots
    never_served = wording.never_served(result)
    is_in_doubt = never_served or wording.warned(result)
    band = styles.BAD if not result.plan.feasible else styles.CAUTION if is_in_doubt else styles.GOOD
    page = Page("Lot plan", band.colour, is_daily=True)
    page.sheet.stamp = stamp
    page.title()
    page.line(wording.status_sentence(result), band, 24)
    page.line(never_served or wording.warned(result), band, 20)
    page.lines(wording.alerts(result, _ALERT_ROWS), _ALERT_ROWS, styles.ALERT)
    page.line(f"{_reading(problem)} Planned {stamp}. {_changes(result.lots_changed)}", styles.ASIDE, 18)
    periods = periods_of(problem)
    table = page.table(
        text_column("Item", problem.items), period_columns(periods, lots, quantity_format(lots))
    )
    page.sheet.names["LotPlan"] = table
    page.freeze(table, columns=1)
    lot_cells = body(table, 2, table.width - 1)
    page.sheet.highlights.append(Highlight(lot_cells, "greaterThan", 0, styles.NAVY, styles.MIST))
    _describe_items(page, table, problem)
    return page.finish()


def _reading(problem: ProblemData) -> str:
    frozen = min(problem.frozen_periods, len(problem.periods))
    until = f", frozen up to {periods_of(problem).names[frozen - 1]}" if frozen else ""
    return f"Quantities to start in each period{until}."


def _changes(lots_changed: int | None) -> str:
    if lots_changed is None:
        return ""
    count = wording.counted(lots_changed, "lot") if lots_changed else "No lots"
    return f"{count} changed from the previous plan."


def _describe_items(page: Page, table: Region, problem: ProblemData) -> None:
    """Descriptions stand apart from the table, so that `LotPlan` holds nothing but lots."""
    if any(problem.descriptions):
        descriptions, gap = text_column("", problem.descriptions), table.last_column + 1
        page.widen(gap, 1, 1)
        page.widen(gap + 1, 1, max(descriptions.width * 0.85, 14))
        page.put(table.row, gap + 1, [["Description"]], replace(styles.MUTED, bold=True, fill=styles.PAPER))
        page.put(table.row + 1, gap + 1, descriptions.rows[: table.height - 1], styles.MUTED)
