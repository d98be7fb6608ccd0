"""python -m benchmarks.excel_busy: jobs that end wrongly when Excel is busy for half a second at one point.

It needs Windows Python and the type library, as `.ci/windows` sets them up. Each point has a run of its own,
which must leave the same message, figures and formats as an undisturbed one.
"""

import os
import sys
import tempfile
from pathlib import Path

import click

from tests.live.excel import Excel
from tests.live.plants import NAME, saved_plant
from tests.windows.desk import RealDesk
from tests.windows.jobs import job_runner, spread


@click.command(help=__doc__)
@click.option("--job", type=click.Choice(["plan", "check"]), default="plan")
@click.option("--points", default=100)
def main(job: str, points: int) -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        desk = RealDesk(Excel(), {**os.environ, "TEMP": folder}, Path(folder))
        with job_runner(desk, job, saved_plant(desk.folder / NAME)) as run:
            usual = run()
            run()  # later runs need not look the types up, and so make fewer calls
            wrong = 0
            for point in spread(points, desk.server.incoming):
                outcome = run([point])
                if outcome != usual or desk.server.spells != 1:
                    wrong += 1
                    click.echo(f"At call {point}: {outcome[0]!a}")
        desk.clear()
    click.echo(f"{wrong} of {points} runs ended wrongly.")
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main()
