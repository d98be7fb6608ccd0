"""One finding of `doctor`."""

from typing import NamedTuple


class Fault(NamedTuple):
    what: str
    remedy: str
    is_warning: bool = False  # it may do no harm, so `doctor` still passes and the self-test runs

    def __str__(self) -> str:
        opening = "Warning: " if self.is_warning else ""
        return f"{opening}{self.what}\n  Remedy: {self.remedy}"
