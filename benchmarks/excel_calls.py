"""python -m benchmarks.excel_calls [--peer FOLDER]: the cross-process calls that Plan lots makes into Excel.

It needs Windows Python and the type library, as `.ci/windows` sets them up. The calls are counted in the
stand-in for Excel as COM delivers them, from the button's press to its message. The peer is a checkout of an
earlier release.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import click

from benchmarks.markdown import Verdict, table, verdict_table
from tests.live.excel import Excel
from tests.live.plants import NAME, open_file
from tests.windows.desk import RealDesk

_SAVE_EXAMPLE = (
    "import pathlib, sys; from mlclsp_xl import jobs; from mlclsp_xl.books.xlsx_file import XlsxFile; "
    "XlsxFile.new(jobs.example_sheets(), pathlib.Path(sys.argv[1])).save(); jobs.compile_once(print)"
)
STALE_NAMES = 5_000
MOST_OF_PEER, MOST_FOR_NAMES = 0.2, 1.1


def count_calls(checkout: Path | None, stale_names: int = 0) -> list[int]:
    """For a first plan of the example, and for a repeat."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        environment = {**os.environ, "TEMP": folder, "PYTHONPATH": str(checkout or "")}
        desk = RealDesk(Excel(), environment, Path(folder))
        new = [sys.executable, "-P", "-c", _SAVE_EXAMPLE, NAME]  # each release has its own
        subprocess.run(new, env=environment, cwd=folder, check=True, capture_output=True)
        book = open_file(desk.excel, desk.folder / NAME)
        for number in range(stale_names):
            book.store.set_name(f"Old_{number}", "=#REF!")
        counts = []
        try:
            for _ in range(2):
                desk.server.incoming = 0
                desk.press("plan_lots")
                message = desk.message()
                if "the plan keeps every rule" not in message or "refused" in message:
                    raise click.ClickException(message)
                counts.append(desk.server.incoming)
        finally:
            desk.clear()
    return counts


@click.command(help=__doc__)
@click.option("--peer", type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path))
def main(peer: Path | None) -> None:
    counts = {"Ours": count_calls(None), f"Ours, {STALE_NAMES:,} stale names": count_calls(None, STALE_NAMES)}
    ours, with_names = counts.values()
    targets = [("Stale names", with_names, ours, MOST_FOR_NAMES, "the calls without them")]
    if peer:
        counts["Peer"] = count_calls(peer)
        targets.append(("Calls", ours, counts["Peer"], MOST_OF_PEER, "the peer's"))
    verdicts = [
        Verdict(f"{what}, {run}: at most {most} times {basis}", mine <= most * other, f"{mine / other:.3f}")
        for what, measured, baseline, most, basis in targets
        for run, mine, other in zip(("first plan", "repeat"), measured, baseline, strict=True)
    ]
    rows = [[who, *(f"{count:,}" for count in each)] for who, each in counts.items()]
    click.echo(
        f"{table(['Plan lots on the example', 'First plan', 'Repeat'], rows)}\n\n{verdict_table(verdicts)}"
    )
    sys.exit(0 if all(verdict.holds for verdict in verdicts) else 1)


if __name__ == "__main__":
    main()
