"""Setup and holding costs for the items that have none, from what an ERP does know."""

from typing import NamedTuple

import numpy as np

from mlclsp_xl.model.arrays import Mask, Vector
from mlclsp_xl.tables import schema
from mlclsp_xl.tables.cells.words import some
from mlclsp_xl.tables.contents.draft import Draft
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.problems.lines import by_option
from mlclsp_xl.tables.problems.structure import Structure, merged_bom

_SOURCE = "Costs"


class Holding(NamedTuple):
    on_hand: Vector  # per unit and period
    rolled_up: Mask  # the items whose value comes from their components
    is_nominal: bool  # no item has a value, so each is taken to add 1 to that of its components


def setup_cost(draft: Draft) -> Vector:
    """By item. Where it follows from the setup hours, it is that of the option with the fewest."""
    least = np.full(len(draft.items), np.inf)
    np.minimum.at(least, draft.option_items, _option_setup_cost(draft))
    return least


def setup_surcharge(draft: Draft) -> Vector:
    """By option: what its longer setups add to an item's derived Setup cost."""
    surcharge: Vector = _option_setup_cost(draft) - setup_cost(draft)[draft.option_items]
    return surcharge


def _option_setup_cost(draft: Draft) -> Vector:
    item = draft.option_items
    typed = draft.listings["Costs"]["Setup cost"][item]
    hours = draft.unlimited_setup_hours[item] + by_option(draft, "Setup time")
    derived = draft.setting(schema.ORDER_COST) + draft.setting(schema.SETUP_RATE) * hours
    return np.where(np.isnan(typed), derived, typed)


def family_setup_cost(draft: Draft) -> Vector:
    """By entry of Families. A blank follows from the hours, as an item's does."""
    rows = draft.listings["Families"]
    derived = draft.setting(schema.SETUP_RATE) * np.nan_to_num(rows["Setup time"])
    return np.where(np.isnan(rows["Setup cost"]), derived, rows["Setup cost"])


def holding(draft: Draft) -> Holding:
    """An echelon rate may be negative, as long as its sum is not."""
    costs, count = draft.listings["Costs"], len(draft.items)
    typed, is_echelon = costs["Holding cost"], draft.setting(schema.HOLDING_COST_BASIS) == "echelon"
    rolled_up = np.isnan(typed) & np.isnan(costs["Unit cost"])
    is_nominal = bool(rolled_up.all())
    if not is_echelon and not np.isnan(typed).any():
        return Holding(_without_dust(typed), rolled_up, is_nominal)
    yearly = np.where(
        np.isnan(costs["Holding rate"]), draft.setting(schema.HOLDING_RATE), costs["Holding rate"]
    )
    rate = (yearly / draft.timebase.periods_a_year).tolist()
    structure = Structure(merged_bom(draft.listings["BOM"], count), count)
    value, on_hand = costs["Unit cost"].tolist(), np.nan_to_num(typed).tolist()
    for item in structure.components_first:
        parts = structure.components[item]
        if np.isnan(typed[item]):
            if rolled_up[item]:
                value[item] = is_nominal + sum(quantity * value[part] for part, quantity in parts)
            on_hand[item] = rate[item] * value[item]
            continue
        if is_echelon:
            on_hand[item] += sum(quantity * on_hand[part] for part, quantity in parts)
        if np.isnan(value[item]):
            value[item] = on_hand[item] / rate[item] if rate[item] else 0.0
    return Holding(_without_dust(np.array(on_hand, float)), rolled_up, is_nominal)


def _without_dust(rates: Vector) -> Vector:
    return np.where((rates < 0) & (rates > -1e-9), 0.0, rates)


def report_assumed_costs(draft: Draft, log: Log) -> None:
    """A cost that follows from the planner's own figures and settings is a conversion, not a warning."""
    _report_setup_costs(draft, log)
    _report_holding_costs(draft, log)
    is_derived = np.isnan(draft.listings["Families"]["Setup cost"]) & (family_setup_cost(draft) > 0)
    if count := int(is_derived.sum()):
        text = f"Rows whose Setup cost is {draft.setting(schema.SETUP_RATE):g} for each setup hour"
        log.record("Conversion", schema.FAMILIES.name, text, count)


