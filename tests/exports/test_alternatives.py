"""An export's alternative operations become options."""

import pytest

from mlclsp_xl.tables.limits import MAX_COMBINATIONS
from tests.exports.sources import LAMP, MAPPING, amber, green
from tests.tables.lines import ways

PLANT = LAMP | {"Capacity": "Resource|Hours; " + "; ".join(f"{name}|40" for name in "ABCDE")}
NUMBERED = "Item|Operation|Resource|Alternative|Unit time"
UNNUMBERED = "Item|Resource|Alternative|Unit time"
TWO_BY_TWO = {"A + C": "AC", "B + C": "BC", "A + D": "AD", "B + D": "BD"}


def routing(header, rows):
    return "; ".join([header, *(f"Lamp|{row}|1" for row in rows.split())])


def options(problem):
    names = [name for item, name in zip(*problem.options[:2], strict=True) if item == 0]
    return {name: "".join(ways(problem)[f"Lamp ({name})" if name else "Lamp"]) for name in names}


@pytest.mark.parametrize(
    ("header", "rows", "expected"),
    [
        (NUMBERED, "10|B|alternate 10|A|primary", {"A": "A", "B": "B"}),
        (NUMBERED, "10|A| 10|B|yes 10|C|yes 20|E|", {"A": "AE", "B": "BE", "C": "CE"}),
        (NUMBERED, "10|A|0 10|B|1 10|C|1", {"A": "A", "B": "B", "C": "C"}),
        (NUMBERED, "10|A|1 10|B|2 10|C|2 20|E|1", {"A": "AE", "B/C": "BCE"}),
        (NUMBERED, "10|A|Slow 10|B|Fast 20|E|Oven", {"Slow": "AE", "Fast": "BE"}),
        (NUMBERED, "10|A|no 10|B|yes 20|C|no 20|D|yes", TWO_BY_TWO),
        (NUMBERED, "10|A|1 20|B|1", {"": "AB"}),
        (UNNUMBERED, "A| B|2", {"A": "A", "B": "B"}),
        (UNNUMBERED, "A|1 B|1 C|2", {"A/B": "AB", "C": "C"}),
        (
            "Item|Option|" + NUMBERED[5:],
            "|10|A| |10|B|x V1|20|C| V2|20|D|",
            {"V1: A": "AC", "V1: B": "BC", "V2: A": "AD", "V2: B": "BD"},
        ),
    ],
)
def test_each_combination_is_an_option_and_the_usual_one_is_first(header, rows, expected):
    assert list(options(green(PLANT, Routing=routing(header, rows))).items()) == list(expected.items())


@pytest.mark.parametrize(
    ("header", "rows", "words", "expected"),
    [
        (NUMBERED, "10|A|1 20|C|1 10|B|2 20|D|2", "in any combination", TWO_BY_TWO),
        (NUMBERED, "10|A|1 10|B|2 20|C|2", "whole routings", {"A": "A", "B/C": "BC"}),
        (NUMBERED, "10|A|1 20|B|1 30|C|2", "whole routings", {"A/B": "AB", "C": "C"}),
        (NUMBERED, "10|A|primary 15|B|alternate", "no other way", {"": "AB"}),
        (UNNUMBERED, "A|no B|no C|yes", "the row above", {"B": "AB", "C": "AC"}),
        (UNNUMBERED, "E| A|1 B|2", "steps of every", {"A": "AE", "B": "BE"}),
        (UNNUMBERED, "A| B| C|2", "together one", {"A/B": "AB", "C": "C"}),
    ],
)
def test_a_reading_that_is_a_guess_is_warned_of_until_mapping_confirms_it(header, rows, words, expected):
    plant = PLANT | {"Routing": routing(header, rows)}
    assert options(amber(words, plant)) == expected
    assert options(green(plant, Mapping=f"{MAPPING}; Routing|Alternative|Routing|Alternative")) == expected


def test_mapping_can_say_that_they_are_whole_routings_or_keep_one():
    plant = PLANT | {"Routing": routing(NUMBERED, "10|A|1 20|C|1 10|B|2 20|D|2")}
    rule = f"{MAPPING}; Routing|Alternative|Routing"
    assert options(green(plant, Mapping=f"{rule}|Option")) == {"1": "AC", "2": "BD"}
    assert options(green(plant, Mapping=f"{rule}|filter||2")) == {"": "BD"}


def test_of_too_many_combinations_those_nearest_the_usual_way_stay():
    rows = " ".join(f"{step}|A|no {step}|B|yes" for step in range(1, 21))
    problem = amber(f"more than {MAX_COMBINATIONS} combinations", PLANT, Routing=routing(NUMBERED, rows))
    assert [name.count("B") for name in options(problem)] == [0, *[1] * 20, 2, 2, 2]
    assert problem.routing.unit_time.sum() == 20 * MAX_COMBINATIONS
