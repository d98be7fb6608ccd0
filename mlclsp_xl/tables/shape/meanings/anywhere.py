"""Steps that several tables share."""

from mlclsp_xl.tables import vocabulary
from mlclsp_xl.tables.cells.measures import is_measure
from mlclsp_xl.tables.cells.values import is_blank, rough_number, text_of
from mlclsp_xl.tables.cells.words import squash
from mlclsp_xl.tables.schema import COSTS, ITEMS
from mlclsp_xl.tables.shape.headers import header_key, header_words, spelt_as
from mlclsp_xl.tables.shape.matching import Matching
from mlclsp_xl.tables.shape.period_columns import is_period
from mlclsp_xl.tables.shape.profile import Profile

_STOCK_LEVEL = "In a reordering rule it is a level of stock, and no lot size."
_DOUBTS = {
    ("Min lot", "minqty"): _STOCK_LEVEL,
    ("Max lot", "maxqty"): _STOCK_LEVEL,
    ("Fixed lot size", "lotsize"): "It may instead be a Min lot, or serve for costing only.",
}
_MAY_BE_WORDED = ("Fixed lot size", "Delivered", "Open quantity")  # as L4L, or as yes and no


def check_figures(matching: Matching) -> None:
    """A column of words is no column of figures: "Order" is not "Orders"."""
    for name, found in list(matching.matches.items()):
        column = matching.table.column(name)
        if not column.is_number or name in matching.chosen:
            continue
        if len(found) == 1 and _states_units(matching, found[0].position):
            del matching.matches[name]
            continue
        if name not in _MAY_BE_WORDED and len(found) > 1:
            found = [match for match in found if not _names_the_row(matching, match.position)] or found
            matching.matches[name] = found
        # Our own tables once ignored these columns, so a planner may keep anything in them.
        is_further = column not in matching.table.columns or name == "Unit cost"
        if matching.feed.is_own and is_further and name not in _MAY_BE_WORDED:
            title = matching.title(found[0].position)
            if spelt_as(title, "reported", name) or not _holds_figures(matching, found[0].position):
                del matching.matches[name]


def _states_units(matching: Matching, position: int) -> bool:
    """The header Units may stand over quantities, or over kg and pcs."""
    cells = matching.profile(position).distinct
    return header_key(matching.title(position)) == "unit" and any(map(is_measure, map(text_of, cells)))


def _names_the_row(matching: Matching, position: int) -> bool:
    return matching.profile(position).holds_words or header_words(matching.title(position)) == ["order"]


def _holds_figures(matching: Matching, position: int) -> bool:
    cells = set(matching.whole_column(position)) - {matching.row[position]}
    numbers = [rough_number(cell) for cell in cells if not is_blank(cell) and squash(text_of(cell)) != "na"]
    return all(number is not None and number >= 0 for number in numbers)


def doubt_loose_words(matching: Matching) -> None:
    for name in list(matching.matches):
        match = matching.guessed(name)
        if match and (why := _DOUBTS.get((name, header_key(matching.title(match.position))))):
            matching.doubt(match, name, why)


def second_status(matching: Matching) -> None:
    """An order has a status, and so has each of its lines. A row counts only if both allow it."""
    if len(matching.matches.get("Status", ())) > 1 and "Active" not in matching.matches:
        matching.give("Active", matching.matches["Status"][1])


def unit_by_cells(matching: Matching) -> None:
    """Any header that speaks of a unit, over cells that are units."""
    if "Unit" in matching.matches:
        return
    for position in matching.free_positions():
        words = set(header_words(matching.title(position)))
        is_for_trade = matching.table in (COSTS, ITEMS) and words & vocabulary.words("trade")
        is_named = words & vocabulary.words("unit") or "uom" in header_key(matching.title(position))
        if (
            is_named
            and not is_for_trade
            and any(is_measure(text_of(each)) for each in matching.profile(position).distinct)
        ):
            matching.give_position("Unit", position)
            return


def match_by_cells(
    matching: Matching, name: str, words: frozenset[str], surer: frozenset[str] | None = None
) -> None:
    """A header such as "Type" says little, so the column must also hold one of the words."""
    if name in matching.chosen:
        return
    for match in matching.matches.pop(name, ()):
        if Profile(matching.whole_column(match.position)).mentions(words):
            matching.matches[name] = [match]
            return
    for position in matching.free_positions():
        title = matching.title(position)
        is_open = not is_period(title) and not spelt_as(title, "labels", "Any")
        if is_open and not matching.profile(position).codes.isdisjoint(surer or words):
            matching.give_position(name, position)
            return
