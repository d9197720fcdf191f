"""Both stores keep their promise, also when deleted, corrupt, full or away."""

import os
import shutil
import sqlite3
import stat
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import diskcache
import psutil
import pytest

from otfs_lab.server.store import StoreError, on_disk, open_store
from otfs_lab.server.store.on_disk import DiskStore
from otfs_lab.settings import Settings
from tests.lab.server.harness import ROOT, free_port, redis_server, wait_for

MIB = 2**20
KEEP_S = 1e6


@pytest.fixture(params=["disk", "redis"])
def settings(request, tmp_path):
    if request.param == "disk":
        yield Settings(cache_dir=tmp_path)
    else:
        port = free_port()
        with redis_server(tmp_path, port):
            yield Settings(broker=f"redis://127.0.0.1:{port}")


def test_values_are_kept_deleted_and_expire(settings):
    store, large = open_store(settings), os.urandom(MIB)
    for key, value in {"a": b"", "../b": large}.items():
        assert store.get(key) is None
        store.set(key, value, KEEP_S)
        assert store.get(key) == value
        store.delete(key)
        assert store.get(key) is None
    store.set("brief", b"x", 0.05)
    wait_for(lambda: store.get("brief") is None, "the value to expire")


def test_a_value_may_be_longer_than_any_string_that_redis_takes(tmp_path):
    port, value = free_port(), os.urandom(3 * MIB + 1)
    store = open_store(Settings(broker=f"redis://127.0.0.1:{port}"))
    with redis_server(tmp_path, port, "--proto-max-bulk-len", "1mb"):
        store.set("key", bytes(5 * MIB), KEEP_S)
        store.set("key", value, KEEP_S)
        assert store.read("key") == value


def test_a_value_that_redis_evicts_on_its_way_in_is_never_read_in_part(tmp_path):
    port = free_port()
    store = open_store(Settings(broker=f"redis://127.0.0.1:{port}"))
    with redis_server(tmp_path, port, "--maxmemory", "4mb", "--maxmemory-policy", "volatile-lru"):
        with pytest.raises(StoreError, match="is full"):
            store.set("key", bytes(6 * MIB), KEEP_S)
        assert store.read("key") is None


def test_updates_are_atomic(settings, monkeypatch):
    monkeypatch.setattr(on_disk, "_LOCK_TIMEOUT_S", 1e4)
    # Like two processes, two stores share no lock in Python.
    stores = [open_store.__wrapped__(settings) for _ in range(2)]
    assert [store.read("count") for store in stores] == [None, None]

    def add_one(index):
        return stores[index % 2].update("count", lambda old: b"%d" % (int(old or 0) + 1), KEEP_S)

    with ThreadPoolExecutor(8) as pool:
        assert sorted(map(int, pool.map(add_one, range(200)))) == list(range(1, 201))


def test_the_folder_is_private_and_pickles_in_it_are_not_loaded(tmp_path):
    folder = tmp_path / "cache"
    with diskcache.Cache(str(folder)) as cache:
        cache.set("planted", {"an": "object"})
    assert DiskStore(folder, MIB).get("planted") is None
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700


def test_two_users_of_a_deleted_folder_meet_again(tmp_path):
    one, other = DiskStore(tmp_path / "c", MIB), DiskStore(tmp_path / "c", MIB)
    one.set("old", b"1", KEEP_S)
    assert other.get("old") == b"1"
    shutil.rmtree(tmp_path / "c")
    one.set("new", b"2", KEEP_S)
    assert (other.get("old"), other.get("new")) == (None, b"2")


