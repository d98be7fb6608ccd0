"""Where each variable and each priced rule stands among the relaxation's columns and rows."""

import numpy as np

from mlclsp_xl.bounds.single_item.wagner_whitin import BEHIND, EXCESS, HAS_LOT, SETUP
from mlclsp_xl.model.arrays import Indices
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.rules import option_counts


class Numbering:
    """Columns: the items', then the options' of items that have several, then the elastic ones.

    Rows come in runs of one for each period. `excess_items` are the items that have excess rows.
    """

    def __init__(
        self, problem: ProblemData, has_lateness: bool, excess_items: Indices, setup_runs: int
    ) -> None:
        items, periods = problem.shape
        runs = [items, len(problem.resources), items if has_lateness else 0, len(excess_items), setup_runs]
        self.row_count = sum(runs) * periods
        rows = np.split(np.arange(self.row_count).reshape(-1, periods), np.cumsum(runs)[:-1])
        self.stock_rows, self.hour_rows, self.late_rows, self.excess_rows, self.setup_rows = rows
        self.excess_items = excess_items

        kinds = 1 + (EXCESS if len(excess_items) else BEHIND if has_lateness else SETUP)
        self.columns = np.arange(items * kinds * periods).reshape(items, kinds, periods)
        counts, by_item = option_counts(problem), np.argsort(problem.options.item, kind="stable")
        self.options = by_item[counts[problem.options.item[by_item]] > 1]  # that have columns
        self.first_option = np.append(0, np.cumsum(np.where(counts > 1, counts, 0)))
        self.first_elastic = self.columns.size + len(self.options) * 2 * periods
        self.option_columns = np.arange(self.columns.size, self.first_elastic).reshape(-1, 2, periods)
        # By option and period: the column that is 1 where it has a lot.
        self.has_lot = self.columns[problem.options.item, SETUP]
        self.has_lot[self.options] = self.option_columns[:, HAS_LOT]
