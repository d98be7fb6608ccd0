"""Options, carry-over and families, as the tables give them."""

import numpy as np
import pytest

from mlclsp_xl.books import csv_folder
from mlclsp_xl.model.problem import NONE
from mlclsp_xl.tables import fingerprint, read_problem
from mlclsp_xl.tables.grid import Grid
from mlclsp_xl.tables.proposal import propose
from mlclsp_xl.tables.typed import typed_grids
from tests.exports.sources import MAPPING, amber, green, grids, refusal, reported
from tests.shared import SHARED, needs_shared
from tests.tables.lines import LINES, extras, family_rows, ways
from tests.tables.plant import plant, same

ROUTING, FAMILIES = LINES["Routing"], LINES["Families"]
FIRM = "Item|Period|Quantity|Option"
PLAIN = {name: LINES[name] for name in ("Costs", "Demand", "Capacity")} | {
    "Routing": "Item|Resource|Setup time|Unit time; Jar|Old|1|1; Tub|Old|1|1"
}


def test_first_options_come_first_and_blank_rows_belong_to_all():
    problem = green(LINES)
    assert list(ways(problem).items()) == [
        ("Jar (Slow)", {"Oven": (1, 0.5), "Old": (1, 1)}),
        ("Tub", {"Old": (1, 1)}),
        ("Jar (Fast)", {"Oven": (1, 0.5), "New": (2, 0.5)}),
    ]
    assert extras(problem) == {"Jar (Slow)": (2, 0), "Jar (Fast)": (2, 0.25)}
    assert (problem.carry_over.tolist(), problem.set_up_for.tolist()) == ([0, 1, 0], [NONE, 1, NONE])
    assert (problem.family.tolist(), family_rows(problem)) == ([0, 0], [("Red", "Old", 100, 4)])


def test_the_report_has_the_new_columns_and_their_totals():
    problem = green(LINES)
    assert all(
        use["column"] == use["header"]
        for use in problem.input_report.column_dicts()
        if use["source"] in ("Routing", "Items", "Resources", "Families")
    )
    counts = {
        "Options, of the items that name any": 2,
        "Resources with carry-over": 1,
        "Families with a setup": 1,
    }
    assert counts.items() <= reported(problem, "Total").items()


def test_a_shared_step_and_an_options_own_on_one_resource_add_up():
    problem = green(LINES, Routing=f"{ROUTING}; Jar| FAST |Oven|2|1||")
    assert (ways(problem)["Jar (Fast)"]["Oven"], ways(problem)["Jar (Slow)"]["Oven"]) == ((3, 1.5), (1, 0.5))


@pytest.mark.parametrize("resource", ["Old", ""])
def test_a_row_without_a_resource_takes_no_hours(resource):
    routing = f"Item|Option|Resource|Unit time|Extra unit cost; Jar|Own|{resource}|1|; Jar|Outside|||3"
    problem = green(PLAIN, Routing=routing, Capacity="Resource|Hours; Old|9")
    assert ways(problem) == {"Jar (Own)": {"Old": (0, 1)}, "Tub": {}, "Jar (Outside)": {}}
    assert extras(problem) == {"Jar (Outside)": (0, 3)}


def test_without_capacity_options_and_joint_orders_still_cost():
    problem = green(LINES, Capacity=None, Resources=None, Families="Family|Setup cost; Red|80")
    assert extras(problem) == {"Jar (Slow)": (2, 0), "Jar (Fast)": (2, 0.25)}
    assert (len(problem.routing.option), family_rows(problem)) == (0, [("Red", None, 80, 0)])
    assert family_rows(amber("Families!B2: there is no Capacity", LINES, Capacity=None)) == []


def test_a_firm_lot_fixes_all_its_items_options():
    problem = green(LINES, FirmLots=f"{FIRM}; Jar|1|5|; Jar|2|6|fast; Jar|2|7|Slow; Tub|3|1|")
    assert same(problem.firm_lots, [[5, 7, np.nan], [np.nan, np.nan, 1], [0, 6, np.nan]])
    assert str(problem.origins.cells("FirmLots", "Jar", 1)[0]) == "FirmLots!C4"


