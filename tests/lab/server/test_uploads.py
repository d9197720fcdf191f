"""Each visitor's share of the room for uploads, and what stays on the disk."""

import os
import sys
import time

import pytest

from otfs_core import InputError
from otfs_lab.recordings import uploads
from otfs_lab.server.store import StoreError, open_store
from otfs_lab.settings import Settings
from tests.lab.server.harness import Page, Service, free_port, redis_server, wait_for

MIB = 2**20
SIZES = {"max_upload_bytes": 2 * MIB, "max_cache_bytes": 20 * MIB}  # shares of 6, in 10 MiB
BRIEF_LAB = """
from otfs_lab.cli import main
from otfs_lab.recordings import uploads
from otfs_lab.server import store
uploads.KEEP_S = store.SWEEP_S = 0.2
main()
"""


@pytest.fixture(params=["disk", "redis"])
def settings(request, tmp_path):
    if request.param == "disk":
        yield Settings(cache_dir=tmp_path, **SIZES)
    else:
        port = free_port()
        with redis_server(tmp_path, port):
            yield Settings(broker=f"redis://127.0.0.1:{port}", **SIZES)


def keep(visitor, settings, in_use=()):
    return uploads.keep(visitor, os.urandom(2 * MIB), settings, in_use)


def is_kept(visitor, file_id, settings):
    try:
        return bool(uploads.open_upload(visitor, [["a.cf32", file_id]], settings))
    except InputError:
        return False


def is_on_disk(data, folder):
    return any(data[:100] in path.read_bytes() for path in folder.rglob("*") if path.is_file())


def test_neither_uploads_nor_results_push_out_another_visitors_file(settings):
    mine = keep("me", settings)
    theirs = [keep("greedy", settings) for _ in range(12)]
    for number in range(12):
        open_store(settings).set(f"result {number}", bytes(2 * MIB), 60)
    assert is_kept("me", mine, settings)
    assert [each for each in theirs if is_kept("greedy", each, settings)] == theirs[-3:]
    with pytest.raises(InputError, match="Each visitor may keep 6 files, of 6 MiB in all"):
        keep("greedy", settings, in_use=theirs)


def test_a_full_server_refuses_a_newcomer_until_there_is_room(settings):
    kept = [(visitor, keep(visitor, settings)) for visitor in "abcde"]
    with pytest.raises(StoreError, match="no room for more uploads"):
        keep("late", settings)
    assert all(is_kept(*each, settings) for each in kept)
    assert is_kept("a", keep("a", settings), settings)  # in place of their own
    uploads.forget("b", settings)
    assert is_kept("late", keep("late", settings), settings)


@pytest.mark.parametrize("size", [1000, MIB])
@pytest.mark.parametrize("age_s", [0, uploads.KEEP_S + 1])
def test_the_bin_leaves_nothing_on_the_disk(tmp_path, monkeypatch, size, age_s):
    settings, data, now_s = Settings(cache_dir=tmp_path), os.urandom(size), time.time()
    uploads.keep("me", data, settings, [])
    assert is_on_disk(data, tmp_path)
    monkeypatch.setattr(time, "time", lambda: now_s + age_s)
    uploads.forget("me", settings)
    assert not is_on_disk(data, tmp_path)


def test_an_idle_server_erases_an_expired_upload(tmp_path):
    command = [sys.executable, "-c", BRIEF_LAB, "serve", "--port=0", "--workers=1"]
    with Service(command, tmp_path) as lab:
        assert Page(lab.url).session.post(f"{lab.url}api/recordings", data=bytes(MIB)).json()["id"]
        wait_for(lambda: not [*tmp_path.rglob("*.val")], "the file to go")
