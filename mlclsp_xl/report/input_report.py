"""The Input report sheet: what each source and column was read as, and all that was done to the figures."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple, get_args

from mlclsp_xl.model.input_report import ColumnUse, InputReport, Kind
from mlclsp_xl.model.notes import Cell, Level, Note
from mlclsp_xl.report import styles
from mlclsp_xl.report.cells import quantity_format
from mlclsp_xl.report.page import Page, body, figure_column, text_column
from mlclsp_xl.report.plan_notes import link_column
from mlclsp_xl.report.sheet import Highlight, Sheet, Style
from mlclsp_xl.report.wording import counted

TITLE = "Input report"
CHECK = "Check"


class Line(NamedTuple):
    kind: str
    source: str
    header: str
    read_as: str
    detail: str
    figure: float | None = None
    cell: Cell | None = None


def report_lines(report: InputReport) -> list[Line]:
    """What needs a look comes first, then the totals, and last each column."""
    columns = list(_column_lines(report))
    order = {
        source: place for place, source in enumerate(dict.fromkeys(use.source for use in report.columns))
    }
    findings = {
        kind: [
            Line(kind, each.source, "", "", each.text, each.figure, each.cell)
            for each in sorted(report.findings, key=lambda each: order.get(each.source, len(order)))
            if each.kind == kind
        ]
        for kind in get_args(Kind)
    }
    return [
        *(line for line in columns if line.kind == CHECK),
        *(line for kind in ("Assumption", "Total", "Left out", "Conversion") for line in findings[kind]),
        *(line for line in columns if line.kind != CHECK),
    ]


def _column_lines(report: InputReport) -> Iterator[Line]:
    """A run of period columns takes one line, and so does a source that has a line for the whole of it."""
    whole = {use.source for use in report.columns if use.header is None}
    listed = (use for use in report.columns if use.header is None or use.source not in whole)
    for (_, _, is_period), run in groupby(listed, lambda use: (use.source, use.table, use.is_period)):
        uses = list(run)
        if is_period and len(uses) > 1:
            header = f"{uses[0].header} to {uses[-1].header}"
            uses = [uses[0]._replace(header=header, remark=counted(len(uses), "column"))]
        yield from map(_column_line, uses)


def _column_line(use: ColumnUse) -> Line:
    kind = CHECK if use.is_warned_of else "Read" if use.table else "Not read"
    read_as = ": ".join(filter(None, (use.table, use.column))) or ("Not read" if use.is_warned_of else "")
    header = "(all)" if use.header is None else use.header or "(no header)"
    detail = use.remark or (
        "It holds more than free text, so it might change the plan" if use.is_warned_of else ""
    )
    return Line(kind, use.source, header, read_as, detail, None, use.cell)


def _verdict(doubtful: int, levels: set[Level]) -> tuple[str, Style]:
    if "error" in levels:
        return "The input has errors, which Plan notes lists. This is as far as it could be read.", styles.BAD
    if doubtful:
        first = "the first line" if doubtful == 1 else f"the first {doubtful:,} lines"
        return f"The plan may depend on what was not read, or was assumed: see {first}.", styles.CAUTION
    if "warning" in levels:
        return "There are warnings about the input, which Plan notes lists.", styles.CAUTION
    return "Everything that could change the plan was read, and nothing was assumed.", styles.GOOD


def input_report_sheet(report: InputReport, notes: Sequence[Note]) -> Sheet:
    lines = report_lines(report)
    doubtful = sum(line.kind in (CHECK, "Assumption") for line in lines)
    verdict, band = _verdict(doubtful, {note.level for note in notes})
    page = Page(TITLE, styles.LOOK_UP_TAB if band is styles.GOOD else band.colour)
    page.title()
    page.line(verdict, band, 24)
    advice = "Tick the totals off against your ERP. The table Mapping changes how a source is read."
    page.line(advice, styles.ASIDE, 18)
    figures = [line.figure for line in lines]
    number_format = quantity_format([figure or 0 for figure in figures])
    table = page.table(
        text_column("Kind", [line.kind for line in lines]),
        text_column("Source", [line.source for line in lines], most=32),
        text_column("Header", [line.header for line in lines], most=32),
        text_column("Read as", [line.read_as for line in lines]),
        text_column("Detail", [line.detail for line in lines], styles.PARAGRAPH)._replace(width=70),
        figure_column("Figure", figures, number_format),
        link_column("Cell", [(line.cell,) if line.cell else () for line in lines]),
        filtered=True,
    )
    page.sheet.names["InputReport"] = table
    page.freeze(table)
    page.sheet.highlights += [
        Highlight(body(table, 1), "equal", kind, styles.AMBER, styles.PALE_AMBER)
        for kind in (CHECK, "Assumption")
        if doubtful
    ]
    return page.finish()
