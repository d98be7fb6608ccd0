"""Quantities that follow from the planning rules, for the bounds and the search. The checker uses none.

Those that are needed again and again are cached on the problem itself: `earliest_arrival`, `stock_floor`,
`stock_without_lots`, `fixed_lots` and `lot_range`.
"""

import numpy as np

from mlclsp_xl.model.arrays import Indices, Mask, Matrix, Vector
from mlclsp_xl.model.explosion import over_components
from mlclsp_xl.model.problem import NONE, ProblemData
from mlclsp_xl.model.tolerances import (
    NOISE,
    ROUNDING_OF_A_PRODUCT,
    TOLERANCE,
    steps_within,
    with_hour_tolerance,
)

# Where a lot may start, and how large it may be. Tables of lots are by option.


def firm_quantities(problem: ProblemData) -> Matrix:
    """The firm lots, with 0 where there is none."""
    return np.nan_to_num(problem.firm_lots)


def firm_totals(problem: ProblemData) -> Matrix:
    """The same, by item."""
    return problem.by_item(firm_quantities(problem))


def option_counts(problem: ProblemData) -> Indices:
    return np.bincount(problem.options.item)


def given_supply(problem: ProblemData) -> Vector:
    """What each item has without any new lot: opening stock, receipts and firm lots."""
    return problem.opening_stock + (problem.receipts + firm_totals(problem)).sum(axis=1)


def open_periods(problem: ProblemData) -> Mask:
    """Where a new lot may start: not firm, frozen or too late to arrive, and the lot rules allow a size."""
    smallest, largest = problem.lot_range
    return np.isnan(problem.fixed_lots) & ((smallest <= largest) & (largest > 0))[problem.options.item, None]


def largest_by_lot_rules(problem: ProblemData) -> Matrix:
    """The largest new lot if hours were unlimited; 0 where none may start."""
    return np.where(open_periods(problem), problem.lot_range[1][problem.options.item, None], 0.0)


def largest_lots(problem: ProblemData, hours: Matrix) -> Matrix:
    """The largest new lot that has each resource's `hours` to itself. It may be under the smallest lot."""
    routing, largest = problem.routing, largest_by_lot_rules(problem)
    family_time = np.append(problem.family_setups.setup_time, 0.0)[family_rows(problem)]
    unavoidable = np.where(problem.carry_over[routing.resource], 0.0, routing.setup_time + family_time)
    run_time = hours[routing.resource] - unavoidable[:, None]
    np.minimum.at(largest, routing.option, units_made_in(run_time, routing.unit_time))
    return largest


def largest_by_hours(problem: ProblemData) -> Matrix:
    """The largest new lot that the checker could pass, with all overtime; 0 where there is none."""
    hours = hours_left(problem) + problem.overtime_limit[:, None]
    largest = largest_lots(problem, with_hour_tolerance(hours, problem.capacity))
    item = problem.options.item
    smallest, multiple = problem.lot_range[0][item, None], problem.lot_multiple[item, None]
    step = np.where(multiple > 0, multiple, 1.0)
    largest = np.where(multiple > 0, steps_within(largest, step) * step, largest)
    reaches_smallest = largest >= smallest * (1 - ROUNDING_OF_A_PRODUCT) - TOLERANCE
    return np.where((largest > 0) & reaches_smallest, np.maximum(largest, smallest), 0.0)


def by_arrival(problem: ProblemData, by_start: np.ndarray) -> np.ndarray:
    """Each item's row, moved a lead time later. Zeros come in, and what passes the horizon is lost."""
    due = np.arange(len(problem.periods)) + problem.lead_time[:, None]
    item, start = np.nonzero(due < len(problem.periods))
    moved = np.zeros_like(by_start)
    moved[item, due[item, start]] = by_start[item, start]
    return moved


# Carry-over and families. `setup_rows` has what they cost and take.


def can_be_carried(problem: ProblemData) -> Mask:
    """The options that have a carry-over resource."""
    routing = problem.routing
    return np.isin(np.arange(len(problem.options.item)), routing.option[problem.carry_over[routing.resource]])


def setup_decisions(problem: ProblemData) -> int:
    """How many a MILP has: each lot's, each carry-over's with its setup, and each family's."""
    runs = len(problem.options.item) + 2 * can_be_carried(problem).sum() + len(problem.family_setups.family)
    return int(runs) * len(problem.periods)


def starts_set_up(problem: ProblemData) -> Mask:
    """The options that can be carried into the first period."""
    option, resource = problem.routing.option, problem.routing.resource
    for_another = problem.carry_over[resource] & (
        problem.set_up_for[resource] != problem.options.item[option]
    )
    starts = can_be_carried(problem)
    starts[option[for_another]] = False
    return starts


def family_rows(problem: ProblemData) -> Indices:
    """For each row of the routing, the row of Families for its item's family and its resource, or NONE."""
    routing = problem.routing
    return _family_table(problem)[problem.family[problem.options.item[routing.option]], routing.resource]


def order_rows(problem: ProblemData) -> Indices:
    """For each option, its family's row of Families that has no resource, or NONE."""
    return _family_table(problem)[problem.family[problem.options.item], NONE]


