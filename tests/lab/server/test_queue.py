"""The rules of the job queue and of the request limiter, with time as an argument."""

import threading
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from otfs_lab.server.jobs import queue as rules
from otfs_lab.server.jobs.queue import JobQueue
from otfs_lab.server.limiter import Limiter
from tests.lab.server.harness import wait_for


def queue_of(*keys, kind="study"):
    queue = JobQueue()
    for number, key in enumerate(keys):
        queue.watch(f"page {number}", 1, f"visitor {number}", key, 0.0)
        queue.enqueue(key, kind)
    return queue


def test_jobs_start_in_order_up_to_the_cap_and_the_rest_know_their_place():
    queue = queue_of("a", "b", "c", "d")
    runs = dict(queue.start_due(2, 0.0))
    assert list(runs) == ["a", "b"]
    assert (queue.place("c"), queue.place("d")) == (1, 2)
    queue.finish("b", runs["b"], None)
    assert [key for key, _ in queue.start_due(2, 1.0)] == ["c"]
    assert queue.place("d") == 1


def test_a_frame_does_not_wait_behind_studies():
    queue = queue_of("a", "b", "c")
    queue.watch("explorer", 1, "me", "big", 0.0)
    queue.enqueue("big", "frame")
    assert [key for key, _ in queue.start_due(2, 0.0)] == ["a", "b", "big"]


def test_a_free_place_goes_to_the_visitor_with_the_fewest_and_no_one_gets_over_half():
    queue = JobQueue()
    for key in ["a1", "a2", "a3", "a4", "b1"]:
        queue.watch(key, 1, key[0], key, 0.0)
        queue.enqueue(key, "study")
    assert [key for key, _ in queue.start_due(4, 0.0)] == ["a1", "b1", "a2"]
    assert queue.waits_for_own("a3", 4)
    queue.watch("c", 1, "c", "a3", 0.0)  # someone else wants the same job
    assert [key for key, _ in queue.start_due(4, 0.0)] == ["a3"]


def test_one_visitor_can_fill_neither_the_queue_nor_its_record():
    queue = JobQueue()
    for key in map(str, range(rules.MAX_QUEUED + 1)):
        if queue.watch(key, 1, "greedy", key, 0.0):
            queue.enqueue(key, "study")
    assert len(queue.jobs) == rules.MAX_PER_VISITOR
    assert queue.watchers[key].error == rules.SHARE_USED
    assert len(queue.watchers) < 50
    assert queue.watch("0", 2, "greedy", "in place of the first", 0.0)


def test_a_request_that_was_overtaken_changes_nothing():
    queue = JobQueue()
    assert queue.watch("page", 2, "me", "new", 0.0)
    assert not queue.watch("page", 1, "me", "old", 0.1)
    assert queue.watchers["page"].job == "new"


def test_a_job_lasts_as_long_as_one_page_polls_it():
    queue = queue_of("a", "a")
    queue.renew("page 1", 10.0)
    queue.expire(rules.LEASE_S + 1)
    assert (list(queue.watchers), list(queue.jobs)) == (["page 1"], ["a"])
    queue.expire(rules.LEASE_S + 11)
    assert queue == JobQueue()


def test_a_silent_run_is_repeated_once_and_then_fails():
    queue = queue_of("a")
    runs = []
    for step in range(3):
        now_s = step * (rules.SILENCE_S + 1)
        queue.renew("page 0", now_s)
        queue.expire(now_s)
        runs += queue.start_due(1, now_s)
    assert len(set(runs)) == 2
    assert queue.watchers["page 0"].error == rules.NO_WORKER


def test_a_replaced_run_cannot_end_its_successor():
    queue = queue_of("a")
    [(_, old)] = queue.start_due(1, 0.0)
    assert not queue.heartbeat("a", "another run", rules.SILENCE_S + 1)
    [(_, new)] = queue.start_due(1, rules.SILENCE_S + 1)
    queue.finish("a", old, "late news")
    assert queue.is_running("a", new)


def test_a_full_queue_answers_busy():
    queue = queue_of(*map(str, range(rules.MAX_QUEUED + 1)))
    assert len(queue.jobs) == rules.MAX_QUEUED
    assert queue.watchers[f"page {rules.MAX_QUEUED}"].error == rules.QUEUE_FULL


@pytest.mark.parametrize("data", [None, b"\xff", b"[1, 2]", b'[{"a": []}, {}]', b"3"])
def test_a_damaged_queue_is_an_empty_one(data):
    assert JobQueue.decode(data) == JobQueue()


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.tuples(st.integers(0, 7), st.integers(-2, 8), st.floats(0, 4)), max_size=50))
def test_any_history_keeps_the_caps_and_leaves_no_job_unwanted(steps):
    queue, now_s = JobQueue(), 0.0
    for serial, (page, choice, pause_s) in enumerate(steps):
        now_s += pause_s
        if choice >= 0:
            queue.watch(str(page), serial, str(page // 2), str(choice), now_s)
            queue.enqueue(str(choice), f"kind {choice % 3}")
        elif choice == -1:
            queue.watch(str(page), serial, str(page // 2), None, now_s)
        elif (entry := queue.jobs.get(str(page))) and entry.run:
            queue.finish(str(page), entry.run, "fault")
        queue.expire(now_s)
        queue.start_due(2, now_s)
        running = Counter(entry.kind for entry in queue.jobs.values() if entry.run)
        assert running.total() <= 3
        assert max(running.values(), default=0) <= 2
        waited_for = {one.job for one in queue.watchers.values() if one.job and not one.error}
        assert set(queue.jobs) == waited_for
        assert JobQueue.decode(queue.encode()) == queue


def test_the_limiter_serves_in_order_and_refuses_the_rest():
    limiter, outcomes = Limiter(slots=1, max_waiting=3), []

    def visit(number):
        admitted = limiter.acquire(1e6)
        outcomes.append((number, admitted))
        if admitted:
            limiter.release()

    assert limiter.acquire(0)
    assert not limiter.acquire(0.01)
    for number in range(4):
        threading.Thread(target=visit, args=(number,), daemon=True).start()
        wait_for(lambda n=number: limiter.waiting + len(outcomes) > n, "the caller to arrive")
    limiter.release()
    wait_for(lambda: len(outcomes) == 4, "every caller to finish")
    assert outcomes == [(3, False), (0, True), (1, True), (2, True)]
    assert limiter.acquire(1e6)
