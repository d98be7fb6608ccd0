"""Whenever the planner happens to edit a cell, the job must wait and then end as it would have."""

from tests.live.plants import NAME, saved_plant
from tests.windows.jobs import job_runner, spread


def test_check_data_while_excel_is_busy_for_half_a_second_at_many_points(desk):
    path = saved_plant(desk.folder / NAME, BOM=[["Parent", "Component", "Quantity"], ["Frame", "Frok", 1]])
    with job_runner(desk, "check", path) as run:
        usual, calls = run(), desk.server.incoming
    assert "1 error found" in usual[0]
    with job_runner(desk, "check", path) as run:  # a new process has to look the types up again
        assert run(spread(30, calls)) == usual
    assert desk.server.spells == 30


def test_plan_lots_while_excel_turns_every_call_away_once(desk):
    path = saved_plant(desk.folder / NAME)
    with job_runner(desk, "plan", path) as run:
        usual, calls = run(), desk.server.incoming
    assert "costs 170.00" in usual[0]
    assert calls < 2 * desk.excel.calls.total(), "most calls are look-ups of types"
    desk.server.busy_seconds = 0
    with job_runner(desk, "plan", path, pause=0) as run:
        assert run(range(2 * calls)) == usual
    assert desk.server.spells > 0.9 * calls