def test_a_blank_setup_cost_follows_each_options_and_each_familys_hours():
    problem = green(
        LINES,
        Costs="Item|Setup cost|Holding cost; Jar||1; Tub|20|1",
        Families="Family|Resource|Setup time (min); Red|Old|90",
        Settings="Setting|Value; Setup rate|10; Order cost|5",
    )
    assert (problem.setup_cost[problem.options.item] + problem.options.extra_setup_cost).tolist() == [
        27,
        20,
        37,
    ]
    assert family_rows(problem) == [("Red", "Old", 15, 1.5)]


def test_a_phantoms_first_option_goes_to_all_its_parents():
    problem = amber(
        "only its first option",
        LINES,
        Demand="Item|1; Jar|10",
        BOM="Parent|Component|Quantity; Jar|Tub|2; Tub|Lid|1",
        Items="Item|Family|Phantom; Jar|Red|; Tub||yes; Lid||",
        Costs=LINES["Costs"] + "; Lid|1|1",
        Resources=None,
        Routing=ROUTING.replace("Tub||Old|1|1||", "Tub|A|Old|1|1||3; Tub|B|New|5|5||"),
    )
    assert list(ways(problem)) == ["Jar (Slow)", "Tub", "Lid", "Jar (Fast)"]
    assert (ways(problem)["Jar (Slow)"]["Old"], ways(problem)["Jar (Fast)"]["Old"]) == ((2, 3), (1, 2))
    assert extras(problem)["Jar (Fast)"] == (2, 6.25)


@pytest.mark.parametrize(
    ("table", "rows", "start"),
    [
        (
            "Resources",
            "Resource|Carry over|Set up for; Old|yes|Tbu",
            'C2: item "Tbu" is not in Costs. Did you',
        ),
        ("Resources", "Resource|Carry over; Old|yes; New|yse", "B3: Carry over must be yes or no"),
        ("Resources", "Resource|Carry over; Old|#N/A", "B2: this cell shows #N/A"),
        (
            "FirmLots",
            f"{FIRM}; Jar|1|5|Fsat",
            'D2: "Jar" has no option "Fsat" in Routing. Did you mean "Fast"',
        ),
        ("FirmLots", f"{FIRM}; Tub|1|5|Fast", 'D2: "Tub" has no option "Fast"'),
        ("FirmLots", f"{FIRM}; Jar|1|5|; Jar|1|5|Slow", 'A2, A3: the lot of "Jar" on "Slow" in this period'),
        ("Families", f"{FAMILIES}; Red||5|1", "D3: a Setup time needs a Resource"),
        ("Families", f"{FAMILIES}; Red|Nwe|5|1", 'B3: resource "Nwe" is not in Capacity'),
        ("Families", f"{FAMILIES}; red|old|5|1", 'A2, A3: "red" on "old" is in Families more than once'),
        ("Families", f"{FAMILIES}; Red|New|-5|1", "C3: Setup cost cannot be negative"),
        ("Families", f"{FAMILIES}; |New|5|1", "A3: this row of Families has no Family"),
        ("Items", "Item|Family; Jar|Red; Tub|#N/A", "B3: this cell shows #N/A"),
        ("Routing", f"{ROUTING}; Tub||New|1|1||-1", "G6: Extra unit cost cannot be negative"),
        ("Routing", f"{ROUTING}; Tub|||1|1||", "C6: this row of Routing has no Resource"),
        ("Routing", f"{ROUTING}; Tub|#REF!|New|1|1||", "B6: this cell shows #REF!"),
    ],
)
def test_faults_name_their_cell(table, rows, start):
    assert refusal(LINES, **{table: rows}).startswith(f"{table}!{start}")


