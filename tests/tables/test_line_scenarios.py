"""A scenario on options, carry-over or families gives the problem that editing the tables would give."""

import pytest

from mlclsp_xl.tables import fingerprint, read_scenarios
from tests.exports.sources import grids, read
from tests.tables.lines import LINES, extras, ways
from tests.tables.plant import faults

HEADER = "Scenario|Table|Row|Column|Set to|Add|Multiply by"
BASE = LINES | {"FirmLots": "Item|Period|Quantity|Option; Jar|1|6|Fast"}


def scenario(*rows, **changed):
    table = "; ".join([HEADER, *(f"S|{row}" for row in rows)])
    return read_scenarios(grids(BASE, Scenarios=table, **changed))["S"]


@pytest.mark.parametrize(
    ("change", "old", "new"),
    [
        ("Resources|New|Carry over|yes", "Tub", "Tub; New|yes|"),
        ("Resources||Carry over|no", "yes", "no"),
        ("Resources|Old|Set up for|Jar", "Tub", "Jar"),
        ("Resources|Old|Set up for|none", "Tub", ""),
        ("Items|Tub|Family|Blue", "Tub|Red", "Tub|Blue"),
        ("Items|Tub|Family|-", "Tub|Red", "Tub|"),
        ("Families|Red|Setup time|||0.5", "|4", "|2"),
        ("Families|Old||||2", "100|4", "200|8"),
        ("Families|Red > New|Setup cost|7", "|4", "|4; Red|New|7|0"),
        ("Families|Red|Resource|New", "Old", "New"),
        ("Routing|Jar (Fast)|Unit time|2", "2|0.5||", "2|2||"),
        ("Routing|Fast|Extra unit cost||1", "0.25", "1.25"),
        ("Routing|Jar (slow) > Old|Setup time||1", "Slow|Old|1", "Slow|Old|2"),
        ("Routing|Jar|Extra setup cost||3", "0.5|2|", "0.5|5|"),
        ("Routing|Jar|Extra setup cost|9", "0.5|2|", "0.5|9|"),
        ("Routing|Tub||3", "Tub||Old|1|1", "Tub||Old|3|3"),
        ("Routing|Jar (Outside)|Extra unit cost|3", "0.25", "0.25; Jar|Outside|||||3"),
        ("Routing|Tub (Spare) > New|Unit time|2", "Tub||Old|1|1||", "Tub|Old|Old|1|1||; Tub|Spare|New||2||"),
        ("FirmLots|Jar|1|8", "6", "8"),
        ("FirmLots|Jar|2|8", "Fast", "Fast; Jar|2|8|"),
        ("FirmLots|Jar (Slow)|1|8", "Fast", "Fast; Jar|1|8|Slow"),
        ("FirmLots|Jar|1|none", "; Jar|1|6|Fast", ""),
        ("FirmLots|Jar|Option|Slow", "Fast", "Slow"),
        ("FirmLots|Jar|Period||1", "|1|", "|2|"),
        ("FirmLots||Quantity|||2", "6", "12"),
    ],
)
def test_a_change(change, old, new):
    table = change.partition("|")[0]
    by_hand = read(BASE, **{table: BASE[table].replace(old, new)})
    assert fingerprint(scenario(change)) == fingerprint(by_hand) != fingerprint(read(BASE))


def test_a_scenario_can_bring_in_families():
    rows = "Items||Family|Acme", "Families|Acme|Setup cost|80"
    by_hand = read(BASE, Items="Item|Family; Jar|Acme; Tub|Acme", Families="Family|Setup cost; Acme|80")
    assert fingerprint(scenario(*rows, Items=None, Families=None)) == fingerprint(by_hand)


def test_a_derived_setup_cost_keeps_what_its_options_differ_by():
    derived = {"Costs": "Item|Holding cost; Jar|1; Tub|1", "Settings": "Setting|Value; Setup rate|10"}
    problem = scenario("Costs|Jar|Setup cost|||2", **derived)
    assert (problem.setup_cost[0], extras(problem)["Jar (Fast)"][0]) == (40, 2 + 20)
    assert ways(problem) == ways(read(BASE))


@pytest.mark.parametrize(
    ("change", "start"),
    [
        ("Resources|Old|Carry over|maybe", "E2: Carry over must be yes or no"),
        ("Resources|Old|Carry over||1", "F2: Carry over is no number"),
        ("Resources|Old|Set up for|Tbu", 'E2: item "Tbu" is not in Costs'),
        ("Families|Rde|Setup cost|1", 'C2: family "Rde" is not in Items or Families. Did you mean "Red"?'),
        ("Families|Red|Setup cost||-200", "F2: after this change"),
        ("Routing|Jar (Fsat)|Unit time||1", 'C2: "Jar" has no option "Fsat"'),
        ("Routing|Jar (Fast) > Oven|Unit time|1", 'C2: all options of "Jar" share this step'),
        ("Routing|Jar (Outside)|Unit time|1", "E2: this row of Routing has no Resource"),
        ("Routing|Jar|Option|Quick", "E2: an option cannot be renamed"),
        ("FirmLots|Jar|Option|Quick", 'E2: "Jar" has no option "Quick"'),
    ],
)
def test_a_fault_names_its_cell(change, start):
    (fault,) = faults(scenario, change)
    assert fault.startswith(f"Scenarios!{start}")
