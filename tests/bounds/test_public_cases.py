"""The bound against the known values of the public cases."""

import numpy as np
import pytest

from benchmarks.cases import load
from benchmarks.plants import generated_plant
from mlclsp_xl.bounds.capacitated_bound import capacitated_bound
from mlclsp_xl.bounds.lp_bound import solve_bounds
from mlclsp_xl.model.budget import Budget
from tests.bounds.plain_dual import papers_dual
from tests.shared import needs_shared, reference_rows

KNOWN = reference_rows()
SMALL = [case for case in KNOWN if case.startswith(("tempelmeier-b", "dellaert-small"))]
WITH_LP = [case for case, row in KNOWN.items() if row["lp_bound"]]


def bounds_of(problem, tolerance, seconds=60.0, **options):
    return solve_bounds(problem, Budget(seconds, counted=True), tolerance=tolerance, **options).bounds


@needs_shared
@pytest.mark.parametrize("case", SMALL)
def test_the_papers_method_climbs_from_zero_prices_to_the_optimum(case):
    bounds = bounds_of(load(case), 1e-6, method="paper")
    assert bounds.converged
    assert bounds.history[0] == pytest.approx(float(KNOWN[case]["single_item"]))
    assert list(bounds.history) == sorted(bounds.history)
    assert bounds.primal_dual == pytest.approx(float(KNOWN[case]["lp_bound"]), rel=1e-8)


@needs_shared
@pytest.mark.parametrize(
    "case", [*SMALL[::3], "stadtler-b/G511142", "tempelmeier-d/K0125331", "trigeiro/G53"]
)
def test_a_tolerance_of_a_millionth_solves_the_lp(case):
    bounds = bounds_of(load(case), 1e-6)
    assert bounds.converged
    assert bounds.primal_dual == pytest.approx(float(KNOWN[case]["lp_bound"]), rel=1e-7)


@needs_shared
@pytest.mark.parametrize("case", WITH_LP)
def test_the_ascent_keeps_its_tolerance_and_its_prices_prove_the_bound(case):
    problem, optimum = load(case), float(KNOWN[case]["lp_bound"])
    bounds = bounds_of(problem, 1e-3)
    assert bounds.single_item == pytest.approx(float(KNOWN[case]["single_item"]), rel=1e-9)
    assert optimum * (1 - 1e-3) <= bounds.primal_dual <= optimum * (1 + 1e-8)
    assert papers_dual(problem, bounds.prices) == pytest.approx(bounds.primal_dual, rel=1e-9)


@needs_shared
@pytest.mark.parametrize(("case", "gain"), [("stadtler-b/G511142", 1.15), ("tempelmeier-d/K8125131", 1.02)])
def test_the_capacitated_bound_lifts_tight_cases(case, gain):
    problem, record = load(case), float(KNOWN[case]["record"])
    dual = solve_bounds(problem, Budget(1, counted=True), tolerance=1e-3)
    value = capacitated_bound(dual.bounds, Budget(1, counted=True), upper_bound=lambda: record)
    assert gain * float(KNOWN[case]["lp_bound"]) < value < record


@needs_shared
def test_max_lots_that_force_lateness_show_in_the_tablet_plants_bound():
    bound = bounds_of(load("pharma/SET4"), 1e-2, seconds=1).primal_dual
    assert 0.98 < bound / float(KNOWN["pharma/SET4"]["record"]) < 1


def test_counted_work_repeats_exactly_and_prices_carry_no_dust():
    problem = generated_plant(30, 12, 0, True)
    first, second = (bounds_of(problem, 1e-4, seconds=0.05) for _ in range(2))
    assert first.history == second.history
    assert np.array_equal(first.prices.item, second.prices.item)
    for prices in (first.prices.capacity, first.prices.item):
        assert prices[prices > 0].min() > 1e-9


def test_earlier_prices_are_a_head_start():
    problem = generated_plant(30, 12, 0, False)
    earlier = bounds_of(problem, 1e-3)
    assert bounds_of(problem, 1e-9, seconds=0, start=earlier.prices).primal_dual >= earlier.primal_dual - 1e-6


def test_a_stop_leaves_the_bound_at_the_opening_prices():
    bounds = solve_bounds(generated_plant(30, 12, 0, False), Budget(stop=lambda: True), tolerance=1e-6).bounds
    assert not bounds.converged
    assert bounds.primal_dual == bounds.single_item
