"""A firm lot that started before First period is in Opening stock by now, or else arrives as a receipt."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from mlclsp_xl.model.input_report import Kind
from mlclsp_xl.model.notes import Level, Note
from mlclsp_xl.tables.contents.draft import Draft
from mlclsp_xl.tables.contents.started_lots import StartedLot
from mlclsp_xl.tables.log import Log

_SAME_ORDER = 1e-4  # of the quantity, as an ERP may round it
_LIKE_THE_ORDER = 0.1


def with_lots_in_progress(
    draft: Draft, started: Sequence[StartedLot], listed: Iterable[tuple[int, int, float]], log: Log
) -> Draft:
    """`listed` has the item, period and quantity of each receipt. The ERP may list the same lots there."""
    if not started:
        return draft
    lead_time, first = np.nan_to_num(draft.listings["Items"]["Lead time"]), draft.calendar.labels[0].text
    receipts, unmatched = draft.matrices["Receipts"].copy(), defaultdict(list)
    for item, period, quantity in listed:
        unmatched[item].append((period, quantity))
    arriving = []
    for lot in started:
        due = lead_time[lot.item] - lot.periods_ago
        twins = [
            each for each in unmatched[lot.item] if each[0] == due and _is_near(lot, each[1], _SAME_ORDER)
        ]
        if due < 0:
            _report_finished(lot, lead_time[lot.item] > 0, first, log)
        elif due >= len(draft.calendar):
            _say(
                lot,
                f"started before {first} and arrives past the last period, so it is left out.",
                "Left out",
                log,
            )
        elif twins:
            unmatched[lot.item].remove(twins[0])
            text = "is in progress, and Receipts has the same quantity for the same period. It counts once."
            _say(lot, text, "Assumption", log)
        else:
            receipts[lot.item, int(due)] += lot.quantity
            _say(
                lot,
                f"started before {first} and is in progress, so it arrives as a receipt.",
                "Conversion",
                log,
            )
            arriving.append((lot, due))
    for lot, due in arriving:
        # The ERP's order may have slipped, been split, or been delivered in part.
        periods, quantities = ([each[place] for each in unmatched[lot.item]] for place in (0, 1))
        if due in periods or any(
            _is_near(lot, each, _LIKE_THE_ORDER) for each in (*quantities, sum(quantities))
        ):
            text = (
                "is in progress, and Receipts has a like order. Both count: if they are one, delete this row."
            )
            _say(lot, text, "Assumption", log, "warning")
    return replace(draft, matrices=draft.matrices | {"Receipts": receipts})


def _is_near(lot: StartedLot, quantity: float, share: float) -> bool:
    return abs(quantity - lot.quantity) <= share * lot.quantity


def _report_finished(lot: StartedLot, has_lead_time: bool, first: str, log: Log) -> None:
    if has_lead_time and lot.periods_ago == math.inf:
        text = f"started some time before {first}. If it is still in progress, add it to Receipts."
        _say(lot, text, "Left out", log, "warning")
    else:
        text = (
            f"was due before {first}, so it is not made again. Opening stock should hold what is left of it."
        )
        # An export lists only open orders, so there the lot is overdue and not finished.
        _say(lot, text, "Left out", log, "note" if lot.layout.feed.is_own else "warning")


def _say(lot: StartedLot, text: str, kind: Kind, log: Log, level: Level = "note") -> None:
    log.add(Note(f"this firm lot {text}", (lot.cell,), level))
    log.record(kind, lot.layout.source, f"A firm lot that {text.rstrip('.')}", 1, lot.cell)
