"""Keeps the output readable on a console or a pipe whose encoding lacks some of our symbols."""

import codecs
import io
import re
import sys
import unicodedata

_HANDLER = "otfs-lab-plain"
_PLAIN = {
    **dict.fromkeys("−–‐‑‒", "-"),
    **dict.fromkeys("µμ", "u"),
    **dict.fromkeys("“”", '"'),
    **dict.fromkeys("‘’", "'"),
    "·": "*",
    "×": "x",
    "±": "+/-",
    "…": "...",
    "°": " deg",
    "→": "->",
    "≈": "~",
    "√": "sqrt ",
}


def spell_missing_symbols() -> None:
    """From now on, print "-10 dB" or "Delta f" where "−10 dB" or "Δf" cannot be encoded."""
    codecs.register_error(_HANDLER, _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text, at = error.object, error.start
    if exponent := re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+").match(text, at):
        digits = unicodedata.normalize("NFKC", exponent[0]).replace("−", "-")
        return f"^{digits}", exponent.end()
    symbol = text[at]
    if symbol in _PLAIN:
        return _PLAIN[symbol], at + 1
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(symbol, "")):
        word = greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
        return word + " " * text[at + 1 : at + 2].isalpha(), at + 1
    return symbol.encode("ascii", "backslashreplace").decode(), at + 1
