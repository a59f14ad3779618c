"""The look that all figures share."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text

from .result import Array

PANEL = (5.0, 3.6)  # inches

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, PURPLE, AMBER, SKY = COLOURS = (
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9",
)  # fmt: skip
GREY = "#57606a"

_STYLE: dict[Any, Any] = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 11,
    "axes.formatter.limits": (-4, 5),
    "axes.formatter.useoffset": False,
    "font.size": 10.5,
    "grid.color": "#e8ebee",
    "legend.edgecolor": "#d0d7de",
    "legend.fontsize": 9,
    "lines.markersize": 3.5,
    "savefig.dpi": 160,
    "text.parse_math": False,  # a dollar in a user's title is a dollar
}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_MARKERS = 12
_MOST_ENTRIES_INSIDE = 3  # a longer legend goes above its panel
_LONGEST_OF_THREE = 20  # characters, in a legend's label that has two beside it


@contextmanager
def style() -> Iterator[None]:
    """Figures are drawn and exported inside this, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def panels(
    columns: int = 1, rows: int = 1, size: tuple[float, float] = PANEL
) -> tuple[Figure, list[Axes]]:
    """A figure and its panels, row by row, each of `size` inches."""
    figure = Figure(figsize=(columns * size[0], rows * size[1]), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def line(axes: Axes, x: Array, y: Array, colour: str, label: str = "", dashes: str = "-") -> None:
    """A curve, with its points marked if they are few."""
    marker = "o" if dashes == "-" else "x"
    marked = len(x) <= _MOST_MARKERS
    axes.plot(x, y, color=colour, label=label, linestyle=dashes, marker=marker if marked else "")


def band(axes: Axes, x: Array, low: Array, high: Array, colour: str, label: str = "") -> None:
    """Shades a range. It may reach below zero, so it has no say in the choice of the scale."""
    if len(x) == 1:
        axes.vlines(x, low, high, color=colour, alpha=0.25, linewidth=6, label=label)
    else:
        axes.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0, label=label)


def _scale(values: Array, logarithmic: bool) -> tuple[str, dict[str, float]]:
    """Logarithmic if the values span decades. Zeros then get a linear stretch of their own."""
    positive = values[np.isfinite(values) & (values > 0)]
    if not positive.size or np.any(values < 0):
        return "linear", {}
    span = positive.max() / positive.min()
    if not np.any(values == 0):
        return ("log" if logarithmic or span > 8 else "linear"), {}
    if span < 50:
        return "linear", {}
    return "symlog", {"linthresh": 10.0 ** math.floor(math.log10(positive.min())), "linscale": 0.5}


def _tick(value: float, powers: bool) -> str:
    if value == 0 or not powers:
        return f"{value:.6g}"
    mantissa, exponent = f"{value:.4e}".split("e")
    factor = "" if float(mantissa) == 1 else f"{float(mantissa):g}×"
    return f"{factor}10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def _place_ticks(axis: Axis) -> None:
    """Matplotlib's own logarithmic labels need its formula parser, and crowd a short axis."""
    low, high = sorted(axis.get_view_interval())
    locator = axis.get_major_locator()
    powers = getattr(axis.get_transform(), "linthresh", low) < 5e-4 or high > 2e4
    if isinstance(locator, ticker.SymmetricalLogLocator):
        locator.set_params(numticks=8)
    elif high < 5 * low:
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10], integer=high > low + 1))
    else:
        multiples = (1,) if high > 500 * low else (1, 3) if high > 50 * low else (1, 2, 5)
        axis.set_major_locator(ticker.LogLocator(subs=multiples, numticks=9))
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: _tick(value, powers)))
    axis.set_minor_locator(ticker.NullLocator())


def finish(axes: Axes, x_label: str, y_label: str, log_x: bool = True, log_y: bool = False) -> None:
    """Gives a drawn panel its scales, ticks, labels and legend."""
    curves = [curve for curve in axes.lines if curve.get_transform() == axes.transData]
    points = np.concatenate([np.asarray(curve.get_xydata()) for curve in curves])
    for values, logarithmic, set_scale in (
        (points[:, 0], log_x, axes.set_xscale),
        (points[:, 1], log_y, axes.set_yscale),
    ):
        name, options = _scale(values, logarithmic)
        set_scale(name, **options)
    axes.autoscale_view()

    if axes.get_yscale() != "log" and axes.get_ylim()[0] < 0 <= np.nanmin(points[:, 1]):
        linear_top = getattr(axes.yaxis.get_transform(), "linthresh", axes.get_ylim()[1])
        axes.set_ylim(bottom=-0.04 * linear_top)
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() != "linear":
            _place_ticks(axis)
    axes.set(xlabel=x_label, ylabel=y_label)
    labels = axes.get_legend_handles_labels()[1]
    entries = len(labels)
    if entries > _MOST_ENTRIES_INSIDE:
        columns = 2 if entries == 4 or max(map(len, labels)) > _LONGEST_OF_THREE else 3
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 0.98), ncols=columns, frameon=False)
    elif entries:
        axes.legend()


def set_hats(figure: Figure) -> None:
    """The font puts a combining hat through a tall letter, so those two become formulas."""
    for text in figure.findobj(Text):
        plain = text.get_text()
        typeset = plain.replace("λ̂", r"$\hat{\lambda}$").replace("k̂", r"$\hat{k}$")
        if typeset != plain and not {"$", "\\"} & set(plain):
            text.set(text=typeset, parse_math=True)


def export(figure: Figure) -> tuple[bytes, bytes]:
    """The figure as PNG and as PDF. The same figure always gives the same bytes."""
    png, pdf = io.BytesIO(), io.BytesIO()
    set_hats(figure)
    figure.savefig(png, format="png")
    figure.set_layout_engine("none")
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return png.getvalue(), pdf.getvalue()
