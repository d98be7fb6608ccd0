"""The nesting rows raise the bound where components are shared, and never over the optimum."""

import math

import numpy as np
import pytest

from mlclsp_xl.bounds.capacitated_bound import capacitated_bound
from mlclsp_xl.bounds.lp_bound import solve_bounds
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.problem import ProblemData
from tests.exact_model import exact_optimum


def shared_components(seed):
    """Three end items that order at different paces, on two components. An odd seed adds rules."""
    random = np.random.default_rng(seed)
    demand = np.zeros((5, 7))
    demand[:3, 2:] = random.integers(5, 15, (3, 5))
    bom = [(0, 3, 1), (1, 3, 2), (2, 3, 1), (1, 4, 1), (2, 4, 0.5)]
    holding = np.array([0, 0, 0, *random.uniform(0.8, 1.2, 2)])
    for parent, component, quantity in bom:
        holding[parent] += quantity * holding[component] + random.uniform(0, 0.3)
    given = {"setup_cost": holding * [10, 10, 10, 40, 15] * random.uniform(0.3, 4, 5)}

    def some(values, otherwise):
        return np.where(random.random(np.shape(values)) < 0.25, values, otherwise)

    if seed % 2:
        given |= {
            "lead_time": some(np.ones(5, int), 0),
            "opening_stock": some(random.integers(5, 40, 5), 0),
            "safety_stock": some(random.integers(1, 9, 5), 0),
            "receipts": some(some(random.integers(5, 30, (5, 7)), 0), 0),
            "min_lot": some(random.integers(10, 30, 5), 0),
            "lot_multiple": some(random.integers(3, 12, 5), 0),
            "late_cost": some(3 * holding, np.inf),
            "routing": [(item, item // 3, 4, 1) for item in range(5)],
            "capacity": np.outer([70, 130], np.ones(7)),
        }
    return ProblemData.from_arrays(demand, bom=bom, holding_cost=holding, **given)


def bounds_and_optimum(seed):
    """The capacitated bound without and with nesting rows, and the exact optimum."""
    problem = shared_components(seed)
    dual = solve_bounds(problem, Budget(1, counted=True), tolerance=1e-5)
    without, nested = (
        capacitated_bound(dual.bounds, Budget(0.2, counted=True), upper_bound=lambda: math.inf, setups=setups)
        for setups in (None, dual.setups)
    )
    return without, nested, exact_optimum(problem)[0]


@pytest.mark.parametrize(("seeds", "share"), [(range(0, 24, 2), 0.8), (range(1, 25, 2), 0.1)])
def test_nesting_closes_a_share_of_the_gap_and_never_more_than_all(seeds, share):
    without, nested, optimum = np.transpose([bounds_and_optimum(seed) for seed in seeds])
    assert (nested <= optimum * (1 + 1e-8)).all()
    assert (nested - without).sum() > share * (optimum - without).sum() > 0
