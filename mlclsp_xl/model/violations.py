"""The rules that a plan can break, and how each breach reads."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Self

from mlclsp_xl.model.notes import Note, amount
from mlclsp_xl.model.problem import ProblemData


class Rule(StrEnum):
    DEMAND = "demand"
    COMPONENT = "component"
    SAFETY_STOCK = "safety stock"  # and closing stock
    CAPACITY = "capacity"
    FIRM_LOT = "firm lot"
    FROZEN = "frozen period"
    HORIZON = "horizon"
    MIN_LOT = "min lot"
    MAX_LOT = "max lot"
    LOT_MULTIPLE = "lot multiple"
    CARRY_OVER = "carry-over"


_OF_AN_ITEM = {Rule.DEMAND, Rule.COMPONENT, Rule.SAFETY_STOCK}


# For each rule: the table that states it, and the sentence.
_WORDING = {
    Rule.DEMAND: ("Demand", "{name} is {amount} short of its demand in period {period}."),
    Rule.COMPONENT: ("Costs", "{name} is {amount} short of what its parents take in period {period}."),
    Rule.SAFETY_STOCK: ("Items", "{name} is {amount} under its {floor} in period {period}."),
    Rule.CAPACITY: ("Capacity", "{name} is over its capacity by {amount} h in period {period}."),
    Rule.FIRM_LOT: ("FirmLots", "{name} differs by {amount} from its firm lot in period {period}."),
    Rule.FROZEN: ("Costs", "{name} has a new lot of {amount} in period {period}, which is frozen."),
    Rule.HORIZON: ("Items", "{name} has a lot of {amount} in period {period} that arrives past the horizon."),
    Rule.MIN_LOT: ("Items", "{name} is {amount} under its Min lot in period {period}."),
    Rule.MAX_LOT: ("Items", "{name} is {amount} over its Max lot in period {period}."),
    Rule.LOT_MULTIPLE: ("Items", "{name} is {amount} off its Lot multiple in period {period}."),
    Rule.CARRY_OVER: ("Routing", "{name} is carried into period {period}, but is not still set up then."),
}


@dataclass(frozen=True)
class Violation:
    rule: Rule
    row: int  # a resource for capacity, an item for the rules on stock, and else an option
    period: int
    excess: float
    note: Note

    @classmethod
    def at(cls, problem: ProblemData, rule: Rule, row: int, period: int, excess: float) -> Self:
        if rule is Rule.CAPACITY:
            key = name = problem.resources[row]
        elif rule in _OF_AN_ITEM:
            key = name = problem.items[row]
        else:
            key, name = problem.items[problem.options.item[row]], problem.option_label(row)
        table, sentence = _WORDING[rule]
        floor = problem.floor_name(row, period) if rule is Rule.SAFETY_STOCK else ""
        text = sentence.format(name=name, amount=amount(excess), period=problem.periods[period], floor=floor)
        note = Note(text, problem.origins.cells(table, key, period), "warning")
        return cls(rule, row, period, excess, note)

    def __str__(self) -> str:
        return self.note.text
