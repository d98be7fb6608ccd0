"""A small plant with two lines, and ways to look at its options."""

from mlclsp_xl.model.problem import NONE

LINES = {
    "Costs": "Item|Setup cost|Holding cost; Jar|10|1; Tub|20|1",
    "Demand": "Item|1|2|3; Jar|10|10|10; Tub|5|0|5",
    "Capacity": "Resource|Hours; Oven|40; Old|20; New|20",
    "Routing": "Item|Option|Resource|Setup time|Unit time|Extra setup cost|Extra unit cost; "
    "Jar||Oven|1|0.5|2|; Jar|Slow|Old|1|1||; Jar|Fast|New|2|0.5||0.25; Tub||Old|1|1||",
    "Items": "Item|Family; Jar|Red; Tub|Red",
    "Resources": "Resource|Carry over|Set up for; Old|yes|Tub",
    "Families": "Family|Resource|Setup cost|Setup time; Red|Old|100|4",
}


def ways(problem):
    """Each option's resources, with their setup and unit times."""
    found = {problem.option_label(option): {} for option in range(problem.option_shape[0])}
    for option, resource, *times in zip(*problem.routing, strict=True):
        found[problem.option_label(option)][problem.resources[resource]] = tuple(times)
    return found


def extras(problem):
    costs = zip(problem.options.extra_setup_cost, problem.options.extra_unit_cost, strict=True)
    return {problem.option_label(option): pair for option, pair in enumerate(costs) if any(pair)}


def family_rows(problem):
    return [
        (problem.families[family], None if resource == NONE else problem.resources[resource], cost, time)
        for family, resource, cost, time in zip(*problem.family_setups, strict=True)
    ]
