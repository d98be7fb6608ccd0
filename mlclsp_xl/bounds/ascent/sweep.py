"""The ascent's kernel: minimise the augmented Lagrangean, one item at a time.

An item shifts flow from its dearest path to its cheapest, as in a pairwise Frank-Wolfe step (Lacoste-Julien
and Jaggi, 2015). The shift changes the rows' slack and so their prices, which lessens what more of it would
save. It ends where that is 0.
"""

from typing import NamedTuple

import numpy as np

from mlclsp_xl.backends.kernels import choose, higher, inlined, kernel, lower
from mlclsp_xl.backends.records import Records
from mlclsp_xl.bounds.ascent.flows import CHEAPEST, DEAREST, Flows, Paths, admit, amounts_of, extreme_paths
from mlclsp_xl.bounds.lagrangean.dual_function import column_rate, entries_of, fill_rates, option_column
from mlclsp_xl.bounds.lagrangean.linear_part import LinearPart
from mlclsp_xl.bounds.params import SweepParams
from mlclsp_xl.bounds.single_item.problems import ItemProblems, Workspace, cheapest_plan, option_count
from mlclsp_xl.bounds.single_item.wagner_whitin import AHEAD, HAS_LOT, KINDS, QUANTITY
from mlclsp_xl.model.arrays import Mask, Matrix, Unsigned, Vector


class Multipliers(NamedTuple):
    """One entry per row. Its price is centre − penalty × slack, held between 0 and its cap."""

    centre: Vector
    penalty: Vector
    cap: Vector
    slack: Vector
    price: Vector
    price_sum: Vector  # over the sweeps
    direction: Vector  # the change in slack for each unit of the shift under trial
    is_touched: Mask  # by that shift
    touched: Unsigned  # how many rows are, then those rows
    params: Records[SweepParams]


class PrimalPoint(NamedTuple):
    flows: Flows
    elastic: Vector
    surplus: Matrix  # of the items for which one may pay, by start period
    surplus_step: Vector  # the most that one shift adds to it; 0 for the other items
    paths: Paths  # scratch


@kernel
def sweep(
    linear: LinearPart,
    items: ItemProblems,
    primal: PrimalPoint,
    rows: Multipliers,
    workspace: Workspace,
    orders: Unsigned,
    is_full: Mask,
) -> None:
    """For each order, visit the items in it and the elastic columns, then move the centre to the prices.

    A sweep that is not full is *light*: it makes one shift for each item, and looks for no new plans.
    """
    for turn, order in enumerate(orders):
        for row in range(len(rows.price)):
            rows.price[row] = _price(rows, row, 0.0)
        for item in order:
            _visit_item(linear, items, primal, item, rows, workspace, is_full[turn])
        _visit_elastic_columns(linear, primal.elastic, rows)
        for row in range(len(rows.price)):
            rows.centre[row] = rows.price[row]
            rows.price_sum[row] += rows.price[row]


@inlined
def _visit_item(
    linear: LinearPart,
    items: ItemProblems,
    primal: PrimalPoint,
    item: int,
    rows: Multipliers,
    workspace: Workspace,
    is_full: bool,
) -> None:
    flows, paths, shifts = primal.flows, primal.paths, rows.params[0].shifts_per_visit
    for shift in range(shifts if is_full else 1):
        fill_rates(linear, items, item, rows.price, workspace)
        if is_full and shift == 0:
            cheapest_plan(items, item, workspace, workspace.made, workspace.slot)
            admit(flows, item, workspace.made, workspace.slot, paths)
        if flows.arc_count[item] == len(workspace.made):  # it has only one path
            break
        if not extreme_paths(flows, items, item, workspace, paths):
            break
        if not _shift_flow(linear, items, flows, item, paths.arc, rows):
            break
    if primal.surplus_step[item] > 0:
        for _ in range(shifts):
            _shift_surplus(linear, items, primal, item, rows)


@inlined
def _visit_elastic_columns(linear: LinearPart, amounts: Vector, rows: Multipliers) -> None:
    for elastic in range(len(amounts)):
        column = len(linear.cost) - len(amounts) + elastic
        if column_rate(linear, column, rows.price) < 0:
            sign, longest = 1.0, linear.elastic_limit[elastic] - amounts[elastic]
        else:
            sign, longest = -1.0, amounts[elastic]
        if longest > 0:
            amounts[elastic] += sign * _line_search(
                rows, _add_to_direction(linear, column, sign, rows), longest
            )


