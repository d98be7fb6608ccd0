import numpy as np
import pytest
from click.testing import CliRunner

from benchmarks.__main__ import main
from benchmarks.cases import load
from benchmarks.stability import Replan, rolled, stability_verdicts
from mlclsp_xl import solve
from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.plan import Plan


@pytest.mark.parametrize("case", ["plant/20x8-rules", "plant/20x8-lines"])
def test_after_a_roll_the_rest_of_the_plan_has_the_same_stock(case):
    first = solve.plan(load(case), effort=0.2).plan
    problem = rolled(first, np.random.default_rng(0))
    rest = check_plan(
        problem, Plan(*(np.pad(each[:, 1:], ((0, 0), (0, 1))) for each in (first.option_lots, first.carried)))
    )
    assert np.allclose(rest.stock[:, :-1], first.stock[:, 1:])
    assert {violation.period for violation in rest.violations} == {7}


def test_one_case_under_its_target_is_a_miss():
    replans = [
        Replan(case, event, "feasible", kept, 0, 0)
        for case, kept in (("a", 1), ("b", 0.93))
        for event in ("Small change", "Roll")
    ]
    assert [verdict[1] for verdict in stability_verdicts(replans)] == [False, True]


def test_the_command_prints_a_cell_for_each_event():
    outcome = CliRunner().invoke(
        main, ["stability", "plant/10x5", "--limit", "0.3", "--noisy"], catch_exceptions=False
    )
    [row] = [line for line in outcome.stdout.splitlines() if line.startswith("| plant/10x5")]
    assert row.count("% / ") == 6
