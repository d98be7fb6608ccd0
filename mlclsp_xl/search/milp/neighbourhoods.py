"""Which columns an LP or MILP step may change."""

import numpy as np

from mlclsp_xl.model import rules
from mlclsp_xl.model.arrays import Indices, Mask
from mlclsp_xl.search.milp.formulation import Milp


def everything(milp: Milp) -> Mask:
    return np.ones(milp.size, bool)


def quantities(milp: Milp) -> Mask:
    """Everything but setups and whole batches: an LP."""
    return ~milp.integer


def lots_and_setups(milp: Milp, chosen: Mask) -> Mask:
    """Of these options and periods, with the carry-overs into and out of them and their families' setups."""
    setups, free = milp.setups, np.zeros(milp.size, bool)
    free[milp.lot[chosen]] = free[milp.has_lot[chosen]] = True
    own = chosen[setups.carriable]
    free[milp.shared[setups.set_up[own]]] = free[milp.shared[setups.carried[own]]] = True
    free[milp.shared[setups.carried[:, 1:][own[:, :-1]]]] = True
    row, option = rules.family_members(milp.problem)
    free[milp.shared[setups.family[row][chosen[option]]]] = True
    return free


def around(milp: Milp, item_periods: Mask) -> Mask:
    """These items' lots and setups in these periods, with the stock and overtime that they touch."""
    bom = milp.problem.bom
    items = np.asarray(item_periods.any(axis=1))
    touched = items.copy()
    touched[bom.component[items[bom.parent]]] = True
    free = lots_and_setups(milp, item_periods[milp.problem.options.item])
    for columns in (milp.stock, milp.backlog, milp.dip, milp.lost):
        free[columns[touched]] = True
    free[milp.overtime] = True
    free[milp.shared] |= ~milp.integer[milp.shared]
    return free


def related_item_periods(milp: Milp, item: int, period: int, size: int, random: np.random.Generator) -> Mask:
    """About `size` of them: a window of periods for items that share BOM rows or resources with this one."""
    item_count, period_count = milp.problem.shape
    fewest, most = milp.params.milp.subproblem_periods
    width = min(max(int(random.integers(fewest, most + 1)), size // item_count), period_count)
    first = int(np.clip(period - random.integers(width), 0, period_count - width))
    item_periods = np.zeros((item_count, period_count), bool)
    item_periods[_related_items(milp, item, max(size // width, 2), random), first : first + width] = True
    return item_periods


def _related_items(milp: Milp, item: int, count: int, random: np.random.Generator) -> Indices:
    bom, routing = milp.problem.bom, milp.problem.routing
    user = milp.problem.options.item[routing.option]
    chosen = np.zeros(len(milp.problem.items), bool)
    chosen[item] = True
    by_resource = random.random()
    for _ in range(min(count, len(chosen)) - 1):
        linked = np.concatenate([bom.parent[chosen[bom.component]], bom.component[chosen[bom.parent]]])
        sharing = user[np.isin(routing.resource, routing.resource[chosen[user]])]
        pools = [sharing, linked] if random.random() < by_resource else [linked, sharing]
        for pool in (*pools, np.arange(len(chosen))):
            if len(candidates := pool[~chosen[pool]]):
                chosen[random.choice(candidates)] = True
                break
    return np.flatnonzero(chosen)
