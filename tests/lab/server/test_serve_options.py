"""Each option of `otfs-lab serve` has its effect on a real server, and each reaches a worker."""

from dataclasses import fields
from types import SimpleNamespace
from unittest.mock import Mock

import psutil
import pytest
import requests

from otfs_lab.cli import serve
from otfs_lab.server.jobs import cluster, processes
from otfs_lab.settings import Settings, flag_name
from tests.lab.cli.options import options_of
from tests.lab.lessons.test_lessons import EXAMPLE
from tests.lab.making import lab
from tests.lab.server.capped import state
from tests.lab.server.harness import (
    LAB,
    Page,
    Service,
    free_port,
    on_linux,
    wait_for,
    without_deadlines,
)
from tests.lab.server.test_limits import edit

pytestmark = on_linux

MIB = 2**20
WORKERS = 3 if Settings().workers == 2 else 2
MAX_JOBS = 2 if Settings().max_jobs == 1 else 1


def options(folder):
    """Return a value other than the default for every option but --broker."""
    (folder / "mine.toml").write_text(EXAMPLE, encoding="utf-8")
    return {
        "--host": "127.0.0.2",
        "--port": free_port(),
        "--url-prefix": "/radar/",
        "--password": "sesame",
        "--frame-ancestors": "none",
        "--lessons-dir": folder,
        "--workers": WORKERS,
        "--max-jobs": MAX_JOBS,
        "--max-samples": 2**16,
        "--max-upload-bytes": "3M",
        "--max-study-seconds": 300,
        "--max-job-bytes": "300M",
        "--cache-dir": folder / "chosen",
        "--max-cache-bytes": "4M",
    }


def words(chosen):
    return [f"{flag}={value}" for flag, value in chosen.items()]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    chosen = options(folder)
    with Service([*without_deadlines(LAB), "serve", *words(chosen)], folder) as service:
        page = Page(service.url, password="sesame")
        yield SimpleNamespace(service=service, url=service.url, chosen=chosen, page=page)


def upload(server, size):
    return server.page.session.post(f"{server.url}api/recordings", data=bytes(size)).json()


def study(server, trials, seed=0):
    payload = {"scenario": state(seed=seed)["scenario"], "values": [0], "trials": trials}
    return Page(server.url, name="study", password="sesame").start(payload)


def test_every_option_is_tried(tmp_path):
    # The tests of the cluster are those of --broker.
    assert {*options(tmp_path), "--broker"} == options_of("serve") == options_of("worker")


def test_host_port_and_prefix_make_the_address(server):
    port = server.chosen["--port"]
    assert server.url == f"http://127.0.0.2:{port}/radar/"
    listening = [one.laddr for one in server.service.process.net_connections() if not one.raddr]
    assert listening == [("127.0.0.2", port)]
    assert server.page.session.get(f"{server.url}_dash-layout").ok


def test_password_and_frame_ancestors(server):
    with requests.Session() as stranger:
        stranger.trust_env = False
        answer = stranger.get(server.url)
    assert answer.status_code == 401
    assert answer.headers["Content-Security-Policy"].endswith("frame-ancestors 'none'")


def test_lessons_dir(server):
    reply = edit(server.page, {"id": 1, "action": {"op": "open", "query": "lesson=mine"}})
    assert reply["lesson"]["title"] == "Lose a target"


def test_workers(server):
    assert study(server, 1).outcome()["state"] == "done"  # so that start-up is over
    wait_for(lambda: len(server.service.process.children()) == WORKERS, "the web processes")


def test_max_samples(server):
    large = state(waveform={"subcarriers": 512, "symbols": 256})
    assert "65536" in server.page.post("api/preview", {"state": large}).json()["error"]


def test_upload_and_cache_sizes_and_the_cache_folder(server):
    assert "limit of 3 MiB" in upload(server, 3 * MIB + 1)["error"]
    assert "too large for the server's cache" in upload(server, 3 * MIB)["error"]
    assert "id" in upload(server, MIB)
    assert MIB in [path.stat().st_size for path in server.chosen["--cache-dir"].rglob("*.val")]


def test_max_study_seconds(server):
    assert "limit is 5 min" in study(server, 10**6).poll()["error"]


def test_max_jobs_and_max_job_bytes(server):
    pages = [study(server, 10_000, seed) for seed in range(MAX_JOBS + 1)]
    assert [page.poll().get("place") for page in pages] == [None] * MAX_JOBS + [1]
    pages[0].until(lambda status: "fraction" in status)
    spare = [
        process.rlimit(psutil.RLIMIT_AS)[0] - process.memory_info().vms
        for process in server.service.family()
        if process.rlimit(psutil.RLIMIT_AS) != psutil.Process().rlimit(psutil.RLIMIT_AS)
    ]
    for page in pages[::-1]:
        page.cancel()
    assert 0 < max(spare) < 400 * MIB


def test_every_option_reaches_a_worker(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "run_worker", Mock())
    monkeypatch.setattr(serve, "start_logging", Mock())
    monkeypatch.setattr(processes, "preload", __import__)  # a wrong name would only be slow
    chosen = options(tmp_path) | {"--broker": "redis://127.0.0.1:1/0"}
    assert lab("worker", *words(chosen)).status == 0
    [given], default = cluster.run_worker.call_args.args, Settings()
    names = [setting.name for setting in fields(Settings)]
    changed = {flag_name(name) for name in names if getattr(given, name) != getattr(default, name)}
    assert changed == options_of("worker")
