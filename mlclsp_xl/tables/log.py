"""Collects what reading has to say, so that the planner gets every fault at once."""

from typing import NoReturn

from mlclsp_xl.model.input_report import ColumnUse, Finding, InputReport, Kind
from mlclsp_xl.model.notes import Cell, InputError, Level, Note

_MOST_TEXTS = 1_000
_MOST_CELLS = 200  # for one text
_CELLS_IN_A_NOTE = 10


class UnreadableError(Exception):
    """Why a value cannot be used. Whoever catches it knows the cell."""


class Log:
    def __init__(self) -> None:
        self._cells: dict[tuple[Level, str], dict[Cell, None]] = {}
        self._errors_left_out = 0
        self._findings: dict[tuple[Kind, str, str], Finding] = {}
        self.columns: list[ColumnUse] = []

    def record(
        self, kind: Kind, source: str, text: str, figure: float | None = None, cell: Cell | None = None
    ) -> None:
        """A line of the input report. Lines with the same text become one, and their figures add up."""
        if earlier := self._findings.get((kind, source, text)):
            figure, cell = (earlier.figure or 0) + figure if figure else earlier.figure, earlier.cell
        elif len(self._findings) >= _MOST_TEXTS:
            return
        self._findings[kind, source, text] = Finding(kind, source, text, figure, cell)

    def assume(self, source: str, text: str, *cells: Cell) -> None:
        """A warning that is a line of the input report too."""
        self.warn(text, *cells)
        self.record("Assumption", source, text[0].upper() + text[1:], cell=next(iter(cells), None))

    @property
    def report(self) -> InputReport:
        return InputReport(tuple(self.columns), tuple(self._findings.values()))

    def error(self, text: str, *cells: Cell) -> None:
        self.add(Note(text, cells, "error"))

    def warn(self, text: str, *cells: Cell) -> None:
        self.add(Note(text, cells, "warning"))

    def note(self, text: str, *cells: Cell) -> None:
        self.add(Note(text, cells))

    def add(self, note: Note) -> None:
        """Notes with the same text become one, with all their cells."""
        key = note.level, note.text
        if len(self._cells[key]) < _MOST_CELLS if key in self._cells else len(self._cells) < _MOST_TEXTS:
            self._cells.setdefault(key, {}).update(dict.fromkeys(note.cells))
        elif note.level == "error":
            self._errors_left_out += 1
            if key not in self._cells and self._errors_left_out == 1:
                self._cells[key] = dict.fromkeys(note.cells)  # warnings alone may have filled the log

    def refuse(self, text: str, *cells: Cell) -> NoReturn:
        """Stop at a fault past which reading on would cost too much."""
        self.error(text, *cells)
        raise self._failure()

    def raise_errors(self) -> None:
        if self.notes("error"):
            raise self._failure()

    def notes(self, *levels: Level) -> tuple[Note, ...]:
        return tuple(
            note
            for level in levels
            for (its_level, text), cells in self._cells.items()
            if its_level == level
            for note in _notes(text, tuple(cells), level)
        )

    def _failure(self) -> InputError:
        """Warnings come along: a row just below a named range often explains an unknown item."""
        more = f"Up to {self._errors_left_out:,} more faults are not listed. Mend these first."
        rest = [Note(more, (), "error")] if self._errors_left_out else []
        return InputError([*self.notes("error"), *rest, *self.notes("warning")], self.report)


def _notes(text: str, cells: tuple[Cell, ...], level: Level) -> list[Note]:
    if level == "error":
        starts = range(0, len(cells) or 1, _CELLS_IN_A_NOTE)
        return [Note(text, cells[start : start + _CELLS_IN_A_NOTE], level) for start in starts]
    more = " The same goes for more cells." if len(cells) > _CELLS_IN_A_NOTE else ""
    return [Note(text + more, cells[:_CELLS_IN_A_NOTE], level)]
