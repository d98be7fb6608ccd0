"""Reading a range in parts, where Excel cannot hand over some of its cells among the others."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import Any

from mlclsp_xl.books.live.areas import halves
from mlclsp_xl.tables.grid import Area

Rows = list[list[Any]]
MOST_CELLS = 500_000  # a Mac fails on a few times as many in one event


def shape_of(area: Area) -> tuple[int, int]:
    return area.bottom - area.top + 1, area.right - area.left + 1


def read_in_parts(
    area: Area, fetch: Callable[[Area], Rows | None], skipped: Sequence[Sequence[bool]] | None = None
) -> Rows:
    """None for each cell that is skipped or cannot be fetched. A reply of another shape is never trusted."""
    height, width = shape_of(area)
    rows: Rows = [[None] * width for _ in range(height)]
    waiting = [area] if skipped is None else list(_around(area, skipped))
    while waiting:
        part = waiting.pop()
        height, width = shape_of(part)
        reply = fetch(part) if height * width <= MOST_CELLS else None
        if reply is not None and len(reply) == height and all(len(row) == width for row in reply):
            for row, values in zip(rows[part.top - area.top :], reply, strict=False):
                row[part.left - area.left : part.right - area.left + 1] = values
        elif height * width > 1:
            waiting += halves(part)
    return rows


def _around(area: Area, skipped: Sequence[Sequence[bool]]) -> Iterator[Area]:
    top = area.top
    for pattern, alike in groupby(skipped):
        bottom, left = top + len(list(alike)) - 1, area.left
        for is_skipped, cells in groupby(pattern):
            right = left + len(list(cells)) - 1
            yield from [] if is_skipped else [Area(top, left, bottom, right)]
            left = right + 1
        top = bottom + 1
