"""The bounds on the risk, in words."""

import math

from .content import Block, Facts, Paragraph
from .result import Result
from .text import number

_BOUNDS = {
    "risk_bound": "Computable bound",
    "lemma_bound": "The paper's Lemma 1",
    "hoeffding_bound": "Hoeffding's bound",
    "theorem_bound": "The paper's Theorem 1",
}


def _verdict(result: Result, bound: float, risk: float) -> str:
    largest = result.number("loss_bound")
    if bound >= largest:
        return (
            f"Vacuous: it gives {number(bound)}, and no loss can exceed {number(largest)}. "
            "It needs more training samples."
        )
    slack = f" That is {number(bound / risk, 2)} times the measured risk." if risk > 0 else ""
    return (
        f"The expected risk at λ̂ is at most {number(bound)}, "
        f"with probability {result.number('confidence'):.9g}.{slack}"
    )


def blocks(result: Result, cell: tuple[int, ...] = ()) -> list[Block]:
    """The bounds of a `learn` result, or of a sweep's `cell` (noise, size, trial)."""

    def value(name: str) -> float:
        return float(result[name][cell[: result[name].ndim]]) if name in result else math.nan

    facts = [
        (term, _verdict(result, value(name), value("risk_at_lambda_hat")))
        for name, term in _BOUNDS.items()
        if not math.isnan(value(name))
    ]
    if "a_priori_bound" in result:
        choice = (
            f"Without any samples, the theory picks λ = {number(value('lambda_a_priori'))} "
            f"and bounds its risk by {number(value('a_priori_bound'))}."
        )
        vacuous = value("a_priori_bound") >= result.number("loss_bound")
        facts.append(("A priori", choice + (" This is vacuous: no loss is larger." * vacuous)))
    if not facts:
        return [Paragraph("There is no guaranteed bound, since this loss has no largest value.")]
    return [Facts(facts)]
