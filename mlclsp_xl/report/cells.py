"""Arrays and labels as cell values, with the number formats that suit them."""

import datetime
import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.report.sheet import Value

MAX_TEXT = 32_767  # Excel counts UTF-16 units
DATE_FORMAT = "d mmm yy"
PERCENT_FORMAT = "0.00%"
_DUST = 1e-9


def shorten(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def cell_text(text: str) -> str:
    """As much of the text as one cell holds."""
    if len(text) <= MAX_TEXT // 2:
        return text
    units = text.encode("utf-16-le", "surrogatepass")
    if len(units) <= 2 * MAX_TEXT:
        return text
    return units[: 2 * (MAX_TEXT - 1)].decode("utf-16-le", "ignore") + "…"


def shown_bound(value: float | None) -> float | None:
    """No plan costs less than nothing, so a bound below zero tells a planner nothing."""
    return None if value is None or value < 0 else finite(value)


def finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def blank_zeros(numbers: ArrayLike) -> list[Any]:
    """Nested lists of the same shape, unrounded, with None for zeros and for what Excel cannot hold."""
    array = np.asarray(numbers, dtype=float)
    shown = np.isfinite(array) & (np.abs(array) > _DUST)
    values = np.full(array.shape, None, dtype=object)
    values[shown] = array[shown]
    return values.tolist()


def _sizes(numbers: ArrayLike) -> np.ndarray:
    sizes = np.abs(np.asarray(numbers, dtype=float)).ravel()
    return sizes[np.isfinite(sizes) & (sizes > _DUST)]


def quantity_format(numbers: ArrayLike) -> str:
    """As few decimals as the quantities need, and never so few that one of them reads as zero."""
    sizes = _sizes(numbers)
    fractions = sizes[(np.abs(sizes - np.round(sizes)) > 1e-6) | (sizes < 0.5)]
    if not fractions.size or fractions.min() >= 1000:
        return "#,##0"
    if fractions.min() < 0.005:
        return "[<1]0.0########;#,##0.0"
    if sizes.max() < 10_000 and np.allclose(sizes, np.round(sizes, 2), rtol=0, atol=1e-7):
        return "General"
    return "#,##0.00" if fractions.min() < 10 else "#,##0.0"


def hours_format(hours: ArrayLike) -> str:
    return "[<1]0.0###;#,##0.0" if (_sizes(hours) < 0.05).any() else "#,##0.0"


def price_format(numbers: ArrayLike) -> str:
    """At least three digits of the largest price."""
    largest = _sizes(numbers).max(initial=0) or 1
    decimals = min(max(2 - math.floor(math.log10(largest)), 2), 8)
    return "#,##0" if largest >= 10_000 else "#,##0." + "0" * decimals


def money_format(numbers: ArrayLike) -> str:
    return "#,##0" if _sizes(numbers).max(initial=0) >= 1_000 else price_format(numbers)


def number_width(numbers: ArrayLike, number_format: str) -> float:
    """Wide enough that Excel never shows #### for these numbers."""
    largest = _sizes(numbers).max(initial=0)
    decimals = 2 if number_format == "General" else len(number_format.split(";")[-1].partition(".")[2])
    return len(f"{largest:,.{decimals}f}") + 2.5


def text_width(texts: Iterable[str], most: float = 40) -> float:
    return min(max(map(len, texts), default=0) + 4, most)


class Periods(NamedTuple):
    """The periods as cells show them, and as sentences name them."""

    labels: Sequence[Value]
    number_format: str
    width: float
    names: Sequence[str]


def periods_of(problem: ProblemData) -> Periods:
    given = problem.period_labels
    dates = [label for label in given if isinstance(label, datetime.date) and label.year > 1904]
    if given and len(dates) == len(given):
        year = " %y" if (max(dates) - min(dates)).days > 330 else ""
        return Periods(dates, DATE_FORMAT, 11, [f"{day.day} {day:%b{year}}" for day in dates])
    names = [f"period {text}" if text[:1].isdigit() else shorten(text, 30) for text in problem.periods]
    width = max(text_width(problem.periods, 24) - 1, 7)
    if given and all(isinstance(label, int | float) for label in given):
        return Periods(given, "General", width, names)
    return Periods([cell_text(text) for text in problem.periods], "@", width, names)
