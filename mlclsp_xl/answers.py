"""What the Python API returns. Attributes mirror the JSON keys, with frames in place of tables of numbers."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mlclsp_xl.model.arrays import Matrix
from mlclsp_xl.model.checker import CheckedPlan
from mlclsp_xl.model.result import Bounds, Result, Status, carry_overs_of
from mlclsp_xl.report.wording import counted, money, percent

if TYPE_CHECKING:
    from pandas import DataFrame


class BoundResult:
    """Lower bounds on the cost, and the dual prices that prove `bounds["primal_dual"]`."""

    def __init__(self, solved: Bounds | Result) -> None:
        self._solved = solved
        self._bounds = solved.bounds if isinstance(solved, Result) else solved
        self._keys = keys = solved.to_dict()
        self.lower_bound: float | None = keys["lower_bound"]
        self.bounds: dict[str, float] = keys["bounds"]
        self.periods: list[str] = keys["periods"]
        self.notes: list[str] = keys["notes"]
        self.warnings: list[str] = keys["warnings"]
        self.input: list[dict[str, Any]] = keys["input"]
        self.converged: bool = keys["converged"]
        self.history: list[float] = keys["history"]
        self.setup_prices: list[dict[str, Any]] | None = keys.get("setup_prices")
        self.seconds: float = keys["seconds"]

    @cached_property
    def capacity_prices(self) -> "DataFrame":
        """The paper's λ, by resource and period."""
        bounds = self._bounds
        return _frame(bounds.prices.capacity, "Resource", bounds.problem.resources, bounds.problem.periods)

    @cached_property
    def item_prices(self) -> "DataFrame":
        """The paper's γ, by item and period."""
        bounds = self._bounds
        return _frame(bounds.prices.item, "Item", bounds.problem.items, bounds.problem.periods)

    @cached_property
    def late_prices(self) -> "DataFrame | None":
        """β, by item and period; None where no item has a Late cost."""
        late, problem = self._bounds.prices.late, self._bounds.problem
        return None if late is None else _frame(late, "Item", problem.items, problem.periods)

    def to_dict(self) -> dict[str, Any]:
        """What the command line writes as JSON."""
        return self._solved.to_dict()

    def __repr__(self) -> str:
        found = "no plan exists" if self.lower_bound is None else f"lower bound {money(self.lower_bound)}"
        return f"<BoundResult: {found}>"


class PlanResult(BoundResult):
    """A plan that has passed the checker, with its bounds and prices."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self._plan = result.plan
        self.status: Status = result.status
        self.cost: float = self._keys["cost"]
        self.costs: dict[str, float] = self._keys["costs"]
        self.gap: float | None = self._keys["gap"]
        self.shortages: list[dict[str, Any]] = self._keys["shortages"]
        self.extra_hours: list[dict[str, Any]] = self._keys["extra_hours"]
        self.carry_overs: list[dict[str, Any]] = self._keys["carry_overs"]
        self.changes: list[dict[str, Any]] = self._keys["changes"]
        self.stability_cost: float | None = self._keys["stability_cost"]

    @cached_property
    def lots(self) -> "DataFrame":
        """Lot sizes, by item and the period in which they start."""
        return _frame(self._plan.lots, "Item", self._plan.problem.items, self._plan.problem.periods)

    @cached_property
    def option_lots(self) -> "DataFrame":
        """The lots of the items that have named options, by item and option, and by period."""
        from pandas import DataFrame, Index, MultiIndex

        lots = {
            (item, name): row for item, own in self._keys["option_lots"].items() for name, row in own.items()
        }
        rows = MultiIndex.from_tuples(list(lots), names=["Item", "Option"])
        return DataFrame(list(lots.values()), rows, Index(self.periods, name="Period"), dtype=float)

    def __repr__(self) -> str:
        parts = [self.status, f"cost {money(self.cost)}"]
        if self.gap is not None:
            parts.append(f"gap {percent(self.gap)}")
        if self.shortages:
            parts.append(counted(len(self.shortages), "shortage"))
        return f"<PlanResult: {', '.join(parts)}>"


class Evaluation:
    """What the checker makes of a plan. `violations` has a sentence for each broken rule, earliest first."""

    def __init__(self, plan: CheckedPlan) -> None:
        problem = plan.problem
        self.feasible: bool = plan.feasible
        self.cost: float = plan.cost
        self.costs: dict[str, float] = plan.costs._asdict()
        self.carry_overs: list[dict[str, Any]] = carry_overs_of(plan)
        self.violations: list[str] = [str(violation) for violation in plan.violations]
        self.shortages: list[dict[str, Any]] = [
            {"item": problem.items[i], "period": problem.periods[t], "quantity": float(plan.unmet[i, t])}
            for i, t in np.argwhere(plan.unmet)
        ]

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))

    def __repr__(self) -> str:
        more = f" And {len(self.violations) - 3} more." if len(self.violations) > 3 else ""
        verdict = " ".join(self.violations[:3]) + more or "It keeps every rule."
        return f"<Evaluation: cost {money(self.cost)}. {verdict}>"


def _frame(values: Matrix, kind: str, rows: Sequence[str], periods: Sequence[str]) -> "DataFrame":
    from pandas import DataFrame, Index

    return DataFrame(values, Index(list(rows), name=kind), Index(list(periods), name="Period"), copy=True)
