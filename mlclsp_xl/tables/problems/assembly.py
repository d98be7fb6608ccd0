"""A sound draft as a problem: blanks get their meaning, and settings that change the rules are folded in."""

import numpy as np

from mlclsp_xl.model.input_report import InputReport
from mlclsp_xl.model.notes import Note
from mlclsp_xl.model.problem import NONE, FamilySetups, Options, ProblemData, Routing, Settings
from mlclsp_xl.tables import schema
from mlclsp_xl.tables.contents.draft import Draft
from mlclsp_xl.tables.problems.costs import holding, setup_cost
from mlclsp_xl.tables.problems.structure import merged_bom


def assemble(draft: Draft, notes: tuple[Note, ...], report: InputReport) -> ProblemData:
    costs, items, resources = (draft.listings[name] for name in ("Costs", "Items", "Resources"))
    settings = {each.name: draft.setting(each) for each in schema.ALL_SETTINGS}
    labels = draft.calendar.labels
    no_overtime = np.isnan(resources["Overtime cost"])
    return ProblemData(
        items=tuple(draft.items.names),
        periods=tuple(label.text for label in labels),
        resources=tuple(draft.resources.names),
        setup_cost=setup_cost(draft),
        holding_cost=holding(draft).on_hand,
        late_cost=np.nan_to_num(costs["Late cost"], nan=np.inf),
        demand=draft.matrices["Demand"],
        bom=merged_bom(draft.listings["BOM"], len(draft.items)),
        routing=_routing(draft),
        capacity=draft.matrices["Capacity"],
        overtime_cost=np.nan_to_num(resources["Overtime cost"]),
        overtime_limit=np.where(no_overtime, 0.0, np.nan_to_num(resources["Overtime limit"], nan=np.inf)),
        lead_time=np.nan_to_num(items["Lead time"]).astype(np.int64),
        opening_stock=np.nan_to_num(items["Opening stock"]),
        safety_stock=np.nan_to_num(items["Safety stock"]),
        min_lot=np.nan_to_num(items["Min lot"]),
        max_lot=np.where(items["Max lot"] > 0, items["Max lot"], np.inf),
        lot_multiple=np.where(
            items["Lot multiple"] > 0, items["Lot multiple"], float(settings["Whole units"] == "yes")
        ),
        receipts=draft.matrices["Receipts"],
        firm_lots=draft.matrices["FirmLots"],
        options=Options.one_each(len(draft.matrices["FirmLots"])),
        carry_over=np.zeros(len(draft.matrices["Capacity"]), bool),
        set_up_for=np.full(len(draft.matrices["Capacity"]), NONE),
        family=np.full(len(draft.matrices["FirmLots"]), NONE),
        family_setups=FamilySetups(*np.zeros((2, 0), np.int64), *np.zeros((2, 0))),
        frozen_periods=min(int(settings["Frozen periods"]), len(labels)),
        settings=Settings(float(settings["Time limit"]), float(settings["Gap"]), int(settings["Seed"])),
        descriptions=draft.descriptions,
        period_labels=tuple(label.shown for label in labels),
        notes=notes,
        origins=draft.origins,
        input_report=report,
    )


def _routing(draft: Draft) -> Routing:
    """Sorted, so that the order of the rows changes nothing."""
    routing = draft.listings["Routing"]
    order = np.lexsort((routing["Resource"], routing["Item"]))
    return Routing(*(np.nan_to_num(routing[column.name][order]) for column in schema.ROUTING.columns))
