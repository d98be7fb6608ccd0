"""Progress whose seconds keep running while the solver has no news."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from mlclsp_xl.model.result import OnProgress, Progress

TICK_SECONDS = 0.5


@contextmanager
def ticking(show: OnProgress | None) -> Iterator[OnProgress | None]:
    """Yields the solver's hook. `show` gets its news, then the same figures at each tick until the next."""
    if show is None:
        yield None
        return
    latest: tuple[Progress, float] | None = None
    lock, ended = threading.Lock(), threading.Event()

    def hear(news: Progress) -> None:
        nonlocal latest
        with lock:
            latest = news, time.perf_counter()
            show(news)

    def tick() -> None:
        while not ended.wait(TICK_SECONDS):
            with lock:
                if latest:
                    news, heard = latest
                    show(news._replace(seconds=news.seconds + time.perf_counter() - heard))

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        yield hear
    finally:
        ended.set()
        ticker.join()
