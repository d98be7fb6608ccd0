"""Small exports by name, read as a book would hand them over."""

import pytest

from mlclsp_xl.model.notes import InputError
from mlclsp_xl.tables import read_problem
from mlclsp_xl.tables.grid import Grid
from tests.tables.plant import rows_of

WEEKS = "2027-03-01|2027-03-08|2027-03-15"
LAMP = {
    "Costs": "Item|Setup cost|Holding cost; Lamp|50|2; Shade|30|1; Bulb|10|1",
    "Demand": f"Item|{WEEKS}; Lamp|10|0|20",
}
MAPPING = "Source|Header|Table|Column|Multiply by|Keep|Look up"


def grids(base=LAMP, **sources):
    """An underscore in a source's name stands for a space."""
    tables = {name.replace("_", " "): table for name, table in (base | sources).items() if table is not None}
    return {name: Grid(name, rows_of(table), marks_percent=True) for name, table in tables.items()}


def read(base=LAMP, **sources):
    return read_problem(grids(base, **sources))


def warnings(problem):
    return [str(note) for note in problem.notes if note.level == "warning"]


def green(base=LAMP, **sources):
    problem = read(base, **sources)
    assert warnings(problem) == []
    return problem


def amber(words, base=LAMP, **sources):
    """The problem, which must have one warning with these words in it."""
    problem = read(base, **sources)
    (warning,) = warnings(problem)
    assert words in warning
    return problem


def refusal(base=LAMP, **sources):
    with pytest.raises(InputError) as failure:
        read(base, **sources)
    (fault,) = (str(fault) for fault in failure.value.faults if fault.level == "error")
    return fault


def links(problem):
    names = problem.items
    return {f"{names[p]}>{names[c]}": round(q, 9) for p, c, q in zip(*problem.bom, strict=True)}


def of(problem, field, item="Lamp"):
    return getattr(problem, field)[problem.items.index(item)].tolist()


def reported(problem, kind):
    return {each.text: each.figure for each in problem.input_report.findings if each.kind == kind}
