"""The numbers of one column, from whatever its cells hold."""

import datetime
import math
from dataclasses import dataclass, field
from functools import cached_property

from mlclsp_xl.model.notes import amount
from mlclsp_xl.tables.cells import units
from mlclsp_xl.tables.cells.notation import Notation
from mlclsp_xl.tables.cells.numerals import plain_number, read_numeral
from mlclsp_xl.tables.cells.serial_dates import day_zero
from mlclsp_xl.tables.cells.values import as_float, is_blank, is_dash, is_number, refuse_error, text_of
from mlclsp_xl.tables.cells.words import quoted, squash
from mlclsp_xl.tables.grid import Percent, Value
from mlclsp_xl.tables.limits import MAX_NUMBER, MAX_PERIODS
from mlclsp_xl.tables.log import UnreadableError
from mlclsp_xl.tables.schema import Column

NO_RULE = {"na", "none", "null", "nolimit", "unlimited", "ninguno", "sinlimite", "noaplica"}
_ZERO_IS_NOT_BLANK = ("Late cost", "Overtime cost")
_LARGEST_RATIO = 2  # a yield or efficiency above it is in percent
_ROUNDED_FACTOR = 2e-3


@dataclass(frozen=True)
class NumberReader:
    column: Column
    notation: Notation
    unit: str = ""  # from the header, or from a column of units
    timebase: units.Timebase = field(default_factory=units.Timebase)
    signed: bool = False
    factor: float | None = None  # from Mapping, in place of the unit

    @cached_property
    def scale(self) -> float:
        """What the unit makes of a plain number."""
        if self.factor is not None:
            return self.factor
        if not units.is_percent(self.unit):
            return units.scale_of(self.unit, self.column, self.timebase)
        if self.column.kind in ("share", "ratio", "quantity"):
            return 0.01 * units.scale_of(self.unit, self.column, self.timebase)
        raise UnreadableError(f"{self.column.name} cannot be a percentage. Give the amount itself.")

    def read(self, value: Value) -> float:
        """NaN for a blank."""
        if isinstance(value, str) and (plain := plain_number(value)) is not None:
            number = self._plain(plain)
        elif is_number(value):
            read = self._share if isinstance(value, Percent) else self._plain
            number = read(as_float(value))
        elif is_blank(value) or self._says_no_rule(value):
            return math.nan
        else:
            refuse_error(value)
            number = self._from_text(value) if isinstance(value, str) else self._from_time(value)
        return checked(number, self.column, signed=self.signed)

    def _says_no_rule(self, value: Value) -> bool:
        return (
            not self.column.required
            and isinstance(value, str)
            and "#" not in value
            and squash(value) in NO_RULE
        )

    def _plain(self, number: float) -> float:
        if self.column.kind == "ratio" and self.scale == 1 and number > _LARGEST_RATIO:
            return number / 100
        if self.column.kind == "share" and self.scale == 1 and 1 < number < math.inf:
            raise UnreadableError(
                f"{self.column.name} of {number:g} could be {number:g}% or {100 * number:g}%. "
                "Write it with its % sign."
            )
        return number / 100 if self.scale == 0.01 else self._scaled(number, self.scale)

    def _share(self, share: float) -> float:
        """A cell that shows its own % sign needs none from the header."""
        if self.column.name == "Holding rate":
            return share * units.scale_of(self.unit, self.column, self.timebase)
        return share

    def _scaled(self, number: float, scale: float) -> float:
        """A lead time of 3 days takes a whole week. The margin forgives a factor such as 0.143."""
        if self.column.kind == "periods" and scale != 1 and 0 < number < math.inf:
            return max(math.ceil(min(number * scale, MAX_NUMBER) * (1 - _ROUNDED_FACTOR)), 1)
        return number * scale

    def _from_text(self, text: str) -> float:
        numeral = read_numeral(text)
        if numeral is None or not self._takes(numeral.unit):
            raise UnreadableError(f"{self.column.name} must be a number, not {quoted(text.strip())}.")
        if is_dash(text) and self.column.name in _ZERO_IS_NOT_BLANK:
            raise UnreadableError(
                f"a dash could mean that {self.column.name} is 0, or that there is none. "
                "Type 0 or clear the cell."
            )
        number = self.notation.value(numeral, text)
        if units.is_percent(numeral.unit):
            return self._share(number / 100)
        if units.is_time(numeral.unit):
            span = units.span_of(self.unit) if self.column.kind == "hours" else None
            unit = f"{numeral.unit} per {span}" if span else numeral.unit
            return self._scaled(number, units.scale_of(unit, self.column, self.timebase))
        return number if numeral.unit and self.factor is None else self._plain(number)

    def _takes(self, unit: str) -> bool:
        """Kilograms or thousands in one cell would leave the unit of the others in doubt."""
        is_a_time = self.column.kind in ("hours", "periods", "cover")
        return units.is_count(unit) or (is_a_time and units.is_time(unit))

    def _from_time(self, value: Value) -> float:
        """Excel keeps 1:30 as a part of a day."""
        if isinstance(value, datetime.time):
            value = datetime.datetime.combine(day_zero(), value)
        if isinstance(value, datetime.datetime) and value.year <= 1900:
            value = value.replace(tzinfo=None) - day_zero()
        if isinstance(value, datetime.timedelta) and self.column.kind == "hours":
            span = units.span_of(self.unit)
            hours = value.total_seconds() / 3600
            return hours * units.scale_of(f"h per {span}" if span else "h", self.column, self.timebase)
        what = "the date " if isinstance(value, datetime.date) else ""
        raise UnreadableError(f"{self.column.name} must be a number, not {what}{text_of(value)}.")


def checked(number: float, column: Column, *, signed: bool = False) -> float:
    """The number, if the column can hold it."""
    if not abs(number) <= MAX_NUMBER:
        raise UnreadableError(f"{column.name} must be a finite number of at most 15 digits, not {number:g}.")
    if number < 0 and not signed:
        if number > -1e-9:  # what a formula such as =0.3-0.1-0.2 leaves
            return 0.0
        raise UnreadableError(f"{column.name} cannot be negative, but is {amount(number)}.")
    if column.kind == "periods":
        if abs(number - round(number)) > 1e-9 or number > MAX_PERIODS:
            raise UnreadableError(
                f"{column.name} must be a whole number of periods, up to {MAX_PERIODS:,}, "
                f"not {amount(number)}."
            )
        return float(round(number))
    return number + 0.0  # never minus zero
