"""Results made without the solver, and ways to read a described sheet."""

import datetime
import math

import numpy as np

from mlclsp_xl.model.checker import check_plan
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import NONE, ProblemData
from mlclsp_xl.model.result import Bounds, Prices, Result, Shortage
from mlclsp_xl.report import Stamp, result_sheets
from mlclsp_xl.report.sheet import Link

STAMP = Stamp(datetime.datetime(2027, 3, 1, 8, 30, tzinfo=datetime.UTC), "1.2.3", "0123456789abcdef")

# Four setups cost 200, and holding 10 Bikes for a period 20. The Oven works 1 + 0.5 × 40 = 21 h in period 1.
BIKE_LOTS = [[20, 0, 5], [40, 0, 10]]


def bikes(**changes):
    given = {
        "demand": [[10, 10, 5], [0, 0, 0]],
        "items": ("Bike", "Wheel"),
        "resources": ("Oven",),
        "setup_cost": [60, 40],
        "holding_cost": [2, 0.5],
        "bom": [(0, 1, 2)],
        "routing": [(1, 0, 1, 0.5)],
        "capacity": [[25, 8, 12]],
    }
    return ProblemData.from_arrays(**(given | changes))


def sauces(**changes):
    """Two lines with carry-over. Mild has a second line and a co-packer, and lids are bought."""
    given = {
        "demand": np.zeros((6, 3)),
        "items": ("Mild", "Hot", "Dijon", "Grain", "Mayo", "Lid"),
        "resources": ("Fast", "Slow"),
        "families": ("Salsa", "Mustard", "Egg", "Acme"),
        "family": [0, 0, 1, 1, 2, 3],
        "setup_cost": 10,
        "options": [*((item, 0, 0) for item in range(6)), (0, 0, 0), (0, 5, 2)],
        "routing": [*((option, 0, 1, 1) for option in range(5)), (6, 1, 2, 2)],
        "family_setups": [(0, 0, 100, 3), (1, 0, 100, 4), (2, 0, 100, 5), (3, NONE, 50, 0)],
        "capacity": [[40] * 3, [20] * 3],
        "carry_over": True,
        "set_up_for": [3, NONE],
    }
    return ProblemData.from_arrays(**(given | changes))


def sauce_result(**changes):
    """Grain and then Mild are carried on Fast. Slow is set up for Mild ahead, and waits through period 2."""
    lots = [[5, 6, 0], [4, 0, 0], [3, 0, 0], [2, 0, 0], [1, 0, 0], [9, 0, 0], [0, 0, 7], [0, 8, 0]]
    carried = np.zeros((8, 3), bool)
    carried[[3, 0, 6, 6], [0, 1, 1, 2]] = True
    return result_of(sauces(), lots, carried=carried, **changes)


def random_lines_result(seed, items=12, periods=6, lines=3):
    """Each item has two lines, and all share an oven that keeps no setup. The carry-overs keep the rules."""
    rng = np.random.default_rng(seed)
    line = np.append(np.arange(items), np.arange(items) + 1) % lines
    problem = ProblemData.from_arrays(
        np.zeros((items, periods)),
        options=[(option % items, 0, 0) for option in range(2 * items)],
        routing=[(option, r, 1, 0.5) for option in range(2 * items) for r in (line[option], lines)],
        capacity=np.full((lines + 1, periods), 1e6),
        carry_over=np.arange(lines + 1) < lines,
        families=("A", "B", "C"),
        family=rng.integers(NONE, 3, items),
        family_setups=[(family, r, 9, 2) for family in range(3) for r in range(lines + 1)],
    )
    lots = rng.integers(1, 9, problem.option_shape) * (rng.random(problem.option_shape) < 0.4)
    carried = np.zeros(lots.shape, bool)
    for r in range(lines):
        for period in range(1, periods):
            carried[rng.choice(np.flatnonzero((line == r) & ~carried[:, period - 1])), period] = True
    result = result_of(problem, lots, carried=carried)
    assert result.plan.feasible
    return result


def result_of(problem, lots, *, carried=None, bound=0.0, prices=None, mrp=None, **changes):
    plan = check_plan(problem, Plan(lots, carried))
    prices = prices or Prices(np.zeros_like(problem.capacity), np.zeros(problem.shape))
    fields = {
        "status": "feasible" if plan.feasible else "infeasible",
        "plan": plan,
        "bounds": Bounds(problem, bound / 4, bound / 2, bound, prices, (bound / 2, bound), False, 0.1),
        "lower_bound": bound if plan.feasible else None,
        "lot_for_lot": plan if mrp is None else check_plan(problem, Plan(mrp)),
        "shortages": tuple(Shortage(i, t, plan.unmet[i, t], "hours") for i, t in np.argwhere(plan.unmet)),
        "extra_hours": (),
        "notes": problem.notes,
        "trace": (),
        "seconds": 1.0,
    }
    return Result(**(fields | changes))


def sheets_of(result):
    return {
        sheet.name: well_formed(sheet) for sheet in result_sheets(result, STAMP) if not sheet.only_replaces
    }


def cells(sheet):
    return {
        (block.row + down, block.column + right): value
        for block in sheet.blocks
        for down, row in enumerate(block.rows)
        for right, value in enumerate(row)
    }


def values(sheet, area):
    found = cells(sheet)
    columns = range(area.column, area.last_column + 1)
    return [[found.get((row, column)) for column in columns] for row in range(area.row, area.last_row + 1)]


def named(sheet, name):
    return values(sheet, sheet.names[name])


def records(sheet, name):
    header, *rows = named(sheet, name)
    return [dict(zip(header, row, strict=True)) for row in rows]


def top_lines(sheet):
    """The text above the first table."""
    first = min(area.row for area in sheet.names.values())
    return [value for (row, _), value in sorted(cells(sheet).items()) if row < first and value]


def well_formed(sheet):
    """Holds the sheet to all that the description promises those who draw it."""
    found = cells(sheet)
    assert len(found) == sum(block.area.height * block.area.width for block in sheet.blocks), "blocks overlap"
    for block in sheet.blocks:
        assert len({len(row) for row in block.rows}) == 1
        kinds = {type(value) for row in block.rows for value in row} - {type(None)}
        assert kinds <= {str, int, float, datetime.date} or kinds == {Link}
        assert block.style.number_format != "@" or kinds <= {str}
    for value in found.values():
        assert not isinstance(value, float) or math.isfinite(value)
        assert not isinstance(value, str) or len(value.encode("utf-16-le")) <= 2 * 32_767
    rules = [rule.area for rule in (*sheet.shadings, *sheet.highlights)]
    drawn = [area for chart in sheet.charts for area in (chart.categories, chart.values, chart.place)]
    assert all(min(area) >= 1 for area in (*sheet.names.values(), *rules, *drawn))
    for chart in sheet.charts:
        assert (chart.values.height, chart.values.width) == (chart.categories.height, len(chart.series))
        assert not any(value is not None for row in values(sheet, chart.place) for value in row)
    assert all(0 < width.characters <= 255 for width in sheet.widths)
    return sheet
