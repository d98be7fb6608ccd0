"""Third-party cases and workbooks, which lie beside the checkout and are never copied into it."""

import csv
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
CASES = SHARED / "cases"
LINES = SHARED / "lines"

needs_shared = pytest.mark.skipif(not CASES.is_dir(), reason="the third-party data in ../shared is absent")
needs_lines = pytest.mark.skipif(not LINES.is_dir(), reason="the cases in ../shared/lines are absent")


def reference_rows(file="reference.csv", folder=CASES):
    """Known values by case, or none where the data is absent."""
    if not folder.is_dir():
        return {}
    with open(folder / file, newline="", encoding="utf-8") as rows:
        return {row["case"]: row for row in csv.DictReader(rows)}
