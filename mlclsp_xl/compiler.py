"""Compile the numba kernels, or load them from their cache, before any clock starts."""

import threading
from functools import cache

import numpy as np

from mlclsp_xl.backends.kernels import CACHE
from mlclsp_xl.bounds.lp_bound import solve_bounds
from mlclsp_xl.bounds.single_item.wagner_whitin import cheapest_lots
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.step_log import step
from mlclsp_xl.search.annealing.population import Annealer
from mlclsp_xl.search.construction.first_plans import priced_plan, runnable_part
from mlclsp_xl.search.construction.fitted_plan import fitted_plan
from mlclsp_xl.search.milp.big_m import needed_lots
from mlclsp_xl.search.milp.formulation import Milp
from mlclsp_xl.search.params import DEFAULT_PARAMS, Cooling
from mlclsp_xl.search.setup_search.run import SetupSearch

_LOCK = threading.Lock()


def kernels_ready() -> bool:
    """False when the next solve would have to compile first."""
    return CACHE.is_ready()


def compile_kernels() -> None:
    with _LOCK:
        _run_each_kernel()


@cache
@step("Loading the compiled solver")
def _run_each_kernel() -> None:
    problem = ProblemData.from_arrays(
        [[0, 4, 5], [0, 0, 0]],
        bom=[(0, 1, 1)],
        routing=[(0, 0, 1, 1)],
        capacity=[[8]],
        setup_cost=9,
        holding_cost=[1, 2],
        opening_stock=[0, 1],
    )
    cheapest_lots(problem.demand[0], np.ones(3), np.ones(3))
    dual = solve_bounds(problem, Budget(0.01, counted=True), tolerance=1e-3)
    prices = dual.bounds.prices
    plan = runnable_part(problem, priced_plan(dual, 1.0))
    fitted_plan(problem, Budget(0), np.random.default_rng(0), DEFAULT_PARAMS)
    list(Annealer(problem, prices.capacity, 0).run(plan, Cooling(1.0, 1.0), Budget(1e-3, counted=True)))
    search = SetupSearch(Milp(problem, needed_lots(problem)), plan, np.random.default_rng(0))
    search.cool_from(np.ones(problem.shape, bool), 1.0, 1.0, Budget(1e-3, counted=True))
