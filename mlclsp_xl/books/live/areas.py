"""Rectangles of a live sheet, and which of them are merged."""

import re

import xlwings as xw

from mlclsp_xl.books.ooxml.references import column_number
from mlclsp_xl.tables.grid import Area

_BLOCK = re.compile(r"\$([A-Z]+)\$(\d+)(?::\$([A-Z]+)\$(\d+))?")


def area_of(cells: xw.Range) -> Area:
    """From its address where that is a plain one, which takes one call in place of seven."""
    if corners := _BLOCK.fullmatch(cells.address):
        left, top, right, bottom = corners.groups()
        return Area(int(top), column_number(left), int(bottom or top), column_number(right or left))
    height, width = cells.shape
    return Area(cells.row, cells.column, cells.row + height - 1, cells.column + width - 1)


def covers(outer: Area, inner: Area) -> bool:
    rows_fit = outer.top <= inner.top and inner.bottom <= outer.bottom
    return rows_fit and outer.left <= inner.left and inner.right <= outer.right


def halves(area: Area) -> tuple[Area, Area]:
    """Of an area of several cells."""
    if area.bottom > area.top:
        middle = (area.top + area.bottom) // 2
        return area._replace(bottom=middle), area._replace(top=middle + 1)
    middle = (area.left + area.right) // 2
    return area._replace(right=middle), area._replace(left=middle + 1)


def merged_areas(sheet: xw.Sheet, area: Area) -> list[Area]:
    """Excel only says whether none, some or all of a range is merged. So one call if none is; else halve."""
    found: list[Area] = []
    waiting = [area]
    while waiting:
        part = waiting.pop()
        if any(covers(each, part) for each in found):
            continue
        state = sheet.range(part.fixed_address).merge_cells
        if state is True:
            merged = area_of(sheet.range((part.top, part.left)).merge_area)
            found += [] if merged in found else [merged]
        if state is not False and (part.top, part.left) != (part.bottom, part.right):
            waiting += halves(part)
    return sorted(found)
