"""The columns Carry over and Set up for of Resources."""

import numpy as np

from mlclsp_xl.tables.cells.codes import Codes
from mlclsp_xl.tables.cells.values import text_of, yes_or_no
from mlclsp_xl.tables.cells.words import quoted
from mlclsp_xl.tables.contents.draft import Listing
from mlclsp_xl.tables.contents.joining import Join
from mlclsp_xl.tables.grid import Value
from mlclsp_xl.tables.log import Log, UnreadableError

NEEDS_CARRY_OVER = "Set up for counts only where Carry over is yes, so it was not used."


def carry_over_flag(value: Value) -> float:
    if (flag := yes_or_no(value)) is None:
        raise UnreadableError(f"Carry over must be yes or no, not {quoted(text_of(value))}.")
    return float(flag)


def with_carry_over(resources: Listing, join: Join, items: Codes, log: Log) -> Listing:
    carry_over, set_up_for = np.full((2, len(resources["Overtime cost"])), np.nan)
    flagged, begun = join.first_given("Carry over"), join.first_given("Set up for")
    for resource, origin in flagged.items():
        try:
            carry_over[resource] = carry_over_flag(origin.value("Carry over"))
        except UnreadableError as fault:
            log.error(str(fault), origin.cell("Carry over"))
    for resource, origin in begun.items():
        try:
            set_up_for[resource] = items.find(origin.value("Set up for"), "Item")
        except UnreadableError as fault:
            if carry_over[resource] == 1:
                log.error(str(fault), origin.cell("Set up for"))
            else:  # the column may be the planner's own
                log.assume(origin.layout.source, NEEDS_CARRY_OVER, origin.cell("Set up for"))
    return resources.with_column("Carry over", carry_over, flagged).with_column(
        "Set up for", set_up_for, begun
    )
