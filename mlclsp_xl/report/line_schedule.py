"""The Line schedule sheet: what each resource does in each period, step by step, with a bar for each step."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.model.problem import NONE
from mlclsp_xl.report import styles
from mlclsp_xl.report.capacity_load import load_shares
from mlclsp_xl.report.cells import hours_format, periods_of, quantity_format
from mlclsp_xl.report.page import ColumnGroup, Page, body, column, figure_column, number_column, text_column
from mlclsp_xl.report.run_order import Place, Step, StepKind, has_line_rules, run_orders
from mlclsp_xl.report.savings import savings_sentence
from mlclsp_xl.report.sheet import Highlight, Region, Shading, Sheet, Value
from mlclsp_xl.report.step_bars import LEGEND, add_bars

TITLE = "Line schedule"
_NO_RESOURCE = "No resource"
_ADVICE = (
    "Setup and Run are in hours. The order of lots across levels within a period is not checked: "
    "see that components are ready in time."
)
_MOST_ROWS = 50_000
_STEP, _LOAD = 3, 12  # columns of the table
_STEP_COLOURS = {
    StepKind.CONTINUE: (styles.GREEN, styles.PALE_GREEN),
    StepKind.SET_UP_AHEAD: (styles.NAVY, styles.MIST),
    StepKind.CHANGEOVER: (styles.AMBER, styles.PALE_AMBER),
    StepKind.FAMILY_ORDER: (styles.AMBER, styles.PALE_AMBER),
}


def line_schedule_sheet(plan: CheckedPlan) -> Sheet:
    """A plant without the rules gets an empty table, which serves only to blank an earlier run's."""
    is_needed = has_line_rules(plan.problem)
    orders = run_orders(plan) if is_needed else {}
    first_left_out = _first_period_left_out(orders)
    shown = {place: steps for place, steps in orders.items() if place[0] < first_left_out}
    page = Page(TITLE)
    page.sheet.only_replaces = not is_needed
    page.title()
    page.line(_summary(plan))
    page.line(_ADVICE if is_needed else "", styles.ASIDE)
    page.line(LEGEND if is_needed else "", styles.ASIDE)
    page.line(_cut_note(plan, first_left_out) if len(shown) < len(orders) else "", styles.ALERT, 17)
    page.space()
    table = page.sheet.names["LineSchedule"] = page.table(*_columns(plan, shown), filtered=True)
    page.freeze(table)
    if shown:
        _colour(page.sheet, table)
        add_bars(page, table, plan.problem.capacity, shown)
    return page.finish()


def _first_period_left_out(orders: dict[Place, list[Step]]) -> int:
    """Periods are shown whole, and the first that has any steps always is."""
    periods = [period for period, _ in orders]
    heights = accumulate(len(steps) + 1 for steps in orders.values())
    beyond = (t for t, height in zip(periods, heights, strict=True) if height > _MOST_ROWS and t > periods[0])
    return next(beyond, max(periods, default=0) + 1)


def _summary(plan: CheckedPlan) -> str:
    if not has_line_rules(plan.problem):
        return "The plant no longer has options, carry-over or family setups. You may delete this sheet."
    return f"Each resource's work in each period, in an order that it can run. {savings_sentence(plan)}"


def _cut_note(plan: CheckedPlan, period: int) -> str:
    name = periods_of(plan.problem).names[period]
    return f"The steps from {name} on are left out, to keep the sheet quick. Orders has every lot."


def _columns(plan: CheckedPlan, orders: dict[Place, list[Step]]) -> list[ColumnGroup]:
    """Columns keep their places whichever of the rules the plant has. An empty row parts the resources."""
    problem, periods = plan.problem, periods_of(plan.problem)
    gap = Step(StepKind.WAIT, NONE)
    places = [each for place, steps in orders.items() for each in (*[place] * len(steps), None)][:-1]
    steps = [step for each in orders.values() for step in (*each, gap)][:-1]
    # Each list of names ends in what NONE stands for.
    items = [*(problem.items[item] for item in problem.options.item.tolist()), ""]
    options, families = [*problem.options.name, ""], [*problem.families, ""]
    resources = [*problem.resources, _NO_RESOURCE]
    labels: list[Value] = [periods.labels[place[0]] if place else None for place in places]
    period_style = replace(styles.TEXT, number_format=periods.number_format)
    quantities = [step.quantity for step in steps]
    columns = [
        column("Period", labels, period_style, periods.width),
        text_column("Resource", [resources[place[1]] if place else "" for place in places], most=30),
        text_column("Step", ["" if step is gap else step.kind.value for step in steps], most=18),
        text_column("Item", [items[step.option] for step in steps], replace(styles.TEXT, bold=True), 40),
        text_column("Option", [options[step.option] for step in steps], styles.MUTED, 24),
        text_column("Family", [families[step.family] for step in steps], styles.MUTED, 24),
        number_column("Quantity", quantities, quantity_format(quantities)),
        _hours("Setup", [step.setup_hours for step in steps]),
        _hours("Run", [step.run_hours for step in steps]),
        *_totals(plan, places),
        text_column(
            "Then", ["Stays set up" if step.stays_set_up else "" for step in steps], styles.MUTED, 13
        ),
    ]
    # Without lines between the rows, each resource's steps read as one block.
    return [each._replace(style=replace(each.style, rule=None)) for each in columns]


def _hours(header: str, hours: Sequence[float]) -> ColumnGroup:
    return number_column(header, hours, hours_format(hours))


def _totals(plan: CheckedPlan, places: Sequence[Place | None]) -> list[ColumnGroup]:
    """They stand beside a resource's first step only, so that their columns add up."""
    firsts = [
        (place[1], place[0]) if place and place != above and place[1] != NONE else None
        for above, place in zip([None, *places], places, strict=False)
    ]
    used, capacity, shares = plan.setup_hours + plan.run_hours, plan.problem.capacity, load_shares(plan)
    return [
        figure_column(header, [figures[at] if at else None for at in firsts], number_format, bold)
        for header, figures, number_format, bold in (
            ("Hours", used, hours_format(used), False),
            ("Capacity", capacity, hours_format(capacity), False),
            ("Load", shares, "0%", True),
        )
    ]


def _colour(sheet: Sheet, table: Region) -> None:
    sheet.shadings.append(Shading(body(table, _LOAD), styles.SKY))
    sheet.highlights += [
        Highlight(body(table, _STEP), "equal", kind.value, *colours)
        for kind, colours in _STEP_COLOURS.items()
    ]
