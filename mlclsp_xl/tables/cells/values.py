"""What any cell can be asked, whatever its column: is it blank, an error, a number; what is its text."""

import datetime
import re
from collections.abc import Sequence
from decimal import Decimal
from numbers import Real

from mlclsp_xl.tables import vocabulary
from mlclsp_xl.tables.cells.numerals import read_numeral
from mlclsp_xl.tables.cells.words import fold, plain_words, squash, tidy, trim
from mlclsp_xl.tables.grid import NO_SAVED_VALUE, CellError, Percent, Value
from mlclsp_xl.tables.log import UnreadableError

# As a CSV file holds them, from English or Spanish Excel or from LibreOffice.
_ERROR_TEXT = re.compile(
    r"#(N/[AD]|[¡¿]?(REF|VALUE|VALOR|DIV/0|NAME|NOMBRE|NUM|NULL|NULO|SPILL|CALC)[!?]|##+)|Err:5\d\d"
)
_TOTAL = r"(grand |gran |sub ?)?total(s|es)?( general)?|overall result|sum|suma|average|avg|promedio"


def at(row: Sequence[Value], column: int) -> Value:
    return row[column] if column < len(row) else None


def is_blank(value: Value) -> bool:
    return value is None or (isinstance(value, str) and not value.isalnum() and not tidy(value))


def is_dash(value: Value) -> bool:
    """Zero to an accountant, and "none" to others. With a currency sign it is always zero."""
    return isinstance(value, str) and fold(value) in ("-", "--")


def is_number(value: Value) -> bool:
    return isinstance(value, float | Real | Decimal) and not isinstance(value, bool)


def is_percentage(value: Value) -> bool:
    return isinstance(value, Percent) or (isinstance(value, str) and "%" in value)


def rough_number(value: Value) -> float | None:
    """The cell's number if it has one, by either decimal mark. It serves to tell a table's shape only."""
    if isinstance(value, str):
        numeral = read_numeral(value)
        return numeral and (numeral.by_comma if numeral.by_point is None else numeral.by_point)
    return as_float(value) if is_number(value) else None


def as_float(number: Value) -> float:
    try:
        return float(number)
    except (OverflowError, ValueError):
        return float("inf")


def error_code(value: Value) -> str | None:
    if isinstance(value, str):
        return value.strip() if _ERROR_TEXT.fullmatch(value.strip()) else None
    return value.code if isinstance(value, CellError) else None


def refuse_error(value: Value) -> None:
    if code := error_code(value):
        if code == NO_SAVED_VALUE.code:
            raise UnreadableError("this formula has no saved value. Open the workbook in Excel and save it.")
        raise UnreadableError(f"this cell shows {code}. Mend it, or type a value.")


def text_of(value: Value) -> str:
    """A cell as text: the number 1001.0 is 1001, and a date is YYYY-MM-DD."""
    if isinstance(value, str):
        return trim(value)
    if isinstance(value, bool):
        return str(value).upper()
    if is_number(value):
        number = as_float(value)
        return str(int(value)) if number.is_integer() and abs(number) < 1e21 else f"{number:.15g}"
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return value.code if isinstance(value, CellError) else "" if value is None else str(value)


def yes_or_no(value: Value) -> bool | None:
    """None for any other word. A CSV file may have 1.0 for 1."""
    word = squash(text_of(value).removesuffix(".0"))
    return True if word in vocabulary.words("yes") else False if word in vocabulary.words("no") else None


def says_total(value: Value) -> bool:
    """As "Total" or "Grand total:" does."""
    return isinstance(value, str) and bool(re.fullmatch(_TOTAL, " ".join(plain_words(value))))


def mentions_total(value: Value) -> bool:
    """As "Total hours" or "Frames total" does, but also a product called "Total Care"."""
    return isinstance(value, str) and any(re.fullmatch(_TOTAL, word) for word in plain_words(value))
