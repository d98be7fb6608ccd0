"""The dual simplex method (Lemke, 1954), made for many small changes of bounds that are mostly taken back.

Its objective only rises, so a trial ends as soon as that passes a cutoff. The leaving row is chosen by
steepest edge (Forrest and Goldfarb, 1992), and the entering column by the ratio test of Harris (1973).

HiGHS solves every other LP. Here it would spend most of each trial on starting up, and cannot take pivots
back. No bound rests on this code, and its plans go to the checker.
"""

import math

from mlclsp_xl.backends.kernels import higher, inlined, kernel, subroutine, unsigned
from mlclsp_xl.search.setup_search.etas import (
    NEGLIGIBLE,
    add_entry,
    begin_eta,
    end_eta,
    has_room,
    solve_backward,
    solve_forward,
    span,
)
from mlclsp_xl.search.setup_search.factors import factorise
from mlclsp_xl.search.setup_search.lp import NONBASIC, Basis, Lp, LpColumn

# How a solve ends. An LP without a solution is over any cutoff.
OPTIMAL, OVER_CUTOFF, UNFINISHED = range(3)

# For an LP whose values, entries and costs are scaled to about 1
FEASIBLE = 1e-9
_DUAL_TOLERANCE = 1e-9
_LEAST_PIVOT = 1e-7
_PIVOT_MISMATCH = 1e-6  # between the pivot as its row has it and as its column has it
_LEAST_WEIGHT = 1e-4
_NEARLY_ZERO = 1e-300  # keeps the place of an entry whose terms cancel


@inlined
def column_at(lp: Lp, column: int) -> LpColumn:
    return lp.now.columns[unsigned(column)]


@inlined
def set_bounds(lp: Lp, column: int, lower: float, upper: float) -> None:
    """Both are finite. Outside the basis, the column goes to the bound that its reduced cost favours."""
    record = column_at(lp, column)
    record.lower, record.upper = lower, upper
    if record.row == NONBASIC:
        value = upper if record.reduced_cost < -_DUAL_TOLERANCE else lower
        lp.now.totals[0].objective += record.reduced_cost * (value - record.value)
        _add_to_pending(lp, column, value - record.value)
        record.value = value


@subroutine
def solve(lp: Lp, cutoff: float, most_pivots: int) -> int:
    """Go on from the basis as it is. After OVER_CUTOFF, `roll_back` or `refresh` must follow."""
    urgency = lp.scratch.urgency
    _take_up_pending(lp)
    for _ in range(most_pivots):
        if lp.now.totals[0].objective > cutoff:
            return OVER_CUTOFF
        leaving, highest = -1, 0.0
        for row in range(len(urgency)):
            if urgency[row] > highest:
                leaving, highest = row, urgency[row]
        if leaving < 0:
            return OPTIMAL
        if not (has_room(lp.etas, len(urgency)) and _pivot(lp, leaving, cutoff)):
            break
    objective = lp.now.totals[0].objective
    return OVER_CUTOFF if objective > cutoff or objective == math.inf else UNFINISHED


@subroutine
def keep(lp: Lp) -> None:
    """Make this the basis that `roll_back` returns to."""
    lp.now.totals[0].eta_count = lp.etas.length[0]
    _copy(lp.now, lp.kept)


@subroutine
def roll_back(lp: Lp) -> None:
    work = lp.now.totals[0].work
    _copy(lp.kept, lp.now)
    lp.etas.length[0], lp.now.totals[0].work = lp.now.totals[0].eta_count, work
    for row in range(len(lp.scratch.pending)):
        lp.scratch.pending[row] = 0.0


