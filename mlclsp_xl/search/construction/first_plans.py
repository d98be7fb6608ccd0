"""Lot-for-lot MRP, Wagner-Whitin at the dual prices, and the part of a plan that can run."""

from dataclasses import replace

import numpy as np

from mlclsp_xl.model import rules
from mlclsp_xl.model.arrays import Indices, Matrix
from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.result import Prices
from mlclsp_xl.search.annealing.loading import load_lots, new_state, plan_of
from mlclsp_xl.search.construction.mrp import TABLE_ROWS, explode, run_what_fits
from mlclsp_xl.search.rounding import rounded_plan


def lot_for_lot(problem: ProblemData) -> CheckedPlan:
    """MRP, blind to capacity. Demand that may wait does so only if lead times leave no choice."""
    plan = _mrp(problem, first_served=0)
    if plan.material_feasible or not problem.may_be_late.any():
        return plan
    return _mrp(problem, first_served=problem.earliest_arrival[:, None])


def bare_minimum(problem: ProblemData) -> CheckedPlan:
    """MRP for only the demand that cannot wait."""
    return _mrp(problem, first_served=len(problem.periods))


def priced_plan(problem: ProblemData, prices: Prices, paid_setups: Matrix) -> CheckedPlan:
    """A Lagrangean heuristic: each item's Wagner-Whitin lots for its parents' lots, at the dual prices.

        setup cost = (own + λ × setup hours) × (1 − paid share)
        unit cost  = holding to the end + λ × unit hours + Σ_components quantity × γ from then on

    The share `paid_setups` of each setup counts as paid already, which draws lots to those periods.
    """
    setup_cost = problem.setup_cost[:, None] + np.zeros(problem.shape)
    unit_cost = rules.holding_to_the_end(problem)
    rules.charge_hours(problem, prices.capacity, setup_cost, unit_cost)
    setup_cost *= 1 - paid_setups
    from_then_on = np.cumsum(prices.item[:, ::-1], axis=1)[:, ::-1]
    bom = problem.bom
    np.add.at(unit_cost, bom.parent, bom.quantity[:, None] * from_then_on[bom.component])
    return _mrp(problem, problem.earliest_arrival[:, None], (setup_cost, unit_cost))


def runnable_part(problem: ProblemData, plan: Plan, *, catch_up: bool = False) -> CheckedPlan:
    """The plan, cut to what the plant's hours and components allow; to `catch_up`, put off instead."""
    shop_floor = replace(
        problem,
        demand=np.zeros(problem.shape),
        safety_stock=np.zeros(len(problem.items)),
        capacity=problem.capacity + problem.overtime_limit[:, None],
    )
    state, order = new_state(problem), problem.parents_first
    load_lots(state, shop_floor, np.zeros(problem.shape))
    run_what_fits(state, plan.option_lots[order], rules.firm_quantities(problem)[order], catch_up)
    return rounded_plan(problem, plan_of(problem, state.item_period["lot"]))


def _mrp(
    problem: ProblemData, first_served: int | Indices, costs: tuple[Matrix, Matrix] | None = None
) -> CheckedPlan:
    """Demand that may wait is served from `first_served` on. Setup and unit `costs` batch the lots."""
    state, order = new_state(problem), problem.parents_first
    load_lots(state, problem, rules.firm_quantities(problem))
    served = problem.may_be_late[:, None] & (np.arange(len(problem.periods)) >= first_served)
    wanted = np.where(served, np.cumsum(problem.demand, axis=1) + problem.stock_floor, 0.0)
    setup_cost, unit_cost = costs or np.zeros((2, *problem.shape))
    table = np.zeros((TABLE_ROWS, len(problem.periods) + 1))
    explode(state, wanted[order], costs is not None, setup_cost[order], unit_cost[order], table)
    return rounded_plan(problem, plan_of(problem, state.item_period["lot"]))
