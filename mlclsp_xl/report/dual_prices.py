"""The Dual prices sheet: where an hour is worth most, the paper's λ and γ, and our own β and μ."""

import heapq
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mlclsp_xl.model.arrays import Matrix, Vector
from mlclsp_xl.model.notes import amount
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.result import Result, SetupRow
from mlclsp_xl.report import styles
from mlclsp_xl.report.cells import Periods, periods_of, price_format
from mlclsp_xl.report.page import Page, body, period_columns, text_column
from mlclsp_xl.report.sheet import Region, Shading, Sheet
from mlclsp_xl.report.wording import money, short_name

_DEAREST = 3
_MOST_SETUP_ROWS = 200


def dual_prices_sheet(result: Result) -> Sheet:
    problem, prices, periods = result.problem, result.bounds.prices, periods_of(result.problem)
    page = Page("Dual prices")
    page.title()
    page.line("Where an hour is worth most", styles.HEADING, 18)
    page.lines(_dearest_hours(result, periods.names), _DEAREST)
    unplannable = "No plan keeps every rule: read prices as where the plant is tight, not as money."
    page.line(unplannable if result.status == "infeasible" else "", styles.ALERT, 17)

    page.heading("Capacity prices (λ)")
    page.line(
        "About what one more hour could save. It is an estimate from the lower bound: "
        "for the exact saving, compare a scenario.",
        styles.ASIDE,
    )
    table = _price_table(page, "Resource", problem.resources, periods, prices.capacity, styles.ORANGE)
    page.sheet.names["CapacityPrices"] = table
    page.freeze(table, columns=1)

    page.heading("Item prices (γ)")
    page.line(
        "About what having one unit a period sooner could save. "
        "A high price marks a component that holds its parents back.",
        styles.ASIDE,
    )
    page.sheet.names["ItemPrices"] = _price_table(
        page, "Item", problem.items, periods, prices.item, styles.SKY
    )
    if prices.late is not None:
        page.heading("Late prices (β)")
        page.line(
            "Where demand may wait: about what letting an item's lots fall one more unit behind could save.",
            styles.ASIDE,
        )
        _price_table(page, "Item", problem.items, periods, prices.late, styles.MINT)
    if prices.setup:
        _add_setup_prices(page, problem, periods, prices.setup)
    return page.finish()


def _add_setup_prices(
    page: Page, problem: ProblemData, periods: Periods, prices: dict[SetupRow, Vector]
) -> None:
    """Last and in grey. What tells the rows apart follows the periods, which so keep their columns."""
    priced = [row for row, by_period in prices.items() if by_period.any()]
    largest = set(heapq.nlargest(_MOST_SETUP_ROWS, priced, key=lambda row: np.abs(prices[row]).max()))
    rows = [row for row in priced if row in largest]
    if not rows:
        return
    page.heading("Setup prices (μ)")
    page.line(
        "Technical: these prices on the rules of carry-over and families serve only to recompute the bound.",
        styles.ASIDE,
    )
    if len(rows) < len(priced):
        shown = f"These are the {len(rows):,} largest of {len(priced):,} rows."
        page.line(f"{shown} The command line's JSON has them all, as setup_prices.", styles.ASIDE)
    # Each list of names ends in what NONE stands for.
    items = [*(problem.items[item] for item in problem.options.item.tolist()), ""]
    options, resources = [*problem.options.name, ""], [*problem.resources, ""]
    figures = np.array([prices[row] for row in rows])
    number_format = price_format(figures) if figures.min() < 0 else _without_dust(price_format(figures))
    parts = (
        text_column("Item", [items[row.option] for row in rows]),
        period_columns(periods, figures, number_format),
        text_column(
            "Rule", [f"{row.rule}, {row.length} periods" if row.length else row.rule for row in rows]
        ),
        text_column("Option", ["" if row.length else options[row.option] for row in rows]),
        text_column("Resource", [resources[row.resource] for row in rows]),
    )
    page.table(*(part._replace(style=replace(part.style, colour=styles.GREY)) for part in parts))


def _price_table(
    page: Page, key: str, names: Sequence[str], periods: Periods, prices: Matrix, shade: str
) -> Region:
    table = page.table(
        text_column(key, names), period_columns(periods, prices, _without_dust(price_format(prices)))
    )
    if prices.any():
        page.sheet.shadings.append(Shading(body(table, 2, table.width - 1), shade))
    return table


def _without_dust(number_format: str) -> str:
    """A price that would read as 0.00 shows as blank, and keeps its value."""
    decimals = len(number_format.partition(".")[2])
    return f'[<0.{"0" * decimals}5]"";{number_format}'


def _dearest_hours(result: Result, period_names: Sequence[str]) -> list[str]:
    problem, plan, prices = result.problem, result.plan, result.bounds.prices.capacity
    if not problem.resources:
        return ["There is no Capacity table, so hours have no limit and no price."]
    dearest = np.argsort(-prices, axis=None, kind="stable")[:_DEAREST]
    lines = []
    for rank, index in enumerate(dearest[prices.ravel()[dearest] > 1e-6].tolist(), 1):
        resource, period = at = divmod(index, len(period_names))
        price = "" if result.status == "infeasible" else f": {money(prices[at])} an hour"
        used, hours = amount(plan.setup_hours[at] + plan.run_hours[at]), amount(problem.capacity[at])
        place = f"{short_name(problem.resources[resource])}, {period_names[period]}"
        lines.append(f"{rank}. {place}{price}. The plan uses {used} h, and capacity is {hours} h.")
    return lines or ["Nowhere: the bound puts no price on any resource's hours."]
