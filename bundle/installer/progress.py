"""Showing that a long step is alive."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

_SECONDS_A_DOT = 2.0


@contextmanager
def step(title: str) -> Iterator[None]:
    ended = threading.Event()

    def print_dots() -> None:
        while not ended.wait(_SECONDS_A_DOT):
            print(".", end="", flush=True)

    print(title, end=" ", flush=True)
    dots = threading.Thread(target=print_dots, daemon=True)
    dots.start()
    outcome = "failed"
    try:
        yield
        outcome = "done"
    finally:
        ended.set()
        dots.join()
        print(f" {outcome}", flush=True)
