"""The (l, S) inequalities with start-ups (Van Hoesel, Wagelmans and Wolsey, 1994), which tighten carry-over.

Without them an LP keeps every item a little set up for ever, and pays no setup at all. With r an item's net
requirement and a window of periods from t to l, what is due before its first chance of a lot was made ahead
or is late:

    ahead[t − 1] + Σ_{u = t..l} behind[u]  ≥  Σ_{u = t..l} r[u] × (1 − chances[t..u])

    chances[t..u] = Σ_options  C[t] + S[t] + … + S[u],   or Y[t] + … + Y[u] for one that cannot be carried
"""

from typing import NamedTuple

import numpy as np

from mlclsp_xl.model.arrays import Indices, Mask, Matrix, Vector
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.setup_rows import Entries, SetupRows, entries, joined


class StartUpRows(NamedTuple):
    """`ahead` × lead + `behind` × lag + `own` × columns + `of_lots` × Y ≥ `due`.

    Rows come in a run for each item and length, with one row for each first period t. Columns are those of
    the SetupRows, and the rest are numbered as flattened tables by period.
    """

    item: Indices  # of each run
    length: Indices
    due: Vector
    ahead: Entries
    behind: Entries
    own: Entries
    of_lots: Entries


def start_up_rows(
    problem: ProblemData, setups: SetupRows, target: Matrix, wanted: Mask, lengths: tuple[int, ...]
) -> StartUpRows:
    """For the `wanted` items that can be carried. A window that passes the horizon is cut short."""
    periods, item_of = len(problem.periods), problem.options.item
    items = np.intersect1d(item_of[setups.carriable], np.flatnonzero(wanted))
    lengths = tuple(length for length in lengths if length <= periods) or (periods,)
    options = np.flatnonzero(np.isin(item_of, items))
    place, is_carriable = np.searchsorted(items, item_of[options]), np.isin(options, setups.carriable)
    runs = np.searchsorted(setups.carriable, options[is_carriable])
    made, period = np.pad(target[items], ((0, 0), (1, 0))), np.arange(periods)
    rows = np.arange(len(lengths) * len(items) * periods).reshape(len(lengths), len(items), periods)
    item_periods, option_periods = items[:, None] * periods + period, options[:, None] * periods + period
    due, ahead, behind, own, of_lots = [], [], [], [], []
    for row, length in zip(rows, lengths, strict=True):
        by_the_end = made[:, np.minimum(period + length, periods)]
        due.append(by_the_end - made[:, :-1])
        counts = np.where(due[-1] > 0, 1.0, 0.0)
        ahead.append(entries(row[:, 1:], item_periods[:, :-1], counts[:, 1:]))
        own.append(entries(row[place[is_carriable]], setups.carried[runs], due[-1][place[is_carriable]]))
        for lag in range(length):
            first = slice(periods - lag)
            behind.append(entries(row[:, first], item_periods[:, lag:], counts[:, first]))
            row_of, from_then_on = row[place, first], (by_the_end[:, first] - made[:, lag:-1])[place]
            own.append(entries(row_of[is_carriable], setups.set_up[runs, lag:], from_then_on[is_carriable]))
            plain = ~is_carriable
            of_lots.append(entries(row_of[plain], option_periods[plain, lag:], from_then_on[plain]))
    return StartUpRows(
        np.tile(items, len(lengths)),
        np.repeat(lengths, len(items)),
        np.ravel(due),
        *map(joined, (ahead, behind, own, of_lots)),
    )
