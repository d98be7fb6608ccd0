"""The items or resources that exist, and which of them a cell means."""

import re
from collections.abc import Iterable

from mlclsp_xl.model.notes import Cell
from mlclsp_xl.tables.cells.slips import Slips
from mlclsp_xl.tables.cells.values import refuse_error, text_of
from mlclsp_xl.tables.cells.words import did_you_mean, fold, listed, quoted
from mlclsp_xl.tables.grid import Value
from mlclsp_xl.tables.log import UnreadableError

_SUGGESTION_WORK = 200_000  # names compared, so that thousands of unknown codes are still refused quickly
_CODE_AND_NAME = re.compile(r"\[([^\]]+)\]\s*(.*)")


def code_of(value: Value) -> str:
    text = text_of(value)
    return text[:-2] if re.fullmatch(r"[1-9]\d*\.0", text) else text


class Codes:
    def __init__(self, home: str, names: Iterable[str] = (), *, complete: bool = True) -> None:
        """Where `home` could not be read the codes are not complete, and any code is taken as it comes."""
        self.home = home
        self.complete = complete
        self.names: list[str] = []
        self.left_out: dict[str, Cell] = {}  # by folded code: rows of `home` that were taken for remarks
        self._by_name: dict[str, int] = {}
        self._by_fold: dict[str, int] = {}
        self._by_digits: dict[str, list[int]] = {}
        self._by_alias: dict[str, int | None] = {}  # None where several codes have that other name
        self._slips = Slips()
        self._work = 0
        for name in names:
            self.add(name)

    def __len__(self) -> int:
        return len(self.names)

    def add(self, name: str) -> int:
        """The code's index, which is new unless the code was there in some letter case."""
        index = self._by_fold.setdefault(fold(name), len(self))
        if index == len(self):
            self.names.append(name)
            self._by_name[name] = index
            if name.isdigit():
                self._by_digits.setdefault(name.lstrip("0"), []).append(index)
            if parts := _CODE_AND_NAME.fullmatch(name):
                for part in parts.groups():
                    self.add_alias(part, index)
        return index

    def add_alias(self, name: str, index: int) -> None:
        """Another name for a code, such as its description. It counts as long as no other code has it."""
        if (key := fold(name)) and self._by_alias.setdefault(key, index) != index:
            self._by_alias[key] = None

    def get(self, value: Value) -> int | None:
        if (index := self._by_name.get(value)) is not None:
            return index
        code = code_of(value)
        if (index := self.by_code(code)) is not None:
            return index
        if parts := _CODE_AND_NAME.fullmatch(code):
            return self._by_code_and_name(*parts.groups())
        return self._by_alias.get(fold(code)) if self._by_alias else None

    def by_code(self, code: str) -> int | None:
        """Excel drops leading zeros, so 7 is 007 unless both exist."""
        if (index := self._by_fold.get(fold(code))) is not None:
            return index
        alike = self._alike(code)
        return alike[0] if len(alike) == 1 else None

    def _by_code_and_name(self, code: str, name: str) -> int | None:
        """Two items may share a name, so a name counts only where it is itself the code."""
        for index in (self.by_code(code), self._by_alias.get(fold(code)), self.by_code(name)):
            if index is not None:
                return index
        return None

    def meant_by(self, code: str) -> str | None:
        """The code that this unknown one is nearly; itself where it is doubtful."""
        return code if self.is_doubtful(code) else self._slips.nearly(code, self.names)

    def is_doubtful(self, code: str) -> bool:
        """Whether this unknown code could be any of several, or stands in a row that was left out."""
        return bool(self._alike(code)) or fold(code) in self._by_alias or fold(code) in self.left_out

    def find(self, value: Value, role: str) -> int:
        if (index := self.get(value)) is not None:
            return index
        refuse_error(value)
        code = code_of(value)
        if not self.complete:
            return self.add(code)
        unknown = f"{role.lower()} {quoted(code)}"
        if alike := self._alike(code):
            raise UnreadableError(
                f"{unknown} could be {listed((quoted(self.names[i]) for i in alike), 'or')}."
            )
        if cell := self.left_out.get(fold(code)):
            raise UnreadableError(f"{unknown} has no numbers in its row of {self.home}, at {cell}.")
        if fold(code) in self._by_alias:
            raise UnreadableError(f"{unknown} is the name of several codes. Give the code itself.")
        self._work += len(self)
        slip = self._slips.nearly(code, self.names)
        hint = did_you_mean(code, [slip] if slip else self.names if self._work <= _SUGGESTION_WORK else ())
        raise UnreadableError(f"{unknown} is not in {self.home}.{hint}")

    def _alike(self, code: str) -> list[int]:
        return self._by_digits.get(code.lstrip("0"), []) if code.isdigit() else []
