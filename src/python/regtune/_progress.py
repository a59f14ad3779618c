"""A progress bar for a terminal or a notebook, and a line now and then for a log."""

import sys
import time

_WIDTH = 30


class Bar:
    def __init__(self) -> None:
        self._live = sys.stderr.isatty() or "ipykernel" in sys.modules
        self._start = time.monotonic()
        self._due = self._start + (0.4 if self._live else 2)
        self._drawn = 0

    def show(self, activity: str, fraction: float, rate: float) -> None:
        now = time.monotonic()
        if now < self._due:
            return
        left = f", about {(1 - fraction) / rate:.0f} s left" if rate > 0 else ""
        share = f"{int(100 * fraction)}%{left}"
        if self._live:
            line = f"{activity} [{'#' * int(fraction * _WIDTH):.<{_WIDTH}}] {share}"
            print(f"\r{line:<{self._drawn}}", end="", file=sys.stderr, flush=True)
            self._drawn = len(line)
            self._due = now + 0.2
        else:
            print(f"{activity}: {share}", file=sys.stderr, flush=True)
            self._due = now + min(300, 5 + (now - self._start) / 2)

    def clear(self) -> None:
        if self._drawn:
            print(f"\r{'':<{self._drawn}}\r", end="", file=sys.stderr, flush=True)
        self._drawn = 0
