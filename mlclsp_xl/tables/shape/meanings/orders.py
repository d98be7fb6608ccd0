"""Demand and Receipts."""

from mlclsp_xl.tables import vocabulary
from mlclsp_xl.tables.cells.values import rough_number
from mlclsp_xl.tables.cells.words import quoted
from mlclsp_xl.tables.shape.headers import Match, header_key, header_words, match_columns, split_unit
from mlclsp_xl.tables.shape.matching import Matching
from mlclsp_xl.tables.shape.meanings.anywhere import match_by_cells

_ANY_DATE = ("date", "fecha", "datum")  # beside a due date, that of the order
_FINAL_DEMAND = ("demand", "demanda")  # beside these, a forecast is only the planner's working


def settle_period(matching: Matching) -> None:
    if matching.guessed("Period"):
        matching.matches["Period"].sort(
            key=lambda match: header_key(matching.title(match.position)) in _ANY_DATE
        )
    period = matching.best("Period")
    if matching.guessed("Year") and not (period and matching.profile(period.position).holds_positions):
        del matching.matches["Year"]


def settle_quantity(matching: Matching) -> None:
    """What is still open counts, not what was once ordered."""
    for name, flag in (("Open quantity", "Active"), ("Delivered", "Closed")):
        if (match := matching.guessed(name)) and _is_a_flag(matching, match):
            matching.rename(name, flag)
            if matching.profile(match.position).holds_numbers:
                matching.doubt(match, "yes and no", "It may instead be a quantity.")
    still_open, quantity = matching.guessed("Open quantity"), matching.best("Quantity")
    if (
        still_open
        and quantity
        and ("Quantity" in matching.chosen or _exceeds(matching, still_open, quantity))
    ):
        del matching.matches["Open quantity"]
    if "Open quantity" in matching.matches:
        _read_open_quantity(matching)
    elif quantity and (delivered := matching.guessed("Delivered")):
        title = matching.title(quantity.position)
        # Under a header that we do not know, Quantity may be net of deliveries already.
        if not split_unit(title, matching.table.column("Quantity").spellings):
            del matching.matches["Delivered"]
            if match_columns([title], [matching.table.column("Open quantity")]):
                matching.spare[delivered.position] = f"{quoted(title)} is read in its place"


def _is_a_flag(matching: Matching, match: Match) -> bool:
    profile = matching.profile(match.position)
    if profile.holds_words:
        return True
    title = header_words(matching.title(match.position))
    if len(title) > 1 or "Quantity" not in matching.matches or len(profile.cells) < 2:
        return False
    return set(map(rough_number, matching.whole_column(match.position))) - {None} == {0, 1}


def _exceeds(matching: Matching, one: Match, other: Match) -> bool:
    """A Balance that is larger than the order is money."""
    pairs = zip(
        matching.profile(one.position).numbers, matching.profile(other.position).numbers, strict=False
    )
    return any(first is not None and second and first > second > 0 for first, second in pairs)


def _read_open_quantity(matching: Matching) -> None:
    found = matching.matches.pop("Open quantity")
    for match in (*matching.matches.pop("Quantity", ()), *matching.matches.pop("Delivered", ())):
        matching.spare[match.position] = f"{quoted(matching.title(found[0].position))} is read in its place"
    matching.matches["Quantity"] = found


def settle_forecast(matching: Matching) -> None:
    match_by_cells(matching, "Type", vocabulary.words("forecast"))
    quantity = matching.best("Quantity")
    if (
        matching.guessed("Forecast")
        and quantity
        and header_key(matching.title(quantity.position)) in _FINAL_DEMAND
    ):
        del matching.matches["Forecast"]
