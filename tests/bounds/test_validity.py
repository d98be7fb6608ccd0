"""No bound exceeds the optimum, and no proof of infeasibility is wrong."""

import dataclasses
import math
from functools import cache

import numpy as np
import pytest

from benchmarks.plants import generated_plant
from mlclsp_xl.bounds.capacitated_bound import capacitated_bound
from mlclsp_xl.bounds.lagrangean.relaxation import Relaxation
from mlclsp_xl.bounds.lp_bound import BoundSearch, solve_bounds
from mlclsp_xl.bounds.params import DEFAULT_BOUND_PARAMS
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import NONE, ProblemData
from tests.bounds.plain_dual import general_dual, papers_dual
from tests.bounds.plain_line_dual import line_dual
from tests.exact_model import exact_optimum
from tests.random_cases import random_problem


def solved(problem, seconds=5.0, tolerance=1e-6, **options):
    return solve_bounds(problem, Budget(seconds, counted=True), tolerance=tolerance, **options)


def raised(dual, cost=math.inf, on_bound=None):
    return capacitated_bound(
        dual.bounds,
        Budget(0.05, counted=True),
        upper_bound=lambda: cost,
        setups=dual.setups,
        on_bound=on_bound,
    )


def oven(hours, **rules):
    return ProblemData.from_arrays(
        [[10, 10, 10]], setup_cost=50, holding_cost=1, routing=[(0, 0, 0, 1)], capacity=[hours], **rules
    )


def seeds(plain, with_lines):
    return [(seed, False) for seed in plain] + [(seed, True) for seed in with_lines]


@cache
def random_case(seed, lines):
    """A problem, and its exact optimum or None."""
    problem = random_problem(seed, rules=seed % 5 > 0, lines=lines)
    return problem, exact_optimum(problem)


def test_nearly_every_case_without_a_plan_is_proved_so():
    # Not all: some proofs need branching.
    cases = (random_case(seed, False) for seed in range(100))
    hopeless = [problem for problem, optimum in cases if not optimum]
    proved = sum(raised(solved(problem)) == math.inf for problem in hopeless)
    assert proved >= 0.9 * len(hopeless) > 10


@pytest.mark.parametrize(("first_seed", "lines"), seeds(range(0, 100, 10), with_lines=range(0, 40, 10)))
def test_every_bound_is_under_the_exact_optimum(first_seed, lines):
    for seed in range(first_seed, first_seed + 10):
        problem, optimum = random_case(seed, lines)
        if optimum:
            assert_valid(problem, optimum[0], known_cost=optimum[0] + 1 if seed % 2 else math.inf)


def assert_valid(problem, optimum, known_cost):
    reported = []
    dual = solved(problem, on_bound=reported.append)
    stronger = raised(dual, known_cost, reported.append)
    bounds = dual.bounds
    assert bounds.converged
    assert bounds.single_item <= bounds.uncapacitated <= bounds.primal_dual <= stronger
    assert max(*reported, stronger) <= optimum * (1 + 1e-8) + 1e-5
    assert list(bounds.history) == sorted(bounds.history)
    assert bounds.history[-1] == bounds.primal_dual


@pytest.mark.parametrize("seed", range(80))
def test_the_documented_formula_gives_the_bound_from_the_prices(seed):
    has_rules = seed % 4 > 0
    problem = random_problem(seed, rules=has_rules)
    bounds = solved(problem, tolerance=1e-2 if seed % 3 else 1e-6).bounds
    if not bounds.proves_infeasible:
        assert general_dual(problem, bounds.prices) == pytest.approx(bounds.primal_dual, rel=1e-6, abs=1e-4)
        assert has_rules or papers_dual(problem, bounds.prices) == pytest.approx(bounds.primal_dual, abs=1e-6)


@pytest.mark.parametrize("seed", [*range(40), 100, 120, 1253])
def test_the_documented_formula_gives_the_bound_with_lines_from_the_json(seed):
    problem = random_problem(seed, rules=seed % 4 > 0, lines=True)
    bounds = solved(problem, tolerance=1e-2 if seed % 3 else 1e-6).bounds
    if bounds.proves_infeasible:
        assert exact_optimum(problem) is None
    else:
        assert line_dual(problem, bounds.to_dict()) == pytest.approx(bounds.primal_dual, rel=1e-6, abs=1e-4)


