"""The one error that bad input raises."""

import reprlib


class InputError(ValueError):
    """Input that breaks a rule. The message is written for the person who gave it.

    `field` is the dotted name of the value at fault, where there is one.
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
