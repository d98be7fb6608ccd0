"""Costs and Items."""

from mlclsp_xl.tables import vocabulary
from mlclsp_xl.tables.cells.numerals import read_numeral
from mlclsp_xl.tables.cells.units import is_percent, span_of
from mlclsp_xl.tables.cells.values import is_percentage, text_of
from mlclsp_xl.tables.cells.words import quoted
from mlclsp_xl.tables.schema import ITEMS
from mlclsp_xl.tables.shape.headers import Match, spelt_as
from mlclsp_xl.tables.shape.matching import Matching
from mlclsp_xl.tables.shape.meanings.anywhere import match_by_cells


def follow_role(matching: Matching) -> None:
    """In a stock list Quantity is the stock, and in reordering rules Min quantity is no lot size."""
    role = matching.feed.role
    has_bins = any(spelt_as(text_of(title), "labels", ITEMS.name) for title in matching.row)
    section = f"{ITEMS.name}/{role or ('stock' if has_bins and not matching.feed.is_own else '')}"
    for name in ("Min lot", "Max lot") if role == "reorder" else ():
        if matching.guessed(name):
            del matching.matches[name]
    for name in vocabulary.keys(section):
        titles = enumerate(map(text_of, matching.open_row()))
        found = [
            Match(1, False, c, unit)
            for c, title in titles
            if (unit := _unit(title, section, name)) is not None
        ]
        if found and name not in matching.matches:
            matching.give(name, *found)


def _unit(title: str, section: str, name: str) -> str | None:
    """None unless the header is one of that list."""
    return title.partition("(")[2].rstrip(") ") if spelt_as(title.partition("(")[0], section, name) else None


def follow_units(matching: Matching) -> None:
    """A Safety stock in days is cover, and a Holding cost in percent is a rate."""
    if safety := matching.best("Safety stock"):
        numerals = [
            read_numeral(cell) if isinstance(cell, str) else None
            for cell in matching.profile(safety.position).cells
        ]
        is_in_days = span_of(safety.unit) or (
            numerals and all(each and span_of(each.unit) for each in numerals)
        )
        if is_in_days and not any(rule.factor for rule in matching.rules.get(safety.position, ())):
            matching.rename("Safety stock", "Safety days")
    if (cover := matching.best("Safety days")) and not span_of(cover.unit):
        matching.matches["Safety days"][0] = cover._replace(unit="days")
    if (holding := matching.best("Holding cost")) and "Holding rate" not in matching.matches:
        cells = matching.profile(holding.position).cells
        are_shares = cells and all(map(is_percentage, cells)) and "Unit cost" in matching.matches
        if is_percent(holding.unit) or are_shares:
            if not span_of(holding.unit) and matching.guessed("Holding cost"):
                title = quoted(matching.title(holding.position))
                matching.doubts[holding.position] = f"{title} was read as a share of Unit cost a year."
            matching.rename("Holding cost", "Holding rate")


def settle_closing_stock(matching: Matching) -> None:
    """In a stock report it is what some past period ended with, and no floor."""
    if match := matching.guessed("Closing stock"):
        if not matching.feed.is_own:
            matching.pass_over("Closing stock", "in an export it is mostly a past balance, and no target")
        elif matching.profile(match.position).holds_words:
            matching.pass_over("Closing stock", "it holds no numbers")


def find_phantoms(matching: Matching) -> None:
    """One column may say make, buy or phantom."""
    if "Phantom" not in matching.matches:
        sourcing = matching.matches.pop("Make or buy", None)
        match_by_cells(matching, "Phantom", vocabulary.words("phantom"))
        if sourcing:
            matching.matches["Make or buy"] = sourcing
