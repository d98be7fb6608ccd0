"""The example with options, carry-over and families shows all three at work."""

import json

import openpyxl

from mlclsp_xl_workbook import LINES_EXAMPLE


def test_the_demo_is_green_and_has_a_line_schedule(cli):
    run = cli("demo", "--example", "lines")
    assert run.code == 0
    assert "carried over" in run.out
    assert "Warning" not in run.out
    schedule = openpyxl.load_workbook("example-lines.xlsx")["Line schedule"]
    steps = {cell.value for cell in schedule["C"]}
    assert {"Carried over", "Family changeover", "Set up and run", "Family order"} <= steps
    assert cli("check", "example-lines.xlsx").out.endswith("No faults.\n")


def test_its_plan_uses_every_kind_of_option_and_its_scenarios_move_the_cost(cli):
    results = json.loads(cli("compare", LINES_EXAMPLE, "--effort", "1", "--json", "-").out)
    base = results["Base"]
    used = {name for options in base["option_lots"].values() for name, lots in options.items() if any(lots)}
    assert used == {"Fast", "Slow", "Co-packer"}
    assert [(each["shortages"], each["warnings"]) for each in results.values()] == [([], [])] * 4
    assert results["Saturday on Line 1"]["cost"] < base["cost"]
    assert base["cost"] < min(results[name]["cost"] for name in ("Strip down on Fridays", "Heatwave"))
    assert results["Strip down on Fridays"]["carry_overs"] == []
