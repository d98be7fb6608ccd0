"""The textbook peer: the big-M model of lot sizing on HiGHS, extended to all the planning rules."""

import math
import time
from typing import NamedTuple

import highspy
import numpy as np

from benchmarks.linear_model import LinearModel, add_capacity, add_stock_balance
from benchmarks.peer_setups import Setups, add_families, add_setups
from mlclsp_xl.model.arrays import Indices, Matrix, Vector
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import NONE, ProblemData
from mlclsp_xl.model.result import Progress, Status


class PeerAnswer(NamedTuple):
    status: Status
    plan: Plan | None
    lower_bound: float | None
    seconds: float
    trace: list[Progress]


class Textbook(NamedTuple):
    """The model, and its columns and rows by period."""

    model: LinearModel
    lots: Indices  # by option
    setups: Setups
    families: Indices
    batches: Indices  # by option: a lot in its multiples, or NONE
    backlog: Indices  # for the items that may be late
    balance: Indices  # rows, by item
    hours: Indices  # rows, by resource

    def plan(self, values: Vector) -> Plan:
        carried = np.zeros(self.lots.shape, bool)
        carried[self.setups.can_be_carried] = values[self.setups.carried] > 0.5
        return Plan(np.where(values[self.lots] > 1e-8, values[self.lots], 0.0), carried)


def solve_peer(problem: ProblemData, time_limit: float, threads: int = 2) -> PeerAnswer:
    """Neither building the model nor cleaning its answer counts against the peer's time."""
    textbook = textbook_model(problem)
    program = textbook.model.program()
    highs = program.highs(threads=threads, parallel="on", time_limit=float(time_limit))
    trace: list[Progress] = []

    def record(event: highspy.HighsCallbackEvent) -> None:
        figures = _finite(event.data_out.mip_primal_bound), _finite(event.data_out.mip_dual_bound)
        if not trace or trace[-1][1:] != figures:
            trace.append(Progress(time.perf_counter() - started, *figures))

    highs.cbMipImprovingSolution.subscribe(record)
    highs.cbMipInterrupt.subscribe(record)
    started = time.perf_counter()
    if highs.run() == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS failed: {highs.getModelStatus()}")
    seconds = time.perf_counter() - started
    highs.clearCallbacks()

    ending, info = highs.getModelStatus(), highs.getInfo()
    if ending == highspy.HighsModelStatus.kInfeasible:
        return PeerAnswer("infeasible", None, None, seconds, trace)
    lower_bound = _finite(info.mip_dual_bound)
    if not math.isfinite(info.objective_function_value):
        return PeerAnswer("unresolved", None, lower_bound, seconds, trace)
    trace.append(Progress(seconds, info.objective_function_value, lower_bound))
    status: Status = "optimal" if ending == highspy.HighsModelStatus.kOptimal else "feasible"
    plan = textbook.plan(_clean_values(highs, np.flatnonzero(program.integer)))
    return PeerAnswer(status, plan, lower_bound, seconds, trace)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _clean_values(highs: highspy.Highs, integers: Indices) -> Vector:
    """Solve again with the integers rounded, so that solver dust does not cost the peer a setup."""
    values = np.array(highs.getSolution().col_value)
    whole = values[integers].round()
    highs.changeColsBounds(len(integers), integers, whole, whole)
    highs.changeColsIntegrality(len(integers), integers, np.zeros(len(integers), np.uint8))
    highs.setOptionValue("time_limit", math.inf)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        values = np.array(highs.getSolution().col_value)
    return values


