"""The ranking of a study's candidates, and the risk over λ and the ratio."""

import math

import numpy as np
from matplotlib import ticker

from . import drawing
from .content import Block, Column, Plot, Table
from .result import Array, Result
from .text import number


def _label(result: Result, candidate: int) -> str:
    return result.lines("candidates")[candidate]


def _risks(result: Result) -> Array:
    """(level, candidate), with the best the least."""
    risks = result["candidate_risk"].reshape(-1, len(result["candidate"]))
    return -risks if result.is_psnr else risks


def _families(result: Result) -> list[list[int]]:
    """The candidates of each, best first, and the families likewise."""
    family, score = result["candidate_family"], _risks(result).argsort().argsort().mean(0)
    order = sorted(range(len(family)), key=lambda k: (k != result.number("winner"), score[k]))
    return [[k for k in order if family[k] == own] for own in dict.fromkeys(family[order])]


def _lead(result: Result, candidate: int) -> str:
    if candidate == result.number("winner"):
        return "the winner"
    mean, low, high = (
        result[f"candidate_difference{end}"][candidate] for end in ("", "_low", "_high")
    )
    if math.isnan(low):
        return number(mean)
    return f"{number(mean)} ({number(low)} to {number(high)}){': a tie' if low <= 0 else ''}"


def _ranking(result: Result) -> Table:
    families = _families(result)
    leaders = [family[0] for family in families]
    seconds = result.numbers("candidate_seconds")
    psnr = result["candidate_psnr"][leaders]
    columns = [
        Column("candidate", "candidate", [_label(result, k) for k in leaders]),
        Column("lambda_hat", "λ̂", result["candidate_lambda_hat"][leaders]),
        Column(result.heading("risk"), result.measure, result["candidate_risk"][leaders]),
        *([] if result.is_psnr or np.isnan(psnr).all() else [Column("psnr", "PSNR, dB", psnr)]),
        Column("seconds", "seconds", [seconds[family].sum() for family in families]),
        Column("difference", "worse by (90% interval)", [_lead(result, k) for k in leaders]),
    ]
    caption = "All learned on the same pairs. An interval that reaches 0 means a tie."
    return Table("candidates", caption, columns)


def _winners(result: Result) -> Table:
    best = result["best_candidate"].astype(int)
    each = np.arange(len(best)), best
    overall = result["candidate_risk"][:, int(result.number("winner"))]
    columns = [
        Column("noise", "σ", result["noise"]),
        Column("candidate", "best candidate", [_label(result, k) for k in best]),
        Column("lambda_hat_median", "median λ̂", result["candidate_lambda_hat"][each]),
        Column(result.heading("risk"), result.measure, result["candidate_risk"][each]),
        Column(result.heading("winner_risk"), "that of the overall winner", overall),
    ]
    return Table("candidates", "The best candidate at each noise level.", columns)


def _curve(result: Result, candidate: int) -> tuple[Array, Array]:
    grid = result["candidate_lambda"][candidate]
    risk = result["candidate_curve"][candidate][~np.isnan(grid)]
    return grid[~np.isnan(grid)], -risk if result.is_psnr else risk


def _overview(result: Result) -> Plot:
    """In a sweep against the noise, and else against each candidate's own λ̂."""
    figure, (axes,) = drawing.panels()
    by_noise = result.is_sweep and len(result["noise"]) > 1
    for (k, *_), colour in zip(_families(result), drawing.COLOURS, strict=False):
        if by_noise:
            x, y = result["noise"], result["candidate_risk"][:, k]
        else:
            grid, risk = _curve(result, k)
            x = grid / result["candidate_lambda_hat"].flat[k]
            near = (x > 1 / 30) & (x < 30)
            x, y = x[near], risk[near]
        drawing.line(axes, x, y, colour, _label(result, k))
    drawing.finish(axes, "noise level σ" if by_noise else "λ / λ̂", result.measure, log_y=True)
    return Plot("candidates", f"The {result.measure} of the leading candidates.", figure)


def _surface(result: Result, members: list[int], name: str) -> Plot:
    """A dot for each solved (λ, ratio), coloured by how much worse it is than the best."""
    figure, (axes,) = drawing.panels()
    curves = [_curve(result, k) for k in members]
    every = np.concatenate([risk for _, risk in curves])
    best = every.max() if result.is_psnr else every.min()
    most, unit = (1.0, "dB") if result.is_psnr else (25.0, "%")
    for k, (grid, risk) in zip(members, curves, strict=True):
        excess = best - risk if result.is_psnr else 100 * (risk / (best or 1) - 1)
        ratio = np.full(len(grid), result["candidate_ratio"][k])
        axes.plot(grid, ratio, color="#d0d7de", zorder=1)
        dots = axes.scatter(grid, ratio, 60, excess, cmap="viridis_r", vmin=0, vmax=most)
        if (risk == best).any():
            at = grid[risk == best][-1]
            axes.plot(at, ratio[0], "*", color=drawing.ORANGE, markersize=14, mec="black", mew=0.5)
    drawing.finish(axes, "λ", "ratio", log_y=True)
    ratios = result["candidate_ratio"][members]
    axes.yaxis.set_major_locator(ticker.FixedLocator(list(ratios)))
    axes.yaxis.set_major_formatter(ticker.FormatStrFormatter("%g"))
    figure.colorbar(dots, ax=axes, extend="max", label=f"worse than the best, in {unit}")
    where = ", at the middle noise level" if result.is_sweep else ""
    caption = f"The {result.measure} of {name} over λ and the ratio{where}. The star is the best."
    return Plot(f"ratio-{members[0] + 1}", caption, figure)


def blocks(result: Result) -> list[Block]:
    if "candidate" not in result:
        return []
    ratios: dict[str, list[int]] = {}
    for k in np.flatnonzero(~np.isnan(result["candidate_ratio"])):
        ratios.setdefault(_label(result, int(k)).split()[0], []).append(int(k))
    found: list[Block] = [_winners(result) if result.is_sweep else _ranking(result)]
    if len(_families(result)) > 1:
        found.append(_overview(result))
    return found + [_surface(result, own, name) for name, own in ratios.items() if len(own) > 1]
