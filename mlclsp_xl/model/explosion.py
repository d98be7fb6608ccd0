"""Sums along the BOM."""

import numpy as np

from mlclsp_xl.model.arrays import Matrix, Vector
from mlclsp_xl.model.problem import ProblemData


def exploded(problem: ProblemData, own: Vector) -> Vector:
    """Each item's own quantity, plus what its parents' exploded quantities take of it."""
    bom, total = problem.bom, own
    for _ in range(problem.level.max()):
        total = own + np.bincount(bom.component, bom.quantity * total[bom.parent], len(own))
    return total


def over_components(problem: ProblemData, rate: Vector) -> Vector:
    """For each item, the sum of a rate per unit over the direct components of one unit."""
    bom = problem.bom
    return np.bincount(bom.parent, bom.quantity * rate[bom.component], len(rate)).astype(float)


def dependent_demand(problem: ProblemData, lots: Matrix) -> Matrix:
    """What these lots take of each component, in the periods in which they start."""
    bom, demand = problem.bom, np.zeros(problem.shape)
    np.add.at(demand, bom.component, lots[bom.parent] * bom.quantity[:, None])
    return demand
