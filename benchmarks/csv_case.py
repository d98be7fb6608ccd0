"""A problem written as a folder of CSV tables, for runs through the command line."""

import csv
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from mlclsp_xl.model.problem import NONE, ProblemData

Table = tuple[list[str], Iterable[Iterable[object]]]
_LINES_COLUMNS = {"Option", "Extra setup cost", "Extra unit cost", "Carry over", "Set up for", "Family"}


def write_csv_folder(problem: ProblemData, folder: Path | str) -> Path:
    """Write every table that has a row. Infinite values, which mean "no such rule", become blanks.

    The columns for options, carry-over and families are written only where they say something.
    """
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for name, (header, rows) in (_item_tables(problem) | _resource_tables(problem)).items():
        path = folder / f"{name}.csv"
        path.unlink(missing_ok=True)
        if body := [[_text(value) for value in row] for row in rows]:
            columns = zip(header, *body, strict=True)
            kept = [column for column in columns if column[0] not in _LINES_COLUMNS or any(column[1:])]
            with path.open("w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows(zip(*kept, strict=True))
    return folder


def _item_tables(problem: ProblemData) -> dict[str, Table]:
    items, periods, options = problem.items, problem.periods, problem.options
    rules = {
        "Lead time": problem.lead_time,
        "Opening stock": problem.opening_stock,
        "Safety stock": problem.safety_stock,
        "Closing stock": problem.closing_stock,
        "Min lot": problem.min_lot,
        "Max lot": problem.max_lot,
        "Lot multiple": problem.lot_multiple,
        "Family": [_name(problem.families, family) for family in problem.family],
    }
    return {
        "Costs": (
            ["Item", "Setup cost", "Holding cost", "Late cost"],
            zip(items, problem.setup_cost, problem.holding_cost, problem.late_cost, strict=True),
        ),
        "Demand": (
            ["Item", *problem.periods],
            ([item, *row] for item, row in zip(items, problem.demand, strict=True)),
        ),
        "BOM": (
            ["Parent", "Component", "Quantity"],
            ((items[parent], items[part], size) for parent, part, size in zip(*problem.bom, strict=True)),
        ),
        "Items": (["Item", *rules], zip(items, *rules.values(), strict=True)),
        "Receipts": (
            ["Item", "Period", "Quantity"],
            ((items[i], periods[t], problem.receipts[i, t]) for i, t in np.argwhere(problem.receipts > 0)),
        ),
        "FirmLots": (
            ["Item", "Option", "Period", "Quantity"],
            (
                (items[options.item[o]], options.name[o], periods[t], problem.firm_lots[o, t])
                for o, t in np.argwhere(~np.isnan(problem.firm_lots))
            ),
        ),
        "Settings": (
            ["Setting", "Value"],
            [("Frozen periods", problem.frozen_periods)] if problem.frozen_periods else [],
        ),
    }


def _resource_tables(problem: ProblemData) -> dict[str, Table]:
    resources = problem.resources
    return {
        "Capacity": (
            ["Resource", *problem.periods],
            ([resource, *row] for resource, row in zip(resources, problem.capacity, strict=True)),
        ),
        "Routing": (
            ["Item", "Option", "Resource", "Setup time", "Unit time", "Extra setup cost", "Extra unit cost"],
            _routing_rows(problem),
        ),
        "Resources": (
            ["Resource", "Overtime cost", "Overtime limit", "Carry over", "Set up for"],
            _resource_rows(problem),
        ),
        "Families": (
            ["Family", "Resource", "Setup cost", "Setup time"],
            (
                (problem.families[family], _name(resources, r), cost, "" if r == NONE else time)
                for family, r, cost, time in zip(*problem.family_setups, strict=True)
            ),
        ),
    }


def _routing_rows(problem: ProblemData) -> Iterator[list[object]]:
    """Option by option, so that each item's first comes first. Its first row holds an option's extras."""
    steps: dict[int, list[list[object]]] = {}
    for option, r, *times in zip(*problem.routing, strict=True):
        steps.setdefault(option, []).append([problem.resources[r], *times])
    for option, (item, name, *costs) in enumerate(zip(*problem.options, strict=True)):
        extras = [cost or "" for cost in costs]
        for step in steps.get(option, [["", "", ""]] if name or any(extras) else []):
            yield [problem.items[item], name, *step, *extras]
            extras = ["", ""]


def _resource_rows(problem: ProblemData) -> Iterator[list[object]]:
    for r, resource in enumerate(problem.resources):
        limit, carry_over = problem.overtime_limit[r], problem.carry_over[r]
        if limit or carry_over:
            overtime = [problem.overtime_cost[r], limit] if limit else ["", ""]
            yield [
                resource,
                *overtime,
                "yes" if carry_over else "",
                _name(problem.items, problem.set_up_for[r]),
            ]


def _name(names: tuple[str, ...], index: int) -> str:
    return "" if index == NONE else names[index]


def _text(value: object) -> str:
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0") if np.isfinite(value) else ""
    return str(value)
