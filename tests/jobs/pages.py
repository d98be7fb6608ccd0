"""The examples in the docs."""

import re
from pathlib import Path

DOCS = Path(__file__).resolve().parents[2] / "docs"


def page_text(page):
    [path] = DOCS.glob(f"*/{page}")
    return path.read_text("utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page_text(page), re.MULTILINE | re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "console")).splitlines()
    return [line.removeprefix("$ ") for line in lines if line.startswith("$ ")]
