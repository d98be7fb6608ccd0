"""How the input was read: what became of each source and column, and what was done to its figures."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from mlclsp_xl.model.notes import Cell

IGNORED = "Ignored in Mapping"
Kind = Literal["Conversion", "Assumption", "Left out", "Total"]


class ColumnUse(NamedTuple):
    """`table` and `column` are None where it was not read. Without a header it is about a whole source."""

    source: str
    header: str | None
    table: str | None = None
    column: str | None = None
    remark: str = ""
    cell: Cell | None = None
    is_period: bool = False
    is_warned_of: bool = False


class Finding(NamedTuple):
    kind: Kind
    source: str
    text: str
    figure: float | None = None  # a total, or a number of rows
    cell: Cell | None = None  # the first that it is about


@dataclass(frozen=True)
class InputReport:
    columns: tuple[ColumnUse, ...] = ()
    findings: tuple[Finding, ...] = ()

    def column_dicts(self) -> list[dict[str, Any]]:
        return [
            {"source": use.source, "header": use.header, "table": use.table, "column": use.column}
            for use in self.columns
        ]

    def finding_dicts(self) -> list[dict[str, Any]]:
        return [
            each._asdict() | {"kind": each.kind.lower(), "cell": each.cell and str(each.cell)}
            for each in self.findings
        ]
