"""Whenever the planner happens to edit a cell, the job must wait and then end as it would have."""

import pytest

from tests.live.plants import NAME, saved_plant
from tests.windows.jobs import job_runner, spread


@pytest.mark.parametrize(("action", "verdict"), [("check", "1 error found"), ("plan", "costs 170.00")])
def test_excel_is_busy_for_half_a_second_at_many_points(desk, action, verdict):
    faulty = {"BOM": [["Parent", "Component", "Quantity"], ["Frame", "Frok", 1]]} if action == "check" else {}
    path, points = saved_plant(desk.folder / NAME, **faulty), 30
    with job_runner(desk, action, path) as run:
        usual, calls = run(), desk.server.incoming
    assert verdict in usual[0]
    with job_runner(desk, action, path) as run:  # a new process has to look the types up again
        assert run(spread(points, calls)) == usual
    assert desk.server.spells == points


def test_few_calls_go_to_looking_up_types(desk):
    with job_runner(desk, "plan", saved_plant(desk.folder / NAME)) as run:
        assert "costs 170.00" in run()[0]
    assert desk.server.incoming < 2 * desk.excel.calls.total()
