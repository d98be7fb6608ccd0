"""The planning rules as a plain MILP, for small problems: the judge of bounds, plans and the checker.

It reads only a problem's raw fields and shares no code with the product, except the Plan that holds its
answer.
"""

import math
from typing import NamedTuple

import highspy
import numpy as np

from mlclsp_xl.model.plan import Plan

_NOTHING = 1e-7


class Optimum(NamedTuple):
    cost: float
    lots: np.ndarray  # by item
    plan: Plan  # lots and carry-overs by option


def exact_optimum(problem):
    """The least cost and a plan that reaches it, or None where no plan keeps every rule."""
    return _Model(problem).solve()


def exact_cost(problem, plan, second_setups=True):
    """What this Plan costs, or None where it breaks a rule. Carry-overs that it leaves open are the best.

    The rules let an option be set up again in a period that it was carried into. `second_setups=False`
    forbids that.
    """
    found = _Model(problem, plan, second_setups).solve()
    return found and found.cost


class _Model:
    def __init__(self, problem, given=None, second_setups=True):
        self.problem = problem
        self.items, self.periods = (range(size) for size in problem.demand.shape)
        self.item_of = problem.options.item.tolist()
        self.options = range(len(self.item_of))
        self.bom = list(zip(*problem.bom, strict=True))
        self.routing = list(zip(*problem.routing, strict=True))
        self.highs = highspy.Highs()
        self.highs.silent()
        options = {"threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": 1e-7}
        options["presolve"] = "off"  # it cuts off the optimum of random_problem(1942)
        for name, value in (options | {"mip_heuristic_run_feasibility_jump": False}).items():
            self.highs.setOptionValue(name, value)
        # By option and period. `setup` is the one that costs money, and `runs` says that there is a lot.
        self.lot, self.runs, self.setup, self.carried = {}, {}, {}, {}
        self.integers = []
        for o, i in enumerate(self.item_of):
            big_m = self._ample_output(i) if given is None else given.option_lots[o].max() + 1
            for t in self.periods:
                self._add_setup(o, t, second_setups)
                self._add_lot(o, t, big_m)
        for t in self.periods:
            self._add_carry_over(t)
        self.family_hours = self._add_families()
        for i in self.items:
            self._add_stock(i)
        for r in range(len(problem.resources)):
            self._add_hours(r)
        if given is not None:
            self._keep_to(given)

    def _binary(self, cost=0.0):
        self.integers.append(self.highs.addBinary(obj=cost))
        return self.integers[-1]

    def _options_of(self, i):
        return [o for o in self.options if self.item_of[o] == i]

    def _options_on(self, r):
        return [o for o, resource, *_ in self.routing if resource == r]

    def _carry_over_resources(self, o):
        return [r for option, r, *_ in self.routing if option == o and self.problem.carry_over[r]]

    def _set_up_on(self, r, o, t):
        """A resource without carry-over is set up for every lot, and never without one."""
        return self.setup[o, t] if self.problem.carry_over[r] else self.runs[o, t]

    def _made(self, i, t):
        return sum(self.lot[o, t] for o in self._options_of(i))

    def _add_setup(self, o, t, second_setups):
        problem = self.problem
        cost = problem.setup_cost[self.item_of[o]] + problem.options.extra_setup_cost[o]
        setup = self.runs[o, t] = self.setup[o, t] = self._binary(cost)
        if self._carry_over_resources(o):
            runs = self.runs[o, t] = self._binary()
            carried = self.carried[o, t] = self._binary()
            self.highs.addConstr(runs <= setup + carried)
            if not second_setups:
                self.highs.addConstr(setup + carried <= 1)

    def _add_lot(self, o, t, big_m):
        problem, highs, i, runs = self.problem, self.highs, self.item_of[o], self.runs[o, t]
        lot = self.lot[o, t] = highs.addVariable(obj=problem.options.extra_unit_cost[o])
        if not np.isnan(problem.firm_lots[self._options_of(i), t]).all():
            firm = float(np.nan_to_num(problem.firm_lots[o, t]))
            highs.addConstr(lot == firm)
            highs.addConstr(runs == float(firm > 0))
            return
        if t < problem.frozen_periods or t + problem.lead_time[i] >= len(self.periods):
            highs.addConstr(lot == 0)
        highs.addConstr(lot <= min(problem.max_lot[i], big_m) * runs)
        highs.addConstr(lot >= problem.min_lot[i] * runs)
        if problem.lot_multiple[i] > 0:
            batches = highs.addIntegral(ub=math.ceil(big_m / problem.lot_multiple[i]))
            self.integers.append(batches)
            highs.addConstr(lot == problem.lot_multiple[i] * batches)

    def _add_carry_over(self, t):
        """What each carry-over resource begins the period set up for, and so which options are carried."""
        problem, highs, begins = self.problem, self.highs, {}
        for r in np.flatnonzero(problem.carry_over):
            users = self._options_on(r)
            for o in users:
                state = begins[r, o] = self._binary()
                if t == 0:
                    highs.addConstr(state <= float(self.item_of[o] == problem.set_up_for[r]))
                    continue
                kept = highs.addVariable()  # carried into the period before, and nothing else set up in it
                highs.addConstr(kept <= self.carried[o, t - 1])
                for other in users:
                    if other != o:
                        highs.addConstr(kept + self.setup[other, t - 1] <= 1)
                highs.addConstr(state <= self.setup[o, t - 1] + kept)
            if users:
                highs.addConstr(sum(begins[r, o] for o in users) <= 1)
        for o in self.options:
            if states := [begins[r, o] for r in self._carry_over_resources(o)]:
                for state in states:
                    highs.addConstr(self.carried[o, t] <= state)
                highs.addConstr(self.carried[o, t] >= sum(states) - (len(states) - 1))

    def _add_families(self):
        """Returns the hours that family setups take, by resource and period."""
        problem, hours = self.problem, {}
        for family, r, cost, setup_time in zip(*problem.family_setups, strict=True):
            members = [o for o in self.options if problem.family[self.item_of[o]] == family]
            for t in self.periods:
                paid = self._binary(cost)
                for o in members:
                    if r < 0:
                        self.highs.addConstr(paid >= self.runs[o, t])
                    elif o in self._options_on(r):
                        self.highs.addConstr(paid >= self._set_up_on(r, o, t))
                hours.setdefault((r, t), []).append(paid * setup_time)
        return hours

    def _keep_to(self, given):
        for cell, lot in self.lot.items():
            self.highs.addConstr(lot == given.option_lots[cell])
            if given.carried is not None:
                # An option without a carry-over resource is never carried.
                carried = self.carried[cell] if cell in self.carried else self.highs.addVariable(ub=0)
                self.highs.addConstr(carried == float(given.carried[cell]))

    def _add_stock(self, i):
        problem, highs = self.problem, self.highs
        may_wait = math.isfinite(problem.late_cost[i])
        late_cost = problem.late_cost[i] if may_wait else 0.0
        floor_from = problem.frozen_periods + self._cumulative_lead_time(i)
        stock_before, waiting_before = float(problem.opening_stock[i]), 0.0
        for t in self.periods:
            stock = highs.addVariable(obj=problem.holding_cost[i])
            waiting = highs.addVariable(obj=late_cost, ub=math.inf if may_wait else 0)
            served = highs.addVariable()
            start = t - problem.lead_time[i]
            arrived = self._made(i, start) if start >= 0 else 0.0
            taken = sum(self._made(parent, t) * quantity for parent, part, quantity in self.bom if part == i)
            highs.addConstr(stock + served + taken - stock_before - arrived == problem.receipts[i, t])
            highs.addConstr(waiting + served - waiting_before == problem.demand[i, t])
            floor = problem.safety_stock[i] if t >= floor_from else 0.0
            if t == len(self.periods) - 1:
                floor = max(floor, problem.closing_stock[i])
            if floor > 0:
                under = highs.addVariable(obj=late_cost / 2, ub=math.inf if may_wait else 0)
                highs.addConstr(stock + under >= floor)
            stock_before, waiting_before = stock, waiting

    def _add_hours(self, r):
        problem = self.problem
        for t in self.periods:
            overtime = self.highs.addVariable(obj=problem.overtime_cost[r], ub=problem.overtime_limit[r])
            hours = sum(
                self._set_up_on(r, o, t) * setup_time + self.lot[o, t] * unit_time
                for o, resource, setup_time, unit_time in self.routing
                if resource == r
            ) + sum(self.family_hours.get((r, t), ()))
            self.highs.addConstr(hours - overtime <= problem.capacity[r, t])

    def _cumulative_lead_time(self, i):
        chains = [self._cumulative_lead_time(part) for parent, part, _ in self.bom if parent == i]
        return self.problem.lead_time[i] + max(chains, default=0)

    def _surplus(self, i):
        """How much of an item may exist unasked, or be made only to use up its components' surplus."""
        problem, options = self.problem, self._options_of(i)
        given = problem.opening_stock[i] + problem.receipts[i].sum() + np.nansum(problem.firm_lots[options])
        rounded_up = len(self.periods) * len(options) * (problem.min_lot[i] + problem.lot_multiple[i])
        parts = [self._surplus(part) / quantity for parent, part, quantity in self.bom if parent == i]
        return given + rounded_up + problem.safety_stock[i] + problem.closing_stock[i] + sum(parts)

    def _ample_output(self, i):
        """More than a cheapest plan makes of an item in all periods together."""
        parents = [self._ample_output(parent) * quantity for parent, part, quantity in self.bom if part == i]
        return 2 * (self.problem.demand[i].sum() + self._surplus(i)) + sum(parents) + 1

    def solve(self):
        """Within the solver's tolerance, big-M lets a lot through without its setup: branch on it by hand."""
        found = self._run()
        if found is None:
            return None
        values = found[1]
        for cell, lot in self.lot.items():
            if values[lot.index] > _NOTHING and values[self.runs[cell].index] < 0.5:
                branches = [self._with_fixed({lot: 0}), self._with_fixed({self.runs[cell]: 1})]
                return min(filter(None, branches), key=lambda branch: branch.cost, default=None)
        return self._polished(*found)

    def _with_fixed(self, values, then=None):
        before = {variable: self.highs.getCol(variable.index)[2:4] for variable in values}
        for variable, value in values.items():
            self.highs.changeColBounds(variable.index, value, value)
        found = (then or self.solve)()
        for variable, bounds in before.items():
            self.highs.changeColBounds(variable.index, *bounds)
        return found

    def _polished(self, rough_cost, values):
        """Solve again with exactly whole setups and batches, so that the lots carry no solver dust."""
        whole = {variable: round(values[variable.index]) for variable in self.integers}
        self.highs.clearSolver()
        cost, values = self._with_fixed(whole, then=self._run)
        assert math.isclose(cost, rough_cost, rel_tol=1e-6, abs_tol=1e-3), "rounding changed the optimum"
        lots = np.array([[values[self.lot[o, t].index] for t in self.periods] for o in self.options])
        lots = np.where(lots > _NOTHING, lots, 0.0)
        carried = np.zeros(lots.shape, bool)
        for cell, variable in self.carried.items():
            # Beside a second setup, being carried saves nothing: the lot can follow that setup.
            carried[cell] = whole[variable] and not whole[self.setup[cell]]
        by_item = np.array([lots[self._options_of(i)].sum(axis=0) for i in self.items])
        return Optimum(cost, by_item, Plan(lots, carried))

    def _run(self):
        self.highs.run()
        status = self.highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None
        assert status == highspy.HighsModelStatus.kOptimal, status
        return self.highs.getObjectiveValue(), self.highs.getSolution().col_value
