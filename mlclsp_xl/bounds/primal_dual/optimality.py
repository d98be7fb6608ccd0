"""The proof that prices are the best: by LP duality, no bound exceeds the cost of a feasible point."""

import numpy as np

from mlclsp_xl.bounds.lagrangean.best_prices import BestPrices
from mlclsp_xl.bounds.primal_dual.restricted_primal import Solution
from mlclsp_xl.model.tolerances import NOISE

PROVED = 1e-8  # the relative distance from the LP's optimum that counts as none


def proves_optimum(best: BestPrices, solution: Solution, tolerance: float) -> bool:
    """The solution keeps every row, or pays its cap, and costs within the tolerance of the bound.

    If it costs the same, `best` is marked as optimal.
    """
    linear = best.relaxation.linear
    capped = np.isfinite(linear.price_cap)
    if (solution.shortfall > NOISE * best.scales.row)[~capped].any():
        return False
    cost = (
        linear.constant + linear.cost @ solution.point + linear.price_cap[capped] @ solution.shortfall[capped]
    )
    best.is_optimal = bool(cost - best.value <= PROVED * abs(cost) + NOISE)
    return best.is_optimal or bool(cost - best.value <= tolerance * abs(cost))
