"""Folds what an ERP says of an item into the rules that the plan knows."""

import numpy as np

from mlclsp_xl.model.arrays import Mask
from mlclsp_xl.model.problem import NONE
from mlclsp_xl.tables.cells.words import quoted, some
from mlclsp_xl.tables.contents.draft import Draft
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.problems.phantoms import without_phantoms
from mlclsp_xl.tables.problems.structure import Structure, merged_bom
from mlclsp_xl.tables.shape.headers import header_key


def with_item_rules(draft: Draft, log: Log) -> Draft:
    stock = draft.listings["Items"]["Opening stock"]
    draft = _with(draft, "Opening stock", np.maximum(stock, 0))
    for step in (
        _with_yield,
        _with_purchase_lead_time,
        _with_fixed_lots,
        without_phantoms,
        _with_safety_days,
    ):
        draft = step(draft, log)
    _warn_of_split_orders(draft, log)
    return draft


def _with(draft: Draft, column: str, values: np.ndarray) -> Draft:
    return draft.with_listing("Items", draft.listings["Items"].with_values({column: values}))


def _record(draft: Draft, column: str, chosen: Mask, text: str, log: Log) -> None:
    """`text` has {} for the column's header."""
    if chosen.any() and (origin := draft.listings["Items"].origin(int(chosen.argmax()), column)):
        layout = origin.layout
        text = text.format(quoted(layout.title(column)))
        log.record("Conversion", layout.source, text, int(chosen.sum()), layout.header_cell(column))


def _warn(draft: Draft, column: str, chosen: Mask, text: str, log: Log) -> None:
    """`text` has {} for the column's header, and then for the items."""
    items, listing = np.flatnonzero(chosen).tolist(), draft.listings["Items"]
    if items and (origin := listing.origin(items[0], column)):
        text = text.format(
            quoted(origin.layout.title(column)), some(draft.items.names[item] for item in items)
        )
        log.assume(
            origin.layout.source, text, *(cell for item in items[:20] for cell in listing.cells(item, column))
        )


def _is_made(draft: Draft) -> Mask:
    return np.isin(np.arange(len(draft.items)), draft.listings["BOM"]["Parent"])


def _with_yield(draft: Draft, log: Log) -> Draft:
    """A lot counts good units, so it takes the components and hours of the bad ones as well."""
    share = draft.listings["Items"]["Yield"]
    share = np.where(share > 0, share, 1.0)
    bom, routing = draft.listings["BOM"], draft.listings["Routing"]
    _record(draft, "Yield", share != 1, "Items whose components and Unit time are divided by {}", log)
    text = "{} of {} changes nothing but hours, since it has no components. Its lots count good units."
    _warn(draft, "Yield", (share != 1) & ~_is_made(draft), text, log)
    draft = draft.with_listing("BOM", bom.with_values({"Quantity": bom["Quantity"] / share[bom["Parent"]]}))
    return draft.with_listing(
        "Routing", routing.with_values({"Unit time": routing["Unit time"] / share[routing["Item"]]})
    )


def _with_purchase_lead_time(draft: Draft, log: Log) -> Draft:
    """Of two lead times, an item without components goes by the supplier's."""
    items = draft.listings["Items"]
    bought, own = items["Purchase lead time"], items["Lead time"]
    routing = draft.listings["Routing"]
    is_made_here = _is_made(draft) | np.isin(
        np.arange(len(own)), routing["Item"][routing["Resource"] != NONE]
    )
    chosen = (bought > 0) & (~is_made_here | np.isnan(own))
    _record(draft, "Purchase lead time", chosen, "Items whose Lead time is {}", log)
    return _with(draft, "Lead time", np.where(chosen, bought, own))


def _with_fixed_lots(draft: Draft, log: Log) -> Draft:
    """An ERP covers a larger need with several such lots, which here make one."""
    items = draft.listings["Items"]
    fixed = items["Fixed lot size"]
    _record(draft, "Fixed lot size", fixed > 0, "Items whose lots are multiples of {}", log)
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        steps = fixed / items["Lot multiple"]
        clash = (fixed > 0) & (items["Lot multiple"] > 0) & ~np.isclose(steps, np.round(steps))
    _warn(draft, "Fixed lot size", clash, "{} of {} is not on its Lot multiple, and takes its place.", log)
    return _with(draft, "Lot multiple", np.where(fixed > 0, fixed, items["Lot multiple"]))


def _requirements(draft: Draft) -> np.ndarray:
    """By item and period, parents' use included, with no regard to stock or lead times."""
    count = len(draft.items)
    return Structure(merged_bom(draft.listings["BOM"], count), count).exploded(draft.matrices["Demand"])


def _with_safety_days(draft: Draft, log: Log) -> Draft:
    items = draft.listings["Items"]
    covered = items["Safety days"] > 0
    if not covered.any() or not draft.calendar.labels:
        return draft
    _record(draft, "Safety days", covered, "Items whose Safety stock is {} of their mean requirement", log)
    stock = items["Safety days"] * _requirements(draft).mean(axis=1)
    return _with(draft, "Safety stock", np.fmax(items["Safety stock"], stock.round(9)))


def _warn_of_split_orders(draft: Draft, log: Log) -> None:
    """An ERP's maximum lot size splits a need into several orders on one date. Ours caps the period."""
    items = draft.listings["Items"]
    capped = np.flatnonzero(items["Max lot"] > 0).tolist()
    titles = {origin.layout.title("Max lot") for item in capped if (origin := items.origin(item, "Max lot"))}
    if draft.calendar.labels and any(header_key(title) != "maxlot" for title in titles):
        most = items["Max lot"] * np.bincount(draft.option_items)  # each option makes a lot of its own
        too_small = (most > 0) & (_requirements(draft).max(axis=1) > most)
        text = (
            "{} was read as Max lot, the most that is made in one period, and {} needs more than that in one."
        )
        _warn(
            draft,
            "Max lot",
            too_small,
            f"{text} If the ERP would place several orders, ignore it in Mapping.",
            log,
        )
