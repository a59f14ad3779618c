"""The paper's 14 figures and two tables, from the results of jobs/paper.sh.

A result is known by its file's name, which is that of its study in jobs/studies.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from . import ReportError, drawing, examples, sweep
from .content import Block, Column, Facts, Paragraph, Plot, Section, Table
from .result import Result
from .text import counted, number, printable

_METHODS = {"tikhonov": "Tikhonov", "landweber": "Landweber"}
_SMOOTHNESS = {"rough": (0.5, drawing.BLUE), "smooth": (1.0, drawing.ORANGE)}
_REDUCED = "REDUCED RUN, not the paper's sizes"


class _Studies:
    def __init__(self, results: Sequence[Result]) -> None:
        self._by_name: dict[str, Result] = {}
        for result in results:
            name = result.path.name.partition(".")[0]
            if self._by_name.setdefault(name, result) is not result:
                raise ReportError(f"there are two results of the study {name}; give one")

    def __getitem__(self, name: str) -> Result:
        if name not in self._by_name:
            raise ReportError(f"--paper needs the result {name}.h5; jobs/paper.sh makes it")
        return self._by_name[name]


def _empirical_risk(axes: Axes, result: Result, samples: int) -> None:
    """The first trial's curve, against k for an iterative method."""
    size = int(np.argmin(np.abs(result["train_size"] - samples)))
    risk = result["empirical_risk"][0, size, 0]
    x, symbol, label = result["lambda"], "λ̂", "λ"
    if "steps" in result:
        x, symbol, label = result["steps"], "k̂", "steps k"
    best = result.grid_index(result["lambda_hat"][0, size, 0])
    drawing.line(axes, x, risk, drawing.BLUE)
    chosen = f"{symbol} = {number(x[best])}"
    axes.plot(x[best], risk[best], "o", color=drawing.ORANGE, markersize=6, label=chosen)
    drawing.finish(axes, label, "empirical risk")


def _risk_by_size(axes: Axes, result: Result) -> None:
    name = "risk_at_lambda_hat_mean"
    sweep.draw_trials(axes, result, name, np.s_[0, :], drawing.BLUE, "learned λ̂, mean")
    best = result["risk_at_lambda_star"][0]
    axes.axhline(best, color=drawing.ORANGE, linestyle="--", label="best λ*")
    drawing.finish(axes, sweep.SIZE_LABEL, "risk on the test samples")


def _figure(titled: dict[str, Result], draw: Callable[[Axes, Result], None]) -> Figure:
    """A panel for each result, under its title."""
    size = (min(drawing.PANEL[0], 11 / len(titled)), drawing.PANEL[1])
    figure, panels = drawing.panels(len(titled), size=size)
    for axes, (title, result) in zip(panels, titled.items(), strict=True):
        draw(axes, result)
        axes.set_title(title)
    return figure


def _both_methods(studies: _Studies, stem: str, draw: Callable[[Axes, Result], None]) -> Figure:
    return _figure({title: studies[f"{stem}-{key}"] for key, title in _METHODS.items()}, draw)


def _rates(studies: _Studies) -> Figure:
    figure, panels = drawing.panels(2)
    for axes, (method, title) in zip(panels, _METHODS.items(), strict=True):
        for word, (s, colour) in _SMOOTHNESS.items():
            result = studies[f"figure-02-03-{method}-{word}"]
            ratio = result["risk_at_lambda_star"] / result["noise"] ** (4 * s / (2 * s + 1))
            drawing.line(axes, result["noise"], ratio, colour, f"s = {s:g}")
        drawing.finish(axes, sweep.NOISE_LABEL, "risk at λ* / σ^(4s/(2s+1))")
        axes.set(title=title, yscale="linear", ylim=(0, None))
    return figure


def _parameters(studies: _Studies) -> Figure:
    figure, panels = drawing.panels(2)
    shown = {
        "tikhonov": ("lambda_hat_mean", "learned λ̂"),
        "landweber": ("steps_hat_mean", "learned steps k̂"),
    }
    for axes, (method, (name, label)) in zip(panels, shown.items(), strict=True):
        for word, (s, colour) in _SMOOTHNESS.items():
            result = studies[f"figure-02-03-{method}-{word}"]
            sweep.draw_trials(axes, result, name, np.s_[:, 0], colour, f"s = {s:g}")
        last = result["steps" if "steps" in result else "lambda"][-1]
        axes.axhline(last, color=drawing.GREY, linestyle=":", label="end of the grid")
        drawing.finish(axes, sweep.NOISE_LABEL, f"{label}, mean")
        axes.set_title(_METHODS[method])
    return figure


def _gallery(result: Result) -> Figure:
    truths, lambdas = result["example_truth"], result["example_lambda"]
    columns = 2 + len(lambdas)
    figure, panels = drawing.panels(columns, len(truths), size=(1.6, 2.1))
    for row, truth in enumerate(truths):
        images = [("truth", truth), ("data", result["example_data"][row])]
        for trial, value in enumerate(lambdas):
            title = f"λ̂ = {number(value)}\nloss {number(result['example_loss'][trial, row])}"
            images.append((title, result["example_reconstruction"][trial, row]))
        for axes, (title, image) in zip(panels[row * columns :], images, strict=False):
            examples.show(axes, image, title, truths)
    figure.suptitle(result.title)
    return figure


def _plot(index: int, figure: Figure, caption: str) -> Plot:
    return Plot(f"figure-{index:02}", f"Figure {index}. {caption}", figure)


