"""The Bound report sheet: what the plan costs, the proof of its quality, and what it saves."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from mlclsp_xl.model.notes import amount
from mlclsp_xl.model.result import Result
from mlclsp_xl.model.violations import Rule
from mlclsp_xl.report import styles
from mlclsp_xl.report.cells import PERCENT_FORMAT, money_format, periods_of, shown_bound
from mlclsp_xl.report.convergence import add_convergence
from mlclsp_xl.report.page import ColumnGroup, Page, figure_column, number_column, text_column
from mlclsp_xl.report.sheet import PrintSetup, Region, Sheet
from mlclsp_xl.report.wording import first_few, setup_counts, status_sentence

# The third column's sentences run on over these, which also give the charts their places.
_TEXT_COLUMNS, _TEXT_COLUMN_WIDTH = 6, 13
_BELOW_ZERO = "Left blank: for this plant it proves no more than that a plan costs at least 0."


class Figure(NamedTuple):
    label: str
    value: float | None
    meaning: str
    number_format: str | None = None  # None for money
    bold: bool = False


def bound_report_sheet(result: Result) -> Sheet:
    page = Page("Bound report")
    page.title()
    page.line(status_sentence(result))
    page.space()
    sections = {
        "What the plan costs": _costs(result),
        "What any plan must cost": _bound_figures(result),
        "Ratios of the primal-dual paper (Lozano, Larrañeta and Onieva)": _ratios(result),
        "Against lot-for-lot MRP": _against_lot_for_lot(result),
    }
    page.sheet.names["BoundReport"] = _write_figures(page, sections)
    _write_overloads(page, result)
    add_convergence(page, result, columns=2 + _TEXT_COLUMNS)
    page.sheet.print_setup = PrintSetup(landscape=False)
    return page.finish()


def _costs(result: Result) -> list[Figure]:
    plan = result.plan
    setups, overtime = setup_counts(plan), amount(plan.overtime_hours.sum())
    extra = Figure(
        "Extra cost", plan.costs.extra, "The Extra unit costs in Routing, on what each option makes."
    )
    return [
        Figure("Setup cost", plan.costs.setup, f"{setups}." if plan.carried.any() else f"For {setups}."),
        Figure("Holding cost", plan.costs.holding, "On the stock at each period's end."),
        Figure("Overtime cost", plan.costs.overtime, f"For {overtime} h above capacity."),
        Figure(
            "Late cost",
            plan.costs.late,
            "For demand that waits, and for dips into those items' safety or closing stock.",
        ),
        *([extra] if plan.problem.options.extra_unit_cost.any() else []),
        Figure("Plan cost", plan.cost, "Every bound and gap is on this cost.", bold=True),
    ]


def _ladder(result: Result) -> tuple[float | None, ...]:
    bounds = result.bounds
    return bounds.single_item, bounds.uncapacitated, bounds.primal_dual, bounds.capacitated_lots


def _bounds(result: Result) -> tuple[float | None, ...]:
    """Where no plan exists every number is a bound, and none says anything."""
    return tuple(None if result.status == "infeasible" else shown_bound(value) for value in _ladder(result))


def _bound_figures(result: Result) -> list[Figure]:
    bounds = result.bounds
    solved = "No other prices give a higher bound." if bounds.converged else "See Dual prices."
    unused = " Not used here." if bounds.capacitated_lots is None else ""
    meanings = {
        "Single-item bound (LBO)": "Each item planned alone, as if nothing tied it to others.",
        "Uncapacitated bound (LB)": "Parents need their components, but hours are free.",
        "Primal-dual bound (LBPD)": f"Hours have their prices too. {solved}",
        "Capacitated-lot bound": f"Each lot must also fit its period's hours.{unused}",
    }
    ladder = [
        Figure(label, shown, _BELOW_ZERO if value is not None and value < 0 else meaning)
        for (label, meaning), value, shown in zip(
            meanings.items(), _ladder(result), _bounds(result), strict=True
        )
    ]
    best = "The best bound proved by any means: no plan that keeps the rules costs less."
    if result.lower_bound is None:
        best = "There is none, because this plan does not keep every rule."
    return [
        *ladder,
        Figure("Lower bound", result.lower_bound, best, bold=True),
        Figure(
            "Gap",
            result.gap,
            "The most that a better plan could save, as a share of cost.",
            PERCENT_FORMAT,
            True,
        ),
    ]


def _ratios(result: Result) -> list[Figure]:
    single_item, uncapacitated, primal_dual, _ = _bounds(result)
    cost = result.plan.cost if result.plan.feasible else None
    ratios = {
        "Plan cost / LBPD": (cost, primal_dual, "How far the plan lies above the primal-dual bound."),
        "LBPD / LB": (primal_dual, uncapacitated, "How much limited hours add to the bound."),
        "LB / LBO": (uncapacitated, single_item, "How much the bill of materials adds to the bound."),
    }
    return [Figure(label, _ratio(a, b), meaning, "0.000") for label, (a, b, meaning) in ratios.items()]


def _ratio(above: float | None, below: float | None) -> float | None:
    return above / below if above is not None and below is not None and below > 1e-9 else None


def _against_lot_for_lot(result: Result) -> list[Figure]:
    mrp = result.lot_for_lot
    overload = mrp.breaches.get(Rule.CAPACITY, np.zeros(0))
    saving = mrp.cost - result.plan.cost if result.plan.feasible else None
    if saving is None:
        verdict = "Not compared, because this plan does not keep every rule."
    elif mrp.feasible:
        verdict = "Lot-for-lot keeps every rule too, so the two compare fairly."
    else:
        rules = first_few([str(rule) for rule in mrp.breaches])
        verdict = f"Lot-for-lot is no real choice: it breaks the rules on {rules}, and pays nothing for that."
    where = "Listed below." if overload.any() else "It overloads no resource."
    return [
        Figure(
            "Lot-for-lot cost",
            mrp.cost,
            "Making just what each period needs, under the same rules but blind to hours.",
        ),
        Figure("Saving", saving, verdict, bold=True),
        Figure("Saving share", _ratio(saving, mrp.cost), "As a share of the lot-for-lot cost.", "0.0%"),
        Figure(
            "Lot-for-lot overload", overload.sum(), f"Hours above capacity and overtime. {where}", "#,##0.0"
        ),
    ]


def _write_figures(page: Page, sections: dict[str, list[Figure]]) -> Region:
    """Every figure keeps its row from run to run, with or without a value."""
    sums = [f.value or 0 for figures in sections.values() for f in figures if f.number_format is None]
    money = money_format(sums)
    table = page.table(*_figure_columns([], money))
    page.widen(2, 1, 13)
    page.freeze(table)
    for heading, figures in sections.items():
        page.sheet.heights[page.row] = 19
        band = replace(styles.TEXT, bold=True, colour=styles.NAVY, fill=styles.MIST, rule=None)
        page.append(ColumnGroup([None] * table.width, [[heading, *[None] * (table.width - 1)]], band, 0))
        for _, alike in groupby(figures, key=lambda figure: (figure.number_format, figure.bold)):
            page.append(*_figure_columns(list(alike), money))
    return Region(table.row, 1, page.row - table.row, 3)


def _figure_columns(figures: Sequence[Figure], money: str) -> list[ColumnGroup]:
    """The figures share a number format and a weight."""
    number_format, bold = (figures[0].number_format or money, figures[0].bold) if figures else (money, False)
    return [
        text_column("Figure", [figure.label for figure in figures], replace(styles.TEXT, bold=bold)),
        figure_column("Value", [figure.value for figure in figures], number_format, bold),
        _sentences("Meaning", [figure.meaning for figure in figures]),
    ]


def _sentences(header: str, sentences: Sequence[str]) -> ColumnGroup:
    empty = [None] * (_TEXT_COLUMNS - 1)
    rows = [[sentence, *empty] for sentence in sentences]
    return ColumnGroup([header, *empty], rows, replace(styles.MUTED, indent=1), _TEXT_COLUMN_WIDTH)


def _write_overloads(page: Page, result: Result) -> None:
    overload = result.lot_for_lot.breaches.get(Rule.CAPACITY)
    if overload is None:
        return
    names, totals = periods_of(result.problem).names, overload.sum(axis=1)
    resources = np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)]
    worst = [
        first_few(
            [f"{amount(hours[t])} h ({names[t]})" for t in np.argsort(-hours, kind="stable") if hours[t]]
        )
        for hours in overload[resources]
    ]
    page.heading("Where lot-for-lot would overload a resource")
    page.table(
        text_column("Resource", [result.problem.resources[resource] for resource in resources]),
        number_column("Hours over", totals[resources], "#,##0.0"),
        _sentences("Worst periods (Capacity load has them all)", worst),
    )
