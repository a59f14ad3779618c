"""What λ̂ has gained over the data themselves."""

import math

from .result import Result
from .text import number


def facts(result: Result, level: int = 0, where: str = "") -> list[tuple[str, str]]:
    """At one noise level of a sweep, which `where` names."""

    def value(name: str) -> float:
        return float(result[name].flat[level]) if name in result else math.nan

    found = []
    if not math.isnan(value("data_risk")) and not (result.is_psnr and "data_psnr" in result):
        found.append(("The data themselves", f"{result.score(value('data_risk'))}{where}"))
    before, after = value("data_psnr"), value("psnr_at_lambda_hat")
    if not math.isnan(after):
        change = f"{before:.2f} dB before, {after:.2f} dB after"
        peak = f"(peak {number(result.number('peak'), 6)})"
        found.append(
            ("PSNR", f"{f'{after:.2f} dB' if math.isnan(before) else change}{where} {peak}")
        )
    return found
