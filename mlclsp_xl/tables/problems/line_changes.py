"""What a row of Scenarios does to options, carry-over and families."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from mlclsp_xl.model.arrays import Mask
from mlclsp_xl.model.problem import NONE
from mlclsp_xl.tables.cells.codes import Codes, code_of
from mlclsp_xl.tables.cells.values import is_dash, text_of
from mlclsp_xl.tables.cells.words import fold, quoted
from mlclsp_xl.tables.contents.carry_over import carry_over_flag
from mlclsp_xl.tables.contents.draft import Draft, OptionKey
from mlclsp_xl.tables.contents.options import OptionNames
from mlclsp_xl.tables.grid import Value
from mlclsp_xl.tables.log import UnreadableError
from mlclsp_xl.tables.schema import Column

_OWN = "Own"  # the name of an item's one way, if it has no resource to be called after


def option_names(draft: Draft) -> OptionNames:
    return OptionNames(draft.items.names, draft.options)


def set_word(draft: Draft, rows: Mask, column: Column, value: Value) -> Draft:
    """Carry over, Set up for or Family."""
    if column.name == "Option":
        raise UnreadableError(
            'an option cannot be renamed. To add one, put "Item (Option) > Resource" under Row.'
        )
    codes = Codes("", draft.families) if column.name == "Family" else draft.items
    if codes.get(value) is None and (is_dash(value) or fold(text_of(value)) == "none"):
        new = math.nan
    elif column.name == "Carry over":
        new = carry_over_flag(value)
    elif column.name == "Family":
        new = codes.add(code_of(value)) if (known := codes.get(value)) is None else known
        draft = replace(draft, families=tuple(codes.names))
    else:
        new = codes.find(value, "Item")
    listing = draft.listings[column.table]
    return draft.with_listing(
        column.table, listing.with_values({column.name: np.where(rows, new, listing[column.name])})
    )


def with_new_option(draft: Draft, item: int, name: str) -> Draft:
    """The rows of an item that had no options become its first, so that the new one does not share them."""
    options, routing = list(draft.options), draft.listings["Routing"]
    if not options[item].name:
        rows = routing["Item"] == item
        used = [draft.resources.names[each] for each in routing["Resource"][rows].tolist() if each != NONE]
        first = next(each for each in ("/".join(used), _OWN, "First") if fold(each) not in ("", fold(name)))
        options[item] = OptionKey(item, first)
        routing = routing.with_values({"Option": np.where(rows, first, routing["Option"])})
    firm = draft.matrices["FirmLots"]
    return replace(
        draft.with_listing("Routing", routing),
        options=(*options, OptionKey(item, name)),
        matrices=draft.matrices | {"FirmLots": np.vstack([firm, np.full_like(firm[0], np.nan)])},
    )


def option_entries(draft: Draft, key: OptionKey, resource: int | None, may_add: bool) -> tuple[Draft, Mask]:
    """An option's own rows of Routing, or the one on that resource. `may_add` makes what is not there."""
    if may_add and option_names(draft).get(*key) is None:
        draft = with_new_option(draft, *key)
    item, name = draft.options[option_names(draft).find(*key)]
    routing = draft.listings["Routing"]
    fits = (routing["Item"] == item) & (resource is None or routing["Resource"] == resource)
    rows = fits & (routing["Option"] == name)
    if rows.any():
        return draft, rows
    if resource is not None and (fits & (routing["Option"] == "")).any():
        code = quoted(draft.items.names[item])
        raise UnreadableError(f"all options of {code} share this step. Leave the option out under Row.")
    if not may_add:
        raise UnreadableError("Routing has no such row.")
    entry = {"Item": item, "Option": name, "Resource": NONE if resource is None else resource}
    return draft.with_listing("Routing", routing.with_entry(entry)), np.append(rows, True)


def gathered(draft: Draft, rows: Mask, column: str, is_set: bool) -> tuple[Draft, Mask]:
    """An extra cost is added or set once for an option, however many rows it has: on the first of them."""
    routing = draft.listings["Routing"]
    costs, firsts = np.nan_to_num(routing[column]), np.zeros_like(rows)
    groups: dict[tuple[int, str], list[int]] = defaultdict(list)
    for entry in np.flatnonzero(rows).tolist():
        groups[routing["Item"][entry], routing["Option"][entry]].append(entry)
    names = option_names(draft)
    for (item, name), entries in groups.items():
        is_covered = (
            not name and bool(names.of(item)) and all((item, each) in groups for each in names.of(item))
        )
        total = 0.0 if is_covered and is_set else costs[entries].sum()
        costs[entries] = 0
        costs[entries[0]], firsts[entries[0]] = total, not is_covered
    return draft.with_listing("Routing", routing.with_values({column: costs})), firsts


def one_firm_lot_each(draft: Draft, options: Mask, period: int) -> tuple[Draft, Mask]:
    """For a quantity to be set: of each item's chosen options the one that is firm, or else the first."""
    firm, item = draft.matrices["FirmLots"].copy(), draft.option_items
    chosen = np.flatnonzero(options)
    chosen = chosen[np.argsort(~(firm[chosen, period] > 0), kind="stable")]
    kept = np.zeros_like(options)
    kept[chosen[np.unique(item[chosen], return_index=True)[1]]] = True
    firm[options & ~kept, period] = np.nan
    return replace(draft, matrices=draft.matrices | {"FirmLots": firm}), kept


def move_to_option(draft: Draft, cells: Mask, value: Value) -> Draft:
    """These firm lots run on the option of that name."""
    old, names = draft.matrices["FirmLots"], option_names(draft)
    firm = np.where(cells, np.nan, old)
    for option, period in np.argwhere(cells).tolist():
        target = names.find(draft.options[option].item, code_of(value))
        firm[target, period] = np.nan_to_num(firm[target, period]) + old[option, period]
    return replace(draft, matrices=draft.matrices | {"FirmLots": firm})
