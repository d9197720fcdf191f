"""`job.map` in a cluster: the job and idle workers claim items from one counter.

The job never waits for another worker: it repeats an item whose result is late. So a lost
worker costs time, but cannot change the result.
"""

import json
import pkgutil
import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from otfs_lab.server.jobs.broker import send
from otfs_lab.server.jobs.records import Records, code_version, name_of, to_json
from otfs_lab.server.store import StoreError, open_store
from otfs_lab.settings import Settings

_OPEN_S = 5.0  # a batch whose job has been killed closes by itself after this long
_KEEP_S = 600.0
_ITEMS_BEFORE_REPEAT = 4  # other items that the job does while a result is late


def shared_map(
    settings: Settings, function: Callable[[Any], Any], items: list[Any]
) -> Iterator[Any]:
    """Yield `function(item)` in order, with the help of whichever workers are idle."""
    records, batch = Records(settings), secrets.token_hex(12)
    items = json.loads(to_json(items))
    finished = threading.Event()
    order = {"function": name_of(function), "items": items, "version": code_version()}
    records.write(f"{batch}/items", order)
    mark_open = partial(records.data.set, f"jobs/{batch}/open", b"%d" % len(items), _OPEN_S)

    def keep_open() -> None:
        while not finished.wait(1):
            with suppress(StoreError):
                mark_open()

    mark_open()
    threading.Thread(target=keep_open, daemon=True).start()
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
                claimed = _claim(settings, batch) if tries < _ITEMS_BEFORE_REPEAT else index
                mine = claimed if index <= claimed < len(items) else index
                done[mine] = to_json(function(items[mine]))
                tries += 1
            yield json.loads(done.pop(index))
    finally:
        finished.set()
        records.forget(f"{batch}/open")
        records.forget(f"{batch}/items")


def is_open(settings: Settings, batch: str) -> bool:
    """Say whether a batch's job is still running."""
    return open_store(settings).get(f"jobs/{batch}/open") is not None


def has_work(settings: Settings, batch: str) -> bool:
    """Say whether a batch has items that no one has claimed."""
    store = open_store(settings)
    return int(store.get(f"jobs/{batch}/claimed") or 0) < int(store.get(f"jobs/{batch}/open") or 0)


def assist(settings: Settings, batch: str) -> None:
    """Do a batch's items until none is left. The job repeats any that fails, and reports it."""
    records = Records(settings)
    with suppress(Exception):
        order = records.read(f"{batch}/items")
        if order is None or order["version"] != code_version():
            return
        function, items = pkgutil.resolve_name(order["function"]), order["items"]
        while (index := _claim(settings, batch)) < len(items):
            records.data.set(f"jobs/{batch}/{index}", to_json(function(items[index])), _KEEP_S)


def _claim(settings: Settings, batch: str) -> int:
    key, store = f"jobs/{batch}/claimed", open_store(settings)
    return int(store.update(key, lambda count: b"%d" % (int(count or 0) + 1), _KEEP_S)) - 1
