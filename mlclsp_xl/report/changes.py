"""The Changes sheet: what to do now, and then what has changed since the previous plan."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mlclsp_xl.model.changes import RECEIPT_KINDS, Change
from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.model.result import Result
from mlclsp_xl.report import styles
from mlclsp_xl.report.cells import Periods, periods_of, quantity_format
from mlclsp_xl.report.orders import lots_in_order
from mlclsp_xl.report.page import ColumnGroup, Page, body, column, number_column, text_column
from mlclsp_xl.report.sheet import Highlight, Sheet
from mlclsp_xl.report.sourcing import sources_of
from mlclsp_xl.report.wording import counted, receipts_to_reschedule

_NOW, _SINCE = "To do now", "Changed"
_MOST_ROWS = 10_000  # of each kind: receipts, lots to release, and changed lots
_HIGHLIGHTS = {
    "Pull in": (styles.RED, styles.PALE_RED),
    "Push out": (styles.AMBER, styles.PALE_AMBER),
    "Cancel": (styles.AMBER, styles.PALE_AMBER),
    "Release": (styles.GREEN, styles.PALE_GREEN),
}


class _Row(NamedTuple):
    part: str
    action: str
    item: int
    period: int
    quantity: float
    to: int | None = None
    was: float | None = None
    detail: str = ""


def changes_sheet(result: Result) -> Sheet:
    plan, periods = result.plan, periods_of(result.problem)
    receipts = [change for change in result.changes if change.kind in RECEIPT_KINDS]
    of_lots = result.changes[len(receipts) :]
    releases, switches = list(_releases(plan, receipts, periods)), list(_other_options(result))
    changed = [
        _Row(_SINCE, kind.capitalize(), item, period, quantity, to, was)
        for period, item, kind, quantity, to, was in of_lots[:_MOST_ROWS]
    ]
    rows = [
        *(_receipt_row(plan, change, periods) for change in receipts[:_MOST_ROWS]),
        *releases[:_MOST_ROWS],
        *sorted(
            [*changed, *switches], key=lambda row: min(row.period, row.period if row.to is None else row.to)
        )[:_MOST_ROWS],
    ]
    left_out = len(receipts) + len(releases) + len(of_lots) + len(switches) - len(rows)

    page = Page("Changes", styles.DAILY_TAB, is_daily=True)
    page.title()
    to_release = f"{counted(len(releases), 'lot')} to release."
    page.line(
        f"To do now ({periods.names[0]}): {to_release} {receipts_to_reschedule(result)}", styles.HEADING, 18
    )
    page.line(_summary(result, of_lots, len(switches)))
    cut = f"The {left_out:,} latest rows are left out. Orders has every lot, and the JSON every change."
    page.line(cut if left_out else "", styles.ALERT, 17)
    page.space()
    table = page.sheet.names["PlanChanges"] = page.table(*_columns(plan, rows, periods), filtered=True)
    page.freeze(table)
    actions = {row.action for row in rows}
    page.sheet.highlights += [
        Highlight(body(table, 2), "equal", action, *colours)
        for action, colours in _HIGHLIGHTS.items()
        if action in actions
    ]
    return page.finish()


def _summary(result: Result, changes: Sequence[Change], switches: int) -> str:
    if result.previous is None:
        return "There is no previous plan to compare with."
    counts = Counter[str](change.kind for change in changes) + Counter({"on another option": switches})
    phrases = [f"{count:,} {kind}" for kind, count in counts.most_common()]
    return (
        f"Lots since the previous plan: {', '.join(phrases)}."
        if phrases
        else "No lot has changed since the previous plan."
    )


def _receipt_row(plan: CheckedPlan, change: Change, periods: Periods) -> _Row:
    period, item, kind, quantity, to, _ = change
    if to is None:
        detail = f"Nothing needs this receipt up to {periods.names[-1]}."
    elif kind == "push out":
        detail = "This receipt is not needed sooner."
    elif (plan.backlog[item, to:period] + plan.unmet[item, to:period]).any() or not _stand_ins(
        plan, change
    ).any():
        detail = "This receipt comes too late for demand."
    else:
        start = periods.names[int(_stand_ins(plan, change).argmax())]
        detail = f"It is needed sooner. If it cannot come, a new lot ({start}) meets the need."
    supplier = plan.problem.suppliers[item] if plan.problem.suppliers else ""
    return _Row(
        _NOW,
        kind.capitalize(),
        item,
        period,
        quantity,
        to,
        detail=f"{detail} Ask {supplier}." if supplier else detail,
    )


def _stand_ins(plan: CheckedPlan, pull_in: Change) -> np.ndarray:
    """The periods of the item's new lots that meet a need for which this receipt could have come."""
    problem, item = plan.problem, pull_in.item
    arrival = np.arange(len(problem.periods)) + problem.lead_time[item]
    is_new = (plan.lots[item] > 0) & np.isnan(problem.firm_lots[item])
    in_time = np.flatnonzero(is_new & (arrival <= pull_in.soonest))
    since = arrival[in_time[-1]] if len(in_time) else 0
    return is_new & (since <= arrival) & (arrival < pull_in.period)


