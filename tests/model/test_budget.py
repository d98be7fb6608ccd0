import math
from threading import Event
from types import SimpleNamespace

import pytest

from mlclsp_xl.model import budget as budget_module
from mlclsp_xl.model.budget import Budget


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=100.0)
    monkeypatch.setattr(budget_module, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    return clock


def test_a_timed_budget_follows_the_clock_alone(clock):
    budget = Budget(10)
    budget.spend(50)
    clock.now += 4
    assert (budget.used, budget.left, budget.expired) == (4, 6, False)
    clock.now += 7
    assert (budget.left, budget.expired) == (0, True)


def test_a_counted_budget_follows_the_work_alone(clock):
    budget = Budget(10, counted=True)
    clock.now += 50
    budget.spend(4)
    assert (budget.used, budget.left, budget.expired) == (4, 6, False)
    budget.spend(6)
    assert budget.expired


def test_the_default_has_no_end(clock):
    budget = Budget()
    clock.now += 1e9
    assert budget.left == math.inf


def test_a_part_is_at_most_what_is_left_and_its_work_counts_in_every_whole():
    whole = Budget(10, counted=True)
    whole.spend(7)
    part = whole.part(5)
    assert part.left == 3
    part.part(1).spend(2)
    assert (part.left, whole.left) == (1, 1)


def test_a_timed_part_starts_its_own_clock(clock):
    whole = Budget(10)
    clock.now += 3
    part = whole.part(2)
    clock.now += 1
    assert (part.left, whole.left) == (1, 6)


@pytest.mark.parametrize("counted", [False, True])
def test_stop_ends_a_budget_and_all_that_came_from_it(counted):
    stop = Event()
    whole = Budget(counted=counted, stop=stop.is_set)
    budgets = [whole, whole.part(1e6), whole.part(1e6).part(1)]
    assert not any(budget.expired for budget in budgets)
    stop.set()
    assert all(budget.expired for budget in budgets)
