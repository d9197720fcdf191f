"""The one place where users' text files are decoded, and JSON is parsed."""

import codecs
import json
import re
from collections.abc import Iterator
from typing import Any

from otfs_core.errors import quote
from otfs_lab.files.source import Source

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SNIFFED_BYTES = 4096
_BLOCK_BYTES = 2**18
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
    text = _decoded(source, data, _encoding(data))
    if not text.strip():
        raise source.error("is empty.")
    return text


def is_text(head: bytes) -> bool:
    """Say whether a file that starts with these bytes is rows of numbers written as text."""
    text = head.decode(_encoding(head) or "latin-1", errors="ignore")
    return not re.search("[\0-\x08\x0e-\x1f]", text) and bool(re.search(r"\d[\r\n]", text))


def text_blocks(source: Source) -> Iterator[tuple[range, str]]:
    """Yield a long text in pieces of whole lines, each with the bytes that it came from."""
    encoding = _encoding(source.head(_SNIFFED_BYTES))
    line_ends = [end.encode(encoding or "ascii") for end in "\n\r"]
    start = 0
    while start < source.size:
        data = source.read(start, min(_BLOCK_BYTES, source.size - start))
        if start + len(data) < source.size:
            end = next((end for end in line_ends if end in data), None)
            if end is None:
                raise source.error("is not text in rows: it has a very long line.")
            data = data[: data.rindex(end) + len(end)]
        yield range(start, start + len(data)), _decoded(source, data, encoding)
        start += len(data)


def text_block(source: Source, span: range) -> str:
    """Return one of the pieces from `text_blocks` again."""
    encoding = _encoding(source.head(_SNIFFED_BYTES))
    return _decoded(source, source.read(span.start, len(span)), encoding)


def _encoding(data: bytes) -> str | None:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 4 * data.count(0) > len(data):
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    return encoding


def _decoded(source: Source, data: bytes, encoding: str | None) -> str:
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            name = encoding[:6].upper()
            raise source.error(f"is not text, or is {name} that is cut off.") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    # Old Windows tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise source.error("is not a text file.")
    for line_end in ("\r\r\n", "\r\n", *"\r\x85\u2028\u2029"):
        text = text.replace(line_end, "\n")
    # Text copied from a chat or a README keeps its fence. Its lines stay, so numbers still match.
    return re.sub(r"(?m)^```\w* *$", "", text) if "```" in text else text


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
