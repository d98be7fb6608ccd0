from dataclasses import fields

import numpy as np
import pytest

import mlclsp_xl
from benchmarks.csv_case import write_csv_folder
from benchmarks.plants import exploded, generated_plant, lines_plant_and_plan, plant_and_plan
from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from tests.random_cases import random_problem


@pytest.mark.parametrize("with_rules", [False, True])
@pytest.mark.parametrize("size", [(10, 3), (13, 7), (50, 12), (200, 26)])
def test_every_plant_has_a_plan(size, with_rules):
    for seed in range(5):
        problem, lots = plant_and_plan(*size, seed, with_rules)
        assert check_plan(problem, Plan(lots)).feasible, seed


def test_a_plant_follows_its_design():
    plant = generated_plant(500, 52, seed=1)
    (parent, component, quantity), routing = plant.bom, plant.routing
    assert np.bincount(plant.level).tolist() == [100] * 5
    assert np.bincount(np.bincount(component)).tolist() == [100, 280, 120]  # items with 0, 1 and 2 parents
    assert len(set(zip(parent, component, strict=True))) == len(parent)
    assert not plant.demand[:, :2].any()

    rate = exploded(plant.demand, list(zip(*plant.bom, strict=True)))[:, 2:].mean(axis=1)
    echelon = plant.holding_cost - np.bincount(parent, quantity * plant.holding_cost[component], 500)
    cover = np.sqrt(2 * plant.setup_cost / (echelon * rate))
    assert (cover.min(), cover.max()) == pytest.approx((2, 4), abs=0.1)
    load = np.bincount(routing.resource, routing.unit_time * rate + routing.setup_time / cover)
    assert load / plant.capacity.mean(axis=1) == pytest.approx([0.8] * 10, abs=0.005)


def test_rules_are_added_to_the_same_plant():
    plain, ruled = (generated_plant(200, 26, 0, with_rules) for with_rules in (False, True))
    np.testing.assert_array_equal(plain.demand, ruled.demand)
    assert ruled.capacity.sum() < 1.01 * plain.capacity.sum()
    for rule in ("opening_stock", "lead_time", "min_lot", "max_lot", "lot_multiple"):
        assert (getattr(ruled, rule) != getattr(plain, rule)).sum() > 20, rule


@pytest.mark.parametrize("size", [(10, 3), (13, 7), (50, 12), (200, 26)])
def test_every_plant_with_lines_has_a_plan(size):
    for seed in range(5):
        assert check_plan(*lines_plant_and_plan(*size, seed)).feasible, seed


def test_a_plant_with_lines_follows_its_design():
    plant, plan = lines_plant_and_plan(500, 52, seed=1)
    routing, families, item = plant.routing, plant.family_setups, plant.options.item
    np.testing.assert_array_equal(plant.demand, generated_plant(500, 52, seed=1).demand)
    assert np.bincount(plant.level).tolist() == [100] * 5
    assert set(np.bincount(item)) == {2, 3}
    for unlike in (routing.resource, routing.unit_time):
        assert len(set(zip(item, unlike, strict=True))) > 0.99 * len(item)
    assert plant.carry_over.all()
    assert np.bincount(plant.family).tolist() == [50] * 10
    assert min(families.setup_cost.min(), families.setup_time.min()) > 0

    rate = plan.option_lots.sum(axis=1) / 50
    load = np.bincount(routing.resource, routing.unit_time * rate + routing.setup_time * (rate > 0) / 3)
    load += np.bincount(families.resource, families.setup_time)
    assert load / plant.capacity.mean(axis=1) == pytest.approx([0.8] * 15, abs=0.01)


def test_too_small_a_plant_is_refused():
    with pytest.raises(ValueError, match="at least 10 items"):
        generated_plant(9, 12, 0)


def test_a_written_plant_reads_back_the_same(tmp_path):
    plant = generated_plant(20, 6, 0, with_rules=True)
    read = mlclsp_xl.read(write_csv_folder(plant, tmp_path))
    for name in (field.name for field in fields(ProblemData)):
        if isinstance(written := getattr(plant, name), np.ndarray):
            np.testing.assert_array_equal(getattr(read, name), written, name)
    for rows in ("bom", "routing"):
        assert set(zip(*getattr(read, rows), strict=True)) == set(zip(*getattr(plant, rows), strict=True))


def test_every_rule_survives_the_csv_files(tmp_path):
    for seed in range(40):
        problem = random_problem(seed)
        if len(problem.resources) and not len(problem.routing.option):
            continue
        read = mlclsp_xl.read(write_csv_folder(problem, tmp_path))
        lots = np.random.default_rng(seed).integers(0, 40, problem.shape)
        before, after = check_plan(problem, Plan(lots)), check_plan(read, Plan(lots))
        assert after.costs == pytest.approx(before.costs), seed
        assert list(map(str, after.violations)) == list(map(str, before.violations)), seed
