"""The public cases: small ones are solved, and the rest get a plan. Quality and speed are benchmarks."""

import pytest

import mlclsp_xl
from mlclsp_xl import solve
from tests.shared import CASES, needs_shared, reference_rows

REFERENCE = reference_rows()
SMALL = [case for case in REFERENCE if case.startswith(("tempelmeier-b", "dellaert-small"))]


@needs_shared
@pytest.mark.parametrize("case", SMALL)
def test_small_cases_end_optimal_at_the_known_cost(case):
    result = solve.plan(mlclsp_xl.read(CASES / case), effort=10)
    assert result.status == "optimal"
    assert result.plan.cost == pytest.approx(float(REFERENCE[case]["record"]), rel=1e-6)


@needs_shared
@pytest.mark.parametrize("case", [case for case in REFERENCE if case not in SMALL])
def test_other_cases_get_a_plan_and_a_bound_below_the_record(case):
    problem = mlclsp_xl.read(CASES / case)
    result = solve.plan(problem, effort=3 if len(problem.items) >= 100 else 1)
    assert result.plan.feasible
    assert result.lower_bound <= min(result.plan.cost, float(REFERENCE[case]["record"]) * (1 + 1e-7))
