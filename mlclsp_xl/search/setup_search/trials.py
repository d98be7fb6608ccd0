"""The inner loop: try moves at one temperature.

    a move is accepted if   its LP's optimum ≤ current cost − temperature × ln(U),   with U uniform in [0, 1)

The LP stops as soon as it passes that. What it has shown by then is remembered, so that a hopeless move is
not tried again until the setups near it have changed.
"""

import math

from mlclsp_xl.backends.kernels import inlined, kernel
from mlclsp_xl.search.setup_search.dual_simplex import (
    OPTIMAL,
    eta_entries,
    keep,
    refresh,
    roll_back,
    solve,
)
from mlclsp_xl.search.setup_search.lp import Lp
from mlclsp_xl.search.setup_search.moves import draw_move, uniform
from mlclsp_xl.search.setup_search.switches import Setups, flip, list_unused

_ABOVE_ZERO = 1e-12  # for the logarithm


@kernel
def try_moves(setups: Setups, lp: Lp, work: int, temperature: float) -> bool:
    """From an optimal basis, for this much work. False if rounding has spoilt the basis."""
    totals, params = lp.now.totals[0], setups.params[0]
    totals.work = 0
    keep(lp)
    _note_if_best(setups, lp)
    while totals.work < work:
        totals.work += params.move_work + len(setups.rivals)
        if not (draw_move(setups) and _try_move(setups, lp, temperature)):
            continue
        if list_unused(setups, lp):
            _try(setups, lp, math.inf)
        if eta_entries(lp) > params.eta_growth * totals.factor_entries + len(lp.now.basic):
            if not (refresh(lp) and solve(lp, math.inf, params.most_pivots) == OPTIMAL):
                return False
            keep(lp)
        _note_if_best(setups, lp)
    return True


@inlined
def _try_move(setups: Setups, lp: Lp, temperature: float) -> bool:
    params, period, key = setups.params[0], setups.move[0, 1], 0
    for place in range(setups.totals[0].flipped):
        switch = setups.switches[setups.move[place, 0], setups.move[place, 1]]
        key += switch.code if switch.is_on else -switch.code
        period = min(period, setups.move[place, 1])
    leeway = -temperature * math.log(uniform(setups) + _ABOVE_ZERO)
    known, changes = setups.setbacks[key % len(setups.setbacks)], setups.changes_near[period]
    if known.key == key and known.cost * params.memory ** (changes - known.changes_near) > leeway:
        return False
    cost = lp.now.totals[0].objective
    reached = _try(setups, lp, cost + leeway)
    if reached > cost + leeway:
        known.key, known.changes_near = key, changes
        known.cost = min(reached - cost, params.most_setback * temperature)
        return False
    for each in range(len(setups.changes_near)):
        setups.changes_near[each] += params.reach ** abs(each - period)
    return True


@inlined
def _try(setups: Setups, lp: Lp, cutoff: float) -> float:
    """Keep the move if its cost is within the cutoff. Returns that cost, or a lower bound over the cutoff."""
    flip(setups, lp)
    outcome = solve(lp, cutoff, setups.params[0].most_pivots)
    reached = lp.now.totals[0].objective
    if outcome == OPTIMAL:
        keep(lp)
        return reached
    flip(setups, lp)
    roll_back(lp)
    return reached if reached > cutoff else math.inf


@inlined
def _note_if_best(setups: Setups, lp: Lp) -> None:
    if lp.now.totals[0].objective < setups.totals[0].best_cost:
        setups.totals[0].best_cost = lp.now.totals[0].objective
        for row in range(setups.switches.shape[0]):
            for period in range(setups.switches.shape[1]):
                setups.best[row, period] = setups.switches[row, period].is_on
        for column in range(len(setups.best_values)):
            setups.best_values[column] = lp.now.columns[column].value
