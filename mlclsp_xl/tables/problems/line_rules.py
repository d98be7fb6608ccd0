"""What is odd about options, carry-over and families, and shows only across tables."""

from collections import defaultdict

import numpy as np

from mlclsp_xl.model.notes import Cell
from mlclsp_xl.model.problem import NONE
from mlclsp_xl.tables.cells.slips import Slips
from mlclsp_xl.tables.cells.words import did_you_mean, quoted, some
from mlclsp_xl.tables.contents.carry_over import NEEDS_CARRY_OVER
from mlclsp_xl.tables.contents.draft import Draft
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.problems.lines import by_option, indices, payable_family_rows, set_up_for
from mlclsp_xl.tables.schema import EXTRA_COSTS

_MOST_SUGGESTIONS = 20


def check_line_rules(draft: Draft, log: Log) -> None:
    if len(draft.options) > len(draft.items):
        _check_option_names(draft, log)
        _check_free_options(draft, log)
    _check_set_up_for(draft, log)
    if len(draft.listings["Families"]["Family"]):
        _check_family_rows(draft, log)
        _check_members(draft, log)


def _option_cells(draft: Draft, item: int, name: str) -> list[Cell]:
    routing = draft.listings["Routing"]
    entries = np.flatnonzero(routing["Item"] == item).tolist()
    return [cell for e in entries if routing["Option"][e] == name for cell in routing.cells(e, "Option")][:1]


def _check_option_names(draft: Draft, log: Log) -> None:
    """A slip in one row splits an option's steps in two, and each half takes too few hours."""
    routing = draft.listings["Routing"]
    resources: dict[int, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    for item, name, resource in zip(
        *(routing[c].tolist() for c in ("Item", "Option", "Resource")), strict=True
    ):
        if name:
            resources[item][name].add(resource)
    known = set(draft.resources.names)
    slips: dict[tuple[str, ...], tuple[str, str] | None] = {}
    for item, options in resources.items():
        # An option that is called after resources is spelt as Capacity has them.
        names = tuple(name for name in options if not known.issuperset(name.replace(" + ", "/").split("/")))
        if names not in slips:
            slips[names] = _first_slip(names)
        if pair := slips[names]:
            text = f"{some(pair)} were read as two options. If they are one, spell them alike."
            log.assume("Routing", text, *(cell for name in pair for cell in _option_cells(draft, item, name)))


def _first_slip(names: tuple[str, ...]) -> tuple[str, str] | None:
    slips = Slips()
    return next(
        ((near, name) for at, name in enumerate(names) if (near := slips.nearly(name, names[:at]))), None
    )


def _check_free_options(draft: Draft, log: Log) -> None:
    item = draft.option_items
    hours = by_option(draft, "Setup time") + by_option(draft, "Unit time")
    is_limited = np.bincount(item, hours) > 0
    is_free = (hours == 0) & is_limited[item] & (sum(by_option(draft, name) for name in EXTRA_COSTS) == 0)
    for option in np.flatnonzero(is_free).tolist() if draft.resources else ():
        each, name = draft.options[option]
        text = (
            f"the option {quoted(name)} takes no hours and has no extra cost, so the plan can use it freely."
        )
        log.assume("Routing", f"{text} Give it an Extra unit cost.", *_option_cells(draft, each, name))


def _check_set_up_for(draft: Draft, log: Log) -> None:
    resources = draft.listings["Resources"]
    typed = indices(resources["Set up for"])
    for resource in np.flatnonzero(typed != set_up_for(draft)).tolist():
        item, name = quoted(draft.items.names[typed[resource]]), quoted(draft.resources.names[resource])
        text = f"{item} does not use {name} in Routing, so being set up for it saves nothing."
        is_on = resources["Carry over"][resource] == 1
        log.assume("Resources", text if is_on else NEEDS_CARRY_OVER, *resources.cells(resource, "Set up for"))


def _check_family_rows(draft: Draft, log: Log) -> None:
    """A table of every family on every line has rows to spare, so only a family with no use is a warning."""
    rows, is_payable = draft.listings["Families"], payable_family_rows(draft)
    members = set(indices(draft.listings["Items"]["Family"]).tolist()) - {NONE}
    paid = set(rows["Family"][is_payable].tolist())
    rowless = [draft.families[each] for each in sorted(members - set(rows["Family"].tolist()))]
    strangers: dict[str, list[Cell]] = defaultdict(list)
    for entry in np.flatnonzero(~is_payable).tolist():
        family, cells = rows["Family"][entry], rows.cells(entry, "Resource")
        name = draft.families[family]
        if family not in members:
            why, cells = "No item has this Family", rows.cells(entry, "Family")
            strangers[name] += cells
        else:
            why = "No item of the family uses this Resource"
            if family in paid:
                log.note("no item of this family uses this resource, so the row is never paid.", *cells)
            else:
                resource = quoted(draft.resources.names[rows["Resource"][entry]])
                log.warn(f"no item of {quoted(name)} uses {resource}, so the family costs nothing.", *cells)
        if origin := rows.rows.get(entry):
            log.record("Left out", origin.layout.source, why, 1, cells[0])
    if strangers and draft.items.complete:
        hints = (did_you_mean(name, rowless) for name in list(strangers)[:_MOST_SUGGESTIONS])
        text = f"no item has the Family {some(strangers)}, so nothing is paid for it."
        log.warn(text + next(filter(None, hints), ""), *(own[0] for own in strangers.values() if own))


def _check_members(draft: Draft, log: Log) -> None:
    items, rows = draft.listings["Items"], draft.listings["Families"]
    family, with_rows = indices(items["Family"]), set(rows["Family"].tolist())
    priced = [draft.families[each] for each in sorted(with_rows & set(family.tolist()))]
    slips, free = Slips(), []
    for each in sorted(set(family.tolist()) - with_rows - {NONE}):
        name = draft.families[each]
        free.append(name)
        if meant := slips.nearly(name, priced):
            cells = (
                cell
                for i in np.flatnonzero(family == each)[:20].tolist()
                for cell in items.cells(i, "Family")
            )
            log.warn(
                f"{quoted(name)} has no row in Families, and costs nothing. Did you mean {quoted(meant)}?",
                *cells,
            )
    if free:
        log.record(
            "Conversion", "Families", f"Families without a row, which cost nothing: {some(free)}", len(free)
        )
