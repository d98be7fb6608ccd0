"""python -m benchmarks: tables go to standard output as Markdown, progress to standard error."""

import sys
from collections.abc import Callable, Sequence
from itertools import chain
from pathlib import Path

import click

from benchmarks.cases import has_lines, matching, select, select_lines
from benchmarks.markdown import Verdict, shown, verdict_table
from benchmarks.runs import Run, Runs, append_run, read_runs
from benchmarks.summary import summary
from benchmarks.targets import SHORT_LIMIT, verdicts

_SECONDS = click.FloatRange(0, min_open=True)
_FILE = click.Path(dir_okay=False, path_type=Path)
_USUAL_FILE = Path("build", "benchmark.jsonl")
_PEERS = ("expert", "textbook")
_patterns = click.argument("patterns", nargs=-1)
_saved_files = click.argument(
    "files", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False, path_type=Path)
)


@click.group()
def main() -> None:
    """Measure mlclsp-xl against HiGHS and against the paper. A missed target gives exit code 1.

    PATTERNS select the cases whose names contain them, such as stadtler or 'tempelmeier-[de]'.
    plant/500x52, plant/500x52-rules and plant/500x52-lines name generated plants, of any size;
    plant/500x52-seed7-rules is another of the same design.
    """


@main.command()
@_patterns
@click.option(
    "--limit",
    "limits",
    type=_SECONDS,
    multiple=True,
    default=[SHORT_LIMIT],
    show_default=True,
    help="Seconds; repeat it for several.",
)
@click.option(
    "--peer",
    "peers",
    type=click.Choice(_PEERS),
    multiple=True,
    help="Run this peer; repeat it for several.  [default: both]",
)
@click.option("--no-peers", is_flag=True, help="Run ours alone.")
@click.option("--peer-limit", type=_SECONDS, help="The peers' seconds.  [default: the same as ours]")
@click.option(
    "--peer-from-reference",
    is_flag=True,
    help="Take the textbook figures from reference.csv, and run only a peer that --peer names.",
)
@click.option(
    "--seed",
    "seeds",
    type=click.IntRange(0),
    multiple=True,
    default=[0],
    show_default=True,
    help="For our search and the expert peer; repeat it for medians over several.",
)
@click.option("--save", type=_FILE, default=_USUAL_FILE, show_default=True, help="Add each result here.")
def run(
    patterns: Sequence[str],
    limits: Sequence[float],
    peers: Sequence[str],
    no_peers: bool,
    peer_limit: float | None,
    peer_from_reference: bool,
    seeds: Sequence[int],
    save: Path,
) -> None:
    """Plans and bounds: the product, then the peers, on each case.

    The textbook peer is the big-M model on HiGHS. The expert peer is relax-and-fix, then fix-and-optimise,
    on a tight formulation with HiGHS.
    """
    from benchmarks.contest import contest, reference_runs

    if no_peers and (peers or peer_limit or peer_from_reference):
        raise click.UsageError("--no-peers cannot go with another option for the peers.")
    peers = peers or (() if no_peers or peer_from_reference else _PEERS)
    finished = []
    for case in _selected(patterns):
        measured = contest(case, limits, peers, [peer_limit] if peer_limit else limits, seeds)
        for result in chain(measured, reference_runs(case) if peer_from_reference else []):
            append_run(save, result)
            finished.append(result)
            _show_progress(result)
    _finish(summary(Runs(finished)), verdicts(Runs(finished)))


@main.command()
@_saved_files
@click.option("--only", "patterns", multiple=True, metavar="PATTERN", help="Show these cases alone.")
def report(files: Sequence[Path], patterns: Sequence[str]) -> None:
    """Print saved runs again, merged: a later run replaces an earlier one."""
    runs = Runs(run for run in read_runs(files) if matching([run.case], patterns))
    _finish(summary(runs), verdicts(runs))


@main.command()
@_saved_files
@click.option("--case", required=True, help="The case's full name.")
@click.option("--out", type=_FILE, required=True, help="A .png or .svg file.")
def chart(files: Sequence[Path], case: str, out: Path) -> None:
    """Draw cost and bound over time, from the longest saved runs of one case."""
    try:
        from benchmarks.chart import draw_chart
    except ImportError as error:
        raise click.ClickException('The chart needs matplotlib: pip install ".[bench]"') from error
    runs = Runs(run for run in read_runs(files) if run.trace)
    product = runs.longest(case, "product")
    peers = [peer for peer in (runs.longest(case, "expert"), runs.longest(case, "peer")) if peer]
    if not product or not peers:
        raise click.UsageError(f"These files do not hold measured runs of ours and of a peer on {case}.")
    draw_chart([product, *peers], out)


@main.command()
@click.option(
    "--count", type=click.IntRange(0), default=200, show_default=True, help="Plants of varied size."
)
@click.option("--first", type=click.IntRange(0), default=1, show_default=True, help="The first plant's seed.")
@click.option("--limit", type=_SECONDS, default=SHORT_LIMIT, show_default=True, help="Seconds for each plan.")
@click.option("--seed", default=0, help="Our search's seed.")
def solvable(count: int, first: int, limit: float, seed: int) -> None:
    """Count the generated plants that end unresolved, though the checker has passed a plan for each.

    plant/10x52-rules and plant/20x260-rules come first, then plants from 10x12 to 60x52.
    """
    from benchmarks.solvable import measure, solvable_plants, solvable_table, solvable_verdicts

    runs = []
    for case in solvable_plants(count, first):
        runs.append(measure(case, limit, seed))
        _show_progress(runs[-1])
    judged = solvable_verdicts(runs)
    source = f"Measured with {limit:g} s a plan and seed {seed}, on {runs[0].machine}."
    _finish(f"{solvable_table(runs)}\n\n{verdict_table(judged)}\n\n{source}", judged)


