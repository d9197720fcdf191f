"""A real Redis, two workers and two web processes, with each request sent to the other one."""

import time
from contextlib import ExitStack
from types import SimpleNamespace

import psutil
import pytest

from otfs_core import preset
from otfs_lab.server.jobs import batches, failures
from otfs_lab.server.store.base import UNREACHABLE
from tests.lab.server.harness import (
    LAB,
    SAMPLE,
    Page,
    Service,
    free_port,
    is_gone,
    job_pids,
    job_process,
    redis_server,
    wait_for,
    without_deadlines,
)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("cluster"), free_port()
    shared = [f"--broker=redis://127.0.0.1:{port}/0", "--workers=1", "--max-jobs=2", "--port=0"]
    with ExitStack() as stack:

        def start(command, *words):
            service = Service([*without_deadlines(command), *words, *shared], folder)
            return stack.enter_context(service)

        def start_redis():
            return stack.enter_context(redis_server(folder, port))

        redis = start_redis()
        webs = [start(SAMPLE) for _ in range(2)]
        workers = [start(LAB, "worker") for _ in range(2)]
        for worker in workers:
            worker.await_line("worker started")
        urls = [web.url for web in webs]
        yield SimpleNamespace(
            redis=redis, start_redis=start_redis, start=start, urls=urls, workers=workers
        )


def worker_of(cluster, pid):
    ancestors = {parent.pid for parent in psutil.Process(pid).parents()}
    [worker] = [worker for worker in cluster.workers if worker.process.pid in ancestors]
    return worker


def test_a_job_runs_once_on_a_worker_and_any_replica_answers(cluster, tmp_path):
    request = {"folder": str(tmp_path), "hold": "go"}
    mine, theirs = (Page(*urls).start(request) for urls in (cluster.urls, cluster.urls[::-1]))
    assert worker_of(cluster, job_process(tmp_path).pid)
    assert mine.until(lambda status: "note" in status)["partial"] == {"so_far": [1, 2]}
    mine.cancel()
    (tmp_path / "go").touch()
    assert theirs.outcome()["result"]["answer"] == 42
    assert len(job_pids(tmp_path)) == 1


def test_cancel_ends_the_process_on_its_worker(cluster, tmp_path):
    page = Page(*cluster.urls).start({"folder": str(tmp_path), "hold": "never"})
    process = job_process(tmp_path)
    page.cancel()
    wait_for(lambda: is_gone(process), "the job to end")


def held_batches(cluster, tmp_path, late_s):
    """Start a job of many batches, and return its page and a process on each worker."""
    request = {"folder": str(tmp_path), "then": "map", "count": 20, "hold_items": "go"}
    page = Page(*cluster.urls).start(request | {"late_s": late_s})
    page.until(lambda _: len(job_pids(tmp_path, "square")) == 2)
    return page, [psutil.Process(pid) for pid in job_pids(tmp_path, "square")]


def test_batches_spread_over_both_workers_and_outlast_the_death_of_a_pool(cluster, tmp_path):
    page, (one, other) = held_batches(cluster, tmp_path, late_s=1)
    assert worker_of(cluster, one.pid) is not worker_of(cluster, other.pid)
    assert one.nice() == job_process(tmp_path).nice() > psutil.Process().nice()
    one.parent().kill()
    wait_for(lambda: is_gone(one), "the batch to end with its pool")
    (tmp_path / "go").touch()
    assert page.outcome()["result"] == {"squares": [x**2 for x in range(20)]}


def test_a_killed_batch_says_so(cluster, tmp_path):
    page, running = held_batches(cluster, tmp_path, late_s=1e6)
    for process in running:
        process.kill()
    (tmp_path / "go").touch()
    assert page.outcome()["error"] == failures.KILLED


def test_a_batch_has_a_jobs_memory_limit(cluster, tmp_path):
    request = {"folder": str(tmp_path), "then": "map", "count": 1, "item_bytes": 2**32}
    assert Page(*cluster.urls).start(request).outcome()["error"] == failures.TOO_LARGE


def test_a_batch_from_another_version_is_refused():
    assert failures.MISMATCH in batches.run_batch("older", "builtins:abs", "-1")


def test_a_killed_job_says_so(cluster, tmp_path):
    page = Page(*cluster.urls).start({"folder": str(tmp_path), "hold": "never"})
    job_process(tmp_path).kill()
    assert page.outcome()["error"] == failures.KILLED


def test_a_study_gives_the_same_numbers_as_on_one_machine(cluster, tmp_path):
    study = {"scenario": preset("isi").to_dict(), "target": 2, "values": [-20, 0], "trials": 60}
    webs = [cluster.start(LAB, "serve") for _ in range(2)]
    with Service([*without_deadlines(LAB), "serve", "--port=0", "--workers=1"], tmp_path) as single:
        alone = Page(single.url, name="study").start(study).outcome()["result"]
    before = sum(worker.log.count("INFO batch") for worker in cluster.workers)
    spread = Page(*(web.url for web in webs), name="study").start(study).outcome()["result"]
    assert spread == alone
    assert alone["csv"].count("glrt") >= 2
    assert not any("INFO job" in web.log for web in webs)
    assert sum(worker.log.count("INFO batch") for worker in cluster.workers) > before + 1


def test_redis_goes_away_and_returns(cluster, tmp_path):
    request = {"folder": str(tmp_path), "hold": "go"}
    page = Page(*cluster.urls).start(request)
    process = job_process(tmp_path)
    cluster.redis.kill()
    assert page.outcome()["error"] == UNREACHABLE
    assert Page(*cluster.urls).start(request).outcome()["error"] == UNREACHABLE
    assert all(page.session.get(f"{url}healthz").ok for url in cluster.urls)
    cluster.redis = cluster.start_redis()
    wait_for(lambda: is_gone(process), "the forgotten job to end")
    (tmp_path / "go").touch()
    assert page.start(request).outcome()["result"]["answer"] == 42


def test_every_worker_takes_batches_again_after_redis_restarts_in_mid_study(cluster, tmp_path):
    before, after = tmp_path / "before", tmp_path / "after"
    before.mkdir()
    after.mkdir()
    held_batches(cluster, before, late_s=1e6)
    cluster.redis.kill()
    (before / "go").touch()  # both batches end, and cannot say so
    time.sleep(2)
    cluster.redis = cluster.start_redis()
    page, (one, other) = held_batches(cluster, after, late_s=1e6)
    assert worker_of(cluster, one.pid) is not worker_of(cluster, other.pid)
    (after / "go").touch()
    assert page.outcome()["result"] == {"squares": [x**2 for x in range(20)]}


def test_a_stopped_worker_leaves_nothing_and_another_takes_its_job(cluster, tmp_path):
    page = Page(*cluster.urls).start({"folder": str(tmp_path), "hold": "go"})
    worker = worker_of(cluster, job_process(tmp_path).pid)
    [other] = set(cluster.workers) - {worker}
    family, done_before = worker.family(), other.log.count(" s done\n")
    worker.process.terminate()
    page.until(lambda _: all(map(is_gone, family)))
    assert worker.exit_status() == 0
    (tmp_path / "go").touch()
    assert page.outcome()["result"]["answer"] == 42
    wait_for(lambda: other.log.count(" s done\n") > done_before, "the other worker's log line")
