"""Numbers and callers' labels as they are shown to a reader."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping

from wearout.schemas.base import Bounded, Bounds

SIGNIFICANT = 0.05
MISSING = "\N{EN DASH}"
# Controls and surrogates are illegal in XML; the overrides would reverse the text that follows.
_HIDDEN_CATEGORIES = {"Cc", "Cs", "Zl", "Zp"}
_HIDDEN_CHARACTERS = set("\ufffe\uffff\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def printable(text: str, longest: int | None = None) -> str:
    """One line of visible characters, cut to `longest` of them."""
    shown = "".join(
        " " if unicodedata.category(c) in _HIDDEN_CATEGORIES or c in _HIDDEN_CHARACTERS else c
        for c in text
    )
    shown = " ".join(shown.split())
    if longest is not None and len(shown) > longest:
        return shown[: longest - 1] + "\N{HORIZONTAL ELLIPSIS}"
    return shown


def number(value: float | None, digits: int = 4) -> str:
    """At least `digits` significant digits, with an exponent only for the very large or small."""
    if value is None or not math.isfinite(value):
        return MISSING
    if value == 0:
        return "0"
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])
    if -4 <= exponent < 7:
        return _trimmed(f"{value:,.{max(digits - 1 - exponent, 0)}f}")
    return scientific(value, digits)


def expected(count: float | None) -> str:
    """A mean count. What is all but 0 is 0, and not 7.84e-6."""
    return number(count and round(count, 4), 3)


def scientific(value: float, digits: int) -> str:
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{_trimmed(mantissa)}e{int(exponent)}" if value else "0"


def _trimmed(decimal: str) -> str:
    return decimal.rstrip("0").rstrip(".") if "." in decimal else decimal


def percent(fraction: float | None, digits: int = 3) -> str:
    """Never rounds to 100% what is not."""
    if fraction is None:
        return MISSING
    while fraction < 1 and digits < 12 and number(100 * fraction, digits) == "100":
        digits += 1
    return number(100 * fraction, digits) + "%"


def age(value: float | None, unit: str | None) -> str:
    return f"{number(value)} {unit}" if unit and value is not None else number(value)


def per_unit(unit: str | None) -> str:
    """Such as "per h", or "per cycle" for the unit "cycles"."""
    return "per " + re.sub(r"^([A-Za-z]{2,}[a-rt-z])s$", r"\1", unit or "unit of age")


def span(bounds: Bounded | Bounds | None, shown: Callable[[float | None], str] = number) -> str:
    """Confidence bounds, of which either end may be absent."""
    if bounds is None or (bounds.lower is None and bounds.upper is None):
        return MISSING
    if bounds.upper is None:
        return f"at least {shown(bounds.lower)}"
    if bounds.lower is None:
        return f"at most {shown(bounds.upper)}"
    return f"{shown(bounds.lower)} to {shown(bounds.upper)}"


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def chance(probability: float) -> str:
    """Sampled, so never to more than a whole percent, and never certain."""
    if 0.01 <= probability <= 0.99:
        return f"{probability:.0%}"
    return "over 99%" if probability > 0.5 else "under 1%"


def conditions(values: Mapping[str, float | str], longest: int = 40) -> str:
    """Such as "supplier A, load 2"."""
    return ", ".join(
        f"{printable(name, longest)} "
        + (printable(value, longest) if isinstance(value, str) else number(value, 6))
        for name, value in values.items()
    )


def p_phrase(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {number(p_value, 2)}"
