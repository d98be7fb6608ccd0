"""The neighbourhood of the family search.

A row of Families has *rivals*, the other rows on its resource, and *relatives*, those whose members go into
its own or are made from them.
"""

from itertools import product

import numpy as np

from mlclsp_xl.model import rules
from mlclsp_xl.model.arrays import Indices, Mask
from mlclsp_xl.model.explosion import exploded
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.search.params import FamilySearchParams

# Whether a move shifts a setup or flips it, whether relatives follow, and whether a rival does the reverse.
_KINDS = list(product((False, True), repeat=3))


class FamilyMoves:
    def __init__(self, problem: ProblemData, params: FamilySearchParams, random: np.random.Generator) -> None:
        self._params, self._random = params, random
        resource = problem.family_setups.resource
        self._rivals = resource[:, None] == resource
        self._relatives = _relatives(problem)
        self._shares = np.cumsum([*params.flip_shares, *params.shift_shares])

    def draw(self, paid: Mask) -> list[tuple[int, int]]:
        """The rows and periods that are to be paid if they are not, and the reverse. It may find none."""
        random = self._random
        kind, at_row, at_period, direction = random.random(4)
        shifts, with_relatives, with_rival = _KINDS[np.searchsorted(self._shares, kind * self._shares[-1])]
        row, period = int(at_row * paid.shape[0]), int(at_period * paid.shape[1])
        periods, can_move = [period], np.ones(len(paid), bool)
        if shifts:
            other = period + (1 if direction < 0.5 else -1)
            if not 0 <= other < paid.shape[1] or paid[row, period] == paid[row, other]:
                return []
            periods, can_move = [period, other], paid[:, period] != paid[:, other]
        rows = [row]
        if with_rival:
            rivals = np.flatnonzero(self._rivals[row] & can_move & (paid[:, period] != paid[row, period]))
            if not len(rivals):
                return []
            rows.append(int(rivals[random.integers(len(rivals))]))
        if with_relatives:
            is_like = paid[:, period] == paid[rows, period, None]
            follows = (self._relatives[rows] & is_like).any(axis=0) & can_move
            rows += np.flatnonzero(
                follows & (random.random(len(paid)) < self._params.relatives_taken)
            ).tolist()
        return list(product(sorted(set(rows)), periods))


def _relatives(problem: ProblemData) -> Mask:
    """For each two rows of Families, whether a member of one goes into a member of the other."""
    row, option = rules.family_members(problem)
    item: Indices = problem.options.item[option]
    related = np.zeros((len(problem.family_setups.family),) * 2, bool)
    for each in range(len(related)):
        is_member = np.isin(np.arange(len(problem.items)), item[row == each])
        is_below = (exploded(problem, np.where(is_member, 1.0, 0.0)) > 0) & ~is_member
        related[each, row[is_below[item]]] = True
    return related | related.T
