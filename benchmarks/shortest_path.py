"""The paper's model (P) in its shortest-path form, for a general solver."""

import numpy as np

from benchmarks.linear_model import LinearModel, add_capacity, add_stock_balance
from mlclsp_xl.model.problem import ProblemData


def shortest_path_model(problem: ProblemData, whole_setups: bool = False) -> LinearModel:
    """One unit of flow per item, over lots that each cover whole periods of its exploded demand.

    The objective is true cost. The problem must keep to the paper's rules, with or without overtime.
    """
    items, periods = problem.shape
    needs = problem.demand.copy()
    for item in problem.parents_first:
        parts = problem.bom.parent == item
        needs[problem.bom.component[parts]] += problem.bom.quantity[parts, None] * needs[item]
    needed_before = np.pad(needs.cumsum(axis=1), ((0, 0), (1, 0)))
    first, end = np.triu_indices(periods + 1, 1)
    size = needed_before[:, end] - needed_before[:, first]

    model = LinearModel()
    flow = model.columns((items, len(first)))
    source = np.arange(periods) == 0
    nodes = model.rows(problem.shape, source, source)
    model.add(nodes[:, first], flow)
    model.add(nodes[:, end[end < periods]], flow[:, end < periods], -1)
    lots = model.columns(problem.shape)
    setups = model.columns(problem.shape, problem.setup_cost[:, None], integer=whole_setups)
    for total, per_lot in ((lots, size), (setups, size > 0)):
        definition = model.rows(problem.shape, 0, 0)
        model.add(definition, total, -1)
        model.add(definition[:, first], flow, per_lot)
    add_stock_balance(model, problem, lots)
    add_capacity(model, problem, lots, setups[problem.routing.option])
    return model
