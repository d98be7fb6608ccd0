"""Check, map, plan, compare, firm and new, on any book. The ribbon and the command line both call these.

A job that solves has three steps, so that each can run somewhere else: read, solve, write.
"""

from mlclsp_xl.jobs.comparing import (
    BatchProgress,
    ScenarioSet,
    read_scenario_set,
    solve_scenario_set,
    write_comparison,
)
from mlclsp_xl.jobs.firming import firm
from mlclsp_xl.jobs.mapping import match_data
from mlclsp_xl.jobs.new_books import example_sheets, new_sheets
from mlclsp_xl.jobs.planning import check, read_task, write_plan
from mlclsp_xl.jobs.tasks import Limits, Task, compile_once, solve_task

__all__ = [
    "BatchProgress",
    "Limits",
    "ScenarioSet",
    "Task",
    "check",
    "compile_once",
    "example_sheets",
    "firm",
    "match_data",
    "new_sheets",
    "read_scenario_set",
    "read_task",
    "solve_scenario_set",
    "solve_task",
    "write_comparison",
    "write_plan",
]
