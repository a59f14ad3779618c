"""Single figures, for the Python package."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

from matplotlib import pyplot
from matplotlib.figure import Figure

from . import drawing, learn, sweep
from .content import Block, Plot, Section
from .result import Result


def _plots(blocks: Sequence[Block]) -> Iterator[Plot]:
    for block in blocks:
        if isinstance(block, Section):
            yield from _plots(block.blocks)
        elif isinstance(block, Plot):
            yield block


def risk_curve(path: Path) -> Figure:
    """The report's figure of that name, handed over to pyplot."""
    with closing(Result(path)) as result, drawing.style():
        findings = sweep.findings(result) if result.is_sweep else learn.findings(result)
        figure = next(plot.figure for plot in _plots(findings) if plot.name == "risk-curve")
        drawing.set_hats(figure)
    return pyplot.figure(FigureClass=lambda **_: figure)  # type: ignore[arg-type]
