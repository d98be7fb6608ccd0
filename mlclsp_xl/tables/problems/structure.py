"""The BOM as a graph: its merged links, its levels and its loops."""

from collections.abc import Iterator

import numpy as np

from mlclsp_xl.model.arrays import Matrix
from mlclsp_xl.model.problem import Bom
from mlclsp_xl.tables.contents.draft import Listing


def merged_bom(listing: Listing, item_count: int) -> Bom:
    """Repeated rows add up, scrap is included, and a quantity of 0 is no link."""
    quantity = listing["Quantity"] * (1 + np.nan_to_num(listing["Scrap"]))
    linked = quantity != 0
    pairs, link = np.unique(
        (listing["Parent"] * item_count + listing["Component"])[linked], return_inverse=True
    )
    totals = np.bincount(link, quantity[linked], len(pairs)).astype(float)
    return Bom(pairs // max(item_count, 1), pairs % max(item_count, 1), totals)


class Structure:
    def __init__(self, bom: Bom, item_count: int) -> None:
        self.components: list[list[tuple[int, float]]] = [[] for _ in range(item_count)]
        parents: list[list[int]] = [[] for _ in range(item_count)]
        for parent, component, quantity in zip(*(column.tolist() for column in bom), strict=True):
            self.components[parent].append((component, quantity))
            parents[component].append(parent)
        self._waiting = [len(components) for components in self.components]
        self.depth = [1] * item_count  # levels from the item down, itself included
        # Items in or above a loop never get their turn.
        self.components_first = [item for item in range(item_count) if not self._waiting[item]]
        for item in self.components_first:
            for parent in parents[item]:
                self.depth[parent] = max(self.depth[parent], self.depth[item] + 1)
                self._waiting[parent] -= 1
                if not self._waiting[parent]:
                    self.components_first.append(parent)

    def loops(self) -> Iterator[list[int]]:
        """Loops that share no item, each from parent to component. There is one if the BOM has any."""
        walk_of: dict[int, int] = {}
        for start in (item for item, waiting in enumerate(self._waiting) if waiting):
            path, item = [], start
            while item not in walk_of:
                walk_of[item] = start
                path.append(item)
                item = next(component for component, _ in self.components[item] if self._waiting[component])
            if path and walk_of[item] == start:
                yield path[path.index(item) :]

    def exploded(self, demand: Matrix) -> Matrix:
        """Each item's own demand, plus what all that it goes into takes of it."""
        total = demand.copy()
        for item in reversed(self.components_first):
            for component, quantity in self.components[item]:
                total[component] += quantity * total[item]
        return total
