"""A problem written as a folder of CSV tables, for runs through the command line."""

import csv
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from mlclsp_xl.model.arrays import Mask, Matrix
from mlclsp_xl.model.problem import ProblemData

Table = tuple[list[str], Iterable[Iterable[object]]]


def write_csv_folder(problem: ProblemData, folder: Path | str) -> Path:
    """Write every table that has a row. Infinite values, which mean "no such rule", become blanks."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for name, (header, rows) in (_item_tables(problem) | _resource_tables(problem)).items():
        path = folder / f"{name}.csv"
        path.unlink(missing_ok=True)
        if body := [[_text(value) for value in row] for row in rows]:
            with path.open("w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows([header, *body])
    return folder


def _item_tables(problem: ProblemData) -> dict[str, Table]:
    items = problem.items
    rules = {
        "Lead time": problem.lead_time,
        "Opening stock": problem.opening_stock,
        "Safety stock": problem.safety_stock,
        "Min lot": problem.min_lot,
        "Max lot": problem.max_lot,
        "Lot multiple": problem.lot_multiple,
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
        "Receipts": _listed(problem, problem.receipts, problem.receipts > 0),
        "FirmLots": _listed(problem, problem.firm_lots, ~np.isnan(problem.firm_lots)),
        "Settings": (
            ["Setting", "Value"],
            [("Frozen periods", problem.frozen_periods)] if problem.frozen_periods else [],
        ),
    }


def _resource_tables(problem: ProblemData) -> dict[str, Table]:
    resources = problem.resources
    overtime = zip(resources, problem.overtime_cost, problem.overtime_limit, strict=True)
    return {
        "Capacity": (
            ["Resource", *problem.periods],
            ([resource, *row] for resource, row in zip(resources, problem.capacity, strict=True)),
        ),
        "Routing": (
            ["Item", "Resource", "Setup time", "Unit time"],
            ((problem.items[i], resources[r], *times) for i, r, *times in zip(*problem.routing, strict=True)),
        ),
        "Resources": (["Resource", "Overtime cost", "Overtime limit"], (row for row in overtime if row[2])),
    }


def _listed(problem: ProblemData, values: Matrix, present: Mask) -> Table:
    rows = ((problem.items[i], problem.periods[t], values[i, t]) for i, t in np.argwhere(present))
    return ["Item", "Period", "Quantity"], rows


def _text(value: object) -> str:
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0") if np.isfinite(value) else ""
    return str(value)
