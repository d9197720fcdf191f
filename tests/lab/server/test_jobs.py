"""Jobs through the page's own routes, on a real server with two web processes, and their faults."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from otfs_lab.server.jobs import JobKind, failures, queue, supervisor
from otfs_lab.server.jobs.client import JobClient
from otfs_lab.settings import Settings
from tests.lab.server import sample_jobs
from tests.lab.server.harness import (
    SAMPLE,
    Page,
    Service,
    is_gone,
    job_pids,
    job_process,
    on_linux,
    wait_for,
    without_deadlines,
)

pytestmark = on_linux


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    limits = ["--workers=2", "--max-jobs=2", "--max-job-bytes=256M", "--max-cache-bytes=4M"]
    with Service([*without_deadlines(SAMPLE), "--port=0", *limits], folder) as service:
        service.cache = folder / "cache"
        yield service


@pytest.fixture
def ask(server, tmp_path):
    """Start a job from a new browser. Whatever is still held is let go afterwards."""
    yield lambda **request: Page(server.url).start({"folder": str(tmp_path), **request})
    (tmp_path / "go").touch()


def retry(page, tmp_path, **request):
    return page.start({"folder": str(tmp_path), **request}).outcome()


def test_a_job_reports_then_answers_at_low_priority(ask, server, tmp_path):
    page = ask(hold="go", value=4)
    status = page.until(lambda status: "note" in status)
    assert (status["fraction"], status["note"]) == (0.5, "half way")
    assert status["partial"] == {"so_far": [1, 2]}
    assert "partial" not in page.poll()
    (tmp_path / "go").touch()
    assert page.outcome()["result"] == {"answer": 8, "nice": min(os.nice(0) + 1, 19)}
    server.await_line(r"INFO job sample \w{8} [\d.]+ s done\n")


def test_identical_jobs_run_once_and_a_cached_one_starts_no_process(ask, tmp_path):
    with ThreadPoolExecutor(10) as pool:
        pages = list(pool.map(lambda _: ask(hold="go"), range(10)))
    (tmp_path / "go").touch()
    assert [page.outcome()["result"]["answer"] for page in pages] == [42] * 10
    assert ask(hold="go").poll()["state"] == "done"
    assert len(job_pids(tmp_path)) == 1


def test_thirty_different_jobs_each_get_their_own_answer(ask):
    with ThreadPoolExecutor(30) as pool:
        outcomes = list(pool.map(lambda value: ask(value=value).outcome(), range(30)))
    assert [outcome["result"]["answer"] for outcome in outcomes] == list(range(0, 60, 2))


def test_jobs_past_the_cap_queue_and_move_up(ask, tmp_path):
    pages = [ask(hold="go", name=name) for name in "abcd"]
    assert [page.poll().get("place") for page in pages] == [None, None, 1, 2]
    first = job_process(tmp_path, "a")
    assert not job_pids(tmp_path, "c")
    pages[0].cancel()
    assert [page.poll().get("place") for page in pages[1:]] == [None, None, 1]
    wait_for(lambda: is_gone(first), "the cancelled job to end")
    (tmp_path / "go").touch()
    assert [page.outcome()["state"] for page in pages[1:]] == ["done"] * 3


def test_one_users_cancel_leaves_anothers_job_running(ask, tmp_path):
    mine, theirs = ask(hold="go"), ask(hold="go")
    job_process(tmp_path)
    mine.cancel()
    assert mine.outcome()["state"] == "dropped"
    (tmp_path / "go").touch()
    assert theirs.outcome()["state"] == "done"
    assert len(job_pids(tmp_path)) == 1


def test_another_visitor_can_neither_read_nor_cancel_a_job(ask, server, tmp_path):
    owner, other = ask(hold="go"), Page(server.url)
    other.page, other.serial = owner.page, owner.serial
    assert other.poll() == {"state": "failed", "error": queue.LOST}
    other.cancel()
    job_process(tmp_path)
    (tmp_path / "go").touch()
    assert owner.outcome()["state"] == "done"
    assert len(job_pids(tmp_path)) == 1


def test_one_visitors_tabs_get_a_share_and_leave_room_for_others(ask, server, tmp_path):
    tabs = [Page(server.url) for _ in range(queue.MAX_PER_VISITOR + 1)]
    for number, tab in enumerate(tabs):
        tab.session = tabs[0].session
        tab.start({"folder": str(tmp_path), "hold": "never", "value": number})
    first, *waiting, last = (tab.poll() for tab in tabs)
    assert (first["state"], last["error"]) == ("running", queue.SHARE_USED)
    assert all(status["behind_own"] for status in waiting)
    assert ask(value=3).outcome()["result"]["answer"] == 6
    for tab in tabs[::-1]:
        tab.cancel()


@pytest.mark.parametrize("path", ["", "/status"])
def test_a_malformed_order_or_poll_is_refused(server, path):
    page = Page(server.url)
    for body in (None, [], {"page": "x", "serial": 1}, {"page": page.page, "serial": True}):
        assert page.post(f"api/jobs/sample{path}", body).status_code == 400


def test_a_new_request_ends_the_pages_earlier_job(ask, tmp_path):
    page = ask(hold="never")
    earlier = job_process(tmp_path)
    assert retry(page, tmp_path, value=1)["result"]["answer"] == 2
    wait_for(lambda: is_gone(earlier), "the earlier job to end")


@pytest.mark.parametrize(
    ("payload", "words"),
    [({"bad": True}, "bad is true, but it must be false."), ([1], "could not understand")],
)
def test_a_refused_request_fails_at_the_first_poll(server, payload, words):
    status = Page(server.url).start(payload).poll()
    assert status["state"] == "failed"
    assert words in status["error"]


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ({"then": "refuse"}, "That is <b>not</b> allowed."),
        ({"then": "crash"}, "a fault in the lab itself"),
        ({"then": "swallow memory", "bytes": 2**29}, "more memory than the server allows"),
        ({"then": "talk at length", "bytes": 3 * 2**20}, "too large for the server's cache"),
    ],
)
def test_a_failure_is_a_plain_message_and_is_not_cached(ask, tmp_path, request_, words):
    for runs in (1, 2):
        error = ask(**request_).outcome()["error"]
        assert words in error
        assert "secret" not in error
        assert len(job_pids(tmp_path)) == runs


def test_map_keeps_order(ask):
    assert ask(then="map", count=5).outcome()["result"] == {"squares": [0, 1, 4, 9, 16]}


def test_a_killed_job_says_so_and_runs_again(ask, tmp_path):
    page = ask(hold="go")
    job_process(tmp_path).kill()
    assert page.outcome()["error"] == failures.KILLED
    (tmp_path / "go").touch()
    assert retry(page, tmp_path, hold="go")["result"]["answer"] == 42


@pytest.mark.parametrize("fault", ["deleted", "corrupt"])
def test_a_ruined_cache_ends_the_job_plainly_and_the_server_mends(ask, server, tmp_path, fault):
    page = ask(hold="go")
    process = job_process(tmp_path)
    for folder in server.cache.iterdir():
        if fault == "deleted":
            shutil.rmtree(folder.rename(tmp_path / folder.name), ignore_errors=True)
        else:
            for path in folder.glob("cache.db*"):
                path.write_bytes(b"\xa5" * 500)
    assert page.outcome()["state"] == "failed"
    wait_for(lambda: is_gone(process), "the forgotten job to end")
    (tmp_path / "go").touch()
    assert retry(page, tmp_path, hold="go")["result"]["answer"] == 42


def test_a_killed_web_process_orphans_nothing_and_its_job_still_finishes(ask, server, tmp_path):
    page = ask(hold="go")
    worker = job_process(tmp_path).parent().parent()
    assert worker.ppid() == server.process.pid
    family = worker.children(recursive=True)
    worker.kill()
    wait_for(lambda: all(map(is_gone, family)), "its processes to end")
    (tmp_path / "go").touch()
    assert page.outcome()["result"]["answer"] == 42


def held_job(tmp_path, monkeypatch):
    monkeypatch.setattr(queue, "LEASE_S", 1e6)
    client = JobClient(Settings(cache_dir=tmp_path / "cache"))
    kind = JobKind("sample", sample_jobs.work, sample_jobs.check, is_study=True)
    client.submit("ticket", 1, "me", kind, "key", {"folder": str(tmp_path), "hold": "never"})
    wait_for(lambda: client.status("ticket", 1).get("note"), "the job to report")
    return client, job_process(tmp_path)


def test_a_closed_tab_ends_its_job(tmp_path, monkeypatch):
    _, process = held_job(tmp_path, monkeypatch)
    monkeypatch.setattr(queue, "LEASE_S", 0.5)
    wait_for(lambda: is_gone(process), "the job to end")


def test_a_stalled_job_is_stopped(tmp_path, monkeypatch):
    client, process = held_job(tmp_path, monkeypatch)
    monkeypatch.setattr(supervisor, "STALL_S", 0.2)
    assert wait_for(lambda: client.status("ticket", 1).get("error"), "news") == failures.STALLED
    assert is_gone(process)


def test_a_study_is_stopped_by_its_real_time(tmp_path, monkeypatch):
    client = JobClient(Settings(cache_dir=tmp_path / "cache", max_study_seconds=1))
    monkeypatch.setattr(queue, "LEASE_S", 1e6)
    held = {"folder": str(tmp_path), "hold": "go"}
    for name in ("other", "study"):
        kind = JobKind(name, sample_jobs.work, sample_jobs.check, is_study=name == "study")
        client.submit(name, 1, name, kind, name, held)
    assert "after 1 s" in wait_for(lambda: client.status("study", 1).get("error"), "the limit")
    (tmp_path / "go").touch()
    assert wait_for(lambda: client.status("other", 1).get("result"), "the other")["answer"] == 42


def test_a_job_that_is_ordered_again_keeps_its_finished_items(ask, tmp_path):
    request = {"then": "map", "count": 5, "hold_items": "go", "hold_from": 3}
    page = ask(**request)
    wait_for(lambda: list(tmp_path.glob("item.3.*")), "the fourth item")
    process = job_process(tmp_path)
    page.cancel()
    wait_for(lambda: is_gone(process), "the job to end")
    (tmp_path / "go").touch()
    assert retry(page, tmp_path, **request)["result"] == {"squares": [0, 1, 4, 9, 16]}
    assert [len(list(tmp_path.glob(f"item.{x}.*"))) for x in range(5)] == [1, 1, 1, 2, 1]
