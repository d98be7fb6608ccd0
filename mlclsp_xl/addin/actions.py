"""The process that does a button's job, through the same jobs as the command line."""

import faulthandler
import json
import logging
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

from mlclsp_xl import jobs
from mlclsp_xl.addin.messages import unexpected
from mlclsp_xl.addin.processes import Request
from mlclsp_xl.addin.rescue import keep_in_file
from mlclsp_xl.addin.run_state import RunState
from mlclsp_xl.books.live.book import LiveBook
from mlclsp_xl.books.live.finding import ClosedError, find_book, is_open
from mlclsp_xl.books.live.native import prepare
from mlclsp_xl.books.live.patience import Patience
from mlclsp_xl.jobs.comparing import BASE
from mlclsp_xl.jobs.planning import stamp_now
from mlclsp_xl.model.notes import InputError, LotsError, Note
from mlclsp_xl.model.result import Result
from mlclsp_xl.report import comparison_sheet, fault_sheets, line_schedule, result_sheets, wording
from mlclsp_xl.report.run_order import has_line_rules
from mlclsp_xl.report.sheet import Sheet

# Every plan writes these. Line schedule depends on the plant.
PLAN_TITLES = (
    "Lot plan",
    "Changes",
    "Orders",
    "Item records",
    "Capacity load",
    "Stock",
    "Plan notes",
    "Input report",
    "Dual prices",
    "Bound report",
)
_MOST_LINES = 8
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    """Each action returns the message that the planner gets at its end."""

    request: Request
    book: LiveBook
    show: Callable[[str], None]  # in the status bar; from any thread
    stop: Callable[[], bool]

    def plan(self) -> str:
        as_pressed = self.book.listed_once("LotPlan")
        as_pressed.require_writable(PLAN_TITLES)
        self.show("reading the tables")
        task = jobs.read_task(as_pressed)
        as_pressed.require_writable([line_schedule.TITLE], only_replaces=not has_line_rules(task.problem))
        jobs.compile_once(self.show)
        solved = jobs.solve_task(
            task, progress=lambda at: self.show(wording.progress_text(at)), stop=self.stop
        )
        with self._writing(lambda: result_sheets(solved, stamp_now(solved.problem))):
            result = jobs.write_plan(self.book, solved)
        lines = [wording.headline(result), _changes(result), *wording.alerts(result)]
        return self._message([*lines, *_new_remarks(solved, result)])

    def compare(self) -> str:
        self.book.require_writable(["Comparison"])
        self.show("reading the tables")
        scenarios = jobs.read_scenario_set(self.book)
        jobs.compile_once(self.show)
        solved = jobs.solve_scenario_set(scenarios, progress=lambda at: self.show(str(at)), stop=self.stop)
        with self._writing(lambda: [comparison_sheet(solved, stamp_now(solved[BASE].problem))]):
            base = jobs.write_comparison(self.book, solved)[BASE]
        done = f"Compared {wording.counted(len(solved) - 1, 'scenario')} with Base: see the Comparison sheet."
        return self._message([done, *wording.warning_lines(base.notes, 3), *_new_remarks(solved[BASE], base)])

    def check(self) -> str:
        checked = jobs.check(self.book)
        notes, errors = checked.notes, checked.errors
        verdict = f"{wording.counted(len(errors), 'error')} found." if errors else "The input can be planned."
        lines = [verdict, *_first_few(errors or notes)]
        notes_sheet, report_sheet = fault_sheets(notes, checked.report)
        # A plan's own notes name its shortages, and give way only to errors.
        lists_notes = errors or (notes and self.book.read_stamp() is None) or self._lists_errors()
        try:
            lines += map(
                str, self.book.write_sheets([notes_sheet, report_sheet] if lists_notes else [report_sheet])
            )
        except LotsError as error:
            lines.append(f"The list could not be written. {error}")
        else:
            if lists_notes and notes:
                lines.append("The Plan notes sheet has the whole list, with links to the cells.")
            lines.append("The Input report sheet says how each column was read.")
        return "\n\n".join(lines)

    def match(self) -> str:
        done = jobs.match_data(self.book)
        advice = "Correct any row with its drop-downs, then press Check data."
        return "\n\n".join([done, advice, *map(str, self.book.read_only_notes())])

    def firm(self) -> str:
        return "\n\n".join(
            [jobs.firm(self.book, self.request.periods), *map(str, self.book.read_only_notes())]
        )

    def new_blank(self) -> str:
        return self._new(jobs.new_sheets(), "Fill in Costs and Demand, and any other table that you need")

    def new_example(self) -> str:
        return self._new(jobs.example_sheets(), "Look round the example plant's tables")

    def new_lines_example(self) -> str:
        return self._new(jobs.example_sheets("lines"), "Look round the packing plant's tables")

    def _new(self, sheets: Sequence[Sheet], advice: str) -> str:
        book = self.book.new_beside()
        notes = book.start_with(sheets)
        return "\n\n".join([f"The new workbook is ready. {advice}, then press Plan lots.", *map(str, notes)])

    @contextmanager
    def _writing(self, sheets: Callable[[], Sequence[Sheet]]) -> Iterator[None]:
        """Finished work is never thrown away."""
        self.show("writing the results")
        try:
            yield
        except Exception as error:
            reason = explain(error, self.request, self.book)
            kept = keep_in_file(sheets(), self.request.workbook)
            raise LotsError(
                f"The results could not be written, or not all of them. {reason}\n\n{kept}"
            ) from None

    def _lists_errors(self) -> bool:
        grid = self.book.read_result("PlanNotes")
        return grid is not None and any(row[0] == "Error" for row in grid.rows)

    def _message(self, lines: Sequence[str]) -> str:
        opening = f"{self.request.workbook}{', stopped early' if self.stop() else ''}:"
        return "\n\n".join([opening, *filter(None, lines)])


