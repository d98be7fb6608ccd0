"""--verbose."""

import json
import re

import pytest


@pytest.mark.parametrize(
    ("command", "line"),
    [
        ("plan", r"Base \| First prices: [\d.]+ s, bound \+"),
        ("bound", r"Single-item bound: [\d.]+ s, bound \+"),
    ],
)
def test_steps_go_to_standard_error_and_only_when_asked_for(cli, oven, command, line):
    verbose, quiet = cli(command, oven, "--json", "-", "--verbose"), cli(command, oven, "--json", "-")
    assert re.search(f"^{line}", verbose.err, re.MULTILINE)
    assert " s, " not in quiet.err
    assert json.loads(verbose.out)["lower_bound"] == pytest.approx(json.loads(quiet.out)["lower_bound"])


def test_each_scenarios_steps_bear_its_name(cli, oven, two_cores):
    rows = "".join(f"Plus {hours},Capacity,,,{hours}\n" for hours in (1, 2))
    (oven / "Scenarios.csv").write_text(f"Scenario,Table,Row,Column,Add\n{rows}")
    run = cli("compare", oven, "--json", "-", "--verbose")
    assert set(re.findall(r"^(.*) \| First prices", run.err, re.MULTILINE)) == {"Base", "Plus 1", "Plus 2"}
