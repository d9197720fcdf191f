"""`job.map` in a cluster: the job and idle workers draw items from one counter.

The job works too, and never waits. It does an item itself when its helper seems slow, so a
lost helper, or none at all, costs time but cannot change or hold up the result.
"""

import json
import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from otfs_lab.server.jobs.records import Records, code_version, function_named, name_of, to_json
from otfs_lab.server.store import StoreError, open_store
from otfs_lab.settings import Settings

_OPEN_S = 5.0  # a batch whose job has been killed closes by itself after this long
_KEEP_S = 600.0
_PATIENCE_ITEMS = 4


def shared_map(
    settings: Settings, function: Callable[[Any], Any], items: list[Any]
) -> Iterator[Any]:
    """Yield `function(item)` in order, with the help of whichever workers are idle."""
    from otfs_lab.server.jobs.cluster import send

    records, batch = Records(settings), secrets.token_hex(12)
    items = json.loads(to_json(items))
    over = threading.Event()
    order = {"function": name_of(function), "items": items, "version": code_version()}
    records.write(f"{batch}/items", order)
    records.data.set(f"jobs/{batch}/open", str(len(items)).encode(), _OPEN_S)
    threading.Thread(
        target=_hold_open, args=(settings, batch, len(items), over), daemon=True
    ).start()
    try:
        for _ in range(min(len(items), settings.max_jobs + 1) - 1):
            send(settings, "assist", batch)
        done: dict[int, bytes] = {}
        for index in range(len(items)):
            tries = 0
            while index not in done:
                if (helped := records.data.read(f"jobs/{batch}/{index}")) is not None:
                    done[index] = helped
                    records.forget(f"{batch}/{index}")
                    break
                drawn = _draw(settings, batch) if tries < _PATIENCE_ITEMS else index
                mine = drawn if index <= drawn < len(items) else index
                done[mine] = to_json(function(items[mine]))
                tries += 1
            yield json.loads(done.pop(index))
    finally:
        over.set()
        records.forget(f"{batch}/open")
        records.forget(f"{batch}/items")


def is_open(settings: Settings, batch: str) -> bool:
    """Say whether a batch's job is still running."""
    return open_store(settings).get(f"jobs/{batch}/open") is not None


def has_work(settings: Settings, batch: str) -> bool:
    """Say whether a batch has items that no one has drawn."""
    store = open_store(settings)
    return int(store.get(f"jobs/{batch}/drawn") or 0) < int(store.get(f"jobs/{batch}/open") or 0)


def assist(settings: Settings, batch: str) -> None:
    """Do a batch's items until none is left. The job repeats any that fails, and reports it."""
    records = Records(settings)
    with suppress(Exception):
        order = records.read(f"{batch}/items")
        if order is None or order["version"] != code_version():
            return
        function, items = function_named(order["function"]), order["items"]
        while (index := _draw(settings, batch)) < len(items):
            records.data.set(f"jobs/{batch}/{index}", to_json(function(items[index])), _KEEP_S)


def _draw(settings: Settings, batch: str) -> int:
    def count(drawn: bytes | None) -> bytes:
        return str(int(drawn or 0) + 1).encode()

    return int(open_store(settings).update(f"jobs/{batch}/drawn", count, _KEEP_S)) - 1


def _hold_open(settings: Settings, batch: str, count: int, over: threading.Event) -> None:
    while not over.wait(1):
        with suppress(StoreError):
            open_store(settings).set(f"jobs/{batch}/open", str(count).encode(), _OPEN_S)
