"""The counts and sums of the input report, which a planner can tick off against the ERP."""

import numpy as np

from mlclsp_xl.tables.contents.draft import Draft
from mlclsp_xl.tables.contents.survey import Survey
from mlclsp_xl.tables.log import Log
from mlclsp_xl.tables.problems.lines import payable_family_rows

WHOLE_PLAN = "All sources"


def record_totals(found: Survey, draft: Draft, log: Log) -> None:
    for layout in (each for each in found.layouts if each.rows):
        log.record("Total", layout.source, f"Rows read as {layout.table.name}", len(set(layout.rows)))
    labels = draft.calendar.labels
    if not labels:
        return
    length = "" if draft.timebase.is_assumed else f" of a {draft.timebase.span}"
    totals = {
        "Items": len(draft.items),
        "Options, of the items that name any": sum(bool(option.name) for option in draft.options),
        "Resources": len(draft.resources),
        "Resources with carry-over": np.nansum(draft.listings["Resources"]["Carry over"]),
        "Families with a setup": len(set(draft.listings["Families"]["Family"][payable_family_rows(draft)])),
        f"Periods{length}, from {labels[0].text} to {labels[-1].text}": len(labels),
        "Units of demand": draft.matrices["Demand"].sum(),
        "Units of opening stock": np.nansum(draft.listings["Items"]["Opening stock"]),
        "Units of closing stock": np.nansum(draft.listings["Items"]["Closing stock"]),
        "Units of receipts": draft.matrices["Receipts"].sum(),
        "Hours of capacity": draft.matrices["Capacity"].sum(),
    }
    for text, total in totals.items():
        if total:
            log.record("Total", WHOLE_PLAN, text, float(total))
