"""The mapping as a value: which source feeds which table, and what the planner has said of its headers."""

from dataclasses import dataclass
from typing import NamedTuple

from mlclsp_xl.model.notes import Cell
from mlclsp_xl.tables.grid import Grid
from mlclsp_xl.tables.schema import Table

IGNORE, FILTER = "ignore", "filter"


class LookUp(NamedTuple):
    source: str
    key_header: str
    code_header: str

    def __str__(self) -> str:
        return f"{self.source}: {self.key_header} > {self.code_header}"


@dataclass(frozen=True)
class MappingRule:
    """One row of Mapping. Where it is blank, so is the text here."""

    source: str
    header: str = ""
    table: str = ""  # a table's name, or IGNORE
    column: str = ""  # a column's name, IGNORE or FILTER
    factor: float | None = None
    keep: tuple[str, ...] = ()
    look_up: LookUp | None = None
    remark: str = ""
    cells: tuple[Cell, ...] = ()  # where it was typed


@dataclass(frozen=True, eq=False)
class Feed:
    """One source as one of our tables."""

    source: str
    grid: Grid
    table: Table
    role: str = ""  # what kind of export it is, where that matters: "stock", "reorder" or "forecast"
    is_own: bool = True  # it has the table's own name
    is_mapped: bool = False  # Mapping says that it feeds this table
    rules: tuple[MappingRule, ...] = ()  # on its headers, for this table
    elsewhere: tuple[str, ...] = ()  # headers whose figures Mapping gives to another table

    @property
    def is_guessed(self) -> bool:
        return not (self.is_own or self.is_mapped)
