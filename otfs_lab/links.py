"""A scenario as one URL-safe word: its JSON, deflated, in base64."""

import base64
import json
import zlib

from otfs_core import InputError, Scenario

MAX_LINK_CHARS = 32_768
_MAX_JSON_BYTES = 2**20


def encode_scene(scenario: Scenario) -> str:
    """Return the value of a link's `scene` parameter."""
    text = json.dumps(scenario.to_dict(), separators=(",", ":"))
    return base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode().rstrip("=")


def decode_scene(word: str) -> Scenario:
    """Return the scenario in a link. zlib's checksum shows up a link that was cut or changed."""
    if len(word) > MAX_LINK_CHARS:
        raise InputError(f"The link's scene is longer than {MAX_LINK_CHARS} characters.")
    damaged = InputError("The link's scene is damaged or cut short.")
    inflater = zlib.decompressobj()
    try:
        text = inflater.decompress(base64.urlsafe_b64decode(word + "=="), _MAX_JSON_BYTES)
        data = json.loads(text) if inflater.eof else {}
    except (ValueError, zlib.error, RecursionError):
        raise damaged from None
    if not inflater.eof:
        too_big = InputError("The link's scene unpacks to more than 1 MiB.")
        raise too_big if len(text) == _MAX_JSON_BYTES else damaged
    return Scenario.from_dict(data)
