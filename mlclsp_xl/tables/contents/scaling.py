"""Settles the unit of a column of numbers, and reports each conversion."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mlclsp_xl.tables.cells import units
from mlclsp_xl.tables.cells.amounts import NumberReader
from mlclsp_xl.tables.cells.numerals import plain_number, read_numeral
from mlclsp_xl.tables.cells.values import is_blank, is_number, is_percentage, rough_number, text_of
from mlclsp_xl.tables.cells.words import plain_words, quoted
from mlclsp_xl.tables.grid import Value
from mlclsp_xl.tables.log import Log, UnreadableError
from mlclsp_xl.tables.schema import Column
from mlclsp_xl.tables.shape.layout import Layout

# The columns that may state a figure's unit row by row, the nearest first.
_UNIT_COLUMNS = {
    "Setup time": ("Setup time unit", "Time unit"),
    "Unit time": ("Time unit",),
    "Rate": ("Time unit",),
    "Hours": ("Time unit",),
    "Overtime limit": ("Time unit",),
    "Lead time": ("Lead time unit",),
    "Purchase lead time": ("Lead time unit",),
}
_LONGEST_USUAL_LEAD_TIME = 4


def factor_of(layout: Layout, name: str) -> float | None:
    """Mapping's Multiply by: the column's own, or the source's for its main figure."""
    rules = layout.rules.get(layout.columns.get(name, -1), ())
    if own := next((rule.factor for rule in rules if rule.factor), None):
        return own
    if name == "Delivered" and (of_quantity := factor_of(layout, "Quantity")):
        return of_quantity
    whole = next((rule.factor for rule in layout.feed.rules if rule.factor and not rule.header), None)
    return whole if whole and name in (layout.figure.name, "Forecast") else None


def units_of_rows(layout: Layout, column: Column, header_unit: str, log: Log) -> list[str] | None:
    """Each entry's unit of time, where a column states it."""
    name = next(filter(layout.has, _UNIT_COLUMNS.get(column.name, ())), None)
    if name is None or (column.name == "Setup time" and layout.title(name).lower().startswith("run")):
        return None
    title = layout.title(column.name)
    if (units.clock_of(header_unit) and units.clock_of(title)) or (
        column.kind == "periods" and units.span_of(title)
    ):
        return None  # the header states its own
    is_for_times = any(
        word.endswith(("time", "tiempo")) or "zeit" in word for word in plain_words(layout.title(name))
    )
    values = layout.values(name)
    found = dict.fromkeys(values, header_unit)
    for value in (each for each in found if not is_blank(each)):
        text = text_of(value)
        # Under a plain "Unit", M is as likely metres.
        is_known = units.is_time(text) and units.is_unit(text) and (is_for_times or len(text) > 1)
        if is_known and units.is_rate(text) != (column.kind == "rate") and layout.has("Rate"):
            continue  # the unit of the row's other figure
        if is_known:
            found[value] = (
                f"{text} per {span}"
                if (span := units.span_of(header_unit)) and column.kind == "hours"
                else text
            )
        elif column.name == "Hours" and units.counts_pieces(text):
            found[value] = f"{text} {header_unit}".strip()
        elif is_for_times or column.kind == "periods":
            log.error(
                f"{quoted(text)} is no unit of time that we know.",
                layout.entry_cell(values.index(value), name),
            )
    return [found[value] for value in values]


