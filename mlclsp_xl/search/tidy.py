"""Clean quantities: no 99.99999997 and no dust lots."""

import numpy as np

from mlclsp_xl.model.arrays import Matrix
from mlclsp_xl.model.checker import CheckedPlan, check_plan
from mlclsp_xl.model.problem import Problem

# A solver that spends its tolerance on 15.9999995 saves up to this share of the cost, which no plant can.
DUST = 1e-6


def tidy_plan(problem: Problem, lots: Matrix) -> CheckedPlan:
    """The checked plan, rounded as far as it can be without breaking a rule or costing more than dust."""
    exact = check_plan(problem, lots)
    for tolerance in (2e-5, 9e-7, 1e-7, 1e-8, 1e-10):
        rounded = check_plan(problem, _shortest_decimals(problem, lots, tolerance))
        no_dearer = rounded.cost <= exact.cost * (1 + DUST) + 1e-7
        if rounded.breaches.keys() <= exact.breaches.keys() and no_dearer:
            return rounded
    return exact


def _shortest_decimals(problem: Problem, lots: Matrix, tolerance: float) -> Matrix:
    sizes = lots[lots > 0]
    shortest = sizes.copy()
    for places in (9, 8, 7, 6, 5, 4, 3, 2, 1, 0):
        rounded = np.round(sizes, places)
        # A long decimal is kept unless the rounding is far smaller than its last digit.
        reach = min(tolerance, 10.0 ** -(places + 2), 9e-7 if places else 1)
        near = np.abs(rounded - sizes) <= reach + 1e-14 * sizes
        shortest[near] = rounded[near]
    result = np.zeros_like(lots)
    result[lots > 0] = shortest
    return np.where(np.abs(lots - problem.firm_lots) < 1e-7, problem.firm_lots, result)
