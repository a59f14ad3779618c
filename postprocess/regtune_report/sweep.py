"""The parts of the report on a sweep. Arrays run over (noise, train_size, trial, lambda)."""

import math

import numpy as np
from matplotlib.axes import Axes

from . import drawing, gain, guarantees
from .content import Block, Column, Facts, Paragraph, Plot, Section, Table
from .result import Result
from .text import counted, number

NOISE_LABEL = "noise level σ"
SIZE_LABEL = "training samples n"
_MOST_LEVELS = 4  # in one figure

Cut = tuple[int | slice | list[int], int | slice]  # of (noise, train_size)


def _drawn(result: Result) -> list[int]:
    """All noise levels but 0, whose λ̂ and risk would stretch every axis down to rounding."""
    noise = result["noise"]
    return [level for level in range(len(noise)) if noise[level] != 0] or [0]


def _levels(result: Result) -> list[tuple[int, str]]:
    """A few noise levels from the least to the greatest, each with its colour."""
    drawn = _drawn(result)
    places = np.linspace(0, len(drawn) - 1, min(len(drawn), _MOST_LEVELS)).round()
    return [(drawn[int(k)], colour) for k, colour in zip(places, drawing.COLOURS, strict=False)]


def _level_name(result: Result, level: int) -> str:
    noise = result["noise"][level]
    return "real pairs" if math.isnan(noise) else f"σ = {number(noise)}"


def _band_words(result: Result) -> str:
    trials = len(result["trial"])
    if trials == 1:
        return "There is one trial, so no spread is shown."
    return f"Shading spans the 5th to 95th percentile of {trials} trials."


def draw_trials(axes: Axes, result: Result, name: str, cut: Cut, colour: str, label: str) -> None:
    """A summary over trials, such as lambda_hat_mean, along the axis that `cut` does not fix."""
    x = result["train_size"] if isinstance(cut[0], int) else result["noise"][cut[0]]
    variable = name.rpartition("_")[0]
    drawing.line(axes, x, result[name][cut], colour, label)
    drawing.band(axes, x, result[f"{variable}_p05"][cut], result[f"{variable}_p95"][cut], colour)


def draw_risk_by_noise(axes: Axes, result: Result) -> None:
    drawn = _drawn(result)
    draw_trials(
        axes, result, "risk_at_lambda_hat_mean", (drawn, -1), drawing.BLUE, "learned λ̂, mean"
    )
    best = result["risk_at_lambda_star"][drawn]
    drawing.line(axes, result["noise"][drawn], best, drawing.ORANGE, "best λ*", "--")
    drawing.finish(axes, NOISE_LABEL, f"{result.measure} on the test samples", log_y=True)


def answer(result: Result) -> str:
    noise, typical = result["noise"], result["lambda_for_noise"]
    samples = f"From {counted(result['train_size'][-1], 'training sample')}"

    def learned(level: int) -> str:
        steps = result["steps_hat_median"][level, -1] if "steps" in result else None
        return (
            number(typical[level])
            + ("" if steps is None else f" (k = {counted(steps, 'step')})")
            + ("" if math.isnan(noise[level]) else f" at σ = {number(noise[level])}")
        )

    if len(noise) > 1:
        return f"{samples}, the median learned λ̂ goes from {learned(0)} to {learned(-1)}."
    return (
        f"{samples}, the median learned λ̂ is {learned(0)}. "
        f"The mean {result.measure} on the test samples is "
        f"{number(result['risk_at_lambda_hat_mean'][0, -1], 4)}; the best λ would give "
        f"{number(result['risk_at_lambda_star'][0], 4)}."
    )


def _law(result: Result) -> str:
    return f"{number(result.number('law_factor'))}·σ^{result.number('law_exponent'):.2f}"


def _most_trials(result: Result) -> str:
    return "95% of the trials" if len(result["trial"]) > 1 else "the one trial"


def _enough(result: Result) -> str:
    enough = result["sufficient_train_size"]
    goal = f"{_most_trials(result)} within {result.nearness} of the best {result.measure}"
    missing = int(np.isnan(enough).sum())
    if not missing:
        return (
            f"n = {enough.max():.0f} brings {goal}{', at every noise level' * (len(enough) > 1)}."
        )
    where = f", at {missing} of {len(enough)} noise levels" if len(enough) > 1 else ""
    return f"More than {result['train_size'][-1]:.0f}, or a better grid, to bring {goal}{where}."


