"""The setup search's own LP solver, against HiGHS."""

import math

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from mlclsp_xl.search.setup_search import dual_simplex
from mlclsp_xl.search.setup_search.dual_simplex import OPTIMAL, OVER_CUTOFF
from mlclsp_xl.search.setup_search.lp import new_lp


class RandomLp:
    """Sparse, degenerate, and with a solution until its bounds change."""

    def __init__(self, seed, rows=12, columns=24):
        self.random = random = np.random.default_rng(seed)
        self.matrix = random.integers(-2, 3, (rows, columns)) * (random.random((rows, columns)) < 4 / rows)
        self.cost = random.integers(-2, 6, columns) + random.random(columns) / 100
        self.lower, self.upper = np.zeros(columns), np.full(columns, 4.0)
        activity = self.matrix @ random.integers(0, 3, columns)
        self.rows = tuple(activity + side * random.choice([0, 0, 2], rows) for side in (-1.0, 1.0))
        self.lp = new_lp(sparse.csr_array(self.matrix * 1.0), self.cost, (self.lower, self.upper), self.rows)

    def optimum(self):
        rows = LinearConstraint(self.matrix, *self.rows)
        found = milp(self.cost, constraints=rows, bounds=Bounds(self.lower, self.upper))
        return found.fun if found.success else math.inf

    @property
    def objective(self):
        return self.lp.now.totals["objective"][0]


@pytest.mark.parametrize("seed", range(30))
def test_it_finds_the_optimum_from_the_slacks(seed):
    case = RandomLp(seed, rows=10 + 4 * seed, columns=20 + 8 * seed)
    assert dual_simplex.solve_from_afar(case.lp, 7, 1000) == OPTIMAL
    assert case.objective == pytest.approx(case.optimum(), abs=1e-6)
    values = case.lp.now.columns["value"][: len(case.cost)]
    assert case.cost @ values == pytest.approx(case.objective, abs=1e-6)
    assert np.allclose(np.clip(case.matrix @ values, *case.rows), case.matrix @ values, atol=1e-7)
    assert np.allclose(np.clip(values, case.lower, case.upper), values, atol=1e-7)


def test_a_trial_ends_at_the_optimum_or_over_the_cutoff_and_can_be_taken_back(uncompiled):
    outcomes = []
    for seed in range(12):
        case = RandomLp(seed)
        assert dual_simplex.solve_from_afar(case.lp, 50, 10) == OPTIMAL
        dual_simplex.keep(case.lp)
        for _ in range(12):
            before, upper = case.objective, case.upper.copy()
            for column in case.random.integers(len(upper), size=2):
                case.upper[column] = 4 - case.upper[column]
                dual_simplex.set_bounds(case.lp, column, 0.0, case.upper[column])
            outcomes.append(dual_simplex.solve(case.lp, before + 1, 100))
            if outcomes[-1] == OPTIMAL:
                assert case.objective == pytest.approx(case.optimum(), abs=1e-6)
                dual_simplex.keep(case.lp)
            else:
                assert before + 1 < case.objective <= case.optimum() + 1e-6
                dual_simplex.roll_back(case.lp)
                case.upper = upper
                assert case.objective == before
    assert min(outcomes.count(OPTIMAL), outcomes.count(OVER_CUTOFF)) > 30


def test_a_singular_basis_is_reported():
    lp = new_lp(sparse.csr_array(np.ones((2, 2))), np.ones(2), (np.zeros(2), np.ones(2)), (np.ones(2),) * 2)
    lp.now.basic[:], lp.now.columns["row"] = [0, 1], [0, 1, -1, -1]
    assert dual_simplex.solve_from_afar(lp, 10, 10) == OVER_CUTOFF
