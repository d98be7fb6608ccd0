"""python -m benchmarks.workbook_io: CPU seconds to read a plant's workbook and to write its results.

The plan is the plant's level schedule, with a lot in nearly every period and a price in every cell: the
largest result that a plant of that size can have. The peer reads the input's cells with openpyxl and writes
the results' cells, unformatted, with XlsxWriter.
"""

import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import click
import numpy as np
import openpyxl
import xlsxwriter

from benchmarks.csv_case import write_csv_folder
from benchmarks.markdown import Verdict, table, verdict_table
from benchmarks.plants import plant_and_plan
from mlclsp_xl.books.xlsx_file import XlsxFile
from mlclsp_xl.jobs import new_sheets
from mlclsp_xl.jobs.files import InputFile
from mlclsp_xl.jobs.planning import read_task, stamp_now
from mlclsp_xl.model.arrays import Matrix
from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.result import Bounds, Prices, Result
from mlclsp_xl.report import result_sheets
from mlclsp_xl.report.sheet import Link, Sheet

PERIODS = 52
TARGET_ITEMS, TARGET_SECONDS = 5_000, 20
MOST_GROWTH_PER_CELL = 1.5

Seconds = dict[str, float]


@contextmanager
def _timed(seconds: Seconds, step: str) -> Iterator[None]:
    start = time.process_time()
    yield
    seconds[step] = time.process_time() - start


def _result(problem: ProblemData, lots: Matrix, has_previous: bool) -> Result:
    rng = np.random.default_rng(0)
    plan = check_plan(problem, Plan(lots))
    prices = Prices(rng.random(problem.capacity.shape), rng.random(problem.shape))
    bounds = Bounds(problem, 0, 0, 0, prices, (0.0,), False, 0)
    previous = Plan(2 * lots) if has_previous else None  # every lot has changed
    return Result("feasible", plan, bounds, 0.0, plan, (), (), problem.notes, (), 0, previous=previous)


def _plan_in_place(path: Path, lots: Matrix, seconds: Seconds, suffix: str = "") -> list[Sheet]:
    with _timed(seconds, f"Read{suffix}"):
        book = XlsxFile.open(path)
        task = read_task(book)
    problem = task.problem
    result = _result(problem, lots, task.previous is not None)
    with _timed(seconds, f"Write{suffix}"):
        sheets = result_sheets(result, stamp_now(problem))
        book.write_sheets(sheets)
    return sheets


def _peer(source: Path, sheets: Sequence[Sheet], target: Path) -> None:
    for page in openpyxl.load_workbook(source, read_only=True):
        list(page.values)
    with xlsxwriter.Workbook(target) as book:
        for sheet in sheets:
            page = book.add_worksheet(sheet.name)
            for block in sheet.blocks:
                for row, values in enumerate(block.rows, block.row - 1):
                    page.write_row(
                        row, block.column - 1, [v.text if isinstance(v, Link) else v for v in values]
                    )


def measure(items: int, folder: Path) -> Seconds:
    plant, lots = plant_and_plan(items, PERIODS, seed=0)
    source, path = folder / "input.xlsx", folder / "plant.xlsx"
    sheets = new_sheets(InputFile(write_csv_folder(plant, folder / "tables")).book)
    for each in (source, path):
        XlsxFile.new(sheets, each).save()
    seconds: Seconds = {}
    _plan_in_place(path, lots, seconds)
    sheets = _plan_in_place(path, lots, seconds, " again")
    with _timed(seconds, "Peer"):
        _peer(source, sheets, folder / "peer.xlsx")
    return seconds


def _slower_run(seconds: Seconds) -> float:
    return max(seconds["Read"] + seconds["Write"], seconds["Read again"] + seconds["Write again"])


def verdicts(measured: dict[int, Seconds]) -> Iterator[Verdict]:
    small, large = min(measured), max(measured)
    if small < large:
        growth = _slower_run(measured[large]) / _slower_run(measured[small]) * small / large
        claim = f"Time per cell grows at most {MOST_GROWTH_PER_CELL} times from {small:,} to {large:,} items"
        yield Verdict(claim, growth <= MOST_GROWTH_PER_CELL, f"{growth:.2f} times")
    if TARGET_ITEMS in measured:
        taken = _slower_run(measured[TARGET_ITEMS])
        claim = f"{TARGET_ITEMS:,} × {PERIODS} is read and written in {TARGET_SECONDS} s"
        yield Verdict(claim, taken <= TARGET_SECONDS, f"{taken:.1f} s")


@click.command(help=__doc__)
@click.argument("sizes", nargs=-1, type=click.IntRange(10))
def main(sizes: Sequence[int]) -> None:
    measured = {}
    for items in sizes or (500, TARGET_ITEMS):
        with tempfile.TemporaryDirectory() as folder:
            measured[items] = measure(items, Path(folder))
    rows = [
        [
            f"{items:,} × {PERIODS}",
            *(f"{each:.1f}" for each in s.values()),
            f"{_slower_run(s) / s['Peer']:.2f}",
        ]
        for items, s in measured.items()
    ]
    click.echo(table(["Plant", *measured[items], "Ours / peer"], rows))
    judged = list(verdicts(measured))
    click.echo(f"\n{verdict_table(judged)}" if judged else "")
    sys.exit(0 if all(verdict.holds for verdict in judged) else 1)


if __name__ == "__main__":
    main()
