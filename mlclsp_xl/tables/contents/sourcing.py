"""Whether each item is made or bought, and from whom. Neither changes a plan."""

from collections import defaultdict
from collections.abc import Sequence

from mlclsp_xl.tables import vocabulary
from mlclsp_xl.tables.cells.codes import Codes
from mlclsp_xl.tables.cells.values import error_code, is_blank, says_none, text_of
from mlclsp_xl.tables.cells.words import plain_words, some
from mlclsp_xl.tables.contents.columns import Columns
from mlclsp_xl.tables.contents.joining import Join
from mlclsp_xl.tables.log import Log


def read_suppliers(by_item: Join, receipts: Sequence[Columns], items: Codes) -> tuple[str, ...]:
    """The item's own, or else the one that all its receipts come from."""
    on_order: dict[int, set[str]] = defaultdict(set)
    for columns in (each for each in receipts if each.layout.has("Supplier")):
        for item, value in zip(
            columns.codes("Item", items).tolist(), columns.layout.values("Supplier"), strict=True
        ):
            if not (is_blank(value) or error_code(value) or says_none(text_of(value))):
                on_order[item].add(text_of(value))
    only = {item: names.pop() for item, names in on_order.items() if len(names) == 1}
    own = ("" if says_none(name) else name for name in by_item.texts("Supplier"))
    suppliers = tuple(name or only.get(item, "") for item, name in enumerate(own))
    return suppliers if any(suppliers) else ()


def read_make_or_buy(by_item: Join, log: Log) -> tuple[str, ...]:
    texts = by_item.texts("Make or buy")
    meanings = {text: _meaning(text) for text in dict.fromkeys(texts)}
    if unclear := [text for text, meaning in meanings.items() if text and not meaning]:
        layout, _ = by_item.origins("Make or buy")[0]
        text = f"{some(unclear)} says neither make nor buy, so BOM and Routing decide what Orders shows."
        log.note(text, layout.header_cell("Make or buy"))
    return tuple(meanings[text] for text in texts) if any(meanings.values()) else ()


def _meaning(text: str) -> str:
    said = [each for each in ("make", "buy") if vocabulary.words(each).intersection(plain_words(text))]
    return said[0].capitalize() if len(said) == 1 else ""
