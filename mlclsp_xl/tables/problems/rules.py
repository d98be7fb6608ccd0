"""Faults and notes that no single cell shows: loops, rules that contradict each other, costs of zero."""

import numpy as np

from mlclsp_xl.model.notes import amount
from mlclsp_xl.tables.cells.words import quoted, some
from mlclsp_xl.tables.contents.draft import Draft
from mlclsp_xl.tables.limits import MAX_BOM_LEVELS, MAX_NUMBER
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.problems.costs import holding, report_assumed_costs
from mlclsp_xl.tables.problems.line_rules import check_line_rules
from mlclsp_xl.tables.problems.structure import Structure, merged_bom
from mlclsp_xl.tables.schema import HOLDING_COST_BASIS, WHOLE_UNITS


def check_rules(draft: Draft, log: Log) -> None:
    _check_bom(draft, log)
    _check_costs(draft, log)
    _check_lot_rules(draft, log)
    _check_overtime(draft, log)
    _check_bought_items(draft, log)
    check_line_rules(draft, log)


def _check_bom(draft: Draft, log: Log) -> None:
    bom, names = draft.listings["BOM"], draft.items.names
    structure = Structure(merged_bom(bom, len(names)), len(names))
    loops = list(structure.loops())
    links = zip(bom["Parent"].tolist(), bom["Component"].tolist(), strict=True) if loops else ()
    entries = {link: entry for entry, link in enumerate(links)}
    for loop in loops:
        steps = list(zip(loop, [*loop[1:], loop[0]], strict=True))[:10]
        chain = [names[item] for item in loop[:10]] + ["..."] * (len(loop) > 10) + [names[loop[0]]]
        cells = [cell for step in steps for cell in bom.cells(entries[step], "Parent")]
        log.error(f"{' → '.join(chain)} is a loop; an item cannot be part of itself.", *cells)
    for entry in np.flatnonzero(bom["Scrap"] == 1).tolist():
        log.warn(
            "a Scrap of 1 is 100%, and doubles the quantity. If 1% is meant, type 1%.",
            *bom.cells(entry, "Scrap"),
        )
    if max(structure.depth, default=0) > MAX_BOM_LEVELS:
        top = names[int(np.argmax(structure.depth))]
        log.error(
            f"the BOM of {quoted(top)} has more than {MAX_BOM_LEVELS} levels.",
            *draft.origins.cells("BOM", top),
        )


def _check_costs(draft: Draft, log: Log) -> None:
    costs = draft.listings["Costs"]
    rates = holding(draft).on_hand
    if draft.items.complete:
        report_assumed_costs(draft, log)
    for item in np.flatnonzero((rates < 0) | (rates > MAX_NUMBER)).tolist():
        if draft.setting(HOLDING_COST_BASIS) == "echelon" or rates[item] > 0:
            text = f"with its components' rates, Holding cost comes to {rates[item]:g}. Check the rates."
        else:
            text = f"Holding cost cannot be negative, but is {amount(rates[item])}."
        log.error(text, *costs.cells(item, "Holding cost"))
    for item in np.flatnonzero(costs["Late cost"] == 0).tolist():
        text = "a Late cost of 0 makes lateness free. Leave it blank for demand that must be met on time."
        log.note(text, *costs.cells(item, "Late cost"))


def _check_lot_rules(draft: Draft, log: Log) -> None:
    items = draft.listings["Items"]
    least, most = np.nan_to_num(items["Min lot"]), np.where(items["Max lot"] > 0, items["Max lot"], np.inf)
    for item in np.flatnonzero(least > most).tolist():
        text = f"Min lot of {quoted(draft.items.names[item])} is {amount(least[item])}"
        log.error(
            f"{text}, above its Max lot of {amount(most[item])}.", *items.cells(item, "Min lot", "Max lot")
        )
    on_multiple = items["Lot multiple"] > 0
    step = np.where(on_multiple, items["Lot multiple"], 1.0)
    with np.errstate(over="ignore"):
        none_fits = np.floor(most / step + 1e-9) < np.maximum(np.ceil(least / step - 1e-9), 1)
    none_fits &= (least <= most) & (on_multiple | (draft.setting(WHOLE_UNITS) == "yes"))
    for item in np.flatnonzero(none_fits).tolist():
        text = f"no multiple of {amount(step[item])} lies between Min lot and Max lot"
        log.warn(
            f"{text}, so {quoted(draft.items.names[item])} gets no new lots.", *items.cells(item, "Max lot")
        )


def _check_overtime(draft: Draft, log: Log) -> None:
    resources = draft.listings["Resources"]
    cost, limit = resources["Overtime cost"], resources["Overtime limit"]
    for resource in np.flatnonzero(np.isnan(cost) & (limit > 0)).tolist():
        text = "an Overtime limit without an Overtime cost means no overtime."
        log.note(text, *resources.cells(resource, "Overtime limit"))
    for resource in np.flatnonzero((cost == 0) & np.isnan(limit)).tolist():
        text = "an Overtime cost of 0 makes extra hours free. Leave it blank for no overtime."
        log.warn(text, *resources.cells(resource, "Overtime cost"))


def _check_bought_items(draft: Draft, log: Log) -> None:
    parents = set(draft.listings["BOM"]["Parent"].tolist())
    if names := [
        draft.items.names[i] for i, way in enumerate(draft.make_or_buy) if way == "Buy" and i in parents
    ]:
        text = f"{some(names)} is marked as bought, but the plan takes the components that BOM gives it."
        log.warn(text, *draft.origins.cells("Items", names[0]))
