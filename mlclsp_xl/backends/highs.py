"""HiGHS reports trouble in a return status, never by raising. Here each status is looked at."""

from collections.abc import Mapping
from typing import Any

import highspy

from mlclsp_xl.model.notes import LotsError
from mlclsp_xl.model.step_log import remark


class HighsError(Exception):
    """HiGHS refused a model, as it does with a coefficient of 1e15. The step that needed it gives nothing."""


def new_highs(options: Mapping[str, Any]) -> highspy.Highs:
    """Silent, and on one thread, because the solver shares out the cores itself."""
    highs = highspy.Highs()
    set_options(highs, {"output_flag": False, "threads": 1, **options})
    return highs


def set_options(highs: highspy.Highs, options: Mapping[str, Any]) -> None:
    """A bound's validity rests on some options, so none may be passed over."""
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise LotsError(
                f"HiGHS {highs.version()} does not take the option {name} = {value!r}. "
                "Check the value, or install highspy 1.16.1."
            )


def succeeded(status: highspy.HighsStatus, action: str) -> bool:
    """A warning is no failure: HiGHS gives one for a limit that is reached, or a coefficient near 0."""
    if status == highspy.HighsStatus.kError:
        remark(f"HiGHS could not {action}.")
    return status != highspy.HighsStatus.kError


def require(status: highspy.HighsStatus, action: str) -> None:
    if not succeeded(status, action):
        raise HighsError(action)
