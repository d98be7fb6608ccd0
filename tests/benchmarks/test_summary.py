"""The tables that go into the docs."""

import pytest

from benchmarks import cases
from benchmarks.runs import Run, Runs
from benchmarks.summary import summary

KNOWN = {
    "a/published": {"record": 100, "published": 100},
    "b/proved": {"record": 100, "proved": True},
    **{f"c/{name}": {"record": 100} for name in "xyz"},
}


@pytest.fixture(autouse=True)
def references(monkeypatch):
    monkeypatch.setattr(cases, "references", lambda: KNOWN)


def run(case, cost, solver="product", seed=0, seconds=10):
    status, bound = ("unresolved", None) if cost is None else ("feasible", 0.9 * cost)
    return Run(case, solver, 10, status, cost, bound, seconds, seed=seed)


def rows(*runs):
    lines = summary(Runs(runs)).splitlines()
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines if line.startswith("|")]


def test_medians_come_first_and_keep_the_kinds_of_record_apart():
    costs = {"plant/10x4": 70, "c/x": 50, "c/y": 99, "c/z": 100, "b/proved": 100, "a/published": 102}
    assert rows(*(run(case, cost) for case, cost in costs.items()))[2:6] == [
        ["Published", "a", "1", "+2.00% (10.0%)"],
        ["Proved here", "b", "1", "+0.00% (10.0%)"],
        ["Our own", "c", "3", "-1.00% (10.0%)"],
        ["Generated", "plant", "1", "+0.00% (10.0%)"],
    ]


@pytest.mark.parametrize(
    ("costs", "cell"), [((101, None, 103), "+3.00% (10.0%)"), ((101, None, None), "no plan")]
)
def test_a_case_shows_its_median_over_seeds(costs, cell):
    assert ["c/x", "100", cell] in rows(*(run("c/x", cost, seed=seed) for seed, cost in enumerate(costs)))


def test_a_solver_that_missed_a_case_has_no_median():
    found = rows(run("c/x", 100), run("c/y", 100), run("c/x", 100, "expert"))
    assert found[2] == ["Our own", "c", "2", "+0.00% (10.0%)", "–"]


def test_losses_to_a_peer_are_counted_and_the_worst_is_named():
    theirs = [run("c/x", None, "expert"), run("c/y", 100, "expert"), run("c/z", 80, "expert")]
    found = rows(*(run(f"c/{name}", 100) for name in "xyz"), *theirs)
    assert ["Expert 10 s", "3", "+0.00%", "1", "1", "1", "c/z +25.00%"] in found


def test_a_run_well_over_its_limit_is_named():
    text = summary(Runs([run("c/x", 100, seconds=10.5), run("c/x", 100, "peer", seconds=19)]))
    assert text.endswith("Over the time limit: Textbook 10 s on c/x (19 s).")