@pytest.mark.parametrize("seed", range(40))
def test_both_methods_reach_the_same_optimum(seed):
    problem = random_problem(seed, rules=seed % 2 > 0)
    usual, paper = solved(problem).bounds, solved(problem, method="paper").bounds
    assert (paper.converged, paper.proves_infeasible) == (usual.converged, usual.proves_infeasible)
    assert paper.lower_bound == pytest.approx(usual.lower_bound, abs=1e-5)


def test_with_lines_the_papers_steps_mostly_reach_the_optimum_and_never_pass_it():
    reached = []
    for seed in range(16):
        problem = random_problem(seed, rules=seed % 2 > 0, lines=True)
        usual, paper = solved(problem).bounds, solved(problem, 0.5, method="paper").bounds
        if not usual.proves_infeasible:
            assert paper.lower_bound <= usual.lower_bound + 1e-5
            assert not paper.converged or paper.lower_bound == pytest.approx(usual.lower_bound, abs=1e-5)
            reached.append(paper.converged)
    assert np.mean(reached) > 0.6


@pytest.mark.parametrize("seed", [1072, 1090, 1253])
def test_the_ascent_converges_where_only_some_of_an_items_options_can_be_carried(seed):
    assert solved(random_problem(seed, rules=seed % 5 > 0, lines=True)).bounds.converged


def test_surplus_that_uses_up_dear_stock_is_allowed_for():
    # Turning all 100 into the parent at once costs 10 + 100 × 0.1 × 3; holding them would cost 1,500.
    problem = ProblemData.from_arrays(
        np.zeros((2, 3)), bom=[(0, 1, 1)], setup_cost=10, holding_cost=[0.1, 5], opening_stock=[0, 100]
    )
    assert 29.99 < solved(problem).bounds.primal_dual <= 40


def test_late_demand_leaves_the_components_setups_in_the_bound():
    given = {"bom": [(0, 1, 1)], "setup_cost": [0, 30], "holding_cost": 2, "late_cost": [50, np.inf]}
    problem = ProblemData.from_arrays([[10] * 6, [0] * 6], **given)
    assert solved(problem).bounds.primal_dual == pytest.approx(exact_optimum(problem)[0])


def test_the_bound_sees_a_familys_setup_once_for_all_its_items():
    # Both in period 1: 40 + 5 + 5, and 3 for holding. A second changeover would cost 40.
    problem = ProblemData.from_arrays(
        [[4, 0], [0, 3]], setup_cost=5, holding_cost=[10, 1], family=0, family_setups=[(0, NONE, 40, 0)]
    )
    assert solved(problem).bounds.primal_dual == pytest.approx(53)


def test_the_bound_takes_the_cheapest_option_for_each_lots_size():
    # The small lot costs 10 + 2 × 3 on the first option, and the large one 10 + 20 + 30 × 1 on the second.
    problem = ProblemData.from_arrays(
        [[2, 30]], setup_cost=10, holding_cost=50, options=[(0, 0, 3), (0, 20, 1)]
    )
    assert solved(problem).bounds.primal_dual == pytest.approx(16 + 60)


def one_line(demand, setup_cost, **rules):
    """Items that are too dear to hold, on a carry-over resource with hours to spare."""
    routing = [(item, 0, 1, 1) for item in range(len(demand))]
    return ProblemData.from_arrays(
        demand,
        setup_cost=setup_cost,
        holding_cost=100,
        routing=routing,
        capacity=[[99]],
        carry_over=True,
        **rules,
    )


def test_the_bound_carries_only_one_setup_over():
    # Both are set up in period 1. The dearer is carried, and the other is set up again.
    assert solved(one_line([[5, 5], [5, 5]], [50, 30])).bounds.primal_dual == pytest.approx(50 + 30 + 30)