def _spectral(studies: _Studies) -> list[Plot]:
    curves = _both_methods(studies, "figure-01-04", partial(_empirical_risk, samples=50))
    by_size = _both_methods(studies, "figure-01-04", _risk_by_size)
    by_noise = _both_methods(studies, "figure-05", sweep.draw_risk_by_noise)
    return [
        _plot(1, curves, "The empirical risk of one training set; n = 50, σ = 0.01."),
        _plot(2, _rates(studies), "The least risk, divided by the rate that the theory gives."),
        _plot(3, _parameters(studies), "The learned parameter against the noise; n = 10."),
        _plot(4, by_size, "The risk against the training size; σ = 0.01."),
        _plot(5, by_noise, "The learned and the best parameter's risk; n = 5."),
    ]


def _margins(result: Result, index: int, title: str) -> Table:
    columns = [
        Column("noise", "σ", result["noise"]),
        Column("margin_mean", "difference, mean", result["margin_quasi_optimality"][:, 0]),
        Column("margin_std", "deviation", result["risk_at_lambda_hat_std"][:, 0]),
        Column("learned", "learned λ̂", result["risk_at_lambda_hat_mean"][:, 0]),
        Column("quasi_optimality", "quasi-optimality", result["squared_error_quasi_optimality"]),
    ]
    caption = (
        f"Table {index}. {title}: the truncated loss of λ̂ (n = 1000) less the squared error of "
        "the quasi-optimality rule. A negative difference favours λ̂."
    )
    return Table(f"table-{index}", caption, columns)


def _denoising(studies: _Studies) -> list[Plot]:
    title = "sparse denoising"
    curve = _figure({title: studies["figure-06-denoising"]}, partial(_empirical_risk, samples=10))
    lengths = {f"d = {d}": studies[f"figure-07-denoising-{d}"] for d in (512, 1024, 2048)}
    by_size = _figure(lengths, _risk_by_size)
    limits = [limit for axes in by_size.axes for limit in axes.get_ylim()]
    for axes in by_size.axes:
        axes.set_ylim(min(limits), max(limits))
    by_noise = _figure({title: studies["figure-08-denoising"]}, sweep.draw_risk_by_noise)
    return [
        _plot(6, curve, "The empirical risk of one training set; 64 spikes, n = 10, σ = 0.25."),
        _plot(7, by_size, "The risk against the training size; 16 spikes, σ = 0.25."),
        _plot(8, by_noise, "The learned and the best parameter's risk; n = 5."),
    ]


def _deblurring(studies: _Studies) -> list[Plot]:
    title = "sparse deblurring"
    by_size = _figure({title: studies["figure-09-deblurring"]}, _risk_by_size)
    by_noise = _figure({title: studies["figure-10-deblurring"]}, sweep.draw_risk_by_noise)
    example = examples.plot(studies["figure-11-deblurring"], 0)
    return [
        _plot(9, by_size, "The risk against the training size; σ = 0.1."),
        _plot(10, by_noise, "The risks with n = 5, and λ̂ from a grid of 10 points."),
        _plot(11, example.figure, example.caption),
    ]


def _images(studies: _Studies) -> list[Plot]:
    sizes, levels, gallery = (studies[f"figure-{index}-images"] for index in (12, 13, 14))
    by_size = _figure({sizes.title: sizes}, _risk_by_size)
    by_noise = _figure({levels.title: levels}, sweep.draw_risk_by_noise)
    greys = "Values beyond the truth's range are clipped."
    return [
        _plot(12, by_size, f"The risk against the training size; σ = 0.25, {sizes.title}."),
        _plot(13, by_noise, "The risks with n = 5, and λ̂ from a grid of 10 points."),
        _plot(
            14, _gallery(gallery), f"Test images at σ = 0.25, with each set's λ̂; n = 100. {greys}"
        ),
    ]


def _introduction(studies: _Studies, reduced: bool) -> list[Block]:
    typical = studies["figure-05-tikhonov"]
    notice = f"{_REDUCED}. It checks the machinery; draw no conclusions from it."
    guide = (
        "The experiments of Chirinos-Rodríguez, De Vito, Molinari, Rosasco and Villa, “On Learning "
        "the Optimal Regularization Parameter in Inverse Problems” (arXiv:2311.15845), recomputed. "
        "λ̂ is learned from n training samples with noise of deviation σ in each entry. The risk is "
        f"the mean loss on {counted(typical.number('test_size'), 'test sample')} "
        f"({studies['table-1-tikhonov'].number('test_size'):.0f} in the tables), and λ* is the λ "
        "that minimises it. Shading spans the 5th to 95th percentile of "
        f"{counted(len(typical['trial']), 'trial')}. The runs' warnings are at the end."
    )
    return [*([Paragraph(notice, "warning")] if reduced else []), Paragraph(guide)]


def compose(results: Sequence[Result], reduced: bool) -> Section:
    studies = _Studies(results)
    parts = _spectral(studies), _denoising(studies), _deblurring(studies), _images(studies)
    if reduced:
        for plot in (plot for part in parts for plot in part):
            plot.figure.supxlabel(_REDUCED, color=drawing.ORANGE, fontsize=9)
    tables = [
        _margins(studies[f"table-{index}-{method}"], index, title)
        for index, (method, title) in enumerate(_METHODS.items(), 1)
    ]
    warnings = [
        (printable(result.path.stem), "; ".join(result.lines("warnings")) + ".")
        for result in results
        if result.lines("warnings")
    ]
    blocks: list[Block] = [
        *_introduction(studies, reduced),
        Section("Spectral regularization", [*parts[0], *tables]),
        Section("Denoising sparse signals", parts[1]),
        Section("Deblurring sparse signals", parts[2]),
        Section("Denoising images by total variation", parts[3]),
        Section("Warnings", [Facts(warnings)] if warnings else []),
    ]
    return Section(f"The paper's figures and tables{' (reduced run)' * reduced}", blocks)