@main.command()
@_patterns
@click.option("--limit", type=_SECONDS, default=SHORT_LIMIT, show_default=True, help="Seconds for each plan.")
@click.option("--seed", default=0, help="For the first plan, and for the changes to the input.")
@click.option("--share", type=click.FloatRange(0, 1), default=0.01, show_default=True, help="Stability.")
@click.option("--noisy", is_flag=True, help="Also roll with 5% of noise on every demand.")
def stability(patterns: Sequence[str], limit: float, seed: int, share: float, noisy: bool) -> None:
    """Plan, then plan again after a small change and after a week's roll.

    Each cell has the share of the first half's lots that keep their period, the share that keep their size
    too, and what that costs.
    """
    from benchmarks.stability import USUAL_CASES, measure, stability_table, stability_verdicts

    replans = []
    for case in _selected(patterns or USUAL_CASES):
        replans += measure(case, limit, seed, share, noisy)
        click.echo(f"{case}: {[f'{each.kept:.1%}' for each in replans if each.case == case]}", err=True)
    judged = stability_verdicts(replans)
    _finish(f"{stability_table(replans)}\n\n{verdict_table(judged)}", judged)


@main.command()
@_patterns
def bound_speed(patterns: Sequence[str]) -> None:
    """Time to 99.9% of the paper's LP, against HiGHS' best method."""
    from benchmarks.bound_speed import USUAL_CASES, race, race_table, race_verdicts

    cases, races = _selected(patterns or USUAL_CASES), []
    if beyond := [
        case
        for case in cases
        if case.startswith(("pharma/", "rules/")) or case.endswith("-rules") or has_lines(case)
    ]:
        raise click.UsageError(f"{beyond[0]} has rules that the paper's LP lacks.")
    for case in cases:
        races.append(race(case))
        click.echo(f"{case}: {races[-1].speed_up:.1f} times as fast", err=True)
    judged = race_verdicts(races)
    _finish(f"{race_table(races)}\n\n{verdict_table(judged)}", judged)


@main.command()
@_patterns
@click.option("--limit", type=_SECONDS, default=30, show_default=True, help="Seconds for each plan.")
@click.option("--seed", default=0, help="Our search's seed.")
def lines(patterns: Sequence[str], limit: float, seed: int) -> None:
    """Options, carry-over and families. A case with carry-over is planned again without it."""
    from benchmarks.lines import lines_table, lines_verdicts, measure

    measured = []
    for case in _selected(patterns, select_lines):
        measured.append(measure(case, limit, seed))
        click.echo(lines_table(measured[-1:]).splitlines()[-1], err=True)
    judged = lines_verdicts(measured)
    source = f"Measured with {limit:g} s a plan and seed {seed}, on {measured[0].run.machine}."
    _finish(f"{lines_table(measured)}\n\n{verdict_table(judged)}\n\n{source}", judged)


@main.command()
@_patterns
@click.option("--limit", type=_SECONDS, help="Seconds for each plant.  [default: 60 for 5000x52, else 30]")
@click.option(
    "--interrupt-at",
    "shares",
    type=click.FloatRange(0, 1),
    multiple=True,
    default=[0.25],
    show_default=True,
    help="Press Ctrl-C at this share of the limit, in one more run; repeat it for several.",
)
def scale(patterns: Sequence[str], limit: float | None, shares: Sequence[float]) -> None:
    """Large generated plants through the command line, plain, with rules, and with lines."""
    from benchmarks.scale import USUAL_LIMITS, measure, scale_table, scale_verdicts

    runs = []
    for case in _selected(patterns or list(USUAL_LIMITS)):
        runs.append(measure(case, limit or USUAL_LIMITS.get(case, 30), shares))
        click.echo(scale_table(runs[-1:]).splitlines()[-1], err=True)
    judged = scale_verdicts(runs)
    _finish(f"{scale_table(runs)}\n\n{verdict_table(judged)}", judged)


@main.command()
@click.option("--effort", type=_SECONDS, default=0.2, show_default=True, help="For each plan of ours.")
@click.option("--every", type=click.IntRange(1), default=1, metavar="N", help="Take only every Nth case.")
def paper(effort: float, every: int) -> None:
    """The paper's Tables I to IV, on cases generated to its design, and which of its conclusions hold."""
    import pandas as pd

    from benchmarks.paper.design import capacitated_cases, uncapacitated_cases
    from benchmarks.paper.measure import measure_capacitated, measure_uncapacitated
    from benchmarks.paper.tables import all_tables

    with click.progressbar(list(uncapacitated_cases())[::every], file=sys.stderr) as free_cases:
        free = pd.DataFrame(measure_uncapacitated(free_cases, effort))
    with click.progressbar(list(capacitated_cases())[::every], file=sys.stderr) as tight_cases:
        tight = pd.DataFrame(measure_capacitated(tight_cases, effort))
    click.echo(all_tables(free, tight))


def _selected(patterns: Sequence[str], choose: Callable[[Sequence[str]], list[str]] = select) -> list[str]:
    try:
        return choose(patterns)
    except LookupError as error:
        raise click.UsageError(str(error)) from error


def _show_progress(run: Run) -> None:
    solver = "textbook" if run.solver == "peer" else run.solver
    figures = f"cost {shown(run.cost, ',.2f')}, bound {shown(run.lower_bound, ',.2f')}"
    click.echo(f"{run.case}, {solver} at {run.limit:g} s, seed {run.seed}: {run.status}, {figures}", err=True)


def _finish(text: str, judged: Sequence[Verdict]) -> None:
    click.echo(text)
    sys.exit(1 if any(verdict.holds is False for verdict in judged) else 0)


if __name__ == "__main__":
    main()
