"""Where the imitation keeps a workbook's values and names. Any object with these methods will do."""

import re
from typing import NamedTuple

LAST_ROW, LAST_COLUMN = 1_048_576, 16_384


class Formula(str):
    pass


class ErrorValue(NamedTuple):
    code: str


class Box(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def parse(cls, address):
        """A1, $A$1:$C$9, $A:$C or $1:$2."""
        ends = [re.fullmatch(r"\$?([A-Z]*)\$?(\d*)", end).groups() for end in address.split(":")]
        (left, top), (right, bottom) = ends[0], ends[-1]
        return cls(int(top or 1), _number(left or "A"), int(bottom or LAST_ROW), _number(right or "XFD"))

    @property
    def address(self):
        first, last = _letters(self.left), _letters(self.right)
        if (self.top, self.bottom) == (1, LAST_ROW) and self.right < LAST_COLUMN:
            return f"${first}:${last}"
        start, end = f"${first}${self.top}", f"${last}${self.bottom}"
        return start if start == end else f"{start}:{end}"

    @property
    def shape(self):
        return self.bottom - self.top + 1, self.right - self.left + 1

    @property
    def rows(self):
        return range(self.top, self.bottom + 1)

    @property
    def columns(self):
        return range(self.left, self.right + 1)

    def holds(self, row, column):
        return self.top <= row <= self.bottom and self.left <= column <= self.right

    def covers(self, other):
        return self.holds(other.top, other.left) and self.holds(other.bottom, other.right)

    def meets(self, other):
        rows_meet = self.top <= other.bottom and other.top <= self.bottom
        return rows_meet and self.left <= other.right and other.left <= self.right


def bounding(boxes):
    tops, lefts, bottoms, rights = zip(*boxes or [Box(1, 1, 1, 1)], strict=True)
    return Box(min(tops), min(lefts), max(bottoms), max(rights))


def _number(letters):
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _letters(number):
    return _letters((number - 1) // 26) + chr(65 + (number - 1) % 26) if number else ""


def prefix(sheet):
    return (sheet if re.fullmatch(r"\w+", sheet) else "'" + sheet.replace("'", "''") + "'") + "!"


def split_reference(text):
    """The sheet, or None, and the rest."""
    sheet, mark, rest = text.removeprefix("=").rpartition("!")
    return (sheet[1:-1].replace("''", "'") if sheet.startswith("'") else sheet) if mark else None, rest


class MemoryStore:
    def __init__(self, *titles):
        self._titles = list(titles or ["Sheet1"])
        self._cells = {title: {} for title in self._titles}
        self._names = {}

    def sheet_names(self):
        return list(self._titles)

    def insert_sheet(self, name, index):
        self._titles.insert(index, name)
        self._cells[name] = {}

    def move_sheet(self, name, after):
        self._titles.remove(name)
        self._titles.insert(self._titles.index(after) + 1, name)

    def rename_sheet(self, old, new):
        self._titles[self._titles.index(old)] = new
        self._cells[new] = self._cells.pop(old)
        self._repoint(prefix(old), prefix(new))

    def delete_sheet(self, name):
        self._titles.remove(name)
        del self._cells[name]
        self._names = {key: to for key, to in self._names.items() if not key.startswith(prefix(name))}
        self._repoint(prefix(name), "#REF!")

    def _repoint(self, old, new):
        self._names = {key.replace(old, new): to.replace(old, new) for key, to in self._names.items()}
        for cells in self._cells.values():
            cells.update({at: Formula(v.replace(old, new)) for at, v in cells.items() if type(v) is Formula})

    def used_box(self, sheet):
        return bounding([(*at, *at) for at in self._cells[sheet]])

    def read(self, sheet, box):
        cells, box = self._cells[sheet], Box(*box)
        return [[cells.get((row, column)) for column in box.columns] for row in box.rows]

    def write(self, sheet, top, left, rows):
        cells = self._cells[sheet]
        for row, values in enumerate(rows, top):
            for column, value in enumerate(values, left):
                cells[row, column] = value
                if value is None:
                    del cells[row, column]

    def names(self):
        return dict(self._names)

    def set_name(self, name, refers_to):
        self._names[name] = refers_to
