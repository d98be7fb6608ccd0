"""A folder of CSV files, one for each table, as Excel, an ERP or a text editor saves them."""

import codecs
import csv
import io
import locale
import re
import sys
from collections import Counter
from collections.abc import Iterable
from functools import partial
from itertools import islice
from pathlib import Path

from mlclsp_xl.model.notes import Cell, InputError, Note
from mlclsp_xl.tables.grid import Grid
from mlclsp_xl.tables.limits import MAX_CELLS, MAX_CSV_BYTES
from mlclsp_xl.tables.locate import Place, Rank, find_grids, table_called
from mlclsp_xl.tables.schema import TABLE_NAMES, Table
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
_EXCEL_TEXT = re.compile(r'="([^"]*)"')  # how exports keep Excel from dropping a code's zeros


def read_grids(folder: Path | str, names: Iterable[str] = TABLE_NAMES) -> dict[str, Grid]:
    try:
        files = sorted(file for file in Path(folder).iterdir() if file.suffix.lower() in (".csv", ".tsv"))
    except OSError as error:
        raise InputError(
            [Note(f"The folder {folder} cannot be read: {error.strerror}.", (), "error")]
        ) from None
    # A Mac leaves a hidden "._Costs.csv" beside each file on a shared drive.
    shown = (file for file in files if not file.name.startswith((".", "~")))
    return find_grids(
        names, [Place(file.stem, Rank.SHEET, file.name, partial(_read_file, file)) for file in shown]
    )


def _read_file(file: Path) -> Grid:
    table = table_called(file.stem)
    assert table is not None
    try:
        with file.open("rb") as stream:
            content = stream.read(min(file.stat().st_size, MAX_CSV_BYTES) + 1)
    except OSError as error:
        return Grid.refused(table.name, f"{file.name} cannot be read: {error.strerror}.")
    if len(content) > MAX_CSV_BYTES:
        return Grid.refused(table.name, f"{file.name} is larger than {MAX_CSV_BYTES // 10**6} MB.")
    text, notes = _decode(content, file.name)
    if text is None:
        return Grid.refused(table.name, f"{file.name} is not text. Save it from Excel as CSV UTF-8.")
    text = text.replace("\0", "").rstrip("\x1a").lstrip("\ufeff")  # padding, and old end marks
    delimiter = _delimiter(text, table)
    if text.count(delimiter) + max(text.count("\n"), text.count("\r")) > MAX_CELLS:
        return Grid.refused(table.name, f"{file.name} has more than {MAX_CELLS:,} cells.")
    return _grid(text, delimiter, table.name, notes)


def _decode(content: bytes, name: str) -> tuple[str | None, tuple[Note, ...]]:
    start = content[:200]
    if start.startswith(_NOT_TEXT):
        return None, ()
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    if encoding is None and abs(start[::2].count(0) - start[1::2].count(0)) > max(len(start) / 5, 1):
        encoding = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        return content.decode(encoding or "utf-8"), ()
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


def _delimiter(text: str, table: Table) -> str:
    """The one under which a row names most of the table's columns, and else the one most rows share."""
    if declared := re.match(r'"?sep=([^\r\n"])', text, re.IGNORECASE):
        return declared[1]

    def fit(delimiter: str) -> tuple[int, int, int]:
        lines = io.StringIO(text[:100_000], newline=None)
        rows = [row for row in islice(csv.reader(lines, delimiter=delimiter), 30) if len(row) > 1]
        named = max((len(match_columns(row[:30], table)) for row in rows), default=0)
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