def _lacking(draft: Draft, column: str) -> Mask:
    lacking = np.isnan(draft.listings["Costs"][column])
    lacking[list(draft.phantoms)] = False
    return lacking


def _assume(draft: Draft, chosen: Mask, column: str, text: str, log: Log) -> None:
    """`text` has {} for the items."""
    items = np.flatnonzero(chosen).tolist()
    if items:
        is_all = len(items) + len(draft.phantoms) == len(chosen) > 1
        who = "any item" if is_all else some((draft.items.names[item] for item in items), 3)
        cells = (
            []
            if is_all
            else [cell for item in items[:20] for cell in draft.listings["Costs"].cells(item, column)]
        )
        log.assume(_SOURCE, text.format(who), *cells)


def _report_setup_costs(draft: Draft, log: Log) -> None:
    lacking = _lacking(draft, "Setup cost")
    is_free = np.bincount(draft.option_items, _option_setup_cost(draft), len(lacking)) == 0
    if count := int((lacking & ~is_free).sum()):
        order, rate = draft.setting(schema.ORDER_COST), draft.setting(schema.SETUP_RATE)
        text = f"Items whose Setup cost is an Order cost of {order:g}, and {rate:g} for each setup hour"
        log.record("Conversion", _SOURCE, text, count)
    if schema.ORDER_COST.name not in draft.settings:
        text = "There is no Setup cost for {}, so it is taken to be 0. Set Order cost or Setup rate."
        _assume(draft, lacking & is_free, "Setup cost", text, log)
    elif count := int((lacking & is_free).sum()):
        log.record("Conversion", _SOURCE, "Items whose Setup cost is an Order cost of 0", count)


def _report_holding_costs(draft: Draft, log: Log) -> None:
    lacking = _lacking(draft, "Holding cost")
    if not lacking.any():
        return
    on_hand, rolled_up, is_nominal = holding(draft)
    if is_nominal:
        effect = (
            "lots come as late as the hours allow"
            if not setup_cost(draft).any()
            else "lots may be far too large"
        )
        text = (
            f"There is no Holding cost or Unit cost, so each item is taken to add a value of 1, and {effect}."
        )
        log.assume(_SOURCE, text)
        return
    is_free = lacking & rolled_up & (on_hand == 0)
    text = "There is no Holding cost or Unit cost for {}, so holding is taken to cost nothing."
    _assume(draft, is_free, "Holding cost", text, log)
    text = "There is no Holding cost or Unit cost for {}, so the value is rolled up from the components."
    _assume(draft, lacking & rolled_up & ~is_free, "Holding cost", text, log)
    valued, timebase = lacking & ~is_free, draft.timebase
    by_setting = valued & np.isnan(draft.listings["Costs"]["Holding rate"])
    rate, periods = f"{100 * draft.setting(schema.HOLDING_RATE):g}%", f"{timebase.periods_a_year:g} periods"
    for chosen, which in ((by_setting, rate), (valued & ~by_setting, "their own Holding rate")):
        if chosen.any():
            text = f"Items whose Holding cost is {which} of Unit cost a year, at {periods} a year"
            log.record("Conversion", _SOURCE, text, int(chosen.sum()))
    if schema.HOLDING_RATE.name not in draft.settings:
        text = f"There is no Holding cost for {{}}, so it is taken to be {rate} of Unit cost a year."
        _assume(draft, by_setting, "Holding cost", f"{text} Set Holding rate.", log)
    if valued.any() and timebase.is_assumed:
        text = f"Holding rate is for a year, and a period is taken to be a {timebase.span}."
        log.assume(_SOURCE, f"{text} Set Period length to say what it is.")
