"""The page's number boxes: reading what was typed, and refusing it in the page's own words."""

import re
from typing import Any

from otfs_core import InputError
from otfs_core.base.fields import CHOICES, FIELDS, MAX_SAMPLES, Field
from otfs_core.errors import quote
from otfs_core.waveforms.table import KINDS
from otfs_lab.units import read_quantity

_LABELS = {
    **{key: field.label for key, field in FIELDS.items() if "." in key},
    **{key: choice.label for key, choice in CHOICES.items()},
    "rcs_m2": "a cross-section",
    "search needs": "The search region needs",
    "snr": "SNR",
}
_KEY = re.compile(rf"\b(?:{'|'.join(map(re.escape, _LABELS))})\b")
_KIND = re.compile(rf"(?<=for )(?:{'|'.join(KINDS)})(?=,)")
_GROUPED = re.compile(r"\s*[-+−]?([1-9]\d{0,2}),(\d{3})(?![\d.,])")
# Bounds this wide only guard the arithmetic, and would tell a person nothing.
_NO_REAL_BOUND = 1e15


def read_box(field: Field, typed: object, name: str | None = None) -> Any:
    """Return a box's value in SI units, or refuse it by the box's label and in its unit.

    >>> read_box(FIELDS["waveform.cp_s"], "7 us")
    7e-06
    """
    number = read_quantity(typed, field.unit)
    if number is None and (found := _GROUPED.match(str(typed))):
        ways = (f"{found[1]}{found[2]}", f"{found[1]}.{found[2]}")
        advice = " or ".join(way for way in ways if not field.whole or float(way).is_integer())
        raise InputError(
            f"{field.label}: the comma in {quote(typed)} can be read in two ways. Write {advice}.",
            name,
        )
    # Rounding keeps 7.68 µs from becoming 7.679999999999999e-06 s.
    value = None if number is None else float(f"{number * field.scale:.15g}")
    try:
        return field.check(field.label, value)
    except InputError:
        if number is None and field.low <= -_NO_REAL_BOUND:
            rule = f"a number in {field.unit}" if field.unit else "a number"
        elif field.high == MAX_SAMPLES:
            rule = f"a whole number from 1 that keeps N × M at most {MAX_SAMPLES}"
        else:
            rule = f"{field.rule(field.scale)} {field.unit}".strip()
        given = f", not {quote(typed)}" if typed is not None and str(typed).strip() else ""
        raise InputError(f"{field.label} must be {rule}{given}.", name) from None


def page_words(error: InputError, max_samples: int = MAX_SAMPLES) -> str:
    """Return a message with the labels of the page in place of the keys of a scenario file.

    The server's `max_samples` takes the place of the core's greater limit on a frame.

    >>> page_words(InputError("waveform.symbols is too large."))
    'Symbols M is too large.'
    """
    text = _KEY.sub(lambda found: _LABELS[found[0]], str(error))
    text = text.replace(f"at most {MAX_SAMPLES}", f"at most {max_samples}")
    return _KIND.sub(lambda found: KINDS[found[0]].label, text)
