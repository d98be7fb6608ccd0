"""A draft's routing, firm lots and families, by option, as the problem holds them."""

from collections import defaultdict

import numpy as np

from mlclsp_xl.model.arrays import Indices, Mask, Matrix, Vector
from mlclsp_xl.model.problem import NONE, Routing
from mlclsp_xl.tables.contents.draft import Draft


def option_rows(draft: Draft) -> tuple[Indices, Indices]:
    """Pairs of an option and an entry of Routing that it takes: its own, and those with a blank Option."""
    routing = draft.listings["Routing"]
    if len(draft.options) == len(draft.items):
        return routing["Item"], np.arange(len(routing["Item"]))
    takers: dict[tuple[int, str], list[int]] = defaultdict(list)
    for option, (item, name) in enumerate(draft.options):
        for key in {name, ""}:
            takers[item, key].append(option)
    keys = zip(routing["Item"].tolist(), routing["Option"].tolist(), strict=True)
    pairs = [(option, entry) for entry, key in enumerate(keys) for option in takers[key]]
    options, entries = np.array(pairs, np.int64).reshape(-1, 2).T
    return options, entries


def by_option(draft: Draft, column: str) -> Vector:
    """The sum of a column of Routing over each option's rows."""
    option, entry = option_rows(draft)
    figures = np.nan_to_num(draft.listings["Routing"][column])[entry]
    return np.bincount(option, figures, len(draft.options)).astype(float)


def option_routing(draft: Draft) -> Routing:
    """Sorted, so that the order of the rows changes nothing."""
    routing, count = draft.listings["Routing"], max(len(draft.resources), 1)
    option, entry = option_rows(draft)
    takes_hours = routing["Resource"][entry] != NONE
    option, entry = option[takes_hours], entry[takes_hours]
    pairs, group = np.unique(option * count + routing["Resource"][entry], return_inverse=True)
    setup_time, unit_time = (
        np.bincount(group, np.nan_to_num(routing[name])[entry], len(pairs)).astype(float)
        for name in ("Setup time", "Unit time")
    )
    return Routing(pairs // count, pairs % count, setup_time, unit_time)


def firm_lots(draft: Draft) -> Matrix:
    """A firm lot fixes all of its item's production in the period."""
    typed, item = draft.matrices["FirmLots"], draft.option_items
    if len(item) == len(draft.items):
        return typed
    is_firm = np.zeros(draft.matrices["Demand"].shape, bool)
    np.logical_or.at(is_firm, item, ~np.isnan(typed))
    return np.where(is_firm[item], np.nan_to_num(typed), np.nan)


def indices(column: Vector) -> Indices:
    return np.nan_to_num(column, nan=NONE).astype(np.int64)


def set_up_for(draft: Draft) -> Indices:
    """NONE where it can save nothing: without carry-over, or for an item that does not use the resource."""
    resources, routing = draft.listings["Resources"], draft.listings["Routing"]
    item = np.where(resources["Carry over"] == 1, indices(resources["Set up for"]), NONE)
    for resource in np.flatnonzero(item != NONE).tolist():
        if item[resource] not in routing["Item"][routing["Resource"] == resource]:
            item[resource] = NONE
    return item


def payable_family_rows(draft: Draft) -> Mask:
    """The entries of Families that some item can cause."""
    rows, routing = draft.listings["Families"], draft.listings["Routing"]
    if not len(rows["Family"]):
        return np.zeros(0, bool)
    family = indices(draft.listings["Items"]["Family"])
    used = set(zip(family[routing["Item"]].tolist(), routing["Resource"].tolist(), strict=True))
    used |= {(each, NONE) for each in family.tolist()}
    keys = zip(rows["Family"].tolist(), rows["Resource"].tolist(), strict=True)
    return np.array([key in used for key in keys], bool)
