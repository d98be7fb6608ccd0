"""The log of steps, and parameters other than the defaults."""

import logging
import re

import pytest

from benchmarks.plants import generated_plant
from mlclsp_xl import solve
from mlclsp_xl.model.step_log import credit_bound, credit_plan, labelled, step
from mlclsp_xl.search.annealing.metropolis import anneal
from mlclsp_xl.search.params import MoveParams, SearchParams

PLANT = generated_plant(25, 12, seed=3, with_rules=True)


@pytest.fixture
def log(caplog):
    solve.compile_kernels()
    caplog.set_level(logging.DEBUG, "mlclsp_xl.solver")
    return caplog


def test_steps_within_a_step_are_summed_up_on_its_line(log):
    with labelled("Base"), step("Annealing"):
        credit_plan(float("inf"), 1500)
        for before in (1500, 1490):
            with step("LP"):
                credit_plan(before, before - 10)
        with step("Ascent"):
            credit_bound(0, 7)
    with step("Idling"):
        pass
    assert [re.sub(r"[\d.]+ s", "T", line) for line in log.messages] == [
        "Base | Annealing: T, first plan 1,500.00, cost -20.00, bound +7.00"
        " [LP × 2: T, cost -20.00; Ascent: T, bound +7.00]",
        "Idling: T, no gain",
    ]


def test_the_gains_in_the_log_add_up_to_the_result(log):
    result = solve.plan(PLANT, time_limit=1)
    outer = " ".join(line.partition("[")[0] for line in log.messages).replace(",", "")

    def total(words):
        return sum(map(float, re.findall(rf"{words}([\d.]+)", outer)))

    assert total("first plan ") - total("cost -") == pytest.approx(result.plan.cost, abs=0.1)
    assert total(r"bound \+") == pytest.approx(result.lower_bound, abs=0.1)


def test_logging_changes_no_result(log):
    logged = solve.plan(PLANT, effort=0.3)
    assert any(line.startswith("thread 2 | ") for line in log.messages)
    log.set_level(logging.INFO, "mlclsp_xl.solver")
    assert {**solve.plan(PLANT, effort=0.3).to_dict(), "seconds": 0} == {**logged.to_dict(), "seconds": 0}


def test_other_parameters_reach_the_kernel_without_compiling_it_again():
    usual = solve.plan(PLANT, effort=0.3)
    other = solve.plan(PLANT, effort=0.3, params=SearchParams(moves=MoveParams(earlier=0.6)))
    assert other.plan.feasible
    assert other.plan.lots.tolist() != usual.plan.lots.tolist()
    assert len(anneal.signatures) == 1