@pytest.mark.parametrize(
    ("table", "rows", "words"),
    [
        ("Resources", "Resource|Carry over|Set up for; Old|no|Tub", "C2: Set up for counts only where"),
        ("Resources", "Resource|Carry over|Set up for; New|yes|Tub", 'C2: "Tub" does not use "New"'),
        ("Resources", "Resource|Cary over; Old|yes", 'If "Cary over" means Carry over'),
        ("Resources", "Resource|Carry over|Setup fro; Old|yes|Tub", "means Set up for"),
        ("Families", f"{FAMILIES}; Blue|Old|5|1", 'A3: no item has the Family "Blue"'),
        ("Families", "Family|Resource|Setup cost; Redd|Old|5", 'Did you mean "Red"?'),
        ("Families", "Family|Setup cots; Red|5", "It has no Setup cost or Setup time"),
        ("Families", "Family|Setup time; Red|5", "no column Resource"),
        ("Items", None, "Items has no column Family"),
        ("Items", "Item|Family; Jar|Red; Tub|Redd", 'B3: "Redd" has no row in Families'),
        ("Items", "Item|Family|Bin; Jar|Red|A; Jar|Blue|B", 'B2, B3: "Jar" has more than one Family'),
        ("Routing", f"{ROUTING}; Jar|Fats|Oven|1|1||", 'B4, B6: "Fast" and "Fats" were read as two options'),
        (
            "Routing",
            f"{ROUTING}; Jar|Outside||1|1||3",
            "C6: this row of Routing has no Resource, so its times",
        ),
        (
            "Routing",
            "Item|Option|Resource|Unit time; Tub|A|Old|1; Tub|B||",
            'B3: the option "B" takes no hours',
        ),
        ("Routing", "Item|Optoin|Resource|Unit time; Tub|Slow|Old|1; Tub|Fast|New|1", "means Option"),
    ],
)
def test_what_is_probably_not_meant_is_warned_of(table, rows, words):
    assert amber(words, LINES, **{table: rows}).items == ("Jar", "Tub")


def test_a_row_that_no_member_can_cause_is_left_out():
    changes = {"Items": "Item|Family; Tub|Red", "Families": f"{FAMILIES}; Red|New|5|1"}
    problem = green(LINES, **changes)
    assert family_rows(problem) == [("Red", "Old", 100, 4)]
    assert reported(problem, "Left out") == {"No item of the family uses this Resource": 1}
    changes["Families"] = "Family|Resource|Setup cost; Red|New|5"
    assert family_rows(amber('Families!B2: no item of "Red" uses "New"', LINES, **changes)) == []


@pytest.mark.parametrize(
    "theirs",
    [
        {"Items": "Item|Family; Jar|Red; Tub|#N/A"},
        {"Items": "Item|Product family|Family|Family; Jar|A|1|x; Tub|B|2|y"},
        {"Items": "Item|Family; Jar|Red", "Families": "Family|Manager|Budget; Red|Ana|-5; Red|Bo|x"},
        {"Items": "Item|Family; Jar|Red", "Families": "Family|Setup time; Red|2"},
        {
            "Items": "Item|Family; Jar|Red",
            "Families": "Family|Resource|Setup cost; Blue|Press|-1; Blue|Press|x",
        },
        {"Families": "Family|Resource|Setup cost; Red|Press|-1"},
        {"Families": "Red; Blue"},
        {"Resources": "Resource|Carry over; Old|12.5; New|1"},
        {"Resources": "Resource|Set up for; Old|Blue paint"},
        {
            "Routing": "Item|Resource|Setup time|Unit time|Option|Extra unit cost; "
            "Jar|Old|1|1|Deluxe|ask; Tub|Old|1|1||"
        },
        {"FirmLots": FIRM},
    ],
)
def test_a_planners_own_sheet_or_column_of_such_a_name_changes_nothing(theirs):
    assert fingerprint(read_problem(grids(PLAIN, **theirs))) == fingerprint(green(PLAIN))


