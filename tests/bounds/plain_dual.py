"""The dual function as the page on the method states it, in plain code that shares nothing with the bound."""

import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


def papers_dual(problem, prices):
    """The paper's own formula, with its constant taken off. Only for problems under the paper's rules."""
    item_count, periods = problem.shape
    quantity, setup_time, unit_time = _dense(problem)
    exploded = np.linalg.solve(np.eye(item_count) - quantity.T, problem.demand)
    echelon = problem.holding_cost - quantity @ problem.holding_cost
    credit = prices.item - quantity @ prices.item
    total = (prices.item * problem.demand.cumsum(axis=1)).sum() - _hours_worth(
        problem, prices, problem.capacity
    )
    for item in range(item_count):
        setup = problem.setup_cost[item] + setup_time[item] @ prices.capacity
        unit = unit_time[item] @ prices.capacity + (echelon[item] - credit[item])[::-1].cumsum()[::-1]
        best = [0.0]
        for end in range(1, periods + 1):
            sizes = [exploded[item, start:end].sum() for start in range(end)]
            best.append(
                min(best[t] + setup[t] * (size > 1e-9) + unit[t] * size for t, size in enumerate(sizes))
            )
        total += best[-1] - echelon[item] * exploded[item].cumsum().sum()
    return total


def general_dual(problem, prices):
    _, setup_time, unit_time = _dense(problem)
    firm = np.nan_to_num(problem.firm_lots)
    setup = problem.setup_cost[:, None] + setup_time @ prices.capacity
    unit = unit_time @ prices.capacity
    total = (setup * (firm > 0) + unit * firm).sum()
    return total + without_firm_lots(problem, prices, setup[:, None], unit[:, None])


def without_firm_lots(problem, prices, setup, unit, ahead=0.0, behind=0.0):
    """The general form, less the firm lots' setups and hours.

    `setup` and `unit` are a lot's charges by item, option and period. `ahead` and `behind` add to e and z.
    """
    quantity = _dense(problem)[0]
    target, spare, most, may_fall_behind = targets(problem)
    holding = problem.holding_cost[:, None]
    late = np.zeros(problem.shape) if prices.late is None else prices.late
    both, kept = prices.item + late, holding - prices.item
    ahead, behind = ahead - quantity @ kept, behind - quantity @ late
    total = (holding * problem.stock_floor + (holding - both) * spare).sum()
    total -= _hours_worth(problem, prices, problem.capacity)
    for item, lead in enumerate(problem.lead_time):
        if math.isfinite(rate := problem.late_cost[item]):
            total += problem.demand[item].cumsum() @ np.minimum(0, holding[item] + rate - both[item])
            total += problem.stock_floor[item] @ np.minimum(0, rate / 2 - both[item])
        rates = (
            setup[item],
            unit[item],
            _shifted(kept[item], -lead) + ahead[item],
            _shifted(late[item], -lead) + behind[item],
        )
        total += _cheapest(target[item], most[item], _largest(problem, item), may_fall_behind[item], rates)
    return total


def _dense(problem):
    item_count, bom, routing = len(problem.items), problem.bom, problem.routing
    quantity = np.zeros((item_count, item_count))
    quantity[bom.parent, bom.component] = bom.quantity
    times = np.zeros((2, item_count, len(problem.resources)))
    times[:, routing.option, routing.resource] = routing.setup_time, routing.unit_time
    return quantity, *times


def _hours_worth(problem, prices, hours):
    above = np.maximum(prices.capacity - problem.overtime_cost[:, None], 0).sum(axis=1)
    return (prices.capacity * hours).sum() + problem.overtime_limit[above > 0] @ above[above > 0]


def _shifted(row, by):
    return np.array([row[t - by] if 0 <= t - by < len(row) else 0.0 for t in range(len(row))])


def _largest(problem, item):
    smallest, largest = (sizes[item] for sizes in problem.lot_range)
    return np.where(np.isnan(problem.fixed_lots[item]) & (smallest <= largest), largest, 0.0)


def targets(problem):
    quantity = _dense(problem)[0]
    periods, firm = len(problem.periods), np.nan_to_num(problem.firm_lots)
    target, spare = np.zeros((2, *problem.shape))
    most, behind = np.zeros(len(target)), problem.may_be_late.copy()
    for item in problem.parents_first:
        lead, smallest, multiple = (
            problem.lead_time[item],
            problem.lot_range[0][item],
            problem.lot_multiple[item],
        )

        def round_up(amount, multiple=multiple):
            return math.ceil((amount - 1e-6) / multiple) * multiple if multiple else amount

        flow = (
            problem.demand[item]
            + quantity[:, item] @ firm
            - problem.receipts[item]
            - _shifted(firm[item], lead)
        )
        own = problem.stock_floor[item] + flow.cumsum() - problem.opening_stock[item]
        need = own + quantity[:, item] @ target
        behind[item] |= behind[quantity[:, item] > 0].any()
        for t in range(periods):
            peak = need[: t + lead + 1].max()
            target[item, t] = 0 if peak <= 1e-6 else peak if behind[item] else round_up(max(peak, smallest))
        for t in range(periods - 1, 0, -1):
            earlier = target[item, t] - _largest(problem, item)[t]
            if not behind[item] and earlier > target[item, t - 1] + 1e-6:
                target[item, t - 1] = max(earlier, smallest)
        spare[item] = _shifted(target[item], lead) - need
        highest = max(own.max() + quantity[:, item] @ most, target[item, -1])
        most[item] = round_up(highest) + smallest - multiple if highest > 1e-6 else 0
    return target, spare, most, behind


def _cheapest(target, most, largest, may_fall_behind, rates):
    """A MILP in each option's lots and setups, amounts ahead and behind, and which of those two applies."""
    setup, unit, ahead, behind = rates
    options, periods = setup.shape
    lots, setups = np.split(np.eye(2 * setup.size, 2 * setup.size + 3 * periods), 2)
    over, under, is_under = np.split(np.eye(3 * periods, lots.shape[1], 2 * setup.size), 3)
    by_period = np.tile(np.eye(periods), options)
    rows = [
        LinearConstraint(np.tri(periods) @ by_period @ lots - over + under, target, target),
        LinearConstraint(lots - setups * np.tile(np.minimum(largest, most), options)[:, None], ub=0),
        LinearConstraint(by_period @ setups, ub=largest > 0),
        LinearConstraint(over + is_under * (most - target)[:, None], ub=most - target),
        LinearConstraint(under - is_under * (target * may_fall_behind)[:, None], ub=0),
    ]
    whole = setups.sum(axis=0) + is_under.sum(axis=0)
    cost = unit.ravel() @ lots + setup.ravel() @ setups + ahead @ over + (behind - ahead) @ under
    bounds = Bounds(0, np.where(whole, 1, np.inf))
    return milp(cost, constraints=rows, integrality=whole, bounds=bounds, options={"mip_rel_gap": 0}).fun
