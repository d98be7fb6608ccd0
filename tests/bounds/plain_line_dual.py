"""The dual function with options, carry-over and families, from the page on the method and the JSON."""

import dataclasses
from collections import defaultdict
from types import SimpleNamespace

import numpy as np

from mlclsp_xl.model.problem import NONE, Options, Routing
from tests.bounds.plain_dual import targets, without_firm_lots


def line_dual(problem, published):
    """`primal_dual` from what `Bounds.to_dict()` gives."""
    prices = SimpleNamespace(
        capacity=_table(problem, published["capacity_prices"], problem.resources),
        item=_table(problem, published["item_prices"], problem.items),
        late=_table(problem, published.get("late_prices", {}), problem.items),
    )
    merged = _with_merged_options(problem)
    terms = _Terms(problem, prices.capacity, target=targets(merged)[0])
    for row in published.get("setup_prices", ()):
        assert min(row["prices"]) >= 0
        for period, price in enumerate(row["prices"]):
            terms.subtract(row, period, price)

    setup, unit = terms.table("Y", problem.option_shape), terms.unit
    firm = np.nan_to_num(problem.firm_lots)
    total = terms.cost["constant", 0, 0] + (setup * (firm > 0) + unit * firm).sum()
    total += sum(min(0, cost) for variable, cost in terms.cost.items() if terms.may_be_one(*variable))
    own = [problem.options.item == item for item in range(len(problem.items))]
    return total + without_firm_lots(
        merged,
        prices,
        [setup[options] for options in own],
        [unit[options] for options in own],
        ahead=terms.table("X - R", problem.shape),
        behind=terms.table("behind", problem.shape),
    )


def _table(problem, rows, names):
    zeros = [0.0] * len(problem.periods)
    return np.array([rows.get(name, zeros) for name in names]).reshape(len(names), len(zeros))


def _with_merged_options(problem):
    return dataclasses.replace(
        problem,
        firm_lots=problem.by_item(problem.firm_lots),
        max_lot=problem.lot_range[1] * np.bincount(problem.options.item),
        options=Options.one_each(len(problem.items)),
        routing=Routing(*(column[:0] for column in problem.routing)),
    )


class _Terms:
    """The reduced cost of each variable, keyed by its letter, what it is for and its period."""

    def __init__(self, problem, hour_prices, target):
        self.problem, self.target = problem, target
        options, routing, families = problem.options, problem.routing, problem.family_setups
        steps = routing.option, routing.resource
        uses, setup_time, unit_time = np.zeros((3, len(options.item), len(problem.resources)))
        uses[steps], setup_time[steps], unit_time[steps] = 1, routing.setup_time, routing.unit_time
        self.kept_on = (uses > 0) & problem.carry_over
        self.carriable = self.kept_on.any(axis=1)
        self.unit = options.extra_unit_cost[:, None] + unit_time @ hour_prices

        setup = (problem.setup_cost[options.item] + options.extra_setup_cost)[:, None]
        family_hours = families.setup_time[:, None] * hour_prices[families.resource]
        costs = {
            "Y": setup * ~self.carriable[:, None] + (setup_time * ~self.kept_on) @ hour_prices,
            "U": setup * self.carriable[:, None] + (setup_time * self.kept_on) @ hour_prices,
            "F": families.setup_cost[:, None] + family_hours,
        }
        self.cost = defaultdict(float)
        for letter, table in costs.items():
            self.cost.update({(letter, *place): cost for place, cost in np.ndenumerate(table)})

    def table(self, letter, shape):
        return np.array([self.cost[letter, *place] for place in np.ndindex(shape)]).reshape(shape)

    def may_be_one(self, letter, index, t):
        problem = self.problem
        if letter == "C" and t == 0:
            return (problem.set_up_for[self.kept_on[index]] == problem.options.item[index]).all()
        if letter in ("Q", "A"):
            return t < len(problem.periods) - 1
        return letter in ("U", "C", "F")

    def subtract(self, row, t, price):
        for letter, index, period, factor in self._slack(row, t):
            self.cost[letter, index, period] -= price * factor

    def _slack(self, row, t):
        """As (letter, index, period, factor)."""
        problem = self.problem
        item = row["item"] and problem.items.index(row["item"])
        resource = NONE if row["resource"] is None else problem.resources.index(row["resource"])
        own = np.flatnonzero(problem.options.item == item)
        option = next((o for o in own if problem.options.name[o] == (row["option"] or "")), None)
        sharing = np.flatnonzero(self.kept_on[:, resource])
        one = ("constant", 0, 0, 1)

        def mine(**factors):
            return [(letter, option, t, factor) for letter, factor in factors.items()]

        match row["rule"]:
            case "ready":
                return mine(U=1, C=1, Y=-1)
            case "set up before":
                return [("U", option, t - 1, 1), ("Q", option, t - 1, 1), *mine(C=-1)] if t else []
            case "carried in":
                return mine(C=1, Q=-1)
            case "one carried":
                return [one, *(("C", o, t, -1) for o in sharing)]
            case "carried through":
                return [("A", resource, t, 1), *(("Q", o, t, -1) for o in sharing)]
            case "alone":
                return [one, ("A", resource, t, -1), *mine(U=-1, C=-1, Q=1)]
            case "family":
                families = problem.family_setups
                (due,) = np.flatnonzero(
                    (families.family == problem.family[item]) & (families.resource == resource)
                )
                carries = resource != NONE and problem.carry_over[resource]
                return [("F", due, t, 1), ("U" if carries else "Y", option, t, -1)]
            case "start-up":
                return self._start_up(item, own, t, min(t + row["length"], len(problem.periods)))
        raise ValueError(row["rule"])

    def _start_up(self, item, options, t, end):
        rise = np.diff(self.target[item], prepend=0)
        if not rise[t:end].any():
            return []
        slack = [("X - R", item, t - 1, 1), ("behind", item, t - 1, 1)] if t else []
        chances = [("C", o, t) for o in options]
        for u in range(t, end):
            chances += [("U", o, u) for o in options]
            slack += [("behind", item, u, 1), ("constant", 0, 0, -rise[u])]
            slack += [(*chance, rise[u]) for chance in chances]
        return slack
