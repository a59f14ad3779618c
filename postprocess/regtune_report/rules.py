"""λ̂ beside the rules that see only the data."""

import math

import numpy as np

from . import drawing
from .content import Block, Column, Plot, Table
from .result import Array, Result


def _risks(result: Result) -> dict[str, Array]:
    """Each contestant's risk at each noise level."""
    if result.is_sweep:
        learned = {"learned": result["risk_at_lambda_hat_mean"][:, -1]}
    else:
        learned = {"learned": result["risk_at_lambda_hat"].reshape(1)}
        if not math.isnan(result.number("leave_one_out_risk")):
            learned["learned, leave-one-out"] = result["leave_one_out_risk"].reshape(1)
    return learned | {name: result[f"risk_{key}"].ravel() for key, name in result.rules.items()}


def _bars(result: Result, risks: dict[str, Array], samples: str) -> Plot:
    figure, (axes,) = drawing.panels()
    order = sorted(risks, key=lambda name: -risks[name][0])
    colours = [drawing.BLUE if "learned" in name else "#aab2ba" for name in order]
    bars = axes.barh(order, [risks[name][0] for name in order], 0.6, color=colours)
    axes.bar_label(bars, fmt="%.3g", padding=3)
    axes.margins(x=0.25)
    axes.set_xlim(left=0)
    axes.locator_params("x", nbins=4)
    axes.grid(False, axis="y")
    axes.set_xlabel(result.measure)
    return Plot("rules", f"The {result.measure} of each way to choose λ, on {samples}.", figure)


def _lines(result: Result, risks: dict[str, Array]) -> Plot:
    figure, (axes,) = drawing.panels()
    for index, (name, risk) in enumerate(risks.items()):
        colour = drawing.COLOURS[index % len(drawing.COLOURS)]
        drawing.line(axes, result["noise"], risk, colour, name, "--" if index else "-")
    drawing.finish(axes, "noise level σ", f"{result.measure} on the test samples")
    caption = "Each way to choose λ. For λ̂ it is the mean at the largest training size."
    return Plot("rules", caption, figure)


def _choices(result: Result) -> Plot:
    """Where each rule's λ fell, one mark for each sample."""
    figure, (axes,) = drawing.panels()
    for row, key in enumerate(result.rules):
        chosen, count = np.unique(result[f"lambda_{key}"], return_counts=True)
        size = 10 + 150 * count / count.sum()
        axes.scatter(chosen, [row] * len(chosen), size, drawing.GREY, alpha=0.5, linewidths=0)
    learned = result["lambda_for_noise" if result.is_sweep else "lambda_hat"].item()
    axes.plot([learned] * 2, [-0.5, len(result.rules) - 0.5], color=drawing.BLUE, label="learned λ̂")
    drawing.finish(axes, "chosen λ", "")
    axes.set_yticks(range(len(result.rules)), list(result.rules.values()))
    axes.set_ylim(len(result.rules) - 0.5, -0.5)
    caption = "The λ that each rule chose for each sample. A larger dot stands for more samples."
    return Plot("rule-choices", caption, figure)


def blocks(result: Result) -> list[Block]:
    if not result.rules:
        return []
    risks = _risks(result)
    keys = ["lambda_hat", "leave_one_out"][: len(risks) - len(result.rules)] + list(result.rules)
    columns = [
        Column(result.heading(f"risk_{key}"), name, risk)
        for key, (name, risk) in zip(keys, risks.items(), strict=True)
    ]
    if result.is_sweep and not math.isnan(result["noise"][0]):
        columns.insert(0, Column("noise", "σ", result["noise"]))
    table = Table(
        "rules", f"The {result.measure} of each. A rule sees only a sample's data.", columns
    )

    if len(columns[0].values) > 1:
        return [_lines(result, risks), table]
    samples = "the test samples" if result.is_sweep else "the training samples"
    return [_bars(result, risks, samples), _choices(result), table]
