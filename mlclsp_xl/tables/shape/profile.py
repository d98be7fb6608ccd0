"""What a column holds, going by a sample of its cells. Contents say more than headers."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from mlclsp_xl.tables import vocabulary
from mlclsp_xl.tables.cells.codes import Codes, code_of
from mlclsp_xl.tables.cells.labels import read_label
from mlclsp_xl.tables.cells.measures import is_measure
from mlclsp_xl.tables.cells.units import is_time, is_unit
from mlclsp_xl.tables.cells.values import at, error_code, is_blank, rough_number, text_of
from mlclsp_xl.tables.cells.words import fold, plain_words, squash
from mlclsp_xl.tables.grid import Grid, Value
from mlclsp_xl.tables.limits import SAMPLE_ROWS
from mlclsp_xl.tables.log import UnreadableError

MOSTLY = 0.6
_MOST_DISTINCT = 5_000


@dataclass(frozen=True, eq=False)
class Profile:
    values: Sequence[Value]

    @classmethod
    def of(cls, grid: Grid, header: int, position: int) -> "Profile":
        below = grid.rows[header + 1 : header + 1 + SAMPLE_ROWS]
        return cls([at(row, position) for row in below])

    @cached_property
    def cells(self) -> list[Value]:
        """Those that are filled."""
        return [value for value in self.values if not is_blank(value)]

    @cached_property
    def numbers(self) -> list[float | None]:
        """One for each row."""
        return list(map(rough_number, self.values))

    @cached_property
    def distinct(self) -> list[Value]:
        """The first thousands of them, which tell as much as all would."""
        values = islice(dict.fromkeys(self.values), _MOST_DISTINCT)
        return [value for value in values if not is_blank(value) and not error_code(value)]

    @cached_property
    def codes(self) -> set[str]:
        return {fold(code_of(value)) for value in self.distinct}

    def share_of(self, codes: Codes | None) -> float:
        return self._share([codes is not None and codes.get(value) is not None for value in self.distinct])

    def mentions(self, words: frozenset[str]) -> list[Value]:
        """The texts that have one of these words."""
        texts = (value for value in self.distinct if isinstance(value, str))
        return [text for text in texts if not words.isdisjoint(plain_words(text))]

    @cached_property
    def holds_numbers(self) -> bool:
        return self._share([rough_number(value) is not None for value in self.distinct]) >= MOSTLY

    @cached_property
    def holds_words(self) -> bool:
        return bool(self._worded) and all(rough_number(value) is None for value in self._worded)

    @cached_property
    def holds_positions(self) -> bool:
        """Small whole numbers, as 10, 20 and 30 are."""
        return bool(self.codes) and all(code.isdecimal() and int(code[:9]) < 1000 for code in self.codes)

    @cached_property
    def holds_an_outline(self) -> bool:
        """As 1, 1.1, 1.2 and 2 do."""
        are_numbered = all(re.fullmatch(r"\d{1,3}(\.\d{1,3})*", code) for code in self.codes)
        return are_numbered and any(code.rpartition(".")[0] in self.codes for code in self.codes)

    @cached_property
    def says_stop(self) -> bool:
        """Whether a cell is a word that would take its row out."""
        stops = vocabulary.words("closed", "closed Demand", "closed Receipts", "unusable", "by-product")
        return not stops.isdisjoint(squash(text_of(value)) for value in self.distinct)

    @cached_property
    def holds_dates(self) -> bool:
        return self._share(list(map(is_date, self.distinct))) >= MOSTLY

    @cached_property
    def holds_times(self) -> bool:
        """Units of time, as MIN and H are."""
        return (
            self._share(
                [
                    is_time(text) and is_unit(text) and squash(text).isalpha()
                    for text in map(text_of, self.distinct)
                ]
            )
            >= MOSTLY
        )

    @cached_property
    def counts_rows(self) -> bool:
        numbers = [rough_number(value) for value in self.values[:SAMPLE_ROWS] if not is_blank(value)]
        return any(numbers == list(range(first, first + len(numbers))) for first in (0, 1))

    @cached_property
    def is_free_text(self) -> bool:
        """No figures, dates, flags, units or statuses: nothing that a plan could depend on."""
        if any(not isinstance(value, str) or rough_number(value) is not None for value in self._worded):
            return False
        words = set(map(squash, self._worded))
        # One or two letters are a code, such as C for closed.
        flags = vocabulary.words("yes", "no")
        is_flag = bool(words) and all(word in flags or (len(word) < 3 and word.isalpha()) for word in words)
        are_units = len(words) > 1 and all(map(is_measure, words))
        stops = self.says_stop or self.mentions(vocabulary.words("no order"))
        return not (is_flag or are_units or stops or self.holds_times or self.holds_dates)

    @cached_property
    def _worded(self) -> list[Value]:
        """Without the dashes that stand for blanks."""
        return [value for value in self.distinct if squash(text_of(value))]

    @staticmethod
    def _share(answers: list[bool]) -> float:
        return sum(answers) / len(answers) if answers else 0.0


def is_date(value: Value) -> bool:
    """Not a bare number that might be one of Excel's day numbers."""
    if isinstance(value, datetime.date):
        return True
    number = rough_number(value)
    if number is not None and not (190_000 < number < 210_000 or number > 19_000_000):
        return False
    try:
        label = read_label(value)
    except UnreadableError:
        return False
    return bool(label.day or label.year_and_number)
