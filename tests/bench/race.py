"""Bringing contenders to the same error, and timing them in turns."""

import statistics
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

GOAL = 1e-7  # regtune's default tolerance


class Run(NamedTuple):
    seconds: float
    error: float


Part = Callable[[float], Run]


@dataclass
class Contender:
    """A solver, whose work is one part or a part for each λ, the easiest first.

    A part takes a setting from the ladder: tolerances or iteration counts, the cheapest first.
    """

    name: str
    parts: Sequence[Part]
    ladder: Sequence[float] = (0,)
    rounds: int = 5
    target: float | None = None  # how many times as fast regtune should be
    settings: list[float] = field(default_factory=list)
    runs: list[Run] = field(default_factory=list)

    def tune(self, goal: float) -> None:
        """Gives each part the cheapest setting that meets the goal; only that attempt counts.

        Where none does, the goal becomes twice the least error. A contender that is too slow to be
        repeated starts each climb where the last one ended.
        """
        rung, runs = 0, []
        for part in self.parts:
            attempts = {}
            for step in range(rung if self.rounds == 1 else 0, len(self.ladder)):
                attempts[step] = part(self.ladder[step])
                if attempts[step].error <= goal:
                    break
            else:
                goal = 2 * min(run.error for run in attempts.values())
            rung = min((k for k, run in attempts.items() if run.error <= goal), default=step)
            self.settings.append(self.ladder[rung])
            runs.append(attempts[rung])
        self.record(runs)

    def repeat(self) -> None:
        self.record([part(value) for part, value in zip(self.parts, self.settings, strict=True)])

    def record(self, runs: Sequence[Run]) -> None:
        seconds, errors = zip(*runs, strict=True)
        self.runs.append(Run(sum(seconds), float(np.max(errors))))

    @property
    def seconds(self) -> float:
        return statistics.median(run.seconds for run in self.runs)

    @property
    def error(self) -> float:
        return max(run.error for run in self.runs)


def race(ours: Contender, peers: Sequence[Contender], goal: float = GOAL) -> None:
    """Tunes everyone to the goal, or regtune to the best peer's error if none can reach it."""
    for peer in peers:
        print(f"  {peer.name}", file=sys.stderr)
        peer.tune(goal)
    ours.tune(max(goal, min((peer.error for peer in peers), default=goal)))

    everyone = [*peers, ours]
    for turn in range(1, max(one.rounds for one in everyone)):
        for one in everyone:
            if turn < one.rounds:
                one.repeat()


def relative_error(losses: Array, reference: Array) -> float:
    """The worst over samples and λ. Either side may have only the first few samples."""
    samples = min(len(losses), len(reference))
    return float(np.max(np.abs(losses[:samples] / reference[:samples] - 1)))


def timed(losses: Callable[[float], Array], reference: Array) -> Part:
    """A part, from a function of a setting that gives losses[sample, λ]. Times one sample."""

    def part(setting: float) -> Run:
        start = time.perf_counter()
        table = losses(setting)
        return Run((time.perf_counter() - start) / len(table), relative_error(table, reference))

    return part


@dataclass
class Pairs:
    """Samples along the first axis, and an ascending geometric grid."""

    truth: Array
    data: Array
    grid: Array

    def losses(self, path: Callable[[Array], Array], samples: int | None = None) -> Array:
        """The squared losses of a function from one sample's data to x[λ, ...]."""
        table = []
        for x, y in zip(self.truth[:samples], self.data[:samples], strict=True):
            errors = (path(y) - x).reshape(-1, x.size)
            table.append(np.einsum("ij,ij->i", errors, errors))
        return np.array(table)

    def each_lambda(
        self, solve: Callable[[Array, float, float], Array], reference: Array
    ) -> list[Part]:
        """A part for each λ, of a function from the data, λ and a setting to x."""

        def part(j: int) -> Part:
            return timed(
                lambda setting: self.losses(lambda y: solve(y, self.grid[j], setting)),
                reference[:, j : j + 1],
            )

        return [part(j) for j in range(len(self.grid))]


def noisy(clean: Array, sigma: float) -> Array:
    return clean + np.random.default_rng(1).normal(0, sigma, clean.shape)