def _facts(result: Result) -> Facts:
    facts = []
    if not math.isnan(result.number("law_exponent")):
        theory = result.number("theory_exponent")
        beside = "" if math.isnan(theory) else f"; the theory's exponent is {theory:.2f}"
        facts.append(("Fitted law", f"λ̂ ≈ {_law(result)}{beside}"))
    extent = (
        f"{counted(len(result['trial']), 'trial')} for each noise level and size, "
        f"scored on {counted(result.number('test_size'), 'test sample')}. "
        "λ* is the best λ on those."
    )
    middle = len(result["noise"]) // 2
    facts += gain.facts(result, middle, f" at {_level_name(result, middle)}")
    return Facts([*facts, ("Samples needed", _enough(result)), ("Measured on", extent)])


def _curves(result: Result) -> Plot:
    figure, (axes,) = drawing.panels()
    grid = result["lambda"]
    for level, colour in _levels(result):
        mean = result["empirical_risk_mean"][level, -1]
        deviation = result["empirical_risk_std"][level, -1]
        drawing.line(axes, grid, mean, colour, _level_name(result, level))
        drawing.band(axes, grid, mean - deviation, mean + deviation, colour)
        drawing.line(axes, grid, result["expected_risk"][level], colour, dashes="--")
        star = result["lambda_star"][level], result["risk_at_lambda_star"][level]
        axes.plot(*star, "*", color=colour, markersize=11, mec="black", mew=0.5, zorder=3)
    drawing.finish(axes, "λ", result.measure)
    spread = ", as the mean ± standard deviation over trials" * (len(result["trial"]) > 1)
    caption = (
        f"Solid: the {result.measure} on "
        f"{counted(result['train_size'][-1], 'training sample')}{spread}. "
        "Dashed: the same on the test samples, with a star at the best λ, λ*."
    )
    return Plot("risk-curve", caption, figure)


def _by_noise(result: Result) -> list[Block]:
    drawn = _drawn(result)
    noise, cut = result["noise"][drawn], (drawn, -1)
    if len(noise) == 1:
        return []
    setting = f"against the noise, for n = {result['train_size'][-1]:.0f}. {_band_words(result)}"
    setting += " σ = 0 is in the table only." * (len(noise) < len(result["noise"]))

    figure, (axes,) = drawing.panels()
    draw_trials(axes, result, "lambda_hat_median", cut, drawing.BLUE, "learned λ̂, median")
    drawing.line(axes, noise, result["lambda_star"][drawn], drawing.ORANGE, "best λ*", "--")
    if not math.isnan(result.number("law_exponent")):
        fit = result.number("law_factor") * noise ** result.number("law_exponent")
        axes.plot(noise, fit, ":", color=drawing.GREY, label=f"fit {_law(result)}")
    drawing.finish(axes, NOISE_LABEL, "λ", log_y=True)
    plots: list[Block] = [Plot("lambda-by-noise", f"The parameter {setting}", figure)]

    figure, (axes,) = drawing.panels()
    draw_risk_by_noise(axes, result)
    plots.append(Plot("risk-by-noise", f"The {result.measure} {setting}", figure))

    if "steps" in result:
        figure, (axes,) = drawing.panels()
        draw_trials(axes, result, "steps_hat_median", cut, drawing.BLUE, "")
        drawing.finish(axes, NOISE_LABEL, "learned steps k̂, median")
        plots.append(Plot("steps-by-noise", f"The number of steps {setting}", figure))
    return plots


def _lambda_by_size(result: Result) -> Plot:
    figure, (axes,) = drawing.panels()
    for level, colour in _levels(result):
        name = _level_name(result, level)
        draw_trials(axes, result, "lambda_hat_median", np.s_[level, :], colour, name)
        axes.axhline(result["lambda_star"][level], color=colour, linestyle="--", linewidth=1)
    drawing.finish(axes, SIZE_LABEL, "learned λ̂, median")
    caption = f"The parameter against the training size, with λ* dashed. {_band_words(result)}"
    return Plot("lambda-by-size", caption, figure)


