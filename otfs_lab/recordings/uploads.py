"""Uploaded recordings. They are kept under their visitor's token, and expire.

One index lists everyone's files. A visitor makes room only among their own, so no upload can
push out another visitor's.
"""

import hashlib
import json
import re
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from otfs_core import InputError
from otfs_lab.files.source import Source, in_memory, in_units, printable
from otfs_lab.server.store import Store, StoreError, open_store
from otfs_lab.settings import Settings

KEEP_S = 3600
# Two SigMF pairs, and room to replace one of them.
_MOST_KEPT = 6
_METADATA_BYTES = 2**21
_LEAST_BYTES = 2**16  # a smaller file counts as this much, which keeps the index short
# Room for a well-packed recording, and a few seconds' work at most.
_UNPACKED_PER_UPLOADED_BYTE = 8
GONE = (
    "This upload has expired or was removed. Uploads are kept for an hour, unless your newer ones "
    "need the room. Choose the file again."
)
NO_ROOM = (
    "The server has no room for more uploads just now. Each is kept for an hour, so try again "
    "later, or ask its administrator for a larger cache."
)


class _Upload(NamedTuple):
    visitor: str
    file_id: str
    size_bytes: int
    expires_s: float


def keep(
    visitor: str, data: bytes, settings: Settings, in_use: Sequence[str], uploader: str = ""
) -> str:
    """Keep a file and return its id. Past the visitor's share, their oldest not `in_use` go.

    Each of a visitor's tabs names itself as `uploader`, so that it gets a copy of its own.
    """
    if len(data) > settings.max_upload_bytes:
        raise InputError(f"This is larger than the limit of {in_units(settings.max_upload_bytes)}.")
    room_bytes = settings.max_cache_bytes // 2
    if len(data) > room_bytes:
        raise StoreError("This is too large for the server's cache.")
    share_bytes = min(2 * settings.max_upload_bytes + _METADATA_BYTES, room_bytes)
    file_id = hashlib.sha256(hashlib.sha256(data).digest() + uploader.encode()).hexdigest()[:32]
    new = _Upload(visitor, file_id, max(len(data), _LEAST_BYTES), time.time() + KEEP_S)

    def add(index: list[_Upload]) -> list[_Upload]:
        others = [each for each in index if each.visitor != visitor]
        own = [*(each for each in index if each.visitor == visitor and each[:2] != new[:2]), new]
        free_bytes = room_bytes - _total_bytes(others)
        for spare in [each for each in own[:-1] if each.file_id not in in_use]:
            if len(own) > _MOST_KEPT or _total_bytes(own) > min(share_bytes, free_bytes):
                own.remove(spare)
        if len(own) > _MOST_KEPT or _total_bytes(own) > share_bytes:
            raise InputError(
                f"Each visitor may keep {_MOST_KEPT} files, of {in_units(share_bytes)} in all. "
                "Remove yours with the bin button, and then choose this one again."
            )
        if _total_bytes(own) > free_bytes:
            raise StoreError(NO_ROOM)
        return others + own

    _edit_index(settings, add)
    try:
        _store(settings).set(_key(visitor, file_id), data, KEEP_S)
    except StoreError:
        _edit_index(settings, lambda index: [each for each in index if each != new])
        raise
    return file_id


def kept_ids(visitor: str, settings: Settings) -> list[str]:
    """Return the ids of a visitor's files."""
    index = _decode(_store(settings).read("index"))
    return [each.file_id for each in index if each.visitor == visitor]


def forget(visitor: str, settings: Settings, ids: Sequence[object] | None = None) -> None:
    """Delete these files of a visitor's, or all of them."""

    def stays(each: _Upload) -> bool:
        return each.visitor != visitor or (ids is not None and each.file_id not in ids)

    _edit_index(settings, lambda index: [*filter(stays, index)])
    _store(settings).sweep()  # the index no longer lists those that have expired


def is_id(text: object) -> bool:
    """Say whether this could be the id of a file."""
    return isinstance(text, str) and re.fullmatch(r"[0-9a-f]{32}", text) is not None


def open_upload(visitor: str, files: Sequence[Sequence[str]], settings: Settings) -> Source:
    """Return the recording in these (name, id) files: a single file, or a SigMF pair."""
    contents = {}
    for name, file_id in files:
        data = _store(settings).read(_key(visitor, file_id))
        if data is None:
            raise InputError(f"{printable(name)}: {GONE}")
        contents[name] = data
    name = next((name for name in contents if name.lower().endswith("-meta")), files[0][0])
    most_bytes = _UNPACKED_PER_UPLOADED_BYTE * settings.max_upload_bytes
    return in_memory(name, contents[name], contents, most_bytes)


def _edit_index(settings: Settings, change: Callable[[list[_Upload]], list[_Upload]]) -> None:
    """Change the index atomically, and delete the files that it no longer lists."""
    dropped: set[str] = set()

    def apply(data: bytes | None) -> bytes:
        nonlocal dropped
        before = _decode(data)
        after = change(before)
        dropped = {_key(*each[:2]) for each in before} - {_key(*each[:2]) for each in after}
        return json.dumps(after).encode()

    _store(settings).update("index", apply, KEEP_S)
    for key in dropped:
        _store(settings).delete(key)


def _decode(data: bytes | None) -> list[_Upload]:
    try:
        index = [_Upload(*row) for row in json.loads(data or b"[]")]
    except (ValueError, TypeError):  # damaged: its files will expire by themselves
        return []
    return [each for each in index if each.expires_s > time.time()]


def _total_bytes(files: Sequence[_Upload]) -> int:
    return sum(each.size_bytes for each in files)


def _store(settings: Settings) -> Store:
    return open_store(settings, "uploads")


def _key(visitor: str, file_id: str) -> str:
    return f"upload/{visitor}/{file_id}"
