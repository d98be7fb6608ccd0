import os
from dataclasses import replace

import numpy as np
import pytest

from mlclsp_xl import solve
from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from tests.exact_model import exact_optimum
from tests.random_cases import random_problem


def frames(**given):
    return ProblemData.from_arrays(
        [4, 4], **({"setup_cost": 9, "holding_cost": 1, "closing_stock": 6} | given)
    )


@pytest.mark.parametrize(
    ("given", "lots", "cost"),
    [
        ({}, [4, 10], 24),
        ({"safety_stock": 2}, [14, 0], 25),  # the higher floor counts, and they do not add up
        ({"safety_stock": 7}, [15, 0], 27),
        ({"late_cost": 3}, [8, 0], 22),  # a unit under it costs 1.5, and one more would be held for 2
        ({"late_cost": 5}, [4, 10], 24),
    ],
)
def test_worked_cases(given, lots, cost):
    result = solve.plan(frames(**given), effort=1)
    assert (result.status, result.plan.lots.tolist(), result.plan.cost) == ("optimal", [lots], cost)


def test_the_checker_and_the_notes_name_it():
    [violation] = check_plan(frames(), Plan(np.array([[9.0, 0]]))).violations
    assert str(violation) == "P1 is 5 under its closing stock in period 2."
    result = solve.plan(frames(lead_time=2, opening_stock=9), effort=1)
    assert result.status == "infeasible"
    assert [note.text for note in result.notes] == [
        "P1 ends 5 under its closing stock. The horizon is shorter than the frozen periods and lead times."
    ]


@pytest.mark.parametrize("seed", range(int(os.environ.get("MLCLSP_CASES", 60))))
def test_plan_and_bounds_agree_with_the_exact_model(seed):
    problem, random = (
        random_problem(seed, rules=seed % 4 > 0, lines=seed % 3 == 0),
        np.random.default_rng(seed),
    )
    closing_stock = random.choice([0.0, 1, 4, 30], len(problem.items))
    problem = replace(problem, closing_stock=closing_stock, capacity=problem.capacity * random.choice([1, 3]))
    optimum, result = exact_optimum(problem), solve.plan(problem, effort=3, threads=1)
    if optimum is None:
        assert (result.status, result.plan.runnable) == ("infeasible", True)
    else:
        assert (result.status, result.plan.feasible) == ("optimal", True)
        assert result.plan.cost == pytest.approx(optimum.cost, rel=1e-4, abs=1e-5)
        assert result.bounds.lower_bound <= optimum.cost * (1 + 1e-7) + 1e-5
