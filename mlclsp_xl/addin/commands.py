"""The commands `install`, `uninstall` and `doctor`. They import their work late, to keep `--help` quick."""

import sys
from pathlib import Path

import click

from mlclsp_xl.addin.remedies import command_line
from mlclsp_xl.model.notes import LotsError

_REPORT = "mlclsp-xl-report.txt"


@click.command()
@click.option(
    "--to",
    "folder",
    metavar="FOLDER",
    type=click.Path(file_okay=False, path_type=Path),
    help="Only build the add-in into FOLDER. This works on any system.",
)
def install(folder: Path | None) -> None:
    """Build the Excel add-in for this Python, and put it where Excel loads it."""
    from mlclsp_xl.addin import installation

    if folder:
        for path in installation.build_into(folder):
            click.echo(f"Built {path}")
        return
    from mlclsp_xl.addin.loading import import_faults
    from mlclsp_xl.addin.obstacles import store_python_faults

    if fault := next(store_python_faults(), None):
        raise LotsError(f"Nothing was installed. {fault}")
    try:
        for path in installation.install():
            click.echo(f"Installed {path}")

        from mlclsp_xl import jobs

        jobs.compile_once(click.echo)
    except ImportError as error:
        if fault := next(import_faults(), None):
            raise LotsError(str(fault)) from error
        raise
    click.echo(
        f"Restart Excel, and look for the Lots tab. `{command_line('doctor --self-test')}` tries it out."
    )


@click.command()
def uninstall() -> None:
    """Take the add-in out of Excel. Workbooks and their results stay as they are."""
    from mlclsp_xl.addin import installation

    removed = installation.uninstall()
    for path in removed:
        click.echo(f"Removed {path}")
    click.echo("The Lots tab goes when Excel restarts." if removed else "The add-in is not installed.")


def _no_workbook(_: click.Context, __: click.Parameter, path: Path | None) -> Path | None:
    """`--report plant.xlsx` reads like a report on that workbook, and would overwrite it."""
    if path and (not path.name or path.suffix.lower().startswith((".xl", ".csv", ".ods"))):
        raise click.BadParameter("give the name of a text file to write, such as report.txt.")
    return path


@click.command()
@click.option("--self-test", "in_excel", is_flag=True, help="Also plan the example through Excel itself.")
@click.option(
    "--report",
    metavar="[FILE]",
    is_flag=False,
    flag_value=_REPORT,
    type=click.Path(dir_okay=False, path_type=Path),
    callback=_no_workbook,
    help=f"Also write versions, checks and the last logs to FILE, or {_REPORT}. It holds no workbook data.",
)
def doctor(in_excel: bool, report: Path | None) -> None:
    """Name each thing that keeps the add-in from working, and its remedy."""
    from mlclsp_xl.addin.doctor import diagnose

    found = diagnose()
    said = [str(fault) for fault in found]
    has_failed = any(not fault.is_warning for fault in found)
    for text in said:
        click.echo(f"{text}\n")
    if in_excel and has_failed:
        ending = ["The self-test was not run. Mend the above first."]
    elif in_excel:
        faults = _self_test_faults()
        has_failed, ending = bool(faults), faults or ["The self-test passed."]
    elif has_failed:
        ending = []
    else:
        ending = [f"Nothing {'else ' if found else ''}is wrong with the installation."]
    if ending:
        click.echo("\n\n".join(ending))
    if report:
        from mlclsp_xl.addin.support_report import write_report

        write_report(report, said + ending)
        click.echo(f"Wrote {report.absolute()}")
    if has_failed:
        sys.exit(1)


def _self_test_faults() -> list[str]:
    from mlclsp_xl.addin import self_test

    click.echo("Planning the example in Excel. Press OK on the message that it ends with ...")
    return self_test.run()