def _risk_by_size(result: Result) -> Plot:
    """In units of each level's best risk, so that all levels fit one scale; unless one is 0."""
    figure, (axes,) = drawing.panels()
    sizes, best = result["train_size"], result["risk_at_lambda_star"]
    relative = bool(np.all(best > 0)) and not result.is_psnr
    for level, colour in _levels(result):
        unit = best[level] if relative else 1
        mean, low, high = (
            result[f"risk_at_lambda_hat_{part}"][level] / unit for part in ("mean", "p05", "p95")
        )
        drawing.line(axes, sizes, mean, colour, _level_name(result, level))
        drawing.band(axes, sizes, low, high, colour)
        floor = drawing.GREY if relative else colour
        axes.axhline(best[level] / unit, color=floor, linestyle="--", linewidth=1)
    drawing.finish(
        axes,
        SIZE_LABEL,
        "risk at λ̂ / risk at λ*" if relative else f"{result.measure} on the test samples",
    )
    measure = "The mean risk, over that of λ*," if relative else f"The mean {result.measure}"
    caption = f"{measure} against the training size, with λ*'s dashed. {_band_words(result)}"
    return Plot("risk-by-size", caption, figure)


def _summary_columns(result: Result, sizes: slice = np.s_[:]) -> list[Column]:
    """A row for each noise level and each of `sizes`."""
    headings = {
        "noise": "" if math.isnan(result["noise"][0]) else "σ",
        "train_size": "n",
        "lambda_hat_median": "median λ̂",
        "lambda_hat_p05": "5%",
        "lambda_hat_p95": "95%",
        "lambda_hat_mean": "",
        "steps_hat_median": "median k̂",
        **{f"steps_hat_{part}": "" for part in ("mean", "p05", "p95")},
        "lambda_star": "λ*",
        "risk_at_lambda_hat_mean": f"{result.measure} at λ̂",
        **{f"risk_at_lambda_hat_{part}": "" for part in ("std", "p05", "p95")},
        "risk_at_lambda_star": f"{result.measure} at λ*",
        "sufficient_train_size": "enough n",
        **dict.fromkeys(("lemma_bound", "hoeffding_bound", "theorem_bound", "a_priori_bound"), ""),
    }
    shape = result["lambda_hat_median"].shape

    def cells(name: str) -> list[float]:
        values = result[name].reshape(1 if name == "train_size" else shape[0], -1)
        return list(np.broadcast_to(values, shape)[:, sizes].ravel())

    return [
        Column(result.heading(name), text, cells(name))
        for name, text in headings.items()
        if name in result
    ]


def _tables(result: Result) -> list[Block]:
    few = result["lambda_hat_median"].size <= 30 or len(result["noise"]) == 1
    caption = (
        f"λ̂ with its 5th and 95th percentile over trials, and its mean {result.measure}. From "
        f"“enough n” samples on, the {result.measure} of {_most_trials(result)} is within "
        f"{result.nearness} of that at λ*; a dash means more."
    )
    shown = Table("summary", caption, _summary_columns(result, np.s_[:] if few else np.s_[-1:]))

    def unshown(name: str, words: str, columns: list[Column]) -> Table:
        return Table(name, words, [Column(column.key, "", column.values) for column in columns])

    noise, grid = np.meshgrid(result["noise"], result["lambda"], indexing="ij")
    curves = [Column("noise", "", noise.ravel()), Column("lambda", "", grid.ravel())]
    curves.append(Column(result.heading("expected_risk"), "", result["expected_risk"].ravel()))
    for name in ("empirical_risk_mean", "empirical_risk_std"):
        curves.append(Column(result.heading(name), "", result[name][:, -1].ravel()))
    tables: list[Block] = [shown, unshown("risk-curve", "The risk curves' values:", curves)]
    if not few and len(result["train_size"]) > 1:
        tables.append(unshown("all-sizes", "Every training size:", _summary_columns(result)))
    return tables


def _guarantees(result: Result) -> list[Block]:
    level = len(result["noise"]) // 2
    where = f"For the first trial with n = {result['train_size'][-1]:.0f}"
    bounds = guarantees.blocks(result, (level, -1, 0))
    if isinstance(bounds[0], Facts):
        bounds.insert(0, Paragraph(f"{where} ({_level_name(result, level)}):"))
    return bounds


def findings(result: Result) -> list[Block]:
    plots = [_curves(result), *_by_noise(result)]
    if len(result["train_size"]) > 1:
        plots += [_lambda_by_size(result), _risk_by_size(result)]
    return [
        _facts(result),
        Section("Risk and parameter", [*plots, *_tables(result)]),
        Section("Guarantees", _guarantees(result)),
    ]