def _changes(result: Result) -> str:
    if result.lots_changed is None:
        return ""
    return f"{wording.counted(result.lots_changed, 'lot')} changed from the plan that was in the workbook."


def _new_remarks(solved: Result, written: Result) -> list[str]:
    """What writing had to say, short of a warning."""
    return [str(note) for note in written.notes if note.level == "note" and note not in solved.notes]


def _first_few(notes: Sequence[Note]) -> list[str]:
    lines = [str(replace(note, cells=note.cells[:3])) for note in notes[:_MOST_LINES]]
    return lines + [f"And {len(notes) - len(lines):,} more."] * (len(notes) > len(lines))


def explain(error: Exception, request: Request, book: LiveBook | None) -> str:
    if isinstance(error, InputError):
        advice = "Check data lists the faults with links to their cells."
        has_cells = any(fault.cells for fault in error.faults)
        return "\n\n".join(["Nothing was changed.", *_first_few(error.faults), *[advice] * has_cells])
    if isinstance(error, LotsError):
        return str(error)
    with suppress(LotsError):
        if book and not book.patiently(lambda: is_open(book.workbook)):
            return str(ClosedError(request.workbook))
    _log.error("The job failed", exc_info=error)
    return f"{unexpected(error)} The details are in {RunState(request.excel_pid).log}"


def run(request: Request, report: Callable[..., None], patiently: Patience) -> str:
    """`report` takes the `status` to show, and the settings to `restore` should this process die."""
    book = None
    try:
        workbook = patiently(lambda: find_book(request.excel_pid, request.workbook))
        book = LiveBook(workbook, patiently, lambda settings: report(restore=settings))
        job = Job(request, book, lambda text: report(status=text), RunState(request.excel_pid).stop_requested)
        return getattr(job, request.action)()
    except Exception as error:
        return explain(error, request, book)


def _report_to_worker(**news: Any) -> None:
    """One line of JSON. The job goes on even if the worker has gone."""
    with suppress(OSError):
        sys.stdout.write(f"\n{json.dumps(news)}\n")
        sys.stdout.flush()


if __name__ == "__main__":
    # So that the log says where a crash happened. On Windows it would also log each rejected call.
    if sys.platform != "win32":
        faulthandler.enable()
    prepare()
    _report_to_worker(message=run(Request.of_this_process(), _report_to_worker, Patience()))
