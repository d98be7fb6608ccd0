"""The Plan notes sheet: errors, shortages, warnings and notes, each linked to its cell."""

from collections import Counter
from collections.abc import Iterable, Sequence

from mlclsp_xl.model.notes import Cell, Level, Note
from mlclsp_xl.report import styles
from mlclsp_xl.report.cells import shorten, text_width
from mlclsp_xl.report.page import ColumnGroup, Page, body, column, text_column
from mlclsp_xl.report.sheet import Highlight, Link, Sheet
from mlclsp_xl.report.wording import counted

# The gravest first.
_BANDS = {"error": styles.BAD, "shortage": styles.BAD, "warning": styles.CAUTION, "note": styles.GOOD}
_OPENINGS = {"an", "every", "no", "periods", "rows", "the", "there", "these", "this", "what", "with"}
_LINK_TEXT = 120  # a formula's text holds 255 characters, and each quote counts twice


def plan_notes_sheet(notes: Iterable[Note]) -> Sheet:
    levels = list(_BANDS)
    notes = sorted(notes, key=lambda note: levels.index(note.level))
    band = _BANDS[notes[0].level] if notes else styles.GOOD
    page = Page("Plan notes", styles.LOOK_UP_TAB if band is styles.GOOD else band.colour)
    page.title()
    page.line(_summary(Counter(note.level for note in notes)), band, 24)
    page.space()
    table = page.table(
        text_column("Kind", [note.level.capitalize() for note in notes]),
        text_column("Note", [_on_its_own(note.text) for note in notes], styles.PARAGRAPH)._replace(width=95),
        link_column("Cell", [note.cells[:1] for note in notes]),
        link_column("Second cell", [note.cells[1:2] for note in notes]),
        text_column(
            "Other cells", [", ".join(map(str, note.cells[2:])) for note in notes], styles.PARAGRAPH, 30
        ),
        filtered=True,
    )
    page.sheet.names["PlanNotes"] = table
    page.freeze(table)
    page.sheet.highlights += [
        Highlight(body(table, 1), "equal", level.capitalize(), style.colour, style.fill)
        for level, style in _BANDS.items()
        if notes and style.fill and style is not styles.GOOD
    ]
    return page.finish()


def _on_its_own(text: str) -> str:
    """A note is worded to follow its cell's address. A code at its start must keep its letter case."""
    return text[0].upper() + text[1:] if text.partition(" ")[0] in _OPENINGS else text


def _summary(counts: Counter[Level]) -> str:
    if not counts:
        return "Nothing to report."
    nouns = {"shortage": "shortage note"}
    summary = ", ".join(counted(count, nouns.get(level, level)) for level, count in counts.items())
    if "error" in counts:
        return (
            f"{summary}. The input cannot be planned until its errors are mended: click a cell to go there."
        )
    return f"No errors or warnings, and {summary}." if counts.keys() == {"note"} else f"{summary}."


def link_column(header: str, cells: Sequence[tuple[Cell, ...]]) -> ColumnGroup:
    links = [Link(shorten(str(each[0]), _LINK_TEXT), each[0]) if each else None for each in cells]
    return column(header, links, styles.LINK, text_width(link.text for link in links if link))
