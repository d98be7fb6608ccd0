"""A CSV file, as Excel, an ERP or a text editor saves it."""

import codecs
import csv
import io
import locale
import re
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from mlclsp_xl.books.unreadable import cannot_read
from mlclsp_xl.model.notes import Cell, Note
from mlclsp_xl.tables.grid import Grid, Value
from mlclsp_xl.tables.limits import MAX_CELLS, MAX_CSV_BYTES, SAMPLE_BYTES
from mlclsp_xl.tables.schema import Table
from mlclsp_xl.tables.shape.headers import match_columns

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF", b"\x1f\x8b")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_DELIMITERS = ",;\t|"
_DECIMAL_MARKS = {",": ".", ";": ","}
_FORMULA = re.compile(r"[=@]|[-+](?![\d.,/]*$)")
_EXCEL_TEXT = re.compile(r'="([^"]*)"')  # how exports keep Excel from dropping a code's zeros


def read_csv(file: Path, sheet: str, table: Table | None, *, whole: bool = True) -> Grid:
    """`table` is the one that it is likely to hold. Unless `whole`, a long file gives its first rows only."""
    try:
        with file.open("rb") as stream:
            content = stream.read(min(file.stat().st_size, MAX_CSV_BYTES if whole else SAMPLE_BYTES) + 1)
    except OSError as error:
        return Grid.refused(sheet, cannot_read(file.name, error))
    if len(content) > MAX_CSV_BYTES:
        return Grid.refused(sheet, f"{file.name} is larger than {MAX_CSV_BYTES // 10**6} MB.")
    is_cut = not whole and len(content) > SAMPLE_BYTES
    text, notes = _decode(content[:SAMPLE_BYTES] if is_cut else content, file.name, is_cut)
    if text is None:
        return Grid.refused(sheet, f"{file.name} is not text. Save it from Excel as CSV UTF-8.")
    text = text.replace("\0", "").rstrip("\x1a").lstrip("\ufeff")  # padding, and old end marks
    delimiter = _delimiter(text, table)
    if text.count(delimiter) + max(text.count("\n"), text.count("\r")) > MAX_CELLS:
        return Grid.refused(sheet, f"{file.name} has more than {MAX_CELLS:,} cells.")
    if not is_cut:
        return _grid(text, delimiter, sheet, notes)
    grid = _grid(text + '"' * (text.count('"') % 2), delimiter, sheet, notes)
    return replace(grid, rows=grid.rows[:-1], read_whole=partial(read_csv, file, sheet, table), is_cut=True)


def csv_bytes(rows: Sequence[Sequence[Value]], decimal_mark: str | None) -> bytes:
    """For Excel to open with a double click. An apostrophe keeps a text from being taken for a formula."""
    text = io.StringIO()
    csv.writer(text, delimiter=";" if decimal_mark == "," else ",").writerows(
        [f"'{value}" if looks_like_a_formula(value) else value for value in row] for row in rows
    )
    return text.getvalue().encode("utf-8-sig", "replace")


def export_bytes(rows: Sequence[Sequence[Value]]) -> bytes:
    """For another program to load: every text is quoted, and numbers have a point and no exponent."""
    lines = (",".join(map(_exported, row)) + "\r\n" for row in rows)
    return "".join(lines).encode("utf-8-sig", "replace")


def looks_like_a_formula(value: Value) -> bool:
    return isinstance(value, str) and bool(_FORMULA.match(value.lstrip()))


def _exported(value: Value) -> str:
    if isinstance(value, str):
        return '"' + "'" * looks_like_a_formula(value) + value.replace('"', '""') + '"'
    if isinstance(value, float):
        return np.format_float_positional(value, precision=15, fractional=False, trim="-")
    return "" if value is None else str(value)


def _decode(content: bytes, name: str, is_cut: bool) -> tuple[str | None, tuple[Note, ...]]:
    start = content[:200]
    if start.startswith(_NOT_TEXT):
        return None, ()
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    if encoding is None and abs(start[::2].count(0) - start[1::2].count(0)) > max(len(start) / 5, 1):
        encoding = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        return codecs.getincrementaldecoder(encoding or "utf-8")().decode(content, not is_cut), ()
    except UnicodeDecodeError:
        return (None, ()) if encoding not in (None, "utf-8-sig") else _decode_legacy(content, name)


def _decode_legacy(content: bytes, name: str) -> tuple[str, tuple[Note, ...]]:
    """A file does not say its code page. On Windows it is most likely the one that Excel there writes."""
    page = locale.getencoding() if sys.platform == "win32" else "cp1252"
    page = "cp1252" if page in ("cp65001", "utf-8") else page
    mixed = content.decode("utf-8-sig", "surrogateescape")
    strays = len(_STRAY_BYTE.findall(mixed))
    if len(mixed) - len(mixed.encode("ascii", "ignore")) >= 2 * strays:  # UTF-8 with a few pasted bytes
        text = _STRAY_BYTE.sub(lambda stray: bytes([ord(stray[0]) & 0xFF]).decode(page, "replace"), mixed)
    else:
        text = content.decode(page, "backslashreplace")
    said = f"{name} is not in UTF-8, and was read in the Windows code page {page.removeprefix('cp')}."
    if page == "cp1252" and re.search("[\xa1-\xff]{3}", text):
        return text, (Note(f"{said} Its names look garbled: save it as CSV UTF-8.", (), "warning"),)
    return text, (Note(said),)


def _delimiter(text: str, table: Table | None) -> str:
    """The one under which a row names most of the table's columns, and else the one most rows share."""
    if declared := re.match(r'"?sep=([^\r\n"])', text, re.IGNORECASE):
        return declared[1]

    def fit(delimiter: str) -> tuple[int, int, int]:
        lines = io.StringIO(text[:100_000], newline=None)
        rows = [row for row in islice(csv.reader(lines, delimiter=delimiter), 30) if len(row) > 1]
        named = max((len(match_columns(row[:30], table.columns)) for row in rows if table), default=0)
        width, count = next(iter(Counter(map(len, rows)).most_common(1)), (0, 0))
        return named, count, width

    return max((each for each in _DELIMITERS if each in text[:100_000]), key=fit, default=",")


def _grid(text: str, delimiter: str, sheet: str, notes: tuple[Note, ...]) -> Grid:
    rows: list[list[str]] = []
    try:
        rows.extend(csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True))
        runs_on = bool(rows and rows[-1]) and text.count('"') % 2 == 1 and "\n" in rows[-1][-1].rstrip()
    except csv.Error:
        rows.append([""])
        runs_on = True
    if runs_on:
        reason = "a quotation mark opens here and is never closed."
        return Grid.refused(sheet, reason, Cell(sheet, len(rows), len(rows[-1])))
    if '="' in text:
        rows = [
            [found[1] if (found := _EXCEL_TEXT.fullmatch(cell)) else cell for cell in row] for row in rows
        ]
    return Grid(sheet, rows, notes=notes, marks_percent=True, decimal_mark=_DECIMAL_MARKS.get(delimiter))
