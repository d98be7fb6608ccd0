"""What to tell the planner of an input file that cannot be opened."""

from pathlib import Path


def cannot_read(file: Path | str, error: OSError) -> str:
    # Windows gives the same error for a file that another program holds as for one that is not ours.
    if isinstance(error, PermissionError):
        return (
            f"{file} cannot be read: it is open in another program, or you may not read it. "
            "If it is open, close it and try again."
        )
    return f"{file} cannot be read: {error.strerror}."
