"""The table and its notes."""

import importlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from types import ModuleType

from race import Contender

HEADER = ("Work", "Peer", "Its time", "Its error", "regtune", "Error", "Ratio", "Target", "")


def three_digits(value: float) -> str:
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def duration(seconds: float) -> str:
    unit, scale = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{three_digits(seconds * scale)} {unit}"


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def tuning(one: Contender) -> str:
    """Such as "LSQR at 1e-05 to 1e-08, 3 runs"."""
    ends = dict.fromkeys(f"{value:g}" for value in (one.settings[0], one.settings[-1]))
    setting = f" at {' to '.join(ends)}" if any(one.settings) else ""
    return f"{one.name}{setting}, {len(one.runs)} run{'s' * (len(one.runs) > 1)}"


@dataclass
class Report:
    quick: bool
    rows: list[Sequence[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def load(self, module: str) -> ModuleType | None:
        """A peer's module. One that is missing or broken is named in the notes."""
        try:
            return importlib.import_module(module)
        except (ImportError, OSError) as error:
            self.notes.append(f"Skipped `{module}`, which did not load: {error}.")
            return None

    def compare(
        self, work: str, ours: Contender, peers: Sequence[Contender], note: str = ""
    ) -> None:
        for peer in peers:
            ratio = peer.seconds / ours.seconds
            measures = [
                text for one in (peer, ours) for text in (duration(one.seconds), f"{one.error:.0e}")
            ]
            judged = (
                [f"{peer.target:g}", verdict(ratio >= peer.target)] if peer.target else [""] * 2
            )
            self.rows.append([work, peer.name, *measures, three_digits(ratio), *judged])
        self.notes.append(f"**{work}.** {note} ({'; '.join(map(tuning, [ours, *peers]))}.)")

    def wait(
        self, work: str, theirs: float, ours: float, target: float, peer: str = "notebook"
    ) -> None:
        measures = [duration(theirs), "", duration(ours), "", three_digits(theirs / ours)]
        judged = [f"{target:g}", verdict(theirs / ours >= target)] if target else [""] * 2
        self.rows.append([work, peer, *measures, *judged])

    def limit(self, work: str, measured: str, target: str, met: bool) -> None:
        self.rows.append([work, "", "", "", measured, "", "", target, verdict(met)])

    def markdown(self) -> str:
        table = [f"| {' | '.join(row)} |" for row in (HEADER, ["---"] * len(HEADER), *self.rows)]
        return "\n".join([*table, "", *(f"- {note}" for note in dict.fromkeys(self.notes))])


def aim_at_fastest(peers: Sequence[Contender], target: float) -> None:
    """The fastest carries the target, even if it fell short of the others' accuracy."""
    if peers:
        fastest = min(peers, key=lambda peer: peer.seconds)
        fastest.target = max(target, fastest.target or 0)
