"""The count of unresolved plants means something only if each of them has a plan."""

import numpy as np
import pytest
from click.testing import CliRunner

from benchmarks import solvable
from benchmarks.__main__ import main
from benchmarks.cases import load, load_with_plan
from benchmarks.runs import Run
from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.plan import Plan


def test_the_checker_passes_a_plan_for_each_of_the_usual_plants():
    names = solvable.solvable_plants(200, first_seed=1)
    assert len(set(names)) == 202
    assert sum(name.endswith("-rules") for name in names) == 152
    assert [name for name in names if not check_plan(*load_with_plan(name)).feasible] == []


def test_a_plants_name_carries_its_seed():
    first, same, other = (load(f"plant/10x6{seed}-rules").demand for seed in ("", "-seed0", "-seed1"))
    assert np.array_equal(first, same)
    assert not np.array_equal(first, other)


def test_a_plant_without_a_proven_plan_is_refused(monkeypatch):
    plant = load("plant/10x6")
    monkeypatch.setattr(solvable, "load_with_plan", lambda case: (plant, Plan(np.zeros(plant.shape))))
    with pytest.raises(RuntimeError, match="breaks a rule"):
        solvable.measure("plant/10x6", 1, 0)


@pytest.mark.parametrize("stuck", [(), ("plant/20x260-rules",)])
def test_an_unresolved_plant_is_counted_and_named_and_fails_the_command(stuck, monkeypatch):
    def product_run(case, problem, limit, seed):
        ending = ("unresolved", None) if case in stuck else ("feasible", 9)
        return Run(case, "product", limit, *ending, 1, limit)

    monkeypatch.setattr(solvable, "product_run", product_run)
    outcome = CliRunner().invoke(main, ["solvable", "--count", "4"], catch_exceptions=False)
    assert outcome.exit_code == len(stuck)
    assert f"{len(stuck)} of 6 do" in outcome.stdout
    assert ("plant/20x260-rules" in outcome.stdout) == bool(stuck)
