"""The page on input tables says what the code does."""

import re
from pathlib import Path

import pytest

from mlclsp_xl.books import csv_folder
from mlclsp_xl.tables import limits, read_problem
from mlclsp_xl.tables.schema import ALL_SETTINGS, GAP, HOLDING_RATE, TABLES
from tests.tables.plant import PLANT, faults, plant

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "reference" / "input-tables.md").read_text("utf-8")


def table_under(heading, number=0):
    section = PAGE.partition(f"# {heading}\n")[2]
    lines = re.findall(r"(?:^\|.*\n)+", section, re.MULTILINE)[number].splitlines()[2:]
    return [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines]


@pytest.mark.parametrize("name", TABLES)
def test_the_columns_are_the_schemas(name):
    columns = [[each.name, "yes" if each.required else "no", each.meaning] for each in TABLES[name].columns]
    assert table_under(name) == columns
    if TABLES[name].extras:
        assert table_under(name, 1) == [[each.name, each.meaning] for each in TABLES[name].extras]


def test_the_settings_are_the_schemas():
    shown = {each: "" if each.default is None else str(each.default) for each in ALL_SETTINGS}
    shown |= {each: f"{100 * each.default:g}%" for each in (GAP, HOLDING_RATE)}
    assert table_under("Settings", 1) == [
        [each.name, default, each.meaning] for each, default in shown.items()
    ]


def test_the_limits_are_the_real_ones():
    stated = [int(figure.replace(",", "").replace(" MB", "000000")) for _, figure in table_under("Limits")]
    assert stated == [value for name, value in vars(limits).items() if re.match("MAX_(?!NUMBER)", name)]


def test_the_smallest_input(tmp_path):
    for name, text in re.findall(r"```csv (\w+)\n(.*?)```", PAGE, re.DOTALL):
        (tmp_path / f"{name}.csv").write_text(text)
    assert read_problem(csv_folder.read_sources(tmp_path)).demand.tolist() == [[20, 0, 30]]


@pytest.mark.parametrize(("header", "cell", "outcome"), table_under("Numbers"))
def test_the_numbers(header, cell, outcome):
    ((table, column),) = [
        (table, column)
        for table in ("Costs", "BOM", "Routing")
        for column, name in enumerate(PLANT[table][0])
        if header.startswith(name)
    ]
    rows = [list(row) for row in PLANT[table]]
    rows[0][column], rows[1][column] = header, cell
    if outcome == "refused":
        assert len(faults(plant, **{table: rows})) == 1
    else:
        problem = plant(**{table: rows})
        read = {
            "Costs": problem.holding_cost if column == 2 else problem.setup_cost,
            "BOM": problem.bom.quantity - 1,
            "Routing": problem.routing.setup_time,
        }
        assert read[table][0] == pytest.approx(float(outcome))