def _releases(plan: CheckedPlan, receipts: Sequence[Change], periods: Periods) -> Iterator[_Row]:
    problem, sources = plan.problem, sources_of(plan.problem)
    covering = {each.item for each in receipts if each.kind == "pull in" and _stand_ins(plan, each)[0]}
    options, starts = lots_in_order(plan)
    for option in options[starts == 0].tolist():
        item, (way, supplier), name = (
            int(problem.options.item[option]),
            sources[option],
            problem.options.name[option],
        )
        where = f" from {supplier}" if supplier and way == "Buy" else f" ({name})" if name else ""
        due = problem.lead_time[item]
        sentences = [
            f"{way}{where}, due {periods.names[due] if due < len(periods.names) else 'past the horizon'}."
        ]
        if not np.isnan(problem.firm_lots[option, 0]):
            sentences.append("Firm.")
        if item in covering:
            sentences.append("Pull in its receipt first: you may then need less.")
        yield _Row(_NOW, "Release", item, 0, float(plan.option_lots[option, 0]), detail=" ".join(sentences))


def _other_options(result: Result) -> Iterator[_Row]:
    """Lots that keep their period but run another way, which an item's totals do not show."""
    problem = result.problem
    if result.previous is None or not problem.has_alternatives:
        return
    before, after = result.previous.option_lots, result.plan.option_lots
    is_switched = problem.by_item(((before > 0) != (after > 0)).astype(int)) > 0
    is_kept = (problem.by_item(before) > 0) & (result.plan.lots > 0)
    for period, item in np.argwhere((is_switched & is_kept).T).tolist():
        options = np.flatnonzero(problem.options.item == item).tolist()
        was, now = (
            " and ".join(problem.options.name[each] for each in options if lots[each, period])
            for lots in (before, after)
        )
        yield _Row(
            _SINCE,
            "Other option",
            item,
            period,
            result.plan.lots[item, period],
            detail=f"{now} in place of {was}.",
        )


def _columns(plan: CheckedPlan, rows: Sequence[_Row], periods: Periods) -> list[ColumnGroup]:
    problem, when = plan.problem, replace(styles.TEXT, number_format=periods.number_format)
    quantities, earlier = [row.quantity for row in rows], [row.was or 0.0 for row in rows]
    number_format = quantity_format(quantities + earlier)
    columns = [
        text_column("Part", [row.part for row in rows], styles.MUTED),
        text_column("Action", [row.action for row in rows]),
        text_column("Item", [problem.items[row.item] for row in rows]),
        column("Period", [periods.labels[row.period] for row in rows], when, periods.width + 1),
        column(
            "To",
            [None if row.to is None else periods.labels[row.to] for row in rows],
            when,
            periods.width + 1,
        ),
        number_column("Quantity", quantities, number_format),
        number_column("Was", earlier, number_format),
        text_column("Detail", [row.detail for row in rows], most=95),
    ]
    if any(problem.descriptions):
        columns.append(
            text_column("Description", [problem.descriptions[row.item] for row in rows], styles.MUTED, 40)
        )
    return columns