@inlined
def _shift_flow(
    linear: LinearPart, items: ItemProblems, flows: Flows, item: int, path: Unsigned, rows: Multipliers
) -> bool:
    """Shift flow on each stretch of periods where the two paths differ. False if they never do."""
    periods = path.shape[1]
    start, own_cost, longest, differ = 0, 0.0, np.inf, False
    for period in range(periods):
        new, old = path[CHEAPEST, period], path[DEAREST, period]
        if new == old:
            start = period + 1
            continue
        target, regular = items.target[item, period], items.limits.regular[item, period]
        gained = amounts_of(flows.before[item, new], flows.after[item, new], target, regular)
        lost = amounts_of(flows.before[item, old], flows.after[item, old], target, regular)
        for kind in range(KINDS):
            if kind < items.kinds and gained[kind] != lost[kind]:
                column = (item * items.kinds + kind) * periods + period
                own_cost += _add_to_direction(linear, column, gained[kind] - lost[kind], rows)
        if option_count(items, item):
            own_cost += _add_option(linear, items, flows, item, new, 1.0, rows)
            own_cost += _add_option(linear, items, flows, item, old, -1.0, rows)
        longest = lower(longest, flows.flow[item, old])
        if flows.head[item, new] == flows.head[item, old]:
            moved = _line_search(rows, own_cost, longest)
            for shifted in range(start, period + 1):
                flows.flow[item, path[CHEAPEST, shifted]] += moved
                flows.flow[item, path[DEAREST, shifted]] -= moved
            start, own_cost, longest, differ = period + 1, 0.0, np.inf, True
    return differ


@inlined
def _add_option(
    linear: LinearPart, items: ItemProblems, flows: Flows, item: int, arc: int, sign: float, rows: Multipliers
) -> float:
    """Add the option of an arc's lot to the direction, and return what it costs."""
    slot, period = np.int64(flows.slot[item, arc]), np.int64(flows.period[item, arc])
    if slot == 0:
        return 0.0
    lot = flows.after[item, arc] - flows.before[item, arc]
    cost = _add_to_direction(linear, option_column(items, item, int(slot), HAS_LOT) + int(period), sign, rows)
    return cost + _add_to_direction(
        linear, option_column(items, item, int(slot), QUANTITY) + int(period), sign * lot, rows
    )


@inlined
def _shift_surplus(
    linear: LinearPart, items: ItemProblems, primal: PrimalPoint, item: int, rows: Multipliers
) -> None:
    """Add surplus where a unit gains most, and drop it where a unit costs most."""
    periods = items.target.shape[1]
    first = (item * items.kinds + AHEAD) * periods
    unit_cost, lowest, highest, add, drop = 0.0, 0.0, 0.0, periods, periods
    for period in range(periods - 1, -1, -1):
        unit_cost += column_rate(linear, first + period, rows.price)
        if unit_cost < lowest and items.limits.largest[item, period] > 0:
            lowest, add = unit_cost, period
        if unit_cost > highest and primal.surplus[item, period] > 0:
            highest, drop = unit_cost, period
    if add == drop:
        return
    own_cost = 0.0
    for period in range(min(add, drop), max(add, drop)):
        own_cost += _add_to_direction(linear, first + period, 1.0 if add < drop else -1.0, rows)
    longest = primal.surplus[item, drop] if drop < periods else primal.surplus_step[item]
    moved = _line_search(rows, own_cost, longest)
    if add < periods:
        primal.surplus[item, add] += moved
    if drop < periods:
        primal.surplus[item, drop] -= moved


@inlined
def _price(rows: Multipliers, row: int, step: float) -> float:
    """The row's price after this long a step along the direction."""
    slack = rows.slack[row] + step * rows.direction[row]
    return lower(higher(rows.centre[row] - rows.penalty[row] * slack, 0.0), rows.cap[row])


@inlined
def _add_to_direction(linear: LinearPart, column: int, amount: float, rows: Multipliers) -> float:
    """Note what this much of a column does to the rows, and return what it costs."""
    count = int(rows.touched[0])
    for entry in entries_of(linear, column):
        row = linear.row[entry]
        rows.direction[row] += amount * linear.value[entry]
        rows.touched[np.uint32(count + 1)] = row
        count = choose(rows.is_touched[row], count, count + 1)
        rows.is_touched[row] = True
    rows.touched[0] = count
    return amount * linear.cost[column]


@inlined
def _curvature(rows: Multipliers, row: int) -> float:
    """The row's share of the second derivative along the direction; none while its price is at a limit."""
    is_free = (rows.price[row] > 0) & (rows.price[row] < rows.cap[row])
    return choose(is_free, 1, 0) * rows.penalty[row] * rows.direction[row] ** 2


@inlined
def _line_search(rows: Multipliers, own_cost: float, longest: float) -> float:
    """Go along the direction until the slope is 0, by Newton's method, or for the `longest` step.

    Returns the step, and clears the direction.
    """
    params, touched = rows.params[0], rows.touched[1 : rows.touched[0] + 1]
    saving, curvature = -own_cost, 0.0
    for row in touched:
        saving += rows.price[row] * rows.direction[row]
        curvature += _curvature(rows, row)
    step = 0.0 if saving <= 0 else longest if curvature * longest <= saving else saving / curvature
    if step > 0:
        saving_lost = 0.0
        for trial in range(params.line_search_trials):  # rows that had no price may gain one on the way
            for row in touched:
                price = _price(rows, row, step)
                saving_lost += (rows.price[row] - price) * rows.direction[row]
                rows.price[row] = price
            if saving_lost <= params.overshoot * saving or trial == params.line_search_trials - 1:
                break
            curvature = 0.0
            for row in touched:
                curvature += _curvature(rows, row)
            newton = step - (saving_lost - saving) / curvature
            step = newton if newton > 0 else step * saving / saving_lost
    for row in touched:
        rows.slack[row] += step * rows.direction[row]
        rows.direction[row], rows.is_touched[row] = 0.0, False
    rows.touched[0] = 0
    return step
