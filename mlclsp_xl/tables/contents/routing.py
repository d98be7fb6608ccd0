"""Routing: hours and extra costs for each item, option and resource."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from mlclsp_xl.model.arrays import Indices, Mask, Vector
from mlclsp_xl.model.problem import NONE
from mlclsp_xl.tables.cells.codes import Codes
from mlclsp_xl.tables.cells.values import is_blank, is_dash
from mlclsp_xl.tables.cells.words import fold, quoted, some
from mlclsp_xl.tables.contents.columns import Columns
from mlclsp_xl.tables.contents.draft import Listing
from mlclsp_xl.tables.contents.links import Arrays, report_added, stacked, warn_of_shared_pairs
from mlclsp_xl.tables.mapping.account import Account
from mlclsp_xl.tables.schema import EXTRA_COSTS, ROUTING

TIMES = ("Setup time", "Unit time")


def read_routing(sources: Sequence[Columns], items: Codes, resources: Codes, account: Account) -> Listing:
    """One entry for each item, option and resource: operations on one resource add up."""
    parts = []
    spellings: dict[tuple[int, str], str] = {}
    for columns in sources:
        values: Arrays = {"Item": columns.codes("Item", items)}
        values["Option"] = np.full(len(values["Item"]), "", object)
        if columns.layout.has("Option"):
            pairs = zip(values["Item"].tolist(), columns.names("Option"), strict=True)
            values["Option"][:] = [spellings.setdefault((item, fold(name)), name) for item, name in pairs]
        values |= {name: np.nan_to_num(columns.numbers(name)) for name in EXTRA_COSTS}
        is_sound = _add_hours(values, columns, resources) & (values["Item"] >= 0)
        report_added(columns, np.where(is_sound, _key_numbers(values), -1), account)
        _warn_of_unclear_operations(columns, values, items)
        parts.append((columns.layout, values, is_sound))
    listing = stacked(ROUTING, parts)
    warn_of_shared_pairs(listing, ROUTING, _key_numbers(listing.values), sources)
    return one_entry_a_key(listing)


def one_entry_a_key(routing: Listing) -> Listing:
    """In the order of the rows, which says what each item's first option is."""
    _, first, group = np.unique(_key_numbers(routing.values), return_index=True, return_inverse=True)
    order = np.argsort(first)
    sums = {
        name: np.bincount(group, np.nan_to_num(routing[name]), len(first)).astype(float)[order]
        for name in (*TIMES, *EXTRA_COSTS)
    }
    return routing.select(first[order].tolist()).with_values(sums)


def without_resources(routing: Listing, item_count: int) -> tuple[Listing, Vector]:
    """Without Capacity only costs count: the rows that bear on them, and the others' setup hours by item."""
    is_kept = _has_option_or_cost(routing.values)
    hours = np.bincount(routing["Item"], routing["Setup time"] * ~is_kept, item_count).astype(float)
    kept = routing.select(np.flatnonzero(is_kept).tolist())
    return one_entry_a_key(kept.with_values({"Resource": np.full_like(kept["Resource"], NONE)})), hours


def _key_numbers(values: Arrays) -> Indices:
    """Equal for the rows of one item, option and resource."""
    numbers: dict[str, int] = defaultdict(lambda: len(numbers))
    option = np.array([numbers[name] for name in values["Option"].tolist()], np.int64)
    resource = values["Resource"] + 1
    keys: Indices = (values["Item"] * len(numbers) + option) * (resource.max(initial=0) + 1) + resource
    return keys


def _has_option_or_cost(values: Arrays) -> Mask:
    found: Mask = (values["Option"] != "") | (values["Extra setup cost"] + values["Extra unit cost"] > 0)
    return found


