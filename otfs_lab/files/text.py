"""The one place where users' text files are decoded, and JSON is parsed."""

import codecs
import json
import re
from typing import Any

from otfs_core.errors import quote
from otfs_lab.files.source import Source

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DEEPEST = 32
_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]|\\.)*+"?|[\[\]{}]', re.DOTALL)
_SLIPS = (
    (r"[“”‘’']", "JSON needs straight double quotes."),
    (r"//|/\*|#", "JSON has no comments."),
    (r"[−–]", "JSON needs a plain hyphen for a minus sign."),
    (r"True|False|None", "JSON spells these true, false and null."),
)


def decode(source: Source, data: bytes) -> str:
    """Return the text, with plain line ends.

    What is not Unicode is read as Windows-1252. Digits and the column names that matter are the
    same in every Windows code page, so a wrong guess can change no value.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 4 * data.count(0) > len(data):
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise source.error(f"is not text, or is {encoding.upper()} that is cut off.") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    # Old Windows tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise source.error("is not a text file.")
    if not text.strip():
        raise source.error("is empty.")
    text = re.sub("\r\r\n|\r\n|[\r\x85\u2028\u2029]", "\n", text)
    # Text copied from a chat or a README keeps its fence. Its lines stay, so numbers still match.
    return re.sub(r"(?m)^```\w* *$", "", text)


def parse_json(source: Source, data: bytes) -> Any:
    """Return the value in a JSON file. NaN passes, so that the field's own rule can name it."""
    text = decode(source, data).replace("\xa0", " ")
    depth = 0
    for token in _STRING_OR_BRACKET.finditer(text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > _DEEPEST:
            raise source.error(f"nests its brackets more than {_DEEPEST} deep.")

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise source.error(f"gives the key {quote(key)} twice in one object. Remove one.")
            found[key] = value
        return found

    try:
        return json.loads(text, object_pairs_hook=without_repeats, parse_int=_whole_number)
    except json.JSONDecodeError as error:
        raise source.error(
            f"is not valid JSON: line {error.lineno}, column {error.colno}: {_advice(error)}"
        ) from None


def _whole_number(digits: str) -> float:
    # Python refuses to convert thousands of digits to an int.
    return int(digits) if len(digits) < 100 else float(digits)


def _advice(error: json.JSONDecodeError) -> str:
    # From 3.13 Python points at a trailing comma, and before that at the bracket after it.
    at = error.pos + error.msg.startswith("Illegal trailing comma")
    before, after = error.doc[:at].rstrip(), error.doc[at:].lstrip()
    if not after:
        return "it ends too soon. It is cut off, or lacks a closing bracket."
    if before.endswith(",") and after[0] in "]}":
        return "remove the comma before this bracket."
    hint = next((hint for pattern, hint in _SLIPS if re.match(pattern, after)), "")
    return f"{error.msg[0].lower()}{error.msg[1:].removesuffix(' at')}. {hint}".rstrip()