def textbook_model(problem: ProblemData) -> Textbook:
    model, shape, item_of = LinearModel(), problem.option_shape, problem.options.item
    free, fixed = np.isnan(problem.fixed_lots), np.nan_to_num(problem.fixed_lots)
    big_m = np.where(free, _largest_lots(problem), fixed)
    lots = model.columns(shape, problem.options.extra_unit_cost[:, None], fixed, big_m)
    setups = add_setups(model, problem, must_run=fixed > 0, may_run=big_m > 0)
    needs_setup = model.rows(shape, upper=0)
    model.add(needs_setup, lots)
    model.add(needs_setup, setups.runs, -big_m)
    hours = add_capacity(model, problem, lots, setups.by_routing)
    families = add_families(model, problem, setups, hours)
    hard_floor = problem.stock_floor * ~problem.may_be_late[:, None]
    stock, balance = add_stock_balance(model, problem, _totals(model, problem, lots), hard_floor)
    backlog = _add_lateness(model, problem, stock, balance)

    cells = np.nonzero(free & (problem.min_lot[item_of, None] > 0))
    item = item_of[cells[0]]
    at_least = model.rows(item.shape, lower=0)
    model.add(at_least, lots[cells])
    model.add(at_least, setups.runs[cells], -problem.min_lot[item])
    cells = np.nonzero(free & (problem.lot_multiple[item_of, None] > 0))
    item = item_of[cells[0]]
    batches = np.full(shape, NONE)
    batches[cells], on_multiple = model.columns(item.shape, integer=True), model.rows(item.shape, 0, 0)
    model.add(on_multiple, lots[cells])
    model.add(on_multiple, batches[cells], -problem.lot_multiple[item])
    return Textbook(model, lots, setups, families, batches, backlog, balance, hours)


def _totals(model: LinearModel, problem: ProblemData, lots: Indices) -> Indices:
    """Columns for what each item makes on all its options."""
    if not problem.has_alternatives:
        return lots
    totals, sums = model.columns(problem.shape), model.rows(problem.shape, 0, 0)
    model.add(sums, totals, -1)
    model.add(sums[problem.options.item], lots)
    return totals


def _add_lateness(model: LinearModel, problem: ProblemData, stock: Indices, balance: Indices) -> Indices:
    """Returns the backlog columns."""
    late = problem.may_be_late
    shape, late_cost = stock[late].shape, problem.late_cost[late, None]
    backlog = model.columns(shape, late_cost)
    model.add(balance[late], backlog)
    model.add(balance[late, 1:], backlog[:, :-1], -1)
    only_demand_waits = model.rows(shape, upper=problem.demand[late])
    model.add(only_demand_waits, backlog)
    model.add(only_demand_waits[:, 1:], backlog[:, :-1], -1)
    soft_floor = model.rows(shape, lower=problem.stock_floor[late])
    model.add(soft_floor, stock[late])
    model.add(soft_floor, model.columns(shape, late_cost / 2))
    return backlog


def _largest_lots(problem: ProblemData) -> Matrix:
    """The usual tight big-M: what can still be used, what fits the period's hours, and Max lot."""
    largest = np.minimum(_usable_output(problem), problem.max_lot[:, None])[problem.options.item]
    hours = problem.capacity + problem.overtime_limit[:, None]
    for option, resource, setup_time, unit_time in zip(*problem.routing, strict=True):
        if unit_time > 0:
            run_hours = hours[resource] - (0 if problem.carry_over[resource] else setup_time)
            largest[option] = np.clip(run_hours / unit_time, 0, largest[option])
    return largest


def _usable_output(problem: ProblemData) -> Matrix:
    """The most that is worth starting from each period on. On the paper's model: the remaining demand."""
    remaining = problem.demand[:, ::-1].cumsum(axis=1)[:, ::-1]
    needed = np.where(problem.may_be_late[:, None], remaining[:, :1], remaining)
    firm = problem.by_item(np.nan_to_num(problem.firm_lots))[:, ::-1].cumsum(axis=1)[:, ::-1]
    usable = firm + _surplus_output(problem)[:, None]
    for item in problem.parents_first:
        on_arrival = needed[item, problem.lead_time[item] :]
        usable[item, : len(on_arrival)] += on_arrival
        parts = problem.bom.parent == item
        needed[problem.bom.component[parts]] += problem.bom.quantity[parts, None] * usable[item]
    return usable


def _surplus_output(problem: ProblemData) -> Vector:
    """Output beyond all demand: for safety stock, for lot rules, or to use up components dear to hold."""
    parent, component, quantity = problem.bom
    surplus = problem.highest_floor + problem.min_lot + problem.lot_multiple
    parts_holding = np.bincount(parent, quantity * problem.holding_cost[component], len(surplus))
    if not (parts_holding > problem.holding_cost * (problem.lead_time == 0) + 1e-9).any():
        return surplus
    firm = problem.by_item(np.nan_to_num(problem.firm_lots))
    given = problem.opening_stock + (problem.receipts + firm).sum(axis=1)
    for item in problem.parents_first[::-1]:
        parts = parent == item
        surplus[item] += ((given + surplus)[component[parts]] / quantity[parts]).max(initial=0)
    return surplus