@pytest.mark.parametrize(("set_up_for", "cost"), [(NONE, 50), (0, 0)])
def test_a_setup_that_lasts_through_idle_periods_is_paid_unless_it_was_there(set_up_for, cost):
    problem = one_line([[0, 0, 5, 0, 0, 5]], 50, set_up_for=set_up_for)
    assert solved(problem).bounds.primal_dual == pytest.approx(cost, abs=1e-6)


def test_the_bound_carries_no_setup_through_another_items_lot():
    # The second item's setup in period 2 ends the first's, which must be done again.
    problem = one_line([[5, 0, 5], [0, 5, 0]], [50, 30], set_up_for=0)
    assert solved(problem).bounds.primal_dual == pytest.approx(30 + 50)


def test_rounding_does_not_call_for_a_setup():
    problem = ProblemData.from_arrays([[0.1, 0.2]], opening_stock=0.3, setup_cost=1000)
    assert solved(problem).bounds.primal_dual == 0


def test_a_tiny_lot_beside_a_huge_one_still_pays_its_setup():
    problem = ProblemData.from_arrays([[1e-3, 0, 1e9]], setup_cost=100, holding_cost=1)
    assert solved(problem).bounds.primal_dual == pytest.approx(200, abs=1e-9)


@pytest.mark.parametrize("method", ["primal-dual", "paper"])
@pytest.mark.parametrize(
    ("hours", "impossible"), [([5, 5, 5], True), ([10, 10, 9.99], True), ([10] * 3, False)]
)
def test_too_few_hours_are_proved_and_just_enough_are_not(method, hours, impossible):
    assert solved(oven(hours), math.inf, method=method).bounds.proves_infeasible == impossible


def test_a_lead_time_that_is_too_long_is_proved_at_once():
    assert solved(oven([99] * 3, lead_time=1), seconds=0).bounds.proves_infeasible


def test_the_capacitated_bound_counts_the_setups_that_small_periods_force():
    # No lot covers two periods, so three setups are needed; the LP mixes in a larger lot.
    problem = oven([14] * 3)
    dual = solved(problem)
    assert dual.bounds.primal_dual < 140
    assert raised(dual) == pytest.approx(150)


def test_the_capacitated_bound_proves_that_a_min_lot_cannot_fit():
    problem = oven([12] * 3)
    problem = dataclasses.replace(problem, min_lot=np.array([13.0]), capacity=np.array([[20.0, 12, 12]]))
    assert raised(solved(problem)) == math.inf


@pytest.mark.parametrize(("seed", "lines"), seeds(range(20), with_lines=range(12)))
def test_the_bound_does_not_depend_on_the_units(seed, lines):
    problem = random_problem(seed, rules=True, lines=lines)
    per_unit = 10.0 ** np.random.default_rng(seed).integers(0, 7, len(problem.items))
    bom, routing, options = problem.bom, problem.routing, problem.options
    by_option = per_unit[options.item]
    amounts = ["opening_stock", "safety_stock", "min_lot", "max_lot", "lot_multiple"]
    rescaled = dataclasses.replace(
        problem,
        **{name: getattr(problem, name) * per_unit for name in amounts},
        **{name: getattr(problem, name) * per_unit[:, None] for name in ("demand", "receipts")},
        **{name: getattr(problem, name) / per_unit for name in ("holding_cost", "late_cost")},
        firm_lots=problem.firm_lots * by_option[:, None],
        options=options._replace(extra_unit_cost=options.extra_unit_cost / by_option),
        bom=bom._replace(quantity=bom.quantity * per_unit[bom.component] / per_unit[bom.parent]),
        routing=routing._replace(unit_time=routing.unit_time / by_option[routing.option]),
    )
    expected, found = solved(problem).bounds, solved(rescaled).bounds
    assert found.proves_infeasible == expected.proves_infeasible
    assert found.proves_infeasible or found.primal_dual == pytest.approx(expected.primal_dual, rel=1e-4)