@dataclass(frozen=True)
class Scaling:
    layout: Layout
    column: Column
    log: Log

    @property
    def _title(self) -> str:
        return quoted(self.layout.title(self.column.name))

    def _record(self, text: str, count: int | None = None) -> None:
        self.log.record(
            "Conversion", self.layout.source, text, count, self.layout.header_cell(self.column.name)
        )

    def _warn(self, text: str) -> None:
        self.log.assume(self.layout.source, text, self.layout.header_cell(self.column.name))

    def checked(self, reader: NumberReader, values: Sequence[Value]) -> NumberReader:
        """The reader with Mapping's factor, or without its unit if that cannot be applied."""
        if factor := factor_of(self.layout, self.column.name):
            return self._with_factor(reader, factor)
        try:
            scale = reader.scale
        except UnreadableError as fault:
            self.log.error(str(fault), self.layout.header_cell(self.column.name))
            return replace(reader, unit="")
        if self.column.name == "Hours" and units.counts_pieces(reader.unit):
            self._warn(f"{self._title} counts pieces, not hours. That holds only if each Unit time is 1.")
        if self.column.kind == "periods" and not reader.unit:
            self._check_bare_lead_times(values)
        if units.is_percent(reader.unit):
            return self._checked_percent(reader, values)
        if reader.unit and any(not is_blank(value) and rough_number(value) != 0 for value in values):
            self._report_unit(reader.unit, scale, reader.timebase)
        return reader

    def _check_bare_lead_times(self, values: Sequence[Value]) -> None:
        """Our own tables count periods. An export that gives 14 is more likely to mean days."""
        numbers = (rough_number(value) or 0 for value in set(values) if not units.is_time(text_of(value)))
        is_ours = self.layout.feed.is_own and self.column.name == "Lead time"
        if not is_ours and max(numbers, default=0) > _LONGEST_USUAL_LEAD_TIME:
            text = f"{self._title} states no unit, so it is read in periods."
            self._warn(
                f"{text} In Mapping, multiply it by 1/7 if it is in days and the plan in weeks, or else by 1."
            )

    def _with_factor(self, reader: NumberReader, factor: float) -> NumberReader:
        try:
            stated = reader.scale
        except UnreadableError:
            stated = 1.0
        self._record(f"{self._title} is multiplied by {factor:.6g}, as Mapping asks{self._rounding(factor)}")
        if stated != 1 and not 2 / 3 < factor / stated < 3 / 2:
            text = f"{self._title} is in {quoted(reader.unit)}, which would take a factor of {stated:.6g}."
            self._warn(f"{text} Mapping's {factor:.6g} was used in its place.")
        return replace(reader, factor=factor)

    def _rounding(self, scale: float) -> str:
        return ", and rounded up to whole periods" if self.column.kind == "periods" and scale != 1 else ""

    def _report_unit(self, unit: str, scale: float, timebase: units.Timebase) -> None:
        span = units.span_of(unit)
        if scale != 1:
            is_worked = span == "day" and scale != 1 / timebase.days and self.column.kind != "money"
            basis = f", at {timebase.working_days:g} working days a week" * is_worked
            self._record(
                f"{self._title} in {quoted(unit)} is multiplied by {scale:.6g}{basis}{self._rounding(scale)}"
            )
        if span and timebase.is_assumed and not span == timebase.span == "week":
            text = f"{self._title} is given in {quoted(unit)}, and a period is taken to be a {timebase.span}."
            self._warn(f"{text} Set Period length to say what it is.")

    def _checked_percent(self, reader: NumberReader, values: Sequence[Value]) -> NumberReader:
        """Under "Scrap (%)", 0.05 may be meant as 5%."""
        name = self.column.name
        bare = {
            value: number for value in values if not is_percentage(value) and (number := rough_number(value))
        }
        if not bare or max(map(abs, bare.values())) >= (1.5 if self.column.kind == "ratio" else 1):
            return reader
        if self.column.kind == "ratio":  # no yield or efficiency is a hundredth
            return replace(reader, unit="")
        if self.layout.grid.marks_percent or not any(map(is_number, bare)):
            text = f"{name} is read in percent, as its header says, so that 0.05 is 0.05%."
            self._warn(f"{text} If it means 5%, take the % out of the header.")
            return reader
        # Formulas and frames hand over 5% as 0.05, with no sign of its format.
        self._warn(f"{name} is read as a share of 1, so that 0.05 is 5%.")
        return replace(reader, unit="")

    def report_cell(self, reader: NumberReader, value: Value) -> None:
        """What a cell's own spelling did to its number."""
        if type(value) is float or (isinstance(value, str) and plain_number(value) is not None):
            return
        column = self.column
        if inference := reader.notation.inference(value):
            self.log.note(inference, self.layout.header_cell(column.name))
        if column.kind in ("money", "hours") and is_percentage(value):
            self._warn(f"{column.name} is shown as a percentage, but is read as an amount: 5% is 0.05.")
        numeral = read_numeral(value) if isinstance(value, str) else None
        if numeral and numeral.unit and units.is_time(numeral.unit):
            self._report_unit(
                numeral.unit, units.scale_of(numeral.unit, column, reader.timebase), reader.timebase
            )
