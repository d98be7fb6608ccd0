"""Tells whether two problems are the same one."""

import hashlib
import json

import numpy as np

from mlclsp_xl.model.problem import ProblemData


def fingerprint(problem: ProblemData) -> str:
    """Changes with anything that decides which plans are allowed or what they cost, and with nothing else.

    Workbooks store it, so it must stay the same across machines and releases.
    """
    labels = [problem.items, problem.periods, problem.resources, problem.frozen_periods]
    digest = hashlib.sha256(json.dumps(labels).encode())
    for array in (
        *(problem.setup_cost, problem.holding_cost, problem.late_cost, problem.demand),
        *(*problem.bom, *problem.routing, problem.capacity, problem.overtime_cost, problem.overtime_limit),
        *(problem.lead_time, problem.opening_stock, problem.safety_stock),
        *(problem.min_lot, problem.max_lot, problem.lot_multiple, problem.receipts, problem.firm_lots),
    ):
        # The last bits are rounded off, because some programs save only 15 digits.
        bits = np.where(np.isnan(array), -1.0, array + 0.0).astype("<f8").view("<u8")
        digest.update(f"{array.shape}".encode() + ((bits + 2**15) >> 16).astype("<u8").tobytes())
    return digest.hexdigest()[:16]
