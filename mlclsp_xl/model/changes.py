"""How a plan's lots differ from the previous plan's, item by item."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np

from mlclsp_xl.model.arrays import Mask, Matrix, Vector
from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.tolerances import ROUNDING_OF_A_SUM, TOLERANCE

Kind = Literal["new", "cancelled", "moved", "resized", "pull in", "push out", "cancel"]
RECEIPT_KINDS: tuple[Kind, ...] = ("pull in", "push out", "cancel")


class Change(NamedTuple):
    """Of a lot or a receipt. One that moves stood in `period`, and goes `to` another."""

    period: int
    item: int
    kind: Kind
    quantity: float  # as it is now; of what is cancelled, as it was
    to: int | None = None
    was: float | None = None  # the earlier size of a lot that is moved or resized

    @property
    def soonest(self) -> int:
        return self.period if self.to is None else min(self.period, self.to)

    def to_dict(self, problem: ProblemData) -> dict[str, Any]:
        return {
            "item": problem.items[self.item],
            "kind": self.kind,
            "period": problem.periods[self.period],
            "to": None if self.to is None else problem.periods[self.to],
            "quantity": self.quantity,
        }


def differ(before: Matrix, after: Matrix) -> Mask:
    """By more than a saved workbook's fifteen digits can explain."""
    return np.abs(after - before) > TOLERANCE + ROUNDING_OF_A_SUM * before


def lot_changes(previous: Plan, plan: CheckedPlan) -> list[Change]:
    """Earliest first. An item's options are added up."""
    before, after = plan.problem.by_item(previous.option_lots), plan.lots
    items = np.flatnonzero(differ(before, after).any(axis=1)).tolist()
    changes = [change for item in items for change in _item_changes(item, before[item], after[item])]
    return sorted(changes, key=lambda change: (change.soonest, change.item))


def _item_changes(item: int, before: Vector, after: Vector) -> Iterator[Change]:
    was, now = before.tolist(), after.tolist()
    moves = _moves(was, now)
    arrived = set(moves.values())
    for period in np.flatnonzero(differ(before, after)).tolist():
        if period in moves:
            yield Change(period, item, "moved", now[moves[period]], moves[period], was[period])
        elif not now[period]:
            yield Change(period, item, "cancelled", was[period])
        elif was[period]:
            yield Change(period, item, "resized", now[period], was=was[period])
        elif period not in arrived:
            yield Change(period, item, "new", now[period])


def _moves(was: list[float], now: list[float]) -> dict[int, int]:
    """A lot that is gone has moved to a new one, if no other lot lies between. The nearest pair up first."""
    periods = [period for period, lots in enumerate(zip(was, now, strict=True)) if max(lots) > TOLERANCE]
    pairs = [
        (old, new)
        for neighbours in pairwise(periods)
        for old, new in (neighbours, neighbours[::-1])
        if not now[old] and not was[new]
    ]
    moves: dict[int, int] = {}
    for old, new in sorted(
        pairs, key=lambda pair: (abs(pair[0] - pair[1]), abs(was[pair[0]] - now[pair[1]]))
    ):
        if old not in moves and new not in moves.values():
            moves[old] = new
    return moves
