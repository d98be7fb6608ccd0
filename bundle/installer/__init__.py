"""What Install and Uninstall run. In the zip it has another name, so its imports are relative.

It starts before the packages are unpacked, with only the standard library, filelock and a little of pywin32.
"""


class SetupError(Exception):
    """What went wrong and what to do about it, for the planner."""