def test_a_dead_name_or_an_option_of_their_own_is_only_warned_of():
    dead = grids(PLAIN) | {"Families": Grid.refused("Families", "The name Families points at #REF!.")}
    assert "#REF!" in read_problem(dead).notes[0].text
    assert amber("names no options", PLAIN, FirmLots=f"{FIRM}; Jar|1|5|Rush").firm_lots[0, 0] == 5
    assert green(PLAIN, Items="Item|Product family; Jar|A; Tub|B").families == ()


def test_the_fingerprint_of_a_plant_without_these_rules_is_as_it_was_released():
    assert fingerprint(plant()) == "48d83e5be201cf7a"


def test_the_fingerprint_follows_each_new_rule_and_not_a_familys_name():
    edits = [
        ("Routing", "|2|;", "|3|;"),
        ("Routing", "0.25", "0.5"),
        ("Routing", "Fast", "Quick"),
        ("Resources", "|Tub", "|Jar"),
        ("Resources", "yes|Tub", "no|"),
        ("Items", "Tub|Red", "Tub|Blue"),
        ("Families", "100", "101"),
        ("Families", "|4", "|5"),
        ("Families", "Old", "New"),
    ]
    edited = [green(LINES, **{table: LINES[table].replace(old, new)}) for table, old, new in edits]
    assert len(set(map(fingerprint, [green(LINES), *edited]))) == len(edits) + 1
    renamed = {table: LINES[table].replace("Red", "Blue") for table in ("Items", "Families")}
    assert fingerprint(green(LINES, **renamed)) == fingerprint(green(LINES))


EXPORTS = {
    "Routing": ROUTING.replace("Option", "Production version"),
    "Items": None,
    "Item_master": "SKU|Product family|Setup group; Jar|Glassware|Red; Tub|Plastics|Red",
    "Resources": "Work centre|Setup carryover|Current setup; Old|X|Tub",
    "Families": None,
    "Setup_groups": "Setup group|Line|Changeover cost|Changeover time|Time unit; Red|Old|100|240|min",
}
MAPPED = {
    "Routing": ROUTING.replace("Option", "Way"),
    "Items": "Item|Colour; Jar|Red; Tub|Red",
    "Resources": "Resource|Keeps|Now; Old|1|Tub",
    "Families": None,
    "Washes": "Shade|Where|Money|Length; Red|Old|100|240",
    "Mapping": f"{MAPPING}; Routing|Way|Routing|Option; Items|Colour|Items|Family; "
    "Resources|Keeps|Resources|Carry over; Resources|Now|Resources|Set up for; Washes|Shade|Families|Family; "
    "Washes|Money|Families|Setup cost; Washes|Length|Families|Setup time|1/60",
}


@pytest.mark.parametrize("sources", [{}, EXPORTS, MAPPED])
def test_exports_read_alike_as_they_are_as_a_copy_and_with_their_proposed_mapping(sources):
    expected, given = fingerprint(green(LINES)), grids(LINES, **sources)
    assert fingerprint(green(LINES, **sources)) == fingerprint(read_problem(typed_grids(given))) == expected
    rows = "".join(f"; {rule.source}|{rule.header}|{rule.table}|{rule.column}" for rule in propose(given))
    assert (
        fingerprint(green(LINES, **sources | {"Mapping": sources.get("Mapping", MAPPING) + rows})) == expected
    )


@needs_shared
@pytest.mark.parametrize("folder", sorted(SHARED.glob("lines/*/*/")), ids=lambda folder: folder.name)
def test_the_public_cases_are_read_without_a_warning(folder):
    problem = read_problem(csv_folder.read_sources(folder))
    assert [str(note) for note in problem.notes if note.level == "warning"] == []
    assert all(use["table"] for use in problem.input_report.column_dicts())
    assert problem.has_alternatives or problem.carry_over.any() or len(problem.family_setups.family)
