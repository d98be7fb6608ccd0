"""Show that a change to the solver changes no result.

Record FILE before the change, and compare with it afterwards on the same machine. Every solve counts its
work, so lots, bounds and prices repeat to the last bit. A difference gives exit code 1.
"""

import hashlib
import json
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np

from benchmarks.cases import load, matching
from mlclsp_xl import solve
from mlclsp_xl.model.problem import ProblemData
from mlclsp_xl.model.result import Bounds, Result
from tests.random_cases import random_problem

# Each case and its effort. Between them they take every step of the search.
PLANS = {
    "tempelmeier-b/K5214111": 1,
    "tempelmeier-d/G0261251": 2,
    "tempelmeier-e/G8155511": 2,
    "stadtler-b/G512130": 3,
    "stadtler-d/G012132": 3,
    "trigeiro/G53": 4,
    "dellaert-medium/ph2in14st2de04": 2,
    "dellaert-general/ph3in11": 1,
    "pharma/SET4": 4,
    "pharma/SET5": 2,
    "willems/10": 2,
    "plant/10x26-rules": 3,
    "plant/10x52-rules": 2,
    "plant/200x26-rules": 1,
}
TOO_FEW_HOURS = ("plant/20x12-rules", "plant/40x16")
RANDOM_CASES = 150


def solves() -> Iterator[tuple[str, Callable[[], Result | Bounds]]]:
    for case, effort in PLANS.items():
        yield f"plan {case}", partial(solve.plan, load(case), effort=effort)
    for case in TOO_FEW_HOURS:
        problem = load(case)
        short = replace(problem, capacity=0.6 * problem.capacity)
        yield f"plan {case} with too few hours", partial(solve.plan, short, effort=1)
    yield "plan again", partial(_plan_again, load("tempelmeier-d/K8125131"))
    for case in ("tempelmeier-d/K0125331", "pharma/SET5"):
        yield f"bound {case}", partial(solve.bound, load(case), tolerance=1e-6, effort=2)
    for seed in range(RANDOM_CASES):
        problem = random_problem(seed, rules=seed % 5 > 0)
        yield f"random plan {seed}", partial(solve.plan, problem, effort=1)
        yield f"random paper's method {seed}", partial(solve.bound, problem, method="paper", effort=1)


def _plan_again(problem: ProblemData) -> Result:
    first = solve.plan(problem, effort=0.3)
    return solve.plan(problem, effort=2, seed=1, start_lots=first.plan.lots, start_prices=first.bounds.prices)


def pin(solved: Result | Bounds) -> dict[str, Any]:
    """The figures of a result, with a digest in place of each table."""
    keys = solved.to_dict()
    tables = ("lots", "capacity_prices", "item_prices", "late_prices")
    figures = ("status", "cost", "lower_bound", "bounds", "shortages", "extra_hours")
    return {key: keys[key] for key in figures if key in keys} | {
        key: hashlib.sha256((np.array(list(keys[key].values())) + 0.0).tobytes()).hexdigest()[:16]
        for key in tables
        if key in keys
    }


@click.command(help=__doc__)
@click.argument("action", type=click.Choice(["record", "compare"]))
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.argument("patterns", nargs=-1)
def main(action: str, file: Path, patterns: tuple[str, ...]) -> None:
    pins = {name: pin(run()) for name, run in solves() if matching([name], patterns)}
    if action == "record":
        file.write_text(json.dumps(pins, indent=1), "utf-8")
        return
    recorded = json.loads(file.read_text("utf-8"))
    changed = [name for name in pins if pins[name] != recorded.get(name)]
    for name in changed:
        before = recorded.get(name, {})
        differences = {key: value for key, value in pins[name].items() if value != before.get(key)}
        click.echo(name + "".join(f"; {key}: {before.get(key)} → {new}" for key, new in differences.items()))
    click.echo(f"{len(pins) - len(changed)} of {len(pins)} results are the same.")
    sys.exit(1 if changed or not pins else 0)


if __name__ == "__main__":
    main()