def _add_hours(values: Arrays, columns: Columns, resources: Codes) -> Mask:
    """Adds Resource and the times. Returns the rows without a fault in their Resource."""
    layout, log = columns.layout, columns.log
    is_marked = _has_option_or_cost(values)
    is_unnamed = _blanks(columns, "Resource")
    only_one = len(resources) == 1 or not resources.complete
    # The one resource need not be named, so there a row goes without it by having no time either.
    is_implied = bool(is_unnamed.all()) and (only_one or not layout.has("Resource"))
    untimed = _blanks(columns, "Unit time") & _blanks(columns, "Rate")
    is_outside = is_unnamed & (is_marked & untimed & _blanks(columns, "Setup time") if is_implied else True)
    if not is_implied:
        values["Resource"] = columns.optional_codes("Resource", resources)
    else:
        values["Resource"] = np.where(is_outside | (not only_one), NONE, 0)
        if not only_one and not is_outside.all():
            why = f"{resources.home} has more than one resource"
            log.error(f"{layout.source} needs a Resource column, because {why}.", layout.header_cell())
    timed = np.flatnonzero(~(is_outside & untimed)).tolist()
    values["Setup time"] = columns.numbers("Setup time", blank_is_zero=True)
    values["Unit time"] = np.zeros(len(untimed))
    values["Unit time"][timed] = _unit_times(columns if len(timed) == len(untimed) else columns.select(timed))
    outside = np.flatnonzero(is_outside).tolist()
    for entry in (each for each in outside if any(values[name][each] > 0 for name in TIMES)):
        text, cell = f"this row of {layout.source} has no Resource", columns.cell(entry, "Resource")
        if is_marked[entry]:
            log.assume(layout.source, f"{text}, so its times take no hours. Name one, or clear them.", cell)
        else:
            log.error(f"{text}.", cell)
    if outside:
        text = "Rows without a Resource, which take no hours"
        log.record("Conversion", layout.source, text, len(outside), columns.cell(outside[0]))
    values |= {name: np.where(is_outside, 0.0, values[name]) for name in TIMES}
    is_sound: Mask = is_outside | (values["Resource"] >= 0)
    return is_sound


def _blanks(columns: Columns, name: str) -> Mask:
    if not columns.layout.has(name):
        return np.ones(len(columns.layout.rows), bool)
    values = columns.layout.values(name)
    blanks = {value for value in set(values) if is_blank(value) or is_dash(value)}
    return np.array([value in blanks for value in values], bool)


def _unit_times(columns: Columns) -> Vector:
    layout = columns.layout
    if not layout.has("Rate"):
        return columns.numbers("Unit time") / columns.divisors("Base quantity", "Unit time")
    rate = columns.numbers("Rate")
    for entry in np.flatnonzero(~(rate > 0)).tolist():
        columns.log.error("Rate must be above 0.", columns.cell(entry, "Rate"))
    text = f"Unit time is one hour divided by {quoted(layout.title('Rate'))}"
    columns.log.record("Conversion", layout.source, text, cell=layout.header_cell("Rate"))
    return 1 / np.where(rate > 0, rate, np.inf)


def _warn_of_unclear_operations(columns: Columns, values: Arrays, items: Codes) -> None:
    layout, resource = columns.layout, values["Resource"]
    first: dict[object, int] = {}
    unclear: dict[str, int] = {}
    is_numbered = layout.has("Operation")
    rows = (
        layout.values("Operation") if is_numbered else [tuple(layout.grid.rows[row]) for row in layout.rows]
    )
    is_unlabelled = _blanks(columns, "Alternative")  # one alternative may take a machine and its crew
    keys = zip(values["Item"].tolist(), values["Option"].tolist(), rows, strict=True)
    for entry, (item, option, row) in enumerate(keys):
        earlier = first.setdefault((item, option, row), entry)
        is_repeated = item >= 0 and earlier != entry and not is_blank(row) and is_unlabelled[entry]
        if is_repeated and (resource[earlier] != resource[entry]) == is_numbered:
            unclear.setdefault(items.names[item], entry)
    if not unclear:
        return
    if is_numbered:
        title = quoted(layout.title("Operation"))
        text = f"one {title} of {some(unclear)} is on several resources, and takes hours on each."
        advice = "If they are alternatives, tell them apart in a column Alternative."
    else:
        text = f"{layout.source} has the same row twice for {some(unclear)}."
        advice = "Their hours were added up."
    columns.log.assume(layout.source, f"{text} {advice}", *map(columns.cell, unclear.values()))
