"""What a header means often shows only beside its neighbours, or in its cells. Each table has its steps."""

from collections.abc import Callable

from mlclsp_xl.tables.schema import (
    BOM,
    CAPACITY,
    COSTS,
    DEMAND,
    FAMILIES,
    ITEMS,
    RECEIPTS,
    RESOURCES,
    ROUTING,
    Table,
)
from mlclsp_xl.tables.shape.matching import Matching
from mlclsp_xl.tables.shape.meanings import anywhere, bom, hours, items, lines, orders

Step = Callable[[Matching], None]
_ORDERS = (orders.settle_period, orders.settle_quantity, anywhere.second_status, anywhere.unit_by_cells)
_ITEM_DATA = (
    items.follow_role,
    items.follow_units,
    items.settle_closing_stock,
    items.find_phantoms,
    lines.settle_family,
    anywhere.unit_by_cells,
)
_STEPS: dict[Table, tuple[Step, ...]] = {
    DEMAND: (*_ORDERS, orders.settle_forecast),
    RECEIPTS: _ORDERS,
    COSTS: _ITEM_DATA,
    ITEMS: _ITEM_DATA,
    BOM: (
        bom.settle_codes,
        bom.settle_quantities,
        bom.find_phantoms,
        anywhere.second_status,
        anywhere.unit_by_cells,
    ),
    ROUTING: (hours.settle_times, lines.settle_extra_costs, anywhere.second_status),
    CAPACITY: (hours.settle_capacity, lines.settle_carry_over),
    RESOURCES: (lines.settle_carry_over,),
    FAMILIES: (),
}


def refine(matching: Matching) -> None:
    if matching.table in _STEPS:
        for step in (anywhere.check_figures, *_STEPS[matching.table], anywhere.doubt_loose_words):
            step(matching)
