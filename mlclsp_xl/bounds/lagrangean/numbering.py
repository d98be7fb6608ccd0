"""Where each variable and each priced rule stands among the relaxation's columns and rows."""

import numpy as np

from mlclsp_xl.bounds.single_item.wagner_whitin import BEHIND, EXCESS, HAS_LOT, SETUP
from mlclsp_xl.model.arrays import Indices
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.rules import option_counts


class Numbering:
    """Columns: the items', then their slots', then the elastic ones.

    An item with several options has a slot for each. The parent of a `nested` row of the BOM has two, for a
    small and a large lot. Rows come in runs of one for each period. `excess_items` have excess rows.
    """

    def __init__(
        self,
        problem: ProblemData,
        has_lateness: bool,
        excess_items: Indices,
        setup_runs: int,
        nested: Indices,
    ) -> None:
        items, periods = problem.shape
        late = items if has_lateness else 0
        runs = [items, len(problem.resources), late, len(excess_items), setup_runs, len(nested)]
        self.row_count = sum(runs) * periods
        rows = np.split(np.arange(self.row_count).reshape(-1, periods), np.cumsum(runs)[:-1])
        self.stock_rows, self.hour_rows, self.late_rows, self.excess_rows, self.setup_rows = rows[:-1]
        self.nesting_rows = rows[-1]
        self.excess_items = excess_items

        kinds = 1 + (EXCESS if len(excess_items) else BEHIND if has_lateness else SETUP)
        self.columns = np.arange(items * kinds * periods).reshape(items, kinds, periods)
        counts, by_item = option_counts(problem), np.argsort(problem.options.item, kind="stable")
        self.options = by_item[counts[problem.options.item[by_item]] > 1]  # that have columns
        slots, parents = np.where(counts > 1, counts, 0), np.unique(problem.bom.parent[nested])
        is_option = np.repeat(counts > 1, np.where(np.isin(np.arange(items), parents), 2, slots))
        slots[parents] = 2
        self.first_option = np.append(0, np.cumsum(slots))
        self.first_elastic = self.columns.size + len(is_option) * 2 * periods
        self.slot_columns = np.arange(self.columns.size, self.first_elastic).reshape(-1, 2, periods)
        self.option_columns = self.slot_columns[is_option]
        self.lot_size_columns = self.slot_columns[~is_option].reshape(-1, 2, 2, periods)
        # By option and period: the column that is 1 where it has a lot.
        self.has_lot = self.columns[problem.options.item, SETUP]
        self.has_lot[self.options] = self.option_columns[:, HAS_LOT]
