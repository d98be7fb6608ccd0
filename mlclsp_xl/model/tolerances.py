"""When two quantities, hours or costs count as equal.

A numerical method may have further guards of its own. They stand at the top of its file.
"""

import numpy as np

from mlclsp_xl.model.arrays import Matrix

# The checker lets a plan miss a rule by this much of a unit or an hour.
TOLERANCE = 1e-6

# Relative errors of floating point, by how much arithmetic lies behind a figure.
ROUNDING_OF_A_PRODUCT = 1e-15
ROUNDING_OF_A_SUM = 1e-14
ROUNDING_OF_A_PLAN = 1e-12

# An absolute difference in hours or money that is only rounding, or such a share of a cost.
NOISE = 1e-9

# A solver that spends its tolerance, and makes 15.9999995 for 16, saves up to this share of the cost.
SOLVER_COST_SHARE = 1e-6

# Keeps a divisor from being 0, and changes no other.
NEVER_ZERO = 1e-300

# A factor on a known plan's cost before limits are derived from it, so that the plan itself keeps them.
COST_HEADROOM = 1.001


def bound_exceeds(bound: float, cost: float) -> bool:
    """The bound lies further above a plan's cost than a solver's tolerances explain."""
    return bound > cost * (1 + SOLVER_COST_SHARE) + TOLERANCE


def with_hour_tolerance(hours: Matrix, capacity: Matrix) -> Matrix:
    """The hours, and the little more that the checker lets a plan take."""
    return hours + TOLERANCE + ROUNDING_OF_A_PLAN * capacity


def steps_within(amount: np.ndarray, step: np.ndarray) -> np.ndarray:
    """floor(amount / step), where 0.3 / 0.1 gives 3."""
    return np.floor(amount / step * (1 + ROUNDING_OF_A_PRODUCT) + NOISE)


def steps_to_cover(amount: np.ndarray, step: np.ndarray) -> np.ndarray:
    """ceil(amount / step), where 2.1 / 0.7 gives 3."""
    return np.ceil(amount / step * (1 - ROUNDING_OF_A_PRODUCT) - NOISE)
