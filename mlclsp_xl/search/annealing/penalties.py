"""What overload costs the annealer, in each resource-period:

    penalty × (excess⁺ + m² / (2 × margin)),   with m = clip(excess + margin, 0, margin)

Overtime is in it, but pays no more than its real cost. The term in m gives the search a slope towards periods
with free hours.
"""

from mlclsp_xl.backends.kernels import inlined
from mlclsp_xl.search.annealing.state import ResourcePeriod


@inlined
def overtime_discount(load: ResourcePeriod, excess: float) -> float:
    """What brings the penalty on allowed overtime down to its real cost."""
    return max(load.penalty - load.overtime_cost, 0.0) * min(excess, load.overtime_limit)


@inlined
def _penalty(load: ResourcePeriod, excess: float) -> float:
    in_margin = min(max(excess + load.margin, 0.0), load.margin)
    excess = max(excess, 0.0)
    return load.penalty * (excess + in_margin * in_margin * load.curvature) - overtime_discount(load, excess)


@inlined
def penalty_change(load: ResourcePeriod, hours: float) -> float:
    """If the resource-period took these hours more."""
    if max(load.excess, load.excess + hours) <= -load.margin:
        return 0.0
    return _penalty(load, load.excess + hours) - _penalty(load, load.excess)
