"""One closing line for several pytest runs, in its form: `count_tests.py FOLDER SECONDS [FAILED_STAGES]`."""

import sys
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

_OUTCOMES = {"failure": "failed", "error": "errors", "skipped": "skipped"}


def outcomes(folder: Path) -> Counter[str]:
    cases = (case for file in folder.glob("*.xml") for case in ElementTree.parse(file).iter("testcase"))
    return Counter(
        next((word for tag, word in _OUTCOMES.items() if case.find(tag) is not None), "passed")
        for case in cases
    )


def main(folder: str, seconds: str, *failed_stages: str) -> int:
    counts = outcomes(Path(folder))
    if failed_stages:
        print("Failed:", ", ".join(failed_stages))
    # A stage that broke outside any test must show in the count too.
    if failed_stages and not counts["failed"] + counts["errors"]:
        counts["errors"] = len(failed_stages)
    words = [f"{counts[word]} {word}" for word in ("failed", "passed", "skipped", "errors") if counts[word]]
    print(f" {', '.join(words) or 'no tests ran'} in {float(seconds):.2f}s ".center(80, "="))
    return int(bool(counts["failed"] or counts["errors"] or not counts["passed"]))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
