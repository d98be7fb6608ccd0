"""BOM."""

from mlclsp_xl.tables import vocabulary
from mlclsp_xl.tables.cells.values import is_percentage
from mlclsp_xl.tables.cells.words import quoted
from mlclsp_xl.tables.shape.headers import header_key, header_words, split_unit
from mlclsp_xl.tables.shape.matching import Matching
from mlclsp_xl.tables.shape.meanings.anywhere import match_by_cells

# Of two such headers, either may be the parent.
_PLAIN_ITEM = (
    "Item",
    "Item code",
    "Item no",
    "Part",
    "Part number",
    "SKU",
    "Product",
    "Material",
    "Artículo",
)


def settle_codes(matching: Matching) -> None:
    for name in ("Parent", "Component"):
        match, items = matching.guessed(name), matching.known.get("item")
        profile = match and matching.profile(match.position)
        if (
            profile
            and profile.holds_an_outline
            and not profile.share_of(items)
            and "Level" not in matching.matches
        ):
            matching.rename(name, "Level")
    parent, component = matching.guessed("Parent"), matching.best("Component")
    if "Level" in matching.matches:
        if parent and not component:
            matching.rename("Parent", "Component")
    elif "Parent" not in matching.matches and "Top item" in matching.matches:
        matching.rename("Top item", "Parent")
    elif parent and component and matching.guessed("Component"):
        titles = [matching.title(match.position) for match in (parent, component)]
        is_grouped = len(matching.profile(parent.position).cells) < len(
            matching.profile(component.position).cells
        )
        if all(split_unit(title, _PLAIN_ITEM) for title in titles) and not is_grouped:
            doubt = f"{quoted(titles[0])} was read as Parent, and {quoted(titles[1])} as Component."
            matching.doubts[parent.position] = matching.doubts[component.position] = doubt


def settle_quantities(matching: Matching) -> None:
    """A line's own quantity counts: not the recipe's size, nor its total for the product."""
    _split_recipe_and_line(matching)
    if matching.guessed("Line quantity") and "Quantity" in matching.chosen:
        del matching.matches["Line quantity"]
    if found := matching.matches.pop("Line quantity", None):
        matching.matches["Quantity"] = [*found, *matching.matches.get("Quantity", ())]
    _settle_batch_size(matching)
    _settle_yield(matching)


def _split_recipe_and_line(matching: Matching) -> None:
    """A quantity before the component, and another after it."""
    component = matching.best("Component")
    if component is None or "Parent quantity" in matching.matches or "Quantity" in matching.chosen:
        return
    plain = matching.matches.get("Quantity", [])
    before = [match for match in plain if match.position < component.position]
    if before and any(
        each.position > component.position for each in (*plain, *matching.matches.get("Line quantity", ()))
    ):
        matching.give("Parent quantity", before[0])


def _settle_batch_size(matching: Matching) -> None:
    """It may be the recipe's size, or only how many are usually made."""
    batch, quantity = matching.guessed("Parent quantity"), matching.best("Quantity")
    if batch and quantity and header_key(matching.title(batch.position)) == "batchsize":
        words = header_words(matching.title(quantity.position))
        if "per" in words and "batch" not in words:
            del matching.matches["Parent quantity"]
        elif matching.feed.is_own and "batch" not in words:
            matching.doubt(batch, "Parent quantity", "So each Quantity was divided by it.")


def _settle_yield(matching: Matching) -> None:
    """In a recipe, a Yield of 20 is what it makes."""
    if (match := matching.guessed("Yield")) and not match.unit:
        profile = matching.profile(match.position)
        bare = [] if any(map(is_percentage, profile.cells)) else list(filter(None, profile.numbers))
        if (
            any(2 < number < 50 or number > 100 for number in bare)
            and "Parent quantity" not in matching.matches
        ):
            matching.rename("Yield", "Parent quantity")
            matching.doubt(match, "Parent quantity", "It may instead be a percentage.")


def find_phantoms(matching: Matching) -> None:
    """A type before the component is the parent's, and one after it the component's."""
    match_by_cells(matching, "BOM type", vocabulary.words("phantom", "kit"), vocabulary.words("phantom"))
    kind, component = matching.guessed("BOM type"), matching.best("Component")
    if kind and component and kind.position > component.position:
        matching.rename("BOM type", "Phantom")