@pytest.mark.parametrize("damage", ["noise", "half", "table"])
def test_a_corrupt_database_is_replaced(tmp_path, damage):
    with diskcache.Cache(str(tmp_path / "c")) as cache:
        for index in range(200):
            cache.set(str(index), bytes(1000))
    database = tmp_path / "c" / "cache.db"
    if damage == "table":
        with closing(sqlite3.connect(database)) as connection:
            connection.executescript("DROP TABLE Cache; CREATE TABLE Cache (other)")
    else:
        content = database.read_bytes()
        database.write_bytes(b"\xa5" * 9000 if damage == "noise" else content[: len(content) // 2])
    store = DiskStore(tmp_path / "c", MIB)
    store.set("key", b"value", KEEP_S)
    assert store.get("key") == b"value"


def open_files_in(folder):
    return [file for file in psutil.Process().open_files() if file.path.startswith(str(folder))]


@pytest.mark.parametrize("was_open", [True, False])
def test_a_corrupt_database_is_replaced_where_an_open_file_cannot_be_deleted(
    tmp_path, monkeypatch, was_open
):
    rmtree, store = shutil.rmtree, DiskStore(tmp_path / "c", MIB)
    (tmp_path / "c").mkdir()
    if was_open:
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(lambda index: store.set(str(index), b"x", KEEP_S), range(40)))
    (tmp_path / "c" / "cache.db").write_bytes(b"\xa5" * 9000)
    with monkeypatch.context() as windows:
        windows.setattr(shutil, "rmtree", lambda path, **_: open_files_in(path) or rmtree(path))
        store.set("key", b"value", KEEP_S)
    assert store.get("key") == b"value"


def test_many_threads_hold_few_files_open(tmp_path):
    store, together = DiskStore(tmp_path, MIB), threading.Barrier(96)

    def use(_):
        store.read("key")
        together.wait()

    with ThreadPoolExecutor(96) as pool:
        list(pool.map(use, range(96)))
        assert 0 < len(open_files_in(tmp_path)) <= 4


def test_results_keep_to_their_half_and_never_evict_an_upload(settings):
    settings = replace(settings, max_cache_bytes=12 * MIB)
    if settings.broker:
        import redis

        limits = ("maxmemory", 15 * MIB, "maxmemory-policy", "volatile-lru")
        redis.Redis.from_url(settings.broker).config_set(*limits)
    results, uploads = open_store(settings), open_store(settings, "uploads")
    uploads.set("upload", bytes(2 * MIB), KEEP_S)
    for index in range(60):
        results.set(str(index), bytes(MIB // 2), KEEP_S)
    kept = [index for index in range(60) if results.get(str(index))]
    assert kept == list(range(60 - len(kept), 60))
    assert 2 <= len(kept) <= 12
    assert uploads.get("upload") == bytes(2 * MIB)


def test_a_full_cache_drops_its_oldest_and_keeps_the_new_value(tmp_path):
    store = DiskStore(tmp_path, 4 * MIB)
    for index in range(30):
        store.set(str(index), bytes([index]) * MIB, KEEP_S)
        assert store.get(str(index)) == bytes([index]) * MIB
    assert store.get("0") is None
    assert sum(path.stat().st_size for path in tmp_path.rglob("*.val")) <= 4 * MIB
    with pytest.raises(StoreError, match="too large"):
        store.set("huge", bytes(3 * MIB), KEEP_S)


def test_a_full_disk_is_a_plain_error_and_is_given_its_room_back(tmp_path):
    script = f"""
import pathlib, resource
from otfs_lab.server.store import DiskStore, StoreError
store = DiskStore(pathlib.Path({str(tmp_path)!r}), 2**30)
resource.setrlimit(resource.RLIMIT_FSIZE, (2**20, -1))
try:
    store.set("large", bytes(2**21), {KEEP_S})
except StoreError as error:
    print(error, store.get("large"), list(pathlib.Path({str(tmp_path)!r}).rglob("*.val")))
resource.setrlimit(resource.RLIMIT_FSIZE, (-1, -1))
store.set("large", bytes(2**21), {KEEP_S})
print(len(store.get("large")))
"""
    output = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    assert output.startswith("The server's cache is full.")
    assert output.split()[-3:] == ["None", "[]", str(2**21)]


def test_redis_away_or_full_is_a_plain_error_and_passes(tmp_path):
    import redis

    port = free_port()
    store = open_store(Settings(broker=f"redis://127.0.0.1:{port}"))
    with redis_server(tmp_path, port):
        store.set("key", b"1", KEEP_S)
    assert store.get("key") is None
    store.delete("key")
    with pytest.raises(StoreError, match="cannot reach"):
        store.set("key", b"2", KEEP_S)
    with redis_server(tmp_path, port) as service:
        store.set("key", b"2", KEEP_S)
        service.process.suspend()  # as when the network drops everything
        with pytest.raises(StoreError, match="cannot reach"):
            store.set("key", b"2", KEEP_S)
        service.process.resume()
        wait_for(lambda: store.get("key"), "the store to answer again")
        store.set("key", b"3", KEEP_S)
        assert store.get("key") == b"3"
        redis.Redis("127.0.0.1", port).config_set("maxmemory", 1)
        with pytest.raises(StoreError, match="is full"):
            store.set("key", b"4", KEEP_S)
