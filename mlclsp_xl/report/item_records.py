"""The Item records sheet: MRP's time-phased record for each item."""

import numpy as np

from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.model.explosion import dependent_demand
from mlclsp_xl.model.rules import by_arrival
from mlclsp_xl.report import styles
from mlclsp_xl.report.cells import periods_of, quantity_format
from mlclsp_xl.report.page import Page, body, number_column, period_columns, text_column
from mlclsp_xl.report.sheet import Highlight, Sheet
from mlclsp_xl.report.wording import short_name

_MOST_CELLS = 400_000  # more would take the largest plants too long to write
_STOCK, _STARTING, _BACKLOG, _UNMET = "Stock", "Lots starting", "Backlog", "Never served"
_HIGHLIGHTS = {
    _STARTING: (styles.NAVY, styles.MIST),
    _BACKLOG: (styles.AMBER, styles.PALE_AMBER),
    _UNMET: (styles.RED, styles.PALE_RED),
}


def item_records_sheet(plan: CheckedPlan) -> Sheet:
    problem, periods = plan.problem, periods_of(plan.problem)
    figures = {
        "Demand": problem.demand,
        "Parents' use": dependent_demand(problem, plan.lots),
        "Receipts": problem.receipts,
        "Lots arriving": by_arrival(problem, plan.lots),
        _STOCK: plan.stock,
        _BACKLOG: plan.backlog,
        _UNMET: plan.unmet,
        _STARTING: plan.lots,
    }
    names, records = np.array(list(figures)), np.stack(list(figures.values()), axis=1)
    has_row = records.any(axis=2) | ~np.isin(names, [_BACKLOG, _UNMET])
    fits = np.cumsum(has_row.sum(axis=1)) * (len(problem.periods) + 3) <= _MOST_CELLS
    items, rows = np.nonzero(has_row & fits[:, None])
    shown, opening = records[items, rows], problem.opening_stock[items] * (names[rows] == _STOCK)
    number_format = quantity_format(np.append(shown, opening))

    page = Page("Item records")
    page.title()
    page.line("Filter by Item. Stock is what is left at the end of a period: it starts from Opening.")
    page.line("" if fits.all() else _cut_note(problem.items, int(fits.sum())), styles.ALERT, 17)
    page.space()
    table = page.sheet.names["ItemRecords"] = page.table(
        text_column("Item", [problem.items[item] for item in items.tolist()]),
        text_column("Row", names[rows].tolist()),
        number_column("Opening", opening, number_format),
        period_columns(periods, shown, number_format),
        filtered=True,
    )
    page.freeze(table, columns=2)
    page.sheet.highlights += [
        Highlight(body(table, 2), "equal", name, *colours)
        for name, colours in _HIGHLIGHTS.items()
        if name in names[rows]
    ]
    return page.finish()


def _cut_note(items: tuple[str, ...], shown: int) -> str:
    return (
        f"This sheet has room for {shown:,} of {len(items):,} items, "
        f"and ends before {short_name(items[shown])}. Lot plan, Stock and Orders have them all."
    )