def tight_problem(seed):
    """Three levels on two nearly full resources, where every limit of the capacitated bound bites."""
    random = np.random.default_rng(seed)
    demand = np.zeros((4, 6))
    demand[:2] = random.integers(4, 12, (2, 6)) * (np.arange(6) >= seed % 2)
    bom = [(0, 2, 1), (1, 2, random.integers(1, 3)), (2, 3, 1), (0, 3, 1)]
    routing = [(item, random.integers(2), random.integers(4), 1) for item in range(4)]
    used = demand.mean(axis=1)
    for parent, component, quantity in bom:
        used[component] += quantity * used[parent]
    hours = [sum(used[i] + setup for i, own, setup, _ in routing if own == resource) for resource in range(2)]
    return ProblemData.from_arrays(
        demand,
        bom=bom,
        routing=routing,
        capacity=np.outer(hours, random.uniform(1, 1.4) * random.choice([1, 1, 1, 1.2], 6)),
        setup_cost=random.uniform(20, 300, 4),
        holding_cost=random.uniform(0.8, 1.2, 4) * [4, 5, 2, 1],
        opening_stock=random.choice([0, 0, 0, 6], 4),
        overtime_cost=random.choice([3, 200]),
        overtime_limit=random.choice([0, 4, np.inf]),
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_capacitated_bound_is_valid_where_hours_are_tight(seed):
    problem = tight_problem(seed)
    stronger = raised(solved(problem, tolerance=1e-3))
    optimum = exact_optimum(problem)
    assert optimum is None or stronger <= optimum[0] * (1 + 1e-7)


@pytest.mark.parametrize("fraction", [0.2, 0.3, 0.7])
def test_a_parents_rounding_does_not_call_for_a_components_setup(fraction):
    # The parent lacks `fraction` of a unit beside a billion, and the component's stock covers just that.
    problem = ProblemData.from_arrays(
        [[1e9 + fraction], [0]], bom=[(0, 1, 1000)], opening_stock=[1e9, 1000 * fraction], setup_cost=[1, 500]
    )
    assert check_plan(problem, Plan([[fraction], [0]])).feasible
    assert solved(problem).bounds.primal_dual == pytest.approx(1)


@pytest.mark.parametrize("method", ["primal-dual", "paper"])
@pytest.mark.parametrize("tolerance", [1e-3, 1e-6])
def test_hours_that_the_checker_forgives_do_not_lift_the_bound_over_the_plan(method, tolerance):
    problem = oven([10 - 5e-7] * 3)
    plan, bounds = check_plan(problem, Plan([[10] * 3])), solved(problem, 1, tolerance, method=method).bounds
    assert plan.feasible
    assert not bounds.proves_infeasible
    assert bounds.primal_dual <= plan.cost * (1 + 1e-6)


@pytest.mark.filterwarnings("error")
def test_a_huge_late_cost_without_a_holding_cost_does_not_overflow():
    problem = ProblemData.from_arrays([[1e-4, 1e-4]], setup_cost=5, late_cost=1e10)
    assert solved(problem).bounds.primal_dual == pytest.approx(5)


def test_a_second_climb_goes_on_from_the_first():
    problem = generated_plant(40, 20, seed=2)
    search = BoundSearch(problem, DEFAULT_BOUND_PARAMS)
    first, second = (search.climb(Budget(seconds, counted=True), 1e-4).bounds for seconds in (0.02, 1))
    assert (
        first.primal_dual
        < second.primal_dual
        == pytest.approx(solved(problem, 2, 1e-4).bounds.primal_dual, rel=3e-4)
    )
    assert first.history[:-1] == second.history[: len(first.history) - 1]
    assert second.uncapacitated >= first.uncapacitated


def test_an_item_gets_more_levels_than_the_mean_where_the_others_need_none():
    problem = ProblemData.from_arrays(
        [[50] * 4] * 5, setup_cost=9, holding_cost=1, lot_multiple=[7, 0, 0, 0, 0]
    )
    levels = [len(Relaxation(problem, mean_levels=mean).items.limits.levels) for mean in (5, 6)]
    assert levels[0] < 30 == levels[1]


def test_a_price_on_a_resource_that_nothing_uses_leaves_a_bound_of_zero_alone():
    problem = random_problem(6416)
    assert (len(problem.resources), len(problem.routing.option), exact_optimum(problem)[0]) == (1, 0, 0)
    assert solved(problem, 1, 1e-4).bounds.primal_dual == pytest.approx(0, abs=1e-9)
