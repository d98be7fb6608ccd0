"""A folder with one file for each source: CSV files, or workbooks as an ERP exports them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from mlclsp_xl.books.csv_file import read_csv
from mlclsp_xl.books.xlsx_read import sheet_places
from mlclsp_xl.model.notes import InputError, Note
from mlclsp_xl.tables.grid import Grid
from mlclsp_xl.tables.locate import Place, Rank, find_grids, find_sources
from mlclsp_xl.tables.mapping.names import sheet_title, usual_name
from mlclsp_xl.tables.schema import TABLE_NAMES, table_called
from mlclsp_xl.tables.shape.layout import is_empty

_TEXT = {".csv": Rank.SHEET, ".tsv": Rank.SHEET, ".txt": Rank.OTHER_FILE}
_WORKBOOKS = (
    ".xlsx",
    ".xlsm",
    ".xls",
    ".xlsb",
    ".ods",
)  # the last three only to say that they cannot be read


def read_grids(folder: Path | str, names: Iterable[str] = TABLE_NAMES) -> dict[str, Grid]:
    return find_grids(names, _places(Path(folder)))


def read_sources(folder: Path | str) -> dict[str, Grid]:
    return find_sources(_places(Path(folder)))


def _places(folder: Path) -> list[Place]:
    try:
        files = sorted(file for file in folder.iterdir() if not file.is_dir() or file.suffix.lower() in _TEXT)
    except OSError as error:
        raise InputError(
            [Note(f"The folder {folder} cannot be read: {error.strerror}.", (), "error")]
        ) from None
    # A Mac leaves a hidden "._Costs.csv" beside each file on a shared drive.
    return [place for file in files if not file.name.startswith((".", "~")) for place in _places_in(file)]


def _places_in(file: Path) -> Iterator[Place]:
    ending, table = file.suffix.lower(), table_called(file.stem)
    title = table.name if table and _TEXT.get(ending) == Rank.SHEET else sheet_title(file.stem)
    if ending in _TEXT and (
        ending != ".txt" or not table or table.name not in ("Settings", "Scenarios", "Mapping")
    ):
        usual = usual_name(file.stem)
        read = partial(read_csv, file, title, table or (usual.table if usual else None))
        yield Place(file.stem, _TEXT[ending], file.name, cache(read), partial(read, whole=False))
    elif ending in _WORKBOOKS:
        yield from _sheets_of(file, title)
    else:
        yield _passed_over(file, "Not a kind of file that holds a table")


def _passed_over(file: Path, why: str) -> Place:
    return Place(file.name, Rank.OTHER_FILE, file.name, lambda: Grid(file.name, passed_over=why))


def _sheets_of(file: Path, title: str) -> Iterator[Place]:
    """The first sheet with anything on it goes by the file's name, and the others by both names."""
    try:
        sheets = sheet_places(file)
    except InputError as error:
        reason = f"{file.name} cannot be read. {error}"
        yield Place(file.stem, Rank.OTHER_FILE, file.name, lambda: Grid.refused(title, reason))
        return
    if sheets is None:
        yield _passed_over(file, "A planned workbook")
        return
    filled = [sheet for sheet in sheets if not is_empty(sheet.grid(whole=False))] or sheets[:1]
    filled.sort(key=lambda sheet: sheet.name.casefold() != file.stem.casefold())
    for number, sheet in enumerate(filled):
        name = f"{file.stem} - {sheet.name}" if number else file.stem
        read = partial(_renamed, sheet, sheet_title(name))
        where = f"{file.name} - {sheet.name}" if number else file.name
        yield Place(name, Rank.OTHER_FILE, where, cache(read), partial(read, whole=False))


def _renamed(sheet: Place, title: str, *, whole: bool = True) -> Grid:
    return replace(sheet.grid(whole=whole), sheet=title)
