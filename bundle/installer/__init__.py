"""What Install and Uninstall run. In the zip it has another name, so its imports are relative.

It starts before the packages are unpacked, with only psutil and filelock beside the standard library.
"""


class SetupError(Exception):
    """What went wrong and what to do about it, for the planner."""
