"""Paths as they are typed. Windows' shells expand no wildcard, so that is done here, for inputs alone."""

import glob
import os
import re
from collections.abc import Iterable
from pathlib import Path

import click

from mlclsp_xl.books import file_names


def with_variables(typed: str) -> str:
    """PowerShell passes on ~ and %NAME% as they are typed."""
    if not file_names.ON_WINDOWS or os.path.lexists(typed):
        return typed
    if re.match(r"~($|[\\/])", typed):
        typed = os.path.expanduser("~") + typed[1:]
    return re.sub(r"%(\w+)%", lambda found: os.environ.get(found[1], found[0]), typed)


def input_names(typed: Iterable[str]) -> tuple[str, ...]:
    """The inputs that these arguments stand for. Owner files go too where the shell has expanded *.xlsx."""
    names = [name for each in typed for name in _matches(each)]
    return tuple(_without_owner_files(names) or names)


def input_name(typed: str) -> str:
    names = _matches(typed)
    if len(names) > 1:
        raise click.UsageError(f"{typed} matches {len(names)} inputs, such as {names[0]}. Give one.")
    return names[0]


def _matches(typed: str) -> list[str]:
    """A name that exists means itself, and so does a pattern that matches nothing."""
    name = _without_stray_quote(with_variables(typed))
    if os.path.lexists(name) or not re.search(r"[*?]", name):
        return [name]
    pattern = name.replace("[", "[[]")  # brackets are common in workbooks' names, and never a pattern
    return _without_owner_files(sorted(glob.glob(pattern, recursive=True))) or [name]


def _without_owner_files(names: list[str]) -> list[str]:
    return [name for name in names if not file_names.is_owner_file(Path(name))]


def _without_stray_quote(name: str) -> str:
    r"""Windows reads the end of "oven\" as a quote within the name, which then runs on to the next quote."""
    folder, quote, swallowed = name.partition('"')
    if not quote or os.path.lexists(name) or not os.path.isdir(folder):
        return name
    if swallowed.strip():
        raise click.UsageError(
            f'The backslash at the end of "{folder}\\" hides its closing quote. Leave the backslash out.'
        )
    return folder
