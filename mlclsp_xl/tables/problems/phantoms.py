"""A phantom is built in passing. It gets no lots, stock or lead time, and its parents take its components."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from mlclsp_xl.tables.cells.words import some
from mlclsp_xl.tables.contents.draft import Draft, Listing
from mlclsp_xl.tables.contents.routing import one_entry_a_key
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.problems.structure import Structure, merged_bom

Uses = dict[int, dict[int, float]]  # for each item, the units of each other item that one unit takes


def without_phantoms(draft: Draft, log: Log) -> Draft:
    if not draft.phantoms:
        return draft
    count, bom = len(draft.items), draft.listings["BOM"]
    structure = Structure(merged_bom(bom, count), count)
    if next(structure.loops(), None):
        return replace(draft, phantoms=frozenset())
    if bare := [item for item in sorted(draft.phantoms) if not structure.components[item]]:
        _warn(
            draft, bare, "is marked as a phantom but has no components, so it is planned like any item.", log
        )
    draft = replace(draft, phantoms=draft.phantoms.difference(bare))
    phantoms = sorted(draft.phantoms)
    if not phantoms:
        return draft
    names = some(draft.items.names[item] for item in phantoms)
    text = f"Phantoms, whose components and hours go to their parents: {names}"
    log.record("Conversion", "BOM", text, len(phantoms))
    real, passed = _blown_through(structure, draft.phantoms)
    draft = _without_options(_without_own_figures(draft, phantoms, real, log), log)
    draft = draft.with_listing("Routing", _routing(draft, passed))
    return draft.with_listing("BOM", _bom(bom, draft.phantoms, real))


def _warn(draft: Draft, items: list[int], text: str, log: Log) -> None:
    names = [draft.items.names[item] for item in items]
    cells = (
        cell
        for name in names[:20]
        for cell in draft.origins.cells("Items", name) or draft.origins.cells("BOM", name)
    )
    log.assume("Items", f"{some(names)} {text}", *cells)


def _blown_through(structure: Structure, phantoms: frozenset[int]) -> tuple[Uses, Uses]:
    """The real components under each phantom, and the phantoms that each item builds on its way to them."""
    real: Uses = defaultdict(lambda: defaultdict(float))
    passed: Uses = defaultdict(lambda: defaultdict(float))
    for item in structure.components_first:
        for component, quantity in structure.components[item]:
            if component in phantoms:
                for phantom, units in {component: 1.0, **passed[component]}.items():
                    passed[item][phantom] += quantity * units
            if item in phantoms:
                for part, units in (real[component] if component in phantoms else {component: 1.0}).items():
                    real[item][part] += quantity * units
    return real, passed


def _bom(bom: Listing, phantoms: frozenset[int], real: Uses) -> Listing:
    links = [
        (entry, part, units)
        for entry, (parent, component) in enumerate(
            zip(bom["Parent"].tolist(), bom["Component"].tolist(), strict=True)
        )
        if parent not in phantoms
        for part, units in (real[component] if component in phantoms else {component: 1.0}).items()
    ]
    entries = np.array([entry for entry, _, _ in links], np.int64)
    values = {name: column[entries] for name, column in bom.values.items()}
    values["Component"] = np.array([part for _, part, _ in links], np.int64)
    values["Quantity"] *= np.array([units for _, _, units in links])
    return Listing(values, {new: bom.rows[old] for new, old in enumerate(entries.tolist())})


def _without_options(draft: Draft, log: Log) -> Draft:
    """A phantom has no lots for which to choose, so its first option's rows go to all of its parents'."""
    count, routing = len(draft.items), draft.listings["Routing"]
    if choosing := sorted({item for item, _ in draft.options[count:]} & draft.phantoms):
        _warn(draft, choosing, "is a phantom, so only its first option is planned.", log)
    keys = enumerate(zip(routing["Item"].tolist(), routing["Option"].tolist(), strict=True))
    routing = routing.select(
        [
            e
            for e, (item, name) in keys
            if item not in draft.phantoms or name in ("", draft.options[item].name)
        ]
    )
    names = np.where(np.isin(routing["Item"], list(draft.phantoms)), "", routing["Option"])
    kept = [at for at, (item, _) in enumerate(draft.options) if at < count or item not in draft.phantoms]
    options = (draft.options[at] for at in kept)
    return replace(
        draft.with_listing("Routing", routing.with_values({"Option": names})),
        options=tuple(each._replace(name="") if each.item in draft.phantoms else each for each in options),
        matrices=draft.matrices | {"FirmLots": draft.matrices["FirmLots"][kept]},
    )


def _routing(draft: Draft, passed: Uses) -> Listing:
    routing, entries_of = draft.listings["Routing"], defaultdict(list)
    for entry, item in enumerate(routing["Item"].tolist()):
        entries_of[item].append(entry)
    rows = [
        (entry, item, units)
        for item in range(len(draft.items))
        if item not in draft.phantoms
        for doer, units in {item: 1.0, **passed[item]}.items()
        for entry in entries_of[doer]
    ]
    taken = routing.select([entry for entry, _, _ in rows])
    each = np.array([units for _, _, units in rows])
    values = {name: taken[name] * each for name in ("Unit time", "Extra unit cost")}
    return one_entry_a_key(
        taken.with_values({"Item": np.array([item for _, item, _ in rows], np.int64), **values})
    )


def _without_own_figures(draft: Draft, phantoms: list[int], real: Uses, log: Log) -> Draft:
    """Demand for a phantom, as for a kit, is demand for its components."""
    matrices = {name: matrix.copy() for name, matrix in draft.matrices.items()}
    items = {name: column.copy() for name, column in draft.listings["Items"].values.items()}
    has_supply = (
        (items["Opening stock"] > 0)
        | (matrices["Receipts"] > 0).any(axis=1)
        | (np.bincount(draft.option_items, (matrices["FirmLots"] > 0).any(axis=1)) > 0)
    )
    if supplied := [item for item in phantoms if has_supply[item]]:
        _warn(draft, supplied, "is a phantom, so its stock, receipts and firm lots are not used.", log)
    priced = draft.listings["Families"]["Family"]
    if members := [item for item in phantoms if items["Family"][item] in priced]:
        _warn(draft, members, "is a phantom, so its Family is not used. Its parents' families count.", log)
    if sold := [item for item in phantoms if matrices["Demand"][item].any()]:
        _warn(
            draft, sold, "is a phantom, so its own demand counts for its components, and takes no hours.", log
        )
    for phantom in sold:
        for part, units in real[phantom].items():
            matrices["Demand"][part] += units * matrices["Demand"][phantom]
    matrices["Demand"][phantoms] = matrices["Receipts"][phantoms] = 0
    matrices["FirmLots"][phantoms] = np.nan
    for column in items.values():
        column[phantoms] = np.nan
    return replace(draft, matrices=matrices).with_listing("Items", draft.listings["Items"].with_values(items))
