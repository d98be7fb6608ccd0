"""What one row of Scenarios does to a draft."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mlclsp_xl.model.arrays import Mask, Vector
from mlclsp_xl.model.problem import NONE
from mlclsp_xl.tables import schema
from mlclsp_xl.tables.cells.amounts import NumberReader, checked
from mlclsp_xl.tables.cells.notation import Notation
from mlclsp_xl.tables.cells.units import Timebase
from mlclsp_xl.tables.cells.values import is_percentage
from mlclsp_xl.tables.contents.draft import Draft
from mlclsp_xl.tables.contents.settings import checked_setting, setting_value
from mlclsp_xl.tables.grid import Value
from mlclsp_xl.tables.log import UnreadableError
from mlclsp_xl.tables.problems import line_changes
from mlclsp_xl.tables.problems.costs import family_setup_cost, holding, setup_cost, setup_surcharge
from mlclsp_xl.tables.problems.structure import merged_bom
from mlclsp_xl.tables.schema import Column, Table

ACTIONS = ("Set to", "Add", "Multiply by")
# A blank there is "no such rule", which stays so whatever is added. Other blanks are 0.
_BLANK_IS_NONE = ("Late cost", "Max lot", "Lot multiple", "Overtime cost", "Overtime limit", "Unit cost")


@dataclass(frozen=True)
class Action:
    name: str
    value: Value
    notation: Notation
    timebase: Timebase

    def operand(self, column: Column) -> float:
        """NaN where a rule is set to none."""
        if self.name == "Multiply by":
            return NumberReader(Column(self.name, "quantity", ""), self.notation).read(self.value)
        if self.name == "Add" and is_percentage(self.value) and column.kind != "share":
            raise UnreadableError("Add takes an amount. For 10% more, use Multiply by 1.1.")
        signed = self.name == "Add" or column.name == "Holding cost"
        column = replace(column, required=True) if self.name == "Add" else column
        return NumberReader(column, self.notation, "", self.timebase, signed).read(self.value)

    def applied(self, old: Vector, column: Column, blank_is_none: bool) -> Vector:
        operand = self.operand(column)
        if self.name == "Set to":
            return np.full_like(old, operand)
        if column.name in ("Max lot", "Lot multiple"):
            old = np.where(old == 0, np.nan, old)
        old = old if blank_is_none else np.nan_to_num(old)
        new = old + operand if self.name == "Add" else old * operand
        given = new[~np.isnan(new)]
        if not given.size:
            raise UnreadableError(f"there is no {column.name} there to change. Use Set to.")
        try:
            for number in np.unique(given) if column.kind == "periods" else (given.min(), given.max()):
                checked(float(number), column, signed=column.name == "Holding cost")
        except UnreadableError as fault:
            raise UnreadableError(f"after this change, {fault}") from None
        if column.kind == "periods":
            return np.round(new)
        return new if column.name == "Holding cost" else np.maximum(new, 0)


def change_listing(draft: Draft, table: Table, rows: Mask, columns: list[Column], action: Action) -> Draft:
    """Of several columns, those with nothing to change are passed over."""
    for column in columns:
        draft, chosen = _rows_with(draft, table, rows, column, action)
        if chosen.any():
            draft = _change_column(draft, table, chosen, column, action, is_alone=len(columns) == 1)
        elif table is schema.ROUTING or (table is schema.FAMILIES and len(columns) == 1):
            raise UnreadableError(
                f"this row of {table.name} has no Resource, so {column.name} does not apply."
            )
    keys = {schema.ROUTING: ("Item", "Option"), schema.FAMILIES: ("Family",)}.get(table)
    if keys and columns[0].name == "Resource":
        listing = draft.listings[table.name]
        placed = [listing[name][listing["Resource"] != NONE] for name in (*keys, "Resource")]
        if len(set(zip(*placed, strict=True))) < len(placed[0]):
            what = keys[0].lower()
            raise UnreadableError(f"after this change, {table.name} has one {what} on one resource twice.")
    return draft


def _rows_with(draft: Draft, table: Table, rows: Mask, column: Column, action: Action) -> tuple[Draft, Mask]:
    """Those of the rows in which the column is to change."""
    if column.name in schema.EXTRA_COSTS and action.name != "Multiply by":
        return line_changes.gathered(draft, rows, column.name, action.name == "Set to")
    is_routed = table is schema.ROUTING and column.name == "Resource"
    if is_routed or (table in (schema.ROUTING, schema.FAMILIES) and column.kind == "hours"):
        return draft, rows & (draft.listings[table.name]["Resource"] != NONE)
    return draft, rows


def _change_column(
    draft: Draft, table: Table, rows: Mask, column: Column, action: Action, is_alone: bool
) -> Draft:
    if not column.is_number and action.name != "Set to":
        raise UnreadableError(f"{column.name} is no number. Use Set to.")
    if column.kind == "text":
        return line_changes.set_word(draft, rows, column, action.value)
    changed = draft.listings[table.name][column.name].copy()
    if action.name != "Set to" and (derived := _derived(draft, column)) is not None:
        if column == schema.COSTS.column("Setup cost"):
            draft = _with_surcharges(
                draft, rows, action.operand(column) if action.name == "Multiply by" else 1
            )
        changed[rows & np.isnan(changed)] = derived[rows & np.isnan(changed)]
    blank_is_none = column.name in _BLANK_IS_NONE
    if not column.is_number:
        codes = draft.resources if column.kind == "resource" else draft.items
        changed[rows] = codes.find(action.value, column.name)
    elif is_alone or action.name == "Set to" or not blank_is_none or (changed[rows] > 0).any():
        changed[rows] = action.applied(changed[rows], column, blank_is_none)
    return draft.with_listing(table.name, draft.listings[table.name].with_values({column.name: changed}))


def _with_surcharges(draft: Draft, items: Mask, factor: float) -> Draft:
    """A derived Setup cost is about to become a typed one. What its options differ by must stay."""
    routing, surcharge = draft.listings["Routing"], setup_surcharge(draft)
    for option in np.flatnonzero((surcharge > 0) & items[draft.option_items]).tolist():
        item, name = draft.options[option]
        cost = surcharge[option] * factor
        routing = routing.with_entry(
            {"Item": item, "Option": name, "Resource": NONE, "Extra setup cost": cost}
        )
    return draft.with_listing("Routing", routing)


def _derived(draft: Draft, column: Column) -> Vector | None:
    """What a blank cost comes to, for a change to start from."""
    if column.name == "Setup cost":
        return family_setup_cost(draft) if column.table == schema.FAMILIES.name else setup_cost(draft)
    if column.name != "Holding cost":
        return None
    rates = holding(draft).on_hand
    if draft.setting(schema.HOLDING_COST_BASIS) == "echelon":
        bom = merged_bom(draft.listings["BOM"], len(rates))
        return rates - np.bincount(bom.parent, bom.quantity * rates[bom.component], len(rates))
    return rates


def with_new_pair(draft: Draft, table: Table, pair: tuple[int, int]) -> Draft:
    """A further row of BOM, Routing or Families, with zeros for the change to fill."""
    listing = draft.listings[table.name]
    keys = dict(zip((column.name for column in table.columns), pair, strict=False))
    return draft.with_listing(table.name, listing.with_entry({"Option": "", **keys}))


def change_matrix(draft: Draft, table: Table, cells: Mask, action: Action) -> Draft:
    is_firm = table is schema.FIRM_LOTS
    column = replace(table.columns[2], required=not is_firm)
    matrix = draft.matrices[table.name].copy()
    matrix[cells] = action.applied(matrix[cells], column, is_firm)
    return replace(draft, matrices=draft.matrices | {table.name: matrix})


def move_in_time(draft: Draft, table: Table, cells: Mask, new_period: Callable[[NDArray[Any]], Any]) -> Draft:
    """What moves before the first period is overdue, and what moves past the last is left out."""
    old = draft.matrices[table.name]
    item, period = np.nonzero(cells)
    target = np.maximum(np.broadcast_to(new_period(period), period.shape), 0)
    kept = target < old.shape[1]
    matrix = np.where(cells, math.nan if table is schema.FIRM_LOTS else 0.0, old)
    places = item[kept], target[kept]
    matrix[places] = np.nan_to_num(matrix[places])
    np.add.at(matrix, places, old[cells][kept])
    return replace(draft, matrices=draft.matrices | {table.name: matrix})


def change_setting(draft: Draft, setting: schema.Setting, action: Action) -> Draft:
    if setting in schema.CALENDAR_SETTINGS:
        raise UnreadableError(f"{setting.name} says how the tables are read, so a scenario cannot change it.")
    if setting is schema.STABILITY:
        raise UnreadableError("scenarios are compared by their cheapest plans, so Stability does not apply.")
    old = draft.setting(setting)
    if action.name == "Set to":
        new = setting_value(setting, action.value, action.notation, "", action.timebase)
    elif isinstance(old, str):
        raise UnreadableError(f"{setting.name} is no number. Use Set to.")
    else:
        column = Column(
            setting.name, "share" if setting in (schema.GAP, schema.HOLDING_RATE) else "quantity", ""
        )
        new = checked_setting(setting, float(action.applied(np.array([old], float), column, False)[0]))
    return replace(draft, settings=draft.settings | {setting.name: new})
