"""The speed of the annealer and of the ascent, against another checkout of this project.

Both do the same counted work, in turns, and the median of the turns' ratios counts. Over 3% slower gives
exit code 1.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import click
import numpy as np

from benchmarks.cases import load
from benchmarks.markdown import table
from mlclsp_xl import solve
from mlclsp_xl.model.budget import Budget
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.search.annealing.population import Annealer
from mlclsp_xl.search.construction.first_plans import lot_for_lot
from mlclsp_xl.search.params import Cooling

ROOT = Path(__file__).resolve().parents[1]
CASES = ("tempelmeier-e/G8151131", "pharma/SET5", "plant/200x26-rules")
MOST_OF_PEER = 1.03
EFFORT = 0.4


def anneal(problem: ProblemData) -> None:
    annealer = Annealer(problem, np.zeros_like(problem.capacity), 0)
    list(annealer.run(lot_for_lot(problem), Cooling(0.35, 0.03), Budget(EFFORT, counted=True)))


def ascend(problem: ProblemData) -> None:
    solve.bound(problem, tolerance=2e-5, effort=EFFORT)


KERNELS: dict[str, Callable[[ProblemData], None]] = {"Annealer": anneal, "Ascent": ascend}


def serve() -> None:
    """Answer each line of a kernel and a case with its CPU seconds. Each checkout runs its own."""
    solve.compile_kernels()
    problems = {case: load(case) for case in CASES}
    for kernel, case in map(str.split, sys.stdin):
        started = time.process_time()
        KERNELS[kernel](problems[case])
        print(time.process_time() - started, flush=True)


def _server(checkout: Path) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, "-c", "from benchmarks.kernel_speed import serve; serve()"],
        cwd=checkout,
        env={**os.environ, "PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def _seconds(server: subprocess.Popen[str], kernel: str, case: str) -> float:
    assert server.stdin
    assert server.stdout
    print(kernel, case, file=server.stdin, flush=True)
    return float(server.stdout.readline())


@click.command(help=__doc__)
@click.option("--peer", required=True, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--turns", default=21, show_default=True)
def main(peer: Path, turns: int) -> None:
    rows, ratios = [], []
    if hasattr(os, "sched_setaffinity"):  # the cores of a virtual machine differ in speed
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with _server(ROOT) as ours, _server(peer.resolve()) as theirs:
        for kernel in KERNELS:
            for case in CASES:
                times = [[_seconds(server, kernel, case) for server in (ours, theirs)] for _ in range(turns)]
                own, other = np.median(times, axis=0)
                ratios.append(np.median([mine / peers for mine, peers in times]))
                rows.append([kernel, case, f"{own:.3f}", f"{other:.3f}", f"{ratios[-1]:.3f}"])
    click.echo(table(["Kernel", "Case", "Our seconds", "Peer's", "Ours / peer"], rows, text_columns=2))
    sys.exit(0 if max(ratios) <= MOST_OF_PEER else 1)


if __name__ == "__main__":
    main()
