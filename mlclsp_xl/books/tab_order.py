"""Where the tabs of new result sheets go, in a closed workbook and a live one alike."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from mlclsp_xl.report.sheet import Sheet


def tab_moves(
    sheets: Sequence[Sheet], titles: Sequence[str], existing: Sequence[str]
) -> Iterator[tuple[str, str]]:
    """Each title to move, and the one that it is to follow. The new sheets have been added at the end.

    The planner's own order stands, unless a daily sheet is new: all these results are then put in order.
    """
    known = {title.casefold(): title for title in existing}
    is_daily = {
        known.get(title.casefold(), title): sheet.is_daily
        for sheet, title in zip(sheets, titles, strict=True)
    }
    added = [title for title in is_daily if title not in existing]
    tabs, wanted = [*existing, *added], sorted(is_daily, key=lambda title: not is_daily[title])
    if any(is_daily[title] for title in added):
        leftmost = min(wanted, key=tabs.index)
        pairs = [(leftmost, wanted[0]), *pairwise(wanted)]
    else:
        pairs = [(before, title) for before, title in pairwise(wanted) if title in added]
    for before, title in pairs:
        if title != before and tabs.index(title) != tabs.index(before) + 1:
            tabs.remove(title)
            tabs.insert(tabs.index(before) + 1, title)
            yield title, before
