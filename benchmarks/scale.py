"""Large plants through the real command line: time, memory, quality, and how fast Ctrl-C is answered."""

import json
import math
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil

from benchmarks.cases import LINES_PLANT, load
from benchmarks.contest import checked
from benchmarks.csv_case import write_csv_folder
from benchmarks.markdown import Verdict, shown, table
from mlclsp_xl import solve
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.result import relative_gap

USUAL_LIMITS = {
    "plant/500x52": 30,
    "plant/500x52-rules": 30,
    LINES_PLANT: 30,
    "plant/5000x52": 60,
    "plant/5000x52-rules": 60,
}
_GIB = 2**30
_POLL_SECONDS = 0.05


class Watched(NamedTuple):
    seconds: float
    peak_bytes: int
    seconds_after_interrupt: float | None


class ScaleRun(NamedTuple):
    case: str
    limit: float
    status: str
    gap: float | None  # proved
    seconds: float
    peak_gib: float
    stop_seconds: float | None  # the slowest answer; infinite if one left no result

    @property
    def allowed_seconds(self) -> float:
        return 1.1 * self.limit + 5


def measure(case: str, limit: float, interrupt_shares: Sequence[float]) -> ScaleRun:
    """Plan from CSV files to a workbook. Then again to JSON alone, with Ctrl-C at shares of the limit."""
    problem = load(case)
    solve.compile_kernels()
    with tempfile.TemporaryDirectory() as scratch:
        folder = write_csv_folder(problem, Path(scratch, "plant"))
        answer_file = Path(scratch, "answer.json")
        command = [
            sys.executable,
            "-m",
            "mlclsp_xl",
            "plan",
            folder,
            "--time-limit",
            limit,
            "--json",
            answer_file,
        ]
        whole = watch([*command, "--out", Path(scratch, "plant.xlsx")])
        if not answer_file.exists():
            raise RuntimeError(f"planning {case} gave no result")
        answer = json.loads(answer_file.read_text("utf-8"))
        stops = []
        # Windows cannot send Ctrl-C to one process alone.
        for share in interrupt_shares if sys.platform != "win32" else ():
            answer_file.unlink(missing_ok=True)
            waited = watch(command, interrupt_after=share * limit).seconds_after_interrupt
            if waited is not None:
                stops.append(waited if answer_file.exists() else math.inf)
    status, cost = checked(problem, answer["status"], plan_in(answer, problem))
    gap = relative_gap(cost, answer["lower_bound"])
    return ScaleRun(
        case, limit, status, gap, whole.seconds, whole.peak_bytes / _GIB, max(stops, default=None)
    )


def plan_in(answer: dict[str, Any], problem: ProblemData) -> Plan:
    """The plan in a JSON result. It goes by names, as the reader may number the options otherwise."""
    keys = [
        (problem.items[item], name or None)
        for item, name in zip(problem.options.item, problem.options.name, strict=True)
    ]
    lots = [answer["option_lots"][item][name] if name else answer["lots"][item] for item, name in keys]
    carry_overs = {(each["item"], each["option"], each["period"]) for each in answer["carry_overs"]}
    carried = [[(*key, period) in carry_overs for period in problem.periods] for key in keys]
    return Plan(np.array(lots), np.array(carried))


def watch(command: Sequence[object], interrupt_after: float = math.inf) -> Watched:
    """Run a command to its end, sampling the resident memory of it and its children."""
    # A shell's background job ignores Ctrl-C, and would pass that on.
    heed = (lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) if interrupt_after < math.inf else None
    started, interrupted, peak = time.perf_counter(), None, 0
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, preexec_fn=heed) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                root = psutil.Process(process.pid)
                peak = max(
                    peak, sum(each.memory_info().rss for each in [root, *root.children(recursive=True)])
                )
            if interrupted is None and time.perf_counter() - started >= interrupt_after:
                interrupted = time.perf_counter()
                process.send_signal(signal.SIGINT)
            time.sleep(_POLL_SECONDS)
    ended = time.perf_counter()
    return Watched(ended - started, peak, None if interrupted is None else ended - interrupted)


def scale_table(runs: Sequence[ScaleRun]) -> str:
    header = [
        "Case",
        "Status",
        "Limit, s",
        "Whole command, s",
        "Peak GiB",
        "Proved gap",
        "Ctrl-C to exit, s",
    ]
    rows = [
        [
            run.case,
            run.status,
            f"{run.limit:g}",
            f"{run.seconds:.1f}",
            f"{run.peak_gib:.2f}",
            shown(run.gap, ".2%"),
            "no result" if run.stop_seconds == math.inf else shown(run.stop_seconds, ".2f"),
        ]
        for run in runs
    ]
    return table(header, rows, text_columns=2)


def scale_verdicts(runs: Sequence[ScaleRun]) -> list[Verdict]:
    def verdict(claim: str, among: Sequence[ScaleRun], holds: Callable[[ScaleRun], bool]) -> Verdict:
        misses = [run.case for run in among if not holds(run)]
        evidence = f"missed on {', '.join(misses)}" if misses else f"{len(among)} of {len(among)} plants"
        return Verdict(claim, not misses, evidence) if among else Verdict(claim, None)

    plain = [run for run in runs if not run.case.endswith(("-rules", "-lines"))]
    stopped = [run for run in runs if run.stop_seconds is not None]
    return [
        verdict("A plan that keeps every rule", runs, lambda run: run.gap is not None),
        verdict(
            "A gap of at most 5% without rules", plain, lambda run: run.gap is not None and run.gap <= 0.05
        ),
        verdict("At most 2 GiB", runs, lambda run: run.peak_gib <= 2),
        verdict(
            "Over the limit by at most 10% plus 5 s", runs, lambda run: run.seconds <= run.allowed_seconds
        ),
        verdict("Ctrl-C gives a result within a second", stopped, lambda run: (run.stop_seconds or 0) <= 1),
    ]
