"""Units of measure, and what one is in another."""

from functools import lru_cache

from mlclsp_xl.tables.cells.words import squash

# For each kind of measure, the spellings of each size.
_SIZES: dict[str, dict[float, str]] = {
    "count": {
        1: "u un unit units ud uds unidad unidades pc pcs pce piece pieces pieza piezas ea each nos "
        "st stk stuck einheit einheiten",
        12: "dozen dozens doz dz docena",
    },
    "mass": {
        1e-6: "mg",
        1e-3: "g gr grm gram grams gramme grammes gramm gramo gramos",
        1: "kg kgs kgm kilo kilos kilogram kilograms kilogramm kilogramo kilogramos",
        1e3: "t tonne tonnes tonelada toneladas",
        0.45359237: "lb lbs pound pounds",
        0.45359237 / 16: "oz ounce ounces",
    },
    "volume": {
        1e-3: "ml millilitre millilitres milliliter milliliters cm3",
        1e-2: "cl",
        1e-1: "dl",
        1: "l lt ltr litre litres liter liters litro litros",
        100: "hl",
        1e3: "m3",
    },
    "length": {
        1e-3: "mm millimetre millimetres millimeter millimeters",
        1e-2: "cm centimetre centimetres centimeter centimeters",
        1: "m mtr metre metres meter meters metro metros",
        1e3: "km",
        0.0254: "in inch inches",
        0.3048: "ft foot feet",
        0.9144: "yd yard yards",
    },
    "area": {1e-6: "mm2", 1e-4: "cm2", 1: "m2 sqm", 0.3048**2: "ft2 sqft"},
}
_MEASURES = {
    word: (kind, size)
    for kind, sizes in _SIZES.items()
    for size, words in sizes.items()
    for word in words.split()
}
# Their sizes differ from item to item.
_PACKS = {
    "box",
    "boxes",
    "case",
    "cases",
    "carton",
    "cartons",
    "pallet",
    "pallets",
    "pack",
    "packs",
    "bag",
    "bags",
    "roll",
    "rolls",
    "drum",
    "drums",
}


def is_measure(unit: str) -> bool:
    return squash(unit) in _MEASURES or squash(unit) in _PACKS


@lru_cache(maxsize=1024)
def conversion(unit: str, into: str) -> float | None:
    """How many of `into` one `unit` is. None where they do not measure the same, as boxes and kilograms."""
    if squash(unit).removesuffix("s") == squash(into).removesuffix("s"):
        return 1.0
    (kind, size), (other_kind, other_size) = (_MEASURES.get(squash(each), (each, 1)) for each in (unit, into))
    return size / other_size if kind == other_kind else None
