"""python -m benchmarks.reading [--peer FOLDER]: CPU seconds to read large inputs, beside another checkout.

Each input is read by `mlclsp_xl.read` in a process of its own, in turn with the peer, and the fastest of the
runs counts. The peer is a checkout of an earlier release, and reads only the inputs that it understands.
"""

import csv
import datetime
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
import xlsxwriter

from benchmarks.csv_case import write_csv_folder
from benchmarks.markdown import Verdict, table, verdict_table
from benchmarks.plants import generated_plant

ROOT = Path(__file__).resolve().parents[1]
ITEMS, PERIODS, LINES = 5_000, 52, 500_000
MOST_OF_PEER = MOST_GROWTH = 1.5
_READ = (
    "import sys, time, mlclsp_xl; read = mlclsp_xl.read; start = time.process_time(); read(sys.argv[1]); "
    "print(time.process_time() - start)"
)
_MONDAY = datetime.date(2027, 1, 4)

Rows = Iterable[Sequence[object]]
Tables = dict[str, Rows]


def plant_tables(share: float) -> Tables:
    with tempfile.TemporaryDirectory() as folder:
        files = write_csv_folder(generated_plant(int(ITEMS * share), PERIODS, seed=0), Path(folder, "plant"))
        return {
            file.stem: [list(map(_typed, row)) for row in csv.reader(file.read_text().splitlines())]
            for file in files.iterdir()
        }


def _typed(text: str) -> object:
    try:
        return float(text)
    except ValueError:
        return text


def _orders(share: float) -> Iterator[tuple[int, str, datetime.date, int]]:
    random = np.random.default_rng(0)
    draws = (
        random.integers(most, size=int(LINES * share)).tolist()
        for most in (int(ITEMS * share), 7 * PERIODS, 99)
    )
    for line, (item, day, quantity) in enumerate(zip(*draws, strict=True)):
        yield line, f"P{item}", _MONDAY + datetime.timedelta(day), quantity + 1


def _costs(share: float) -> Rows:
    return [
        ["Item", "Setup cost", "Holding cost"],
        *([f"P{item}", 50, 1] for item in range(int(ITEMS * share))),
    ]


def order_list(share: float) -> Tables:
    """In our own words, with the Capacity that the first release needed for its dates."""
    weeks = [_MONDAY + datetime.timedelta(7 * week) for week in range(PERIODS)]
    return {
        "Costs": _costs(share),
        "Demand": [["Item", "Due date", "Quantity"], *(row[1:] for row in _orders(share))],
        "Capacity": [["Resource", *weeks], ["Line", *[40] * PERIODS]],
        "Routing": [["Item", "Setup time", "Unit time"], ["P0", 1, 1]],
    }


def order_export(share: float) -> Tables:
    """With order numbers, customers, statuses and deliveries, and with no table of items."""
    rows = (
        [
            f"SO{line // 3}",
            f"C{line % 997}",
            item,
            day,
            quantity,
            line % 5 // 4,
            "Closed" if line % 10 == 0 else "Open",
        ]
        for line, item, day, quantity in _orders(share)
    )
    return {"Sales orders": [["Order no", "Customer", "SKU", "Due date", "Qty", "Shipped", "Status"], *rows]}


def plant_with_a_log(share: float) -> Tables:
    calls = ([line, f"Caller {line % 50}", line % 60, line % 7] for line in range(int(LINES * share)))
    return plant_tables(share) | {"Calls": [["Call", "Who", "Minutes", "Desk"], *calls]}


class Input(NamedTuple):
    name: str
    tables: Callable[[float], Tables]
    is_a_workbook: bool
    like: str = ""  # the input whose time for as many cells it is judged by, if the peer cannot read it


INPUTS = (
    Input("Plant, CSV", plant_tables, False),
    Input("Plant, workbook", plant_tables, True),
    Input("Plant and an unrelated sheet, workbook", plant_with_a_log, True),
    Input("Order list, CSV", order_list, False),
    Input("Order list, workbook", order_list, True),
    Input("Order export, CSV", order_export, False, "Order list, CSV"),
)


def write(tables: Tables, path: Path) -> int:
    """Returns the number of cells."""
    if path.suffix:
        with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
            for name, rows in tables.items():
                sheet = book.add_worksheet(name)
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)
    else:
        path.mkdir()
        for name, rows in tables.items():
            with open(path / f"{name}.csv", "w", newline="") as file:
                csv.writer(file).writerows(rows)
    return sum(len(row) for rows in tables.values() for row in rows)


def seconds(checkout: Path, path: Path) -> float:
    """Python looks in its current folder first, and so finds that checkout's package."""
    run = subprocess.run([sys.executable, "-c", _READ, path], cwd=checkout, capture_output=True, check=True)
    return float(run.stdout)


class Timing(NamedTuple):
    cells: int
    ours: float
    peer: float | None


def measure(each: Input, share: float, peer: Path | None, runs: int) -> Timing:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input.xlsx" if each.is_a_workbook else "input")
        cells = write(each.tables(share), path)
        checkouts = [ROOT, peer] if peer and not each.like else [ROOT]
        ours, *theirs = np.min(
            [[seconds(checkout, path) for checkout in checkouts] for _ in range(runs)], axis=0
        )
    return Timing(cells, ours, theirs[0] if theirs else None)


@click.command(help=__doc__)
@click.option("--peer", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--share", default=1.0, help="Of the full sizes: 5,000 items and 500,000 order lines.")
@click.option("--runs", default=3)
def main(peer: Path | None, share: float, runs: int) -> None:
    full = {each.name: measure(each, share, peer, runs) for each in INPUTS}
    rows, verdicts = [], []
    for each in INPUTS:
        timing, fifth, like = (
            full[each.name],
            measure(each, share / 5, None, runs),
            full[each.like or each.name],
        )
        growth = (timing.ours / timing.cells) / (fifth.ours / fifth.cells)
        ratio = like.peer and (timing.ours / timing.cells) / (like.peer / like.cells)
        rows.append(
            [
                each.name,
                f"{timing.cells:,}",
                f"{timing.ours:.2f}",
                f"{ratio:.2f}" if ratio else "",
                f"{growth:.2f}",
            ]
        )
        verdicts.append(
            Verdict(
                f"{each.name}: time for a cell grows at most {MOST_GROWTH} times",
                growth <= MOST_GROWTH,
                f"{growth:.2f}",
            )
        )
        if ratio:
            verdicts.append(
                Verdict(
                    f"{each.name}: at most {MOST_OF_PEER} times the peer's time",
                    ratio <= MOST_OF_PEER,
                    f"{ratio:.2f}",
                )
            )
    click.echo(table(["Input", "Cells", "Seconds", "Ours / peer", "A cell's time, full / a fifth"], rows))
    click.echo(f"\n{verdict_table(verdicts)}")
    sys.exit(0 if all(verdict.holds for verdict in verdicts) else 1)


if __name__ == "__main__":
    main()
