"""The Book protocol on a workbook that is open in Excel. Its path is never asked for."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Self

import xlwings as xw

from mlclsp_xl.books.live.appending import append_steps
from mlclsp_xl.books.live.contents import Contents, is_shown
from mlclsp_xl.books.live.drawing import Drawing
from mlclsp_xl.books.live.names import is_crowded
from mlclsp_xl.books.live.native import native
from mlclsp_xl.books.live.patience import Patience
from mlclsp_xl.books.live.places import places, read_name
from mlclsp_xl.books.live.quiet import Settings, quiet
from mlclsp_xl.books.new_rows import Rows, place_rows
from mlclsp_xl.books.protocol import WriteError
from mlclsp_xl.model.notes import Note
from mlclsp_xl.report.sheet import Sheet
from mlclsp_xl.report.stamp import Stamp
from mlclsp_xl.tables.grid import Grid
from mlclsp_xl.tables.locate import Place, find_grids, find_sources
from mlclsp_xl.tables.mapping.rules import mentioned_sources
from mlclsp_xl.tables.schema import MAPPING, Table

_READ_ONLY = Note("This workbook is open read-only. To keep what was written, use Save As.", level="warning")


@dataclass(frozen=True)
class LiveBook:
    workbook: xw.Book
    patiently: Patience = field(default_factory=Patience)
    remember: Callable[[Settings], None] = lambda settings: None  # see `quiet`
    listed: Contents | None = None  # see `listed_once`

    def listed_once(self, *result_names: str) -> Self:
        """For reads in quick succession, which then share one list of the sheets and names."""
        return replace(self, listed=self._contents(result_names))

    def read_sources(self) -> Mapping[str, Grid]:
        contents = self._contents()
        if self.patiently(lambda: is_crowded(self.workbook)):
            mapping = self.patiently(lambda: find_grids([MAPPING.name], places(contents))).get(MAPPING.name)
            contents = self._contents(mentioned) if (mentioned := mentioned_sources(mapping)) else contents
        return find_sources([self._patient(place) for place in places(contents)])

    def _patient(self, place: Place) -> Place:
        """A source is read whole only once it is known to be needed, when Excel may be busy again."""
        read = cache(partial(self.patiently, place.read))
        return place._replace(read=read, sample=place.sample and partial(self.patiently, place.sample))

    def read_grids(self, names: Iterable[str]) -> Mapping[str, Grid]:
        wanted = list(names)
        return self.patiently(lambda: find_grids(wanted, places(Contents.of(self.workbook, wanted))))

    def read_result(self, name: str) -> Grid | None:
        contents = self._contents([name])
        found = contents.name(contents.ownership.existing_name(name) or "")
        return found and replace(self.patiently(lambda: read_name(contents, found)), outside=())

    def read_stamp(self) -> Stamp | None:
        return self._contents().ownership.stamp

    def write_sheets(self, sheets: Sequence[Sheet]) -> Sequence[Note]:
        contents = self._contents(name for sheet in sheets for name in sheet.names)
        sheets = contents.ownership.to_write(sheets)
        self._require_writable(contents, [contents.ownership.title_for(sheet.name) for sheet in sheets])
        with self._quiet():
            notes = Drawing(self.workbook, contents, self.patiently).draw_results(sheets)
        return (*self.read_only_notes(), *notes)

    def add_rows(self, table: Table, rows: Rows, new_sheet: Callable[[], Sheet]) -> None:
        if not rows:
            return
        grid, contents = self.read_grids([table.name]).get(table.name), self._contents()
        if grid is None or grid.sheet not in contents.sheets:
            self._add_input_sheets([new_sheet()])
            return
        self._require_writable(contents, [grid.sheet])
        steps = self.patiently(lambda: append_steps(contents, place_rows(table, grid, rows)))
        with self._quiet():
            for step in steps:
                self.patiently(step)

    def new_beside(self) -> Self:
        """An empty, unsaved workbook in the same Excel."""
        return replace(self, workbook=self.patiently(lambda: self.workbook.app.books.add()))

    def start_with(self, sheets: Sequence[Sheet]) -> Sequence[Note]:
        """Put these in place of a new workbook's empty sheets."""
        empty = self._contents().sheets.values()
        notes = self._add_input_sheets(sheets)
        for sheet in empty:
            self.patiently(sheet.delete)
        return notes

    def _add_input_sheets(self, sheets: Sequence[Sheet]) -> Sequence[Note]:
        contents = self._contents()
        self._require_writable(contents, [sheet.name for sheet in sheets])
        with self._quiet():
            return Drawing(self.workbook, contents, self.patiently).draw_inputs(sheets)

    def require_writable(self, titles: Iterable[str], *, only_replaces: bool = False) -> None:
        """So that a protected result sheet is reported before the solve, not after it."""
        contents = self._contents()
        titles = [title for title in titles if not only_replaces or contents.ownership.has_sheet(title)]
        self._require_writable(contents, [contents.ownership.title_for(title) for title in titles])

    def read_only_notes(self) -> tuple[Note, ...]:
        return (_READ_ONLY,) if self.patiently(lambda: native().is_read_only(self.workbook)) else ()

    def _contents(self, wanted_names: Iterable[str] = ()) -> Contents:
        wanted = list(wanted_names)
        if self.listed and self.listed.wanted.issuperset(wanted):
            return self.listed
        return self.patiently(lambda: Contents.of(self.workbook, wanted))

    def _require_writable(self, contents: Contents, titles: Sequence[str]) -> None:
        def check() -> None:
            for title in titles:
                sheet = contents.sheet(title)
                if sheet is not None and native().is_protected(sheet):
                    raise WriteError(f'The sheet "{title}" is protected. Choose Review, Unprotect Sheet.')
                if (sheet is None or not is_shown(sheet)) and native().structure_is_protected(self.workbook):
                    raise WriteError(
                        f'The workbook is protected, so the sheet "{title}" cannot be added or shown. '
                        "Turn off Review, Protect Workbook."
                    )

        self.patiently(check)

    def _quiet(self) -> AbstractContextManager[None]:
        return quiet(self.workbook, self.patiently, self.remember)
