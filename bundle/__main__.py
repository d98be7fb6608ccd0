"""`python -m bundle PYTHON_ZIP`"""

import tempfile
from pathlib import Path

import click

from bundle import BuildError
from bundle.archive import write_zip
from bundle.downloads import build_wheel, install_for_windows
from bundle.embeddable import python_version

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


@click.command()
@click.argument("python_zip", type=_FILE)
@click.option("--wheel", type=_FILE, help="A wheel of mlclsp-xl. By default this checkout is built.")
@click.option(
    "--out",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    default="dist",
    show_default=True,
    help="The folder for the zip.",
)
def main(python_zip: Path, wheel: Path | None, folder: Path) -> None:
    """Build the Windows zip from PYTHON_ZIP, python.org's python-3.x.y-embed-amd64.zip."""
    try:
        python = python_version(python_zip)
        with tempfile.TemporaryDirectory() as scratch:
            wheel = wheel or build_wheel(Path(__file__).resolve().parents[1], Path(scratch, "wheel"))
            packages = Path(scratch, "packages")
            install_for_windows(wheel, python, packages)
            built = write_zip(python_zip, packages, folder)
    except (BuildError, OSError) as error:
        raise click.ClickException(str(error)) from error
    click.echo(f"Built {built.path}")
    click.echo(
        f"{built.path.stat().st_size / 1e6:.0f} MB, and {built.installed_bytes / 1e6:.0f} MB unpacked."
    )
    click.echo(f"The longest path has {len(built.longest_path)} characters: {built.longest_path}")


if __name__ == "__main__":
    main(prog_name="python -m bundle")
