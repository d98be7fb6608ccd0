"""Reads the tables of a closed workbook.

The parts are streamed through expat. calamine hides error cells, formulas and number formats, and openpyxl
takes five times as long and needs a second pass to see formulas.
"""

from mlclsp_xl.books.xlsx_read.grids import read_grids, read_sources, sheet_places

__all__ = ["read_grids", "read_sources", "sheet_places"]
