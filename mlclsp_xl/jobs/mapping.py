"""Match data: propose how the planner's own sources are read, and keep that in the table Mapping."""

from collections.abc import Mapping, Sequence

from mlclsp_xl.books.protocol import Book, WriteError
from mlclsp_xl.model.notes import InputError, Note
from mlclsp_xl.report import InputTable, input_sheets
from mlclsp_xl.report.sheet import Sheet, Value
from mlclsp_xl.report.wording import counted
from mlclsp_xl.tables.feed import FILTER, IGNORE, MappingRule
from mlclsp_xl.tables.mapping.rules import TABLE_CHOICES, is_mapping
from mlclsp_xl.tables.proposal import TO_CHECK, propose
from mlclsp_xl.tables.schema import DATA_TABLES, MAPPING
from mlclsp_xl.tables.shape.layout import is_empty

HEADER = tuple(column.name for column in MAPPING.columns)
_WIDTHS = {"Table": 12, "Column": 19, "Keep": 12, "Look up": 24, "Remark": 80}
_HELP = (
    f"{MAPPING.purpose}. Correct a row with its drop-downs. Next week's export is read the same way.",
    "A row without a Header is about the whole source.",
    "Choose ignore to end a warning.",
    "Choose filter, and list the values under Keep with ; between them, to read only some rows.",
    "Multiply by takes a factor such as 1/60.",
    "Look up turns a key into items: source: key header > item header.",
)


def match_data(book: Book) -> str:
    """Add a row for each source and header that Mapping does not speak of yet. Returns what to tell."""
    grids = book.read_sources()
    existing = grids.get(MAPPING.name)
    if existing and not is_empty(existing) and not is_mapping(existing):
        raise WriteError(f'"{existing.source}" is not a table of ours. Give it another name, and try again.')
    rules = propose(grids)
    rows = rows_of(rules)
    if not rows and not existing:
        raise InputError([Note("There is no sheet or file with a table to match.", level="error")])
    book.add_rows(MAPPING, rows, lambda: mapping_sheet(HEADER, rows))
    if not rows:
        return "Mapping already speaks of every source and header."
    doubtful = sum(rule.remark.startswith(TO_CHECK) for rule in rules)
    advice = (
        f' Look at the {counted(doubtful, "row")} whose Remark begins with "{TO_CHECK}".' if doubtful else ""
    )
    return f"Added {counted(len(rows), 'row')} to Mapping.{advice}"


def rows_of(rules: Sequence[MappingRule]) -> list[list[Value]]:
    return [
        [
            each or None
            for each in (
                r.source,
                r.header,
                r.table,
                r.column,
                r.factor,
                "; ".join(r.keep),
                str(r.look_up or ""),
                r.remark,
            )
        ]
        for r in rules
    ]


def mapping_sheet(header: Sequence[Value], rows: Sequence[Sequence[Value]], *, bare: bool = False) -> Sheet:
    columns = sorted({column.name for table in DATA_TABLES for column in table.all_columns})
    lists: Mapping[str, Sequence[str]] = {"Table": TABLE_CHOICES, "Column": [IGNORE, FILTER, *columns]}
    table = InputTable(
        MAPPING.name,
        header,
        rows,
        _HELP,
        text_columns=[index for index, name in enumerate(header) if name != "Multiply by"],
        widths={header.index(name): width for name, width in _WIDTHS.items() if name in header},
        choices={header.index(name): choices for name, choices in lists.items() if name in header},
    )
    return input_sheets([table], bare=bare)[0]
