"""The cases that can be benchmarked, by name, and what is known about them."""

import csv
import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

import mlclsp_xl
from benchmarks.plants import lines_plant_and_plan, plant_and_plan
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData

CASES = Path(__file__).resolve().parents[2] / "shared" / "cases"
LINES = CASES.with_name("lines")  # the cases with options, carry-over and families
LINES_PLANT = "plant/500x52-lines"
USUAL_PLANTS = ("plant/200x26", "plant/200x26-rules")
_PLANT = re.compile(r"plant/(\d+)x(\d+)(?:-seed(\d+))?(-rules|-lines)?")
_FIGURES = ("lp_bound", "published", "peer_cost", "peer_bound")


@cache
def references() -> dict[str, dict[str, float]]:
    """The known figures of each public case that has a plan. Empty where the cases are absent."""
    return _references_in(CASES, "record", "rules") | _lines_references()


@cache
def _lines_references() -> dict[str, dict[str, float]]:
    return _references_in(LINES, "best_known", "lines-rules")


def _references_in(folder: Path, record_column: str, worked_group: str) -> dict[str, dict[str, float]]:
    """Each folder has its worked cases in `rules`, so they get a group name that tells them apart."""
    if not folder.is_dir():
        return {}
    known = {
        row["case"]: {column: float(row[column]) for column in _FIGURES if row[column]}
        | {"record": float(row[record_column]), "proved": row["proved"] == "yes"}
        for row in _rows(folder / "reference.csv")
    }
    answers = _rows(folder / "rules" / "expected.csv")
    return known | {
        f"{worked_group}/{row['case']}": {"record": float(row["cost"]), "proved": True}
        for row in answers
        if row["cost"]
    }


def has_lines(case: str) -> bool:
    """The case has options, carry-over or families."""
    return case in _lines_references() or (case.startswith("plant/") and case.endswith("-lines"))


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


def select_lines(patterns: Sequence[str]) -> list[str]:
    """As `select`, among the cases with options, carry-over or families."""
    if not patterns:
        return [*_lines_references(), LINES_PLANT]
    for pattern in patterns:
        if not any(map(has_lines, select([pattern]))):
            raise LookupError(f'No case that matches "{pattern}" has options, carry-over or families.')
    return list(filter(has_lines, select(patterns)))


def load(case: str) -> ProblemData:
    if _PLANT.fullmatch(case):
        return load_with_plan(case)[0]
    if has_lines(case):
        return mlclsp_xl.read(LINES / case.removeprefix("lines-"))
    return mlclsp_xl.read(CASES / case)


def load_with_plan(case: str) -> tuple[ProblemData, Plan]:
    """A generated plant, and the plan that it was built around."""
    if not (plant := _PLANT.fullmatch(case)):
        raise LookupError(f"{case} is not a generated plant")
    items, periods, seed = int(plant[1]), int(plant[2]), int(plant[3] or 0)
    if has_lines(case):
        return lines_plant_and_plan(items, periods, seed)
    problem, lots = plant_and_plan(items, periods, seed, with_rules=bool(plant[4]))
    return problem, Plan(lots)


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
