"""Numbers that were typed or exported as text: "1,234.50", "1.234,5 €", "(12)", "5%", "30 min", "-"."""

import re
from functools import lru_cache
from typing import NamedTuple

from mlclsp_xl.tables.cells.words import fold

_CURRENCY = r"(?:us|r|a|c|mx)?\$|[€£¥₹₽₩₺]|\b(?:eur|usd|gbp|chf|mxn|cad|aud|jpy|cny|inr|brl)(?![a-z])"
_PARTS = re.compile(r"([-+]?) ?([\d.,' ]*\d[.,]?(?:e[-+]?\d+)?) ?(-?) ?(%|[^\W\d_]+\.?)?", re.ASCII)
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?")
_SPACED_THOUSANDS = re.compile(r"\d{1,3}(?:[' ]\d{3})+(?:[.,]\d*)?")
_WITH_POINT = re.compile(r"(?:[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3}|\d*)(?:\.\d*)?(?:e[-+]?\d+)?")
_PLAIN_DECIMAL = re.compile(r"\d+\.(\d\d?|\d{4,})", re.ASCII)
_SWAP_MARKS = str.maketrans(".,", ",.")


class Numeral(NamedTuple):
    """The value if the decimal mark is a point, and if it is a comma. None where it cannot be."""

    by_point: float | None
    by_comma: float | None
    unit: str = ""

    @property
    def mark(self) -> str | None:
        """The decimal mark that this spelling gives away."""
        return "," if self.by_point is None else "." if self.by_comma is None else None


DASH = Numeral(0.0, 0.0)


def plain_number(text: str) -> float | None:
    """Of a text that can be read one way only, as most cells of a CSV file can."""
    is_plain = len(text) <= 60 and ((text.isascii() and text.isdigit()) or _PLAIN_DECIMAL.fullmatch(text))
    return float(text) if is_plain else None


@lru_cache(maxsize=4096)
def read_numeral(text: str) -> Numeral | None:
    if len(text) > 60:
        return None
    if (plain := plain_number(text)) is not None:
        return Numeral(plain, None if "." in text else plain)
    text = re.sub(_CURRENCY, "", fold(text).replace("’", "'").replace("í", "i")).strip().removeprefix("'")
    if text in ("-", "--"):
        return DASH
    if clock := _CLOCK.fullmatch(text):
        hours = sum(int(part or 0) / 60**place for place, part in enumerate(clock.groups()))
        return Numeral(hours, hours, "h")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    if not (parts := _PARTS.fullmatch(text)):
        return None
    before, digits, after, unit = parts.groups("")
    if _SPACED_THOUSANDS.fullmatch(digits):
        digits = re.sub("[' ]", "", digits).zfill(len(digits))  # the zeros rule out a second kind of grouping
    sign = -1 if "-" in (before, after) else 1
    by_point, by_comma = _by_point(digits, sign), _by_point(digits.translate(_SWAP_MARKS), sign)
    return None if by_point is None and by_comma is None else Numeral(by_point, by_comma, unit)


def _by_point(digits: str, sign: int) -> float | None:
    return sign * float(digits.replace(",", "")) if _WITH_POINT.fullmatch(digits) else None
