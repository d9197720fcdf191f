"""Units as people spell them, and the one reader of a typed quantity."""

import math
import re
import unicodedata
from collections.abc import Mapping

from otfs_lab.formats import read_number


def _spellings(*groups: tuple[float, str]) -> dict[str, float]:
    return {spelling: factor for factor, words in groups for spelling in words.split()}


# Each table's first spelling is its base unit. Spellings are as `unit_key` gives them.
LENGTH = _spellings(
    (1, "m metre metres meter meters"),
    (1e3, "km kilometre kilometres kilometer kilometers"),
    (1e-2, "cm"),
    (1e-3, "mm"),
    (0.3048, "ft feet"),
    (1609.344, "mi mile miles"),
    (1852, "nmi"),
)
SPEED = _spellings(
    (1, "m/s mps ms ms-1 m/sec mpers metrespersecond meterspersecond"),
    (1 / 3.6, "km/h kmh kph kmph km/hr kmh-1 kmperh"),
    (1e3, "km/s"),
    (0.44704, "mph mi/h"),
    (1852 / 3600, "kn kt kts knot knots"),
    (0.3048, "ft/s"),
)
LEVEL = _spellings((1, "db"))
ANGLE = _spellings((1, "° deg degree degrees"), (180 / math.pi, "rad radian radians"))
# Typed all in one case, "mhz" is megahertz: no radar has a use for millihertz.
_FREQUENCY = _spellings(
    (1, "hz hertz s/s sps"),
    (1e3, "khz k ks/s ksps"),
    (1e6, "mhz ms/s msps"),
    (1e9, "ghz g gs/s gsps"),
    (1e12, "thz"),
)
_TIME = _spellings((1, "s sec"), (1e-3, "ms"), (1e-6, "μs us μsec usec μ u"), (1e-9, "ns"))
_AREA = _spellings((1, "m2 sqm"), (1e-4, "cm2"))
_POWER = _spellings((1, "w"), (1e-3, "mw"), (1e-6, "μw uw"), (1e3, "kw"))
_GAIN = _spellings((1, "dbi db"))
_SHARE = _spellings((1, "percell"), (1e-2, "%"))
_TABLES: tuple[Mapping[str, float], ...] = (
    *(LENGTH, SPEED, LEVEL, ANGLE),
    *(_FREQUENCY, _TIME, _AREA, _GAIN, _SHARE),
)

_NUMBER_AND_UNIT = re.compile(r"([-+]?[\d.,]+(?:e[-+]?\d+)?)(.*)", re.IGNORECASE)
_POWER_OF_TEN = re.compile(r"(?:(?<=\d) ?[x×*·] ?10|^10)\^ ?\(?([-+]?\d+)\)?")
# Where a unit is in its proper case, so is its prefix: m is milli and M is mega.
_MILLI_OR_MEGA = re.compile(r"([mM])(Hz|S/s|W|m|s)")
_SIGNS = str.maketrans("−–‒‑‐", "-----")


def unit_key(text: str) -> str:
    """Return a unit as the tables spell it."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).casefold().replace("−", "-")
    return re.sub(r"[\s_()\[\]^·*.]", "", text)


def read_quantity(text: object, unit: str) -> float | None:
    """Return what someone typed as a number of `unit`, or None if it is unclear.

    Args:
        text: A number, which may be followed by any unit of the same kind as `unit`.
        unit: The unit of the result, and of a number that is typed without one. "" is a pure
            number, which may be typed as a percentage.

    >>> read_quantity("0,09 km", "m"), read_quantity("72 km/h", "m/s"), read_quantity("7", "µs")
    (90.0, 20.0, 7.0)
    >>> read_quantity("60 GHz", "m") is None
    True
    """
    parts = _NUMBER_AND_UNIT.fullmatch(_plain(str(text)[:200]))
    number = read_number(parts[1]) if parts else None
    if parts is None or number is None:
        return None
    spelling = parts[2].strip()
    value = _convert(number, spelling, unit or "per cell") if unit_key(spelling) else number
    if value == number or value is None:
        return value
    # Rounding keeps 0.09 km from becoming 89.99999999999999 m.
    return float(f"{value:.15g}") if math.isfinite(value) else None


def _plain(text: str) -> str:
    """Return text with ASCII signs, powers of ten as exponents, and no gaps inside a number."""
    text = re.sub(r"(?<=\d)(?=[⁻⁰¹²³⁴-⁹])", "^", text.replace("º", "°"))
    text = unicodedata.normalize("NFKC", text).translate(_SIGNS).strip()
    text = _POWER_OF_TEN.sub(lambda found: f"{'' if found.start() else 1}e{found[1]}", text)
    return re.sub(r"(?<=^[-+]) +|(?<=\d) (?=\d{3}(?!\d))", "", text)


def _convert(number: float, spelling: str, unit: str) -> float | None:
    typed, wanted = unit_key(spelling), unit_key(unit)
    if wanted == "dbm" and (factor := _factor(spelling, _POWER)):
        return 30 + 10 * math.log10(number * factor) if number * factor > 0 else None
    if (typed, wanted) == ("dbw", "dbm"):
        return number + 30
    if (typed, wanted) == ("dbsm", "m2"):
        return 10 ** (number / 10) if number < 3000 else None
    table = next((each for each in _TABLES if wanted in each), {wanted: 1})
    given, asked = _factor(spelling, table), _factor(unit, table)
    if not given or not asked:
        return None
    return number if given == asked else number * given / asked


def _factor(spelling: str, table: Mapping[str, float]) -> float | None:
    """Return a unit's size in the table's base unit, or None if it is of another kind."""
    prefixed = _MILLI_OR_MEGA.fullmatch(spelling)
    if prefixed and (base := table.get(unit_key(prefixed[2]))):
        return base * (1e-3 if prefixed[1] == "m" else 1e6)
    # Alone, "M" is mega, as in "20M". But "m" is metres.
    return 1e6 if spelling == "M" and table is _FREQUENCY else table.get(unit_key(spelling))
