import io
import math
import pickle
import signal

import numpy as np
import pandas as pd
import pytest

import mlclsp_xl as lots
from mlclsp_xl import solve
from mlclsp_xl.tables import fingerprint
from mlclsp_xl_workbook import EXAMPLE
from tests.jobs.inputs import FAULTY, LATE, OVEN, OVEN_COST, OVEN_LOTS, hard_plant, write_folder


@pytest.fixture
def problem(oven):
    return lots.read(str(oven))


def test_a_result_has_each_json_key_as_an_attribute(problem):
    for result in (lots.plan(problem), lots.bound(problem)):
        for key, value in result.to_dict().items():
            attribute = getattr(result, key)
            if key in ("lots", "capacity_prices", "item_prices"):
                assert list(attribute.columns) == ["1", "2", "3"]
                attribute = attribute.T.to_dict("list")
            elif key == "option_lots":
                attribute = attribute.T.to_dict("list")
            assert attribute == value


def test_late_prices_come_with_a_late_cost(problem, tmp_path):
    late = write_folder(tmp_path / "late", LATE)
    result = lots.bound(lots.read(late))
    assert result.late_prices.T.to_dict("list") == result.to_dict()["late_prices"]
    assert lots.bound(problem).late_prices is None


def test_a_first_solve_says_that_it_compiles(problem, monkeypatch, caplog):
    monkeypatch.setattr(solve, "kernels_ready", lambda: False)
    assert lots.plan(problem).cost == OVEN_COST
    assert "Compiling" in caplog.text


def test_a_result_shows_its_headline_and_survives_pickling(problem):
    result = pickle.loads(pickle.dumps(lots.plan(problem)))
    assert repr(result) == "<PlanResult: optimal, cost 34.00, gap 0%>"


def test_frames_give_the_same_problem_as_files(problem):
    frames = {
        name.lower(): pd.read_csv(io.StringIO(text)) for name, text in OVEN.items() if name != "Scenarios"
    }
    from_frames = lots.Problem.from_frames(**frames)
    assert isinstance(problem, lots.Problem)
    assert fingerprint(from_frames) == fingerprint(problem)


def test_bad_input_carries_every_fault_with_its_cell(tmp_path):
    with pytest.raises(lots.InputError) as raised:
        lots.read(write_folder(tmp_path / "bad", FAULTY))
    assert sorted(fault.cells[0].address for fault in raised.value.faults) == ["A2", "C3", "D3"]
    with pytest.raises(lots.InputError, match="no file"):
        lots.read(tmp_path / "nowhere.xlsx")


def test_a_plan_evaluates_to_its_own_cost_in_any_order():
    example = lots.read(EXAMPLE)
    result = lots.plan(example, effort=1)
    verdict = lots.evaluate(example, result.lots.iloc[::-1, ::-1])
    assert (verdict.feasible, verdict.cost, verdict.costs) == (True, result.cost, result.costs)


@pytest.mark.parametrize(
    "plan", [{"Frame": OVEN_LOTS}, [OVEN_LOTS], np.array([OVEN_LOTS]), pd.DataFrame([OVEN_LOTS])]
)
def test_evaluate_takes_a_plan_in_each_form(problem, plan):
    assert lots.evaluate(problem, plan).cost == OVEN_COST


def test_evaluate_names_each_broken_rule_with_its_place(problem):
    verdict = lots.evaluate(problem, {"Frame": [3, 4, 12]})
    assert verdict.violations == [
        "Frame is 1 short of its demand in period 1.",
        "Oven is over its capacity by 4 h in period 3.",
    ]
    assert verdict.to_dict()["shortages"] == [{"item": "Frame", "period": "1", "quantity": 1}]


@pytest.mark.parametrize("plan", [{"Frmae": [4, 8, 8]}, {"Frame": [4, -8, 8]}, [[4, math.inf, 8]]])
def test_evaluate_refuses_what_is_no_plan(problem, plan):
    with pytest.raises(lots.InputError):
        lots.evaluate(problem, plan)


def test_a_start_plan_can_be_edited_and_is_improved_on(problem):
    start = lots.plan(problem).lots
    start.loc["Frame"] = [8, 4, 8]
    assert lots.plan(problem, start=start).cost == OVEN_COST


@pytest.mark.parametrize(
    ("call", "options", "words"),
    [
        (lots.plan, {"time_limit": -1}, "time limit"),
        (lots.plan, {"time_limit": "10"}, "time limit"),
        (lots.plan, {"effort": 0.5}, "effort"),
        (lots.plan, {"seed": True}, "seed"),
        (lots.bound, {"time_limit": math.nan}, "time limit"),
        (lots.bound, {"tolerance": -1}, "tolerance"),
        (lots.bound, {"method": "simplex"}, "method"),
        (lots.evaluate, {"lots": [[4, 8]]}, "3 lot sizes"),
    ],
)
def test_an_argument_that_makes_no_sense_is_named(problem, call, options, words):
    with pytest.raises(ValueError, match=words):
        call(problem, **options)


def test_a_path_is_not_a_problem(oven):
    with pytest.raises(TypeError, match=r"read\(\)"):
        lots.plan(oven)


def test_ctrl_c_returns_the_best_plan_so_far(monkeypatch):
    def plan(problem, real=solve.plan, **options):
        def progress(now):
            if now.cost is not None and not pressed:
                pressed.append(now.cost)
                signal.raise_signal(signal.SIGINT)

        return real(problem, **{**options, "progress": progress})

    pressed, handler = [], signal.getsignal(signal.SIGINT)
    monkeypatch.setattr(solve, "plan", plan)
    result = lots.plan(hard_plant(), time_limit=60)
    assert result.status == "feasible"
    assert result.cost <= pressed[0]
    assert result.seconds < 50
    assert "stopped early" in result.notes[0]
    assert signal.getsignal(signal.SIGINT) is handler
