"""Builds the Windows zip, which installs mlclsp-xl where there is no Python. It is no part of the wheel."""


class BuildError(Exception):
    """Why there is no zip, in a sentence for whoever builds it."""
