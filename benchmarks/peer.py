"""The peer: the textbook big-M model of lot sizing on HiGHS, extended to all the planning rules."""

import math
import time
from typing import NamedTuple

import highspy
import numpy as np

from benchmarks.linear_model import LinearModel, add_capacity, add_stock_balance
from mlclsp_xl.model.arrays import Indices, Matrix, Vector
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.result import Progress, Status


class PeerAnswer(NamedTuple):
    status: Status
    lots: Matrix | None
    lower_bound: float | None
    seconds: float
    trace: list[Progress]


def solve_peer(problem: ProblemData, time_limit: float, threads: int = 2) -> PeerAnswer:
    """Neither building the model nor cleaning its answer counts against the peer's time."""
    model, lots, integers = _big_m_model(problem)
    highs = model.highs(threads=threads, parallel="on", time_limit=float(time_limit))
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
    return PeerAnswer(status, _clean_lots(highs, lots, integers), lower_bound, seconds, trace)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _clean_lots(highs: highspy.Highs, lots: Indices, integers: Indices) -> Matrix:
    """Solve again with the integers rounded, so that solver dust does not cost the peer a setup."""
    values = np.array(highs.getSolution().col_value)
    whole = values[integers].round()
    highs.changeColsBounds(len(integers), integers, whole, whole)
    highs.changeColsIntegrality(len(integers), integers, np.zeros(len(integers), np.uint8))
    highs.setOptionValue("time_limit", math.inf)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        values = np.array(highs.getSolution().col_value)
    return np.where(values[lots] > 1e-8, values[lots], 0.0)


def _big_m_model(problem: ProblemData) -> tuple[LinearModel, Indices, Indices]:
    """The model, its lot columns and its integer columns."""
    model, shape = LinearModel(), problem.shape
    free, fixed = np.isnan(problem.fixed_lots), np.nan_to_num(problem.fixed_lots)
    big_m = np.where(free, _largest_lots(problem), fixed)
    lots = model.columns(shape, lower=fixed, upper=big_m)
    setups = model.columns(shape, problem.setup_cost[:, None], fixed > 0, big_m > 0, integer=True)
    needs_setup = model.rows(shape, upper=0)
    model.add(needs_setup, lots)
    model.add(needs_setup, setups, -big_m)
    add_capacity(model, problem, lots, setups)
    hard_floor = problem.stock_floor * ~problem.may_be_late[:, None]
    _add_lateness(model, problem, *add_stock_balance(model, problem, lots, hard_floor))

    item, _ = cells = np.nonzero(free & (problem.min_lot[:, None] > 0))
    at_least = model.rows(item.shape, lower=0)
    model.add(at_least, lots[cells])
    model.add(at_least, setups[cells], -problem.min_lot[item])
    item, _ = cells = np.nonzero(free & (problem.lot_multiple[:, None] > 0))
    batches, on_multiple = model.columns(item.shape, integer=True), model.rows(item.shape, 0, 0)
    model.add(on_multiple, lots[cells])
    model.add(on_multiple, batches, -problem.lot_multiple[item])
    return model, lots, np.concatenate([setups.ravel(), batches])


def _add_lateness(model: LinearModel, problem: ProblemData, stock: Indices, balance: Indices) -> None:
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


def _largest_lots(problem: ProblemData) -> Matrix:
    """The usual tight big-M: what can still be used, what fits the period's hours, and Max lot."""
    largest = np.minimum(_usable_output(problem), problem.max_lot[:, None])
    hours = problem.capacity + problem.overtime_limit[:, None]
    for item, resource, setup_time, unit_time in zip(*problem.routing, strict=True):
        if unit_time > 0:
            largest[item] = np.clip((hours[resource] - setup_time) / unit_time, 0, largest[item])
    return largest


def _usable_output(problem: ProblemData) -> Matrix:
    """The most that is worth starting from each period on. On the paper's model: the remaining demand."""
    remaining = problem.demand[:, ::-1].cumsum(axis=1)[:, ::-1]
    needed = np.where(problem.may_be_late[:, None], remaining[:, :1], remaining)
    firm = np.nan_to_num(problem.firm_lots)[:, ::-1].cumsum(axis=1)[:, ::-1]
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
    surplus = problem.safety_stock + problem.min_lot + problem.lot_multiple
    parts_holding = np.bincount(parent, quantity * problem.holding_cost[component], len(surplus))
    if not (parts_holding > problem.holding_cost * (problem.lead_time == 0) + 1e-9).any():
        return surplus
    given = problem.opening_stock + (problem.receipts + np.nan_to_num(problem.firm_lots)).sum(axis=1)
    for item in problem.parents_first[::-1]:
        parts = parent == item
        surplus[item] += ((given + surplus)[component[parts]] / quantity[parts]).max(initial=0)
    return surplus
