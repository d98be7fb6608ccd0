from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.paper.conclusions import conclusions
from benchmarks.paper.design import capacitated_cases, uncapacitated_cases
from benchmarks.paper.measure import objective_constant
from benchmarks.paper.methods import lagrangean_heuristic, mclaren_setup_costs, mww, uncapacitated_optimum
from benchmarks.paper.published import CAPACITATED, UNCAPACITATED
from benchmarks.paper.tables import all_tables
from mlclsp_xl.model.problem import ProblemData
from tests.exact_model import exact_optimum

CV_RANGES = {"low": (0, 0.15), "medium": (0.15, 0.3), "high": (0.3, 1)}


def two_lines(**given):
    demand = [[10, 30, 20, 5, 40], [20, 0, 25, 30, 10], [0] * 5, [0] * 5]
    costs = {"setup_cost": [40, 90, 120, 30], "holding_cost": [3, 2, 1, 0.5]}
    return ProblemData.from_arrays(demand, bom=[(0, 2, 2), (1, 3, 1)], **costs, **given)


def test_the_cases_follow_the_papers_design():
    free, tight = list(uncapacitated_cases()), list(capacitated_cases())
    counts = {"low": 15, "medium": 10, "high": 20}
    assert Counter(case[:2] for case in free) == {(n, cv): counts[cv] for n in (2, 3, 5) for cv in counts}
    assert len({case[:5] for case in tight}) == 162
    for case in free + tight:
        low, high = CV_RANGES[case.variation]
        assert all(low < row.std() / row.mean() < high for row in case.problem.demand if row.any())
    for case in free:
        assert (case.problem.shape, case.problem.level.max() + 1) == ((5, 12), case.levels)
    for case in tight:
        problem = case.problem
        assert (problem.level[problem.routing.option] + 1).tolist() == [case.bottleneck] * case.end_items
        run_hours = (problem.routing.unit_time @ problem.demand[: case.end_items]).cumsum()
        assert (run_hours / problem.capacity.cumsum()).max() == pytest.approx(case.load / 100)


def test_mww_lets_a_dear_component_setup_lengthen_its_parents_lots():
    problem = ProblemData.from_arrays(
        [[10, 10], [0, 0]], bom=[(0, 1, 1)], setup_cost=[16, 32], holding_cost=[2, 1]
    )
    # The times between orders are as √8 to √32, so the parent carries half of the 32.
    assert mclaren_setup_costs(problem) == pytest.approx([32, 32])
    # On its own 16, the parent would rather set up twice than pay 20 for holding.
    assert mww(problem).lots.tolist() == [[20, 0], [20, 0]]


def test_lblr_is_the_exact_optimum_without_capacity():
    limited = two_lines(routing=[(0, 0, 1, 1)], capacity=[[25]])
    assert uncapacitated_optimum(limited) == pytest.approx(exact_optimum(two_lines())[0])


def test_lr_fits_a_bottleneck_that_mww_overloads_or_admits_defeat():
    problem = two_lines(routing=[(2, 0, 3, 0.5), (3, 0, 3, 1)], capacity=[[50]])
    assert not mww(problem).feasible
    plan = lagrangean_heuristic(problem)
    assert plan.feasible
    assert 1 - 1e-9 <= plan.cost / exact_optimum(problem)[0] < 1.25
    assert lagrangean_heuristic(replace(problem, capacity=problem.capacity / 2)) is None


def test_the_papers_objective_is_true_cost_plus_the_constant():
    plan = mww(two_lines())
    echelon = np.array([1, 1.5, 1, 0.5])
    objective = plan.costs.setup + echelon @ plan.lots @ np.arange(5, 0, -1)
    assert objective == pytest.approx(plan.cost + objective_constant(plan.problem))


def published_as_measurements():
    """One case per published figure, with costs that give exactly the paper's ratios."""

    def value(rows, case, name, column):
        return float(rows[case.variation, name].split()[column].replace("–", "nan"))

    free, tight, ours = [], [], {"status": "feasible", "constant": 0, "converged": True}
    for case in uncapacitated_cases():
        column = (2, 3, 5).index(case.levels)
        row = {name: value(UNCAPACITATED, case, name, column) for cv, name in UNCAPACITATED if cv == "all"}
        costs = {"LB": 1, "Plan": 1, "MWW": row["MWW/LB"], "LBO": 1 / row["LB/LBO"]}
        free.append(case._asdict() | row | costs | ours)
    for case in capacitated_cases():
        column = 3 * (5, 3, 1).index(case.bottleneck) + (50, 75, 95).index(case.load)
        lr, lbpd, lblr = (
            value(CAPACITATED[case.end_items], case, name, column)
            for name in ("LR/LBPD", "LBPD/LBLR", "LBLR/LBO")
        )
        costs = {"LBO": 1, "LBLR": lblr, "LBPD": lbpd * lblr, "LR": lr * lbpd * lblr, "Plan": 2}
        tight.append(case._asdict() | {"end items": case.end_items} | costs | ours)
    return pd.DataFrame(free), pd.DataFrame(tight)


def test_the_papers_own_figures_land_beside_themselves():
    text = all_tables(*published_as_measurements())
    cells = [
        cell.split()
        for line in text[text.index("Table III") : text.index("Plans found")].splitlines()
        for cell in line.split("|")
        if "(" in cell
    ]
    assert len(cells) == 2 * 9 * 9
    assert all(f"({ours})" == theirs for ours, theirs in cells)
    assert "1.054 (1.054)" in text[: text.index("Table II")]


def test_the_papers_own_figures_bear_out_its_conclusions_and_reversed_ones_do_not():
    free, tight = published_as_measurements()
    failed = [verdict.claim for verdict in conclusions(free, tight) if not verdict.holds]
    assert [claim for claim in failed if "MWW/Plan" not in claim] == []  # the paper has no optima
    reversed_load = conclusions(free, tight.assign(load=tight["load"].map({50: 95, 75: 75, 95: 50})))
    assert not any(verdict.holds for verdict in reversed_load if "load" in verdict.claim)
