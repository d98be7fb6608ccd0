"""The cases that can be benchmarked, by name, and what is known about them."""

import csv
import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

import mlclsp_xl
from benchmarks.plants import generated_plant
from mlclsp_xl.model.problem import ProblemData

CASES = Path(__file__).resolve().parents[2] / "shared" / "cases"
USUAL_PLANTS = ("plant/200x26", "plant/200x26-rules")
# Proved optima that lie above the published cost, which no plan on these tables can reach.
CORRECTED_BEST = {"dellaert-medium/ph2in16st2de06": 340_705.0}
_PLANT = re.compile(r"plant/(\d+)x(\d+)(-rules)?")


@cache
def references() -> dict[str, dict[str, float]]:
    """The known figures of each public case that has a plan. Empty where the cases are absent."""
    if not CASES.is_dir():
        return {}
    columns = ("lp_bound", "best_known", "peer_cost", "peer_bound")
    known = {
        row["case"]: {column: float(row[column]) for column in columns if row[column]}
        for row in _rows(CASES / "reference.csv")
    }
    for case in known.keys() & CORRECTED_BEST.keys():
        known[case]["best_known"] = CORRECTED_BEST[case]
    answers = _rows(CASES / "rules" / "expected.csv")
    return known | {
        f"rules/{row['case']}": {"best_known": float(row["cost"])} for row in answers if row["cost"]
    }


def known(case: str, column: str) -> float | None:
    return references().get(case, {}).get(column)


def matching(names: Iterable[str], patterns: Sequence[str]) -> list[str]:
    """The names that contain any of the patterns, in which * and ? are wild. No pattern means all."""
    return [name for name in names if any(fnmatchcase(name, f"*{pattern}*") for pattern in patterns or [""])]


def select(patterns: Sequence[str]) -> list[str]:
    """Cases by pattern. A full name such as plant/500x52-rules selects a generated plant of any size."""
    plants = [pattern for pattern in patterns if _PLANT.fullmatch(pattern)]
    names = []
    for pattern in patterns or [""]:
        found = [pattern] if pattern in plants else matching([*references(), *USUAL_PLANTS], [pattern])
        if not found:
            absent = "" if CASES.is_dir() else f" The public cases belong in {CASES}."
            raise LookupError(f'No case matches "{pattern}".{absent}')
        names += found
    return list(dict.fromkeys(names))


def load(case: str) -> ProblemData:
    if plant := _PLANT.fullmatch(case):
        return generated_plant(int(plant[1]), int(plant[2]), seed=0, with_rules=bool(plant[3]))
    return mlclsp_xl.read(CASES / case)


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