@subroutine
def refresh(lp: Lp) -> bool:
    """Factorise, and derive values and reduced costs afresh. False if the basis is singular."""
    if not factorise(lp):
        return False
    totals, prices, matrix = lp.now.totals[0], lp.scratch.inverse_row, lp.by_column
    totals.factor_entries = eta_entries(lp)
    totals.work += 10 * len(matrix.value)
    for row, column in enumerate(lp.now.basic):
        prices[row], lp.scratch.pending[row] = lp.cost[column], 0.0
    solve_backward(lp.etas, prices)
    for column in range(len(lp.cost)):
        record = column_at(lp, column)
        record.reduced_cost = 0.0
        if record.row == NONBASIC:
            record.reduced_cost = lp.cost[column]
            for entry in span(matrix, column):
                record.reduced_cost -= matrix.value[entry] * prices[matrix.place[entry]]
            _add_to_pending(lp, column, record.value)
        else:
            record.value = 0.0
    for row in range(len(prices)):
        prices[row] = 0.0
    _take_up_pending(lp)
    totals.objective = 0.0
    for column in range(len(lp.cost)):
        totals.objective += lp.cost[column] * column_at(lp, column).value
    return True


@kernel
def solve_from_afar(lp: Lp, pivots_per_round: int, rounds: int) -> int:
    """For a change too large for one run of etas. Call it again while it is UNFINISHED."""
    for _ in range(rounds):
        if not refresh(lp):
            return OVER_CUTOFF
        outcome = solve(lp, math.inf, pivots_per_round)
        if outcome != UNFINISHED:
            return outcome
    return UNFINISHED


@inlined
def eta_entries(lp: Lp) -> int:
    return lp.etas.entries.start[lp.etas.length[0]] + lp.etas.length[0]


@inlined
def _pivot(lp: Lp, row: int, cutoff: float) -> bool:
    """The row's column leaves for the bound that it breaks. False if the pivot was not made."""
    scratch, totals, leaving = lp.scratch, lp.now.totals[0], column_at(lp, lp.now.basic[row])
    bound = leaving.upper if leaving.value > leaving.upper else leaving.lower
    excess = leaving.value - bound
    totals.work += eta_entries(lp) + len(scratch.urgency)
    scratch.inverse_row[row] = 1.0
    solve_backward(lp.etas, scratch.inverse_row)
    listed, leaving.weight = _fill_pivot_row(lp)
    column, ratio = _ratio_test(lp, listed, math.copysign(1.0, excess))
    pivot, objective = scratch.pivot_row[column], totals.objective + ratio * abs(excess)
    is_made = False
    if objective > cutoff or column < 0:
        totals.objective = objective
    else:
        for entry in span(lp.by_column, column):
            scratch.entering[lp.by_column.place[entry]] = lp.by_column.value[entry]
        solve_forward(lp.etas, scratch.entering, 0)
        is_made = abs(scratch.entering[row] - pivot) < _PIVOT_MISMATCH * abs(pivot)
    dual_step = math.copysign(ratio, excess) if is_made else 0.0
    for place in range(listed):
        other = scratch.listed[place]
        column_at(lp, other).reduced_cost -= dual_step * scratch.pivot_row[other]
        scratch.pivot_row[other] = 0.0
    if is_made:
        totals.objective = objective
        solve_forward(lp.etas, scratch.inverse_row, 0)
        _exchange(lp, row, column, excess)
        leaving.value = bound
    for each in range(len(scratch.entering)):
        scratch.entering[each] = scratch.inverse_row[each] = 0.0
    return is_made


@inlined
def _fill_pivot_row(lp: Lp) -> tuple[int, float]:
    """Returns how many columns it has listed, and the squared length of the inverse's row."""
    scratch, matrix, listed, weight = lp.scratch, lp.by_row, 0, 0.0
    for row in range(len(scratch.inverse_row)):
        factor = scratch.inverse_row[row]
        if abs(factor) > NEGLIGIBLE:
            weight += factor * factor
            for entry in span(matrix, row):
                column = matrix.place[entry]
                before = scratch.pivot_row[column]
                scratch.listed[unsigned(listed)] = column
                listed += before == 0
                scratch.pivot_row[column] = before + factor * matrix.value[entry] + _NEARLY_ZERO
    lp.now.totals[0].work += 10 * listed
    return listed, weight


