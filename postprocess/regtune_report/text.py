"""Numbers and users' strings, as they are shown."""

import math
import re


def number(value: float, digits: int = 3) -> str:
    """In a form that regtune's flags accept. NaN, which marks what is unknown, is a dash."""
    if math.isnan(value):
        return "–"
    if abs(value) < 1e6 and (value == round(value) or abs(value) >= 10**digits):
        return str(round(value))
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.{digits}g}")


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """One line, without control characters or the bytes of a name that is not UTF-8."""
    return re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff]", "?", text)
