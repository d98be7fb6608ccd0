"""Runs in a Python that has LibreOffice's `uno`, and answers pickled calls on its standard streams.

It keeps a workbook's values and names in a LibreOffice document, for the imitated Excel of tests/live.
"""

import pickle
import sys
import time
from datetime import datetime, timedelta
from pathlib import Path

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException
from com.sun.star.table import CellAddress

ALWAYS_RUN_MACROS = 4
DATE_CELLS = 2
DAY_ZERO = datetime(1899, 12, 30)


def connect(pipe):
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
    for _ in range(1200):
        try:
            remote = resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
            return remote.ServiceManager.createInstanceWithContext("com.sun.star.frame.Desktop", remote)
        except NoConnectException:
            time.sleep(0.1)
    raise TimeoutError("LibreOffice did not start")


class Office:
    def __init__(self, desktop):
        self.desktop = desktop

    def _load(self, path, **options):
        properties = [PropertyValue(Name=name, Value=value) for name, value in options.items()]
        return self.desktop.loadComponentFromURL(Path(path).as_uri(), "_blank", 0, properties)

    def open(self, addin, workbook):
        self.addin = self._load(
            addin, FilterName="Calc MS Excel 2007 VBA XML", MacroExecutionMode=ALWAYS_RUN_MACROS
        )
        self.book = self._load(workbook)
        self.sheets = self.book.Sheets

    def run_macro(self, name):
        address = f"vnd.sun.star.script:{self.addin.BasicLibraries.ProjectName}.{name}"
        script = self.addin.getScriptProvider().getScript(address + "?language=Basic&location=document")
        script.invoke((), (), ())

    def save_as(self, path):
        self.book.storeToURL(
            Path(path).as_uri(), [PropertyValue(Name="FilterName", Value="Calc MS Excel 2007 XML")]
        )

    def sheet_names(self):
        return list(self.sheets.ElementNames)

    def insert_sheet(self, name, index):
        self.sheets.insertNewByName(name, index)

    def move_sheet(self, name, after):
        self.sheets.moveByName(name, self.sheet_names().index(after) + 1)

    def rename_sheet(self, old, new):
        self.sheets[old].Name = new

    def used_box(self, sheet):
        cursor = self.sheets[sheet].createCursor()
        cursor.gotoEndOfUsedArea(False)
        return 1, 1, cursor.RangeAddress.EndRow + 1, cursor.RangeAddress.EndColumn + 1

    def _cells(self, sheet, top, left, bottom, right):
        return self.sheets[sheet].getCellRangeByPosition(left - 1, top - 1, right - 1, bottom - 1)

    def read(self, sheet, box):
        cells = self._cells(sheet, *box)
        rows = [[None if value == "" else value for value in row] for row in cells.DataArray]
        for dates in cells.queryContentCells(DATE_CELLS).RangeAddresses:
            for row in rows[dates.StartRow + 1 - box[0] : dates.EndRow + 2 - box[0]]:
                for column in range(dates.StartColumn + 1 - box[1], dates.EndColumn + 2 - box[1]):
                    row[column] = DAY_ZERO + timedelta(row[column])
        return rows

    def write(self, sheet, top, left, rows):
        cells = self._cells(sheet, top, left, top + len(rows) - 1, left + len(rows[0]) - 1)
        cells.DataArray = [["" if value is None else value for value in row] for row in rows]

    def names(self):
        return {name: self.book.NamedRanges[name].Content for name in self.book.NamedRanges.ElementNames}

    def set_name(self, name, content):
        if self.book.NamedRanges.hasByName(name):
            self.book.NamedRanges.removeByName(name)
        self.book.NamedRanges.addNewByName(name, content, CellAddress(), 0)


if __name__ == "__main__":
    office = Office(connect(sys.argv[1]))
    while True:
        method, arguments = pickle.load(sys.stdin.buffer)
        pickle.dump(getattr(office, method)(*arguments), sys.stdout.buffer)
        sys.stdout.flush()
