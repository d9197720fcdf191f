"""How the page and the commands write and read numbers."""

import math
import re

_ALMOST_NONE = 0.005
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def brief(value: float, digits: int = 4) -> str:
    """Return a number to a few significant digits, with no exponent at everyday sizes."""
    rounded = float(f"{value:.{digits}g}") + 0.0
    return (f"{rounded:.12g}" if 1e-4 <= abs(rounded) < 1e9 else f"{rounded:.{digits}g}").replace(
        "e-0", "e-"
    )


def quantity(value: float, unit: str) -> str:
    """Return a length or a speed with its unit, in kilometres once that is shorter."""
    if abs(value) >= 1e4:
        return f"{brief(value / 1e3, 3)} k{unit}"
    return f"{brief(value)} {unit}"


def bit_rate_unit(rate_bps: float) -> tuple[float, str]:
    """Return the size and the name of the unit that suits a bit rate.

    >>> bit_rate_unit(2.5e6)
    (1000000.0, 'Mbit/s')
    """
    power = min(3, int(math.log10(max(1, rate_bps)) // 3))
    return 1e3**power, f"{('', 'k', 'M', 'G')[power]}bit/s"


def bit_rate(rate_bps: float) -> str:
    """Return a bit rate with its unit."""
    size, unit = bit_rate_unit(rate_bps)
    return f"{brief(rate_bps / size, 3)} {unit}"


def decimals_for(cell: float) -> int:
    """Return the decimals that show about a hundredth of a cell."""
    return min(12, max(0, 2 - math.floor(math.log10(cell))))


def fixed(value: float, cell: float, signed: bool = False) -> str:
    """Return a position or an error, as finely as its cell deserves."""
    return f"{value:{'+' if signed else ''}z.{decimals_for(cell)}f}"


def read_number(text: object) -> float | None:
    """Return what someone typed, with a decimal comma or a Unicode minus, or None if unclear."""
    cleaned = str(text).strip().replace("−", "-")
    # "1,024" is a thousand in one country and one in another.
    if len(cleaned) > 40 or _GROUPED.fullmatch(cleaned):
        return None
    try:
        value = float(cleaned.replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def predicted_alarms(expected: float, rate_note: str) -> str:
    """Return how many false alarms theory predicts, with a method's own note on its rate."""
    count = brief(expected, 2 if expected < 100 else 3) + rate_note
    return f"theory predicts {count if expected >= _ALMOST_NONE else 'almost none'}"


def counted(count: float, noun: str) -> str:
    """Return a count with its noun."""
    return f"{count:.15g} {noun}{'s' * (count != 1)}"
