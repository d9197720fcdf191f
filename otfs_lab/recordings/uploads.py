"""Uploaded recordings. They are kept under their visitor's token, and expire."""

import hashlib
import json
import re
from collections.abc import Sequence

from otfs_core import InputError
from otfs_lab.files.source import Source, in_memory, in_units, printable
from otfs_lab.server.store import Store
from otfs_lab.settings import Settings

KEEP_S = 3600
# Two SigMF pairs, and room to replace one of them.
_MOST_KEPT = 6
# Room for a well-packed recording, and a few seconds' work at most.
_UNPACKED_PER_UPLOADED_BYTE = 8
GONE = "Uploads are kept for an hour, and this one has expired. Choose the file again."


def keep(store: Store, visitor: str, data: bytes, settings: Settings, in_use: Sequence[str]) -> str:
    """Keep a file and return its id. Past a few files, the oldest that is not `in_use` goes."""
    if len(data) > settings.max_upload_bytes:
        raise InputError(f"This is larger than the limit of {in_units(settings.max_upload_bytes)}.")
    file_id = hashlib.sha256(data).hexdigest()[:32]
    store.set(_key(visitor, file_id), data, KEEP_S)
    dropped: list[str] = []

    def add(index: bytes | None) -> bytes:
        others = [each for each in json.loads(index or "[]") if each != file_id]
        ids = [*sorted(others, key=lambda each: each in in_use), file_id]
        dropped[:] = ids[:-_MOST_KEPT]
        return json.dumps(ids[-_MOST_KEPT:]).encode()

    store.update(_key(visitor, "index"), add, KEEP_S)
    for old in dropped:
        store.delete(_key(visitor, old))
    return file_id


def kept_ids(store: Store, visitor: str) -> list[str]:
    """Return the ids of a visitor's files."""
    ids: list[str] = json.loads(store.get(_key(visitor, "index")) or "[]")
    return ids


def forget(store: Store, visitor: str) -> None:
    """Delete a visitor's files."""
    for file_id in [*kept_ids(store, visitor), "index"]:
        store.delete(_key(visitor, file_id))


def is_id(text: object) -> bool:
    """Say whether this could be the id of a file."""
    return isinstance(text, str) and re.fullmatch(r"[0-9a-f]{32}", text) is not None


def open_upload(
    store: Store, visitor: str, files: Sequence[Sequence[str]], settings: Settings
) -> Source:
    """Return the recording in these (name, id) files: a single file, or a SigMF pair."""
    contents = {}
    for name, file_id in files:
        data = store.get(_key(visitor, file_id))
        if data is None:
            raise InputError(f"{printable(name)}: {GONE}")
        contents[name] = data
    name = next((name for name in contents if name.lower().endswith("-meta")), files[0][0])
    most_bytes = _UNPACKED_PER_UPLOADED_BYTE * settings.max_upload_bytes
    return in_memory(name, contents[name], contents, most_bytes)


def _key(visitor: str, file_id: str) -> str:
    return f"upload/{visitor}/{file_id}"