def family_members(problem: ProblemData) -> tuple[Indices, Indices]:
    """Each row of Families, beside each option that makes it due."""
    row = np.append(family_rows(problem), order_rows(problem))
    option = np.append(problem.routing.option, np.arange(len(problem.options.item)))
    return row[row != NONE], option[row != NONE]


def _family_table(problem: ProblemData) -> Indices:
    """Families × resources. A last row and column stand for NONE."""
    table = np.full((len(problem.families) + 1, len(problem.resources) + 1), NONE)
    rows = problem.family_setups
    table[rows.family, rows.resource] = np.arange(len(rows.family))
    return table


# The hours that a lot takes whatever is carried. Each function gives one row for each row of the routing.


def lot_setup_time(problem: ProblemData) -> Vector:
    """0 on a carry-over resource, where a setup is a decision of its own."""
    return np.where(problem.carry_over[problem.routing.resource], 0.0, problem.routing.setup_time)


def setup_hours(problem: ProblemData, has_lot: Matrix | Mask) -> Matrix:
    return lot_setup_time(problem)[:, None] * has_lot[problem.routing.option]


def run_hours(problem: ProblemData, lots: Matrix) -> Matrix:
    return problem.routing.unit_time[:, None] * lots[problem.routing.option]


def lot_hours(problem: ProblemData, lots: Matrix) -> Matrix:
    return setup_hours(problem, lots > 0) + run_hours(problem, lots)


# The hours of a resource


def less_hours(problem: ProblemData, available: Matrix, taken: Matrix) -> Matrix:
    """Each resource's `available` hours, less those `taken` by its rows of the routing."""
    left = available.copy()
    np.subtract.at(left, problem.routing.resource, taken)
    return left


def hours_left(problem: ProblemData) -> Matrix:
    """Regular hours that the firm lots leave at most; negative where they need overtime."""
    return less_hours(problem, problem.capacity, lot_hours(problem, firm_quantities(problem)))


def units_made_in(run_time: Matrix, unit_time: Vector) -> Matrix:
    """Hours as units. Without a unit time any number fits, unless the setup has left less than no time."""
    is_timed = unit_time[:, None] > 0
    units = np.maximum(run_time, 0) / np.where(is_timed, unit_time[:, None], 1.0)
    return np.where(is_timed | (run_time < -NOISE), units, np.inf)


def affordable_overtime(problem: ProblemData, cost: float) -> Vector:
    """The hours of each resource's overtime that this much money buys."""
    rate = problem.overtime_cost
    return np.divide(max(cost, 0) * (1 + NOISE), rate, out=np.full(len(rate), np.inf), where=rate > 0)


# Costs


def option_setup_cost(problem: ProblemData) -> Vector:
    return problem.setup_cost[problem.options.item] + problem.options.extra_setup_cost


def lot_setup_cost(problem: ProblemData) -> Vector:
    """What each option's lot pays whatever is carried: 0 where its setup is a decision of its own."""
    return np.where(can_be_carried(problem), 0.0, option_setup_cost(problem))


def has_own_setup(problem: ProblemData) -> Mask:
    """The options whose lot pays a cost or takes a time whatever is carried, or has a Min lot."""
    has_own = (lot_setup_cost(problem) > 0) | (problem.lot_range[0] > problem.lot_multiple)[
        problem.options.item
    ]
    has_own[problem.routing.option[lot_setup_time(problem) > 0]] = True
    return has_own


def typical_setup_cost(problem: ProblemData) -> Vector:
    """By item, as a scale: the mean of its options' setup costs, with an even share of their families'."""
    (row, option), cost = family_members(problem), option_setup_cost(problem)
    np.add.at(cost, option, problem.family_setups.setup_cost[row] / np.bincount(row)[row])
    return problem.by_item(cost) / option_counts(problem)


def charge_hours(problem: ProblemData, hour_prices: Matrix, setup_cost: Matrix, unit_cost: Matrix) -> None:
    """Add, in place, what the hours of each option's lot and of one unit cost at these prices."""
    routing, each = problem.routing, np.ones((len(problem.options.item), 1))
    np.add.at(setup_cost, routing.option, setup_hours(problem, each) * hour_prices[routing.resource])
    np.add.at(unit_cost, routing.option, run_hours(problem, each) * hour_prices[routing.resource])


def late_rate(problem: ProblemData) -> Vector:
    """What a unit of demand pays for each period that it waits; 0 where none may."""
    return np.where(problem.may_be_late, problem.late_cost, 0.0)


def floor_rate(problem: ProblemData) -> Vector:
    """What a unit under a soft safety stock pays for each period: half the Late cost."""
    return late_rate(problem) / 2


def echelon_rates(problem: ProblemData) -> Matrix:
    """What one more unit, started by each period, adds to that period's holding cost."""
    period = np.arange(len(problem.periods))
    arrives = period + problem.lead_time[:, None] < len(period)
    own = np.where(arrives, problem.holding_cost[:, None], 0.0)
    return own - over_components(problem, problem.holding_cost)[:, None]


def holding_to_the_end(problem: ProblemData) -> Matrix:
    """What one more unit, started in each period, adds to the holding cost of the whole horizon."""
    periods_left = np.arange(len(problem.periods), 0, -1)
    on_hand = problem.holding_cost[:, None] * np.maximum(periods_left - problem.lead_time[:, None], 0)
    return on_hand - over_components(problem, problem.holding_cost)[:, None] * periods_left
