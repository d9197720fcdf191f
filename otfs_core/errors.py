"""The one error that bad input raises."""

import reprlib


class InputError(ValueError):
    """Input that breaks a rule. The message is written for the person who gave it.

    Attributes:
        field: The dotted name of the value at fault, where there is one.

    >>> raise refuse("waveform.symbols", 0, "at least 1")
    Traceback (most recent call last):
    otfs_core.errors.InputError: waveform.symbols is 0, but it must be at least 1.
    """

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


def quote(value: object) -> str:
    """Return a value as a message shows it: short, however long or deep it is."""
    if isinstance(value, float):
        return "NaN" if value != value else f"{value:.12g}"
    if isinstance(value, int) and value.bit_length() > 128:
        return "a number too large to show"
    shortener = reprlib.Repr()
    shortener.maxstring, shortener.maxlevel = 60, 2
    return shortener.repr(value)


def refuse(field: str, value: object, rule: str) -> InputError:
    """Return the error that names a field, its value and the rule it breaks."""
    return InputError(f"{field} is {quote(value)}, but it must be {rule}.", field)
