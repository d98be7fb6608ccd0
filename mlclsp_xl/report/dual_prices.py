"""The Dual prices sheet: where an hour is worth most, then the paper's λ and γ, and β for late demand."""

from collections.abc import Sequence

import numpy as np

from mlclsp_xl.model.arrays import Matrix
from mlclsp_xl.model.notes import amount
from mlclsp_xl.model.result import Result
from mlclsp_xl.report import styles
from mlclsp_xl.report.cells import Periods, periods_of, price_format
from mlclsp_xl.report.page import Page, body, period_columns, text_column
from mlclsp_xl.report.sheet import Region, Shading, Sheet
from mlclsp_xl.report.wording import money, short_name

_DEAREST = 3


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
        "Prices belong to the primal-dual bound: one more hour lowers it by at most its price, "
        "while the plan's cost may move by more, or not at all.",
        styles.ASIDE,
    )
    table = _price_table(page, "Resource", problem.resources, periods, prices.capacity, styles.ORANGE)
    page.sheet.names["CapacityPrices"] = table
    page.freeze(table, columns=1)

    page.heading("Item prices (γ)")
    page.line(
        "Borrowing one unit of the item for that period lowers the bound by at most its price: "
        "a high price marks a component that holds its parents back.",
        styles.ASIDE,
    )
    page.sheet.names["ItemPrices"] = _price_table(
        page, "Item", problem.items, periods, prices.item, styles.SKY
    )
    if prices.late is not None:
        page.heading("Late prices (β)")
        page.line(
            "Some demand may wait, so items may run behind their requirements: "
            "this is what the bound charges for each unit behind in that period.",
            styles.ASIDE,
        )
        _price_table(page, "Item", problem.items, periods, prices.late, styles.MINT)
    return page.finish()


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
