"""What each button runs. Excel waits for these on Windows, so they only start the work.

Importing xlwings takes seconds, which Stop does not have. So nothing at the top may bring it in.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

from mlclsp_xl.addin.pressed import excel_pid
from mlclsp_xl.addin.remedies import command_line
from mlclsp_xl.addin.run_state import RunState

if TYPE_CHECKING:
    from mlclsp_xl.addin.caller import Caller

HELP = f"""\
New workbook: start from an example, or from blank tables. Only Demand is needed.

Match data: proposes how your own sheets are read, in the table Mapping, for you to correct.

Check data: lists every fault on Plan notes, and how each column was read on Input report.

Plan lots: plans this workbook while you go on working. The status bar shows cost, bound and gap. \
Time limit, in the Settings table, says for how long.

Next week: update stock and orders, move First period in Settings, and plan again. Then read Changes.

Stop: ends the search, and keeps the best plan so far.

Firm lots: copies the plan's first periods into FirmLots, so that planning again keeps them.

Compare: plans each scenario in the Scenarios table beside the base.

If a button does not work, run this in a Command Prompt or Terminal: {command_line("doctor")}"""


def plan_lots() -> None:
    _for_caller(lambda caller: caller.start("plan"))


def check_data() -> None:
    _for_caller(lambda caller: caller.start("check"))


def match_data() -> None:
    _for_caller(lambda caller: caller.start("match"))


def compare() -> None:
    _for_caller(lambda caller: caller.start("compare"))


def new_blank() -> None:
    _for_caller(lambda caller: caller.start("new_blank"))


def new_example() -> None:
    _for_caller(lambda caller: caller.start("new_example"))


def new_lines_example() -> None:
    _for_caller(lambda caller: caller.start("new_lines_example"))


def firm_lots() -> None:
    _for_caller(lambda caller: caller.start_firming())


def show_help() -> None:
    _for_caller(lambda caller: caller.tell(HELP))


def stop() -> None:
    """Stops this Excel's job, whichever workbook it is for. The job itself then says how it ended."""
    pid = excel_pid()
    stopped = [state.stop_if_running() for state in ([RunState(pid)] if pid else RunState.of_every_excel())]
    if not any(stopped):
        _for_caller(lambda caller: caller.stop())


def _for_caller(press: Callable[["Caller"], None]) -> None:
    from mlclsp_xl.addin.caller import attend

    attend(press)