@inlined
def _ratio_test(lp: Lp, listed: int, sign: float) -> tuple[int, float]:
    """The entering column and its ratio: of those nearly first to reach a reduced cost of 0, the steepest."""
    scratch, reach, candidates = lp.scratch, math.inf, 0
    for place in range(listed):
        column = scratch.listed[place]
        record = column_at(lp, column)
        side = 1.0 if record.value == record.lower else -1.0
        slope = side * sign * scratch.pivot_row[column]
        if (slope > _LEAST_PIVOT) & (record.row == NONBASIC) & (record.lower < record.upper):
            room = higher(side * record.reduced_cost, 0.0)
            if room <= reach * slope:
                reach = min(reach, (room + _DUAL_TOLERANCE) / slope)
                scratch.column_count[candidates] = column
                candidates += 1
    entering, ratio, steepest = -1, math.inf, 0.0
    for place in range(candidates):
        column = scratch.column_count[place]
        record, slope = column_at(lp, column), abs(scratch.pivot_row[column])
        room = higher(record.reduced_cost if record.value == record.lower else -record.reduced_cost, 0.0)
        if room <= reach * slope and slope > steepest:
            entering, ratio, steepest = column, room / slope, slope
    return entering, ratio


@inlined
def _exchange(lp: Lp, pivot_row: int, column: int, excess: float) -> None:
    """The column takes the row. `inverse_row` has been multiplied by the inverse once more."""
    scratch, basic = lp.scratch, lp.now.basic
    leaving, entering, pivot = (
        column_at(lp, basic[pivot_row]),
        column_at(lp, column),
        scratch.entering[pivot_row],
    )
    scratch.entering[pivot_row] = 0.0
    begin_eta(lp.etas, pivot_row, pivot)
    for row in range(len(basic)):
        if abs(scratch.entering[row]) > NEGLIGIBLE:
            add_entry(lp.etas, row, scratch.entering[row])
            record, share = column_at(lp, basic[row]), scratch.entering[row] / pivot
            record.value -= share * excess
            weight = record.weight + share * (share * leaving.weight - 2 * scratch.inverse_row[row])
            record.weight = higher(weight, _LEAST_WEIGHT)
            scratch.urgency[row] = _urgency(record)
    end_eta(lp.etas)
    entering.value += excess / pivot
    entering.weight, entering.reduced_cost = higher(leaving.weight / pivot**2, _LEAST_WEIGHT), 0.0
    entering.row, leaving.row, basic[pivot_row] = pivot_row, NONBASIC, column
    scratch.urgency[pivot_row] = _urgency(entering)


@inlined
def _urgency(record: LpColumn) -> float:
    broken_by = higher(record.lower - record.value, record.value - record.upper)
    return broken_by * broken_by / record.weight if broken_by > FEASIBLE else 0.0


@inlined
def _add_to_pending(lp: Lp, column: int, amount: float) -> None:
    if amount != 0:
        for entry in span(lp.by_column, column):
            lp.scratch.pending[lp.by_column.place[entry]] += amount * lp.by_column.value[entry]


@subroutine
def _take_up_pending(lp: Lp) -> None:
    pending = lp.scratch.pending
    lp.now.totals[0].work += eta_entries(lp) + len(lp.cost)
    solve_forward(lp.etas, pending, 0)
    for row, column in enumerate(lp.now.basic):
        record = column_at(lp, column)
        record.value -= pending[row]
        pending[row], lp.scratch.urgency[row] = 0.0, _urgency(record)


@inlined
def _copy(source: Basis, target: Basis) -> None:
    for column in range(len(source.columns)):
        target.columns[column] = source.columns[column]
    for row in range(len(source.basic)):
        target.basic[row] = source.basic[row]
    target.totals[0] = source.totals[0]
