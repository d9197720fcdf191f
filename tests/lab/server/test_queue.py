"""The rules of the job queue and of the gate, with time as an argument."""

import threading
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from otfs_lab.server.gate import Gate
from otfs_lab.server.jobs import queue as rules
from otfs_lab.server.jobs.queue import JobQueue
from tests.lab.server.harness import wait_for


def ledger_of(*keys, kind="study"):
    ledger = JobQueue()
    for number, key in enumerate(keys):
        ledger.watch(f"page {number}", 1, key, 0.0)
        ledger.enqueue(key, kind)
    return ledger


def test_jobs_start_in_order_up_to_the_cap_and_the_rest_know_their_place():
    ledger = ledger_of("a", "b", "c", "d")
    runs = dict(ledger.promote(2, 0.0))
    assert list(runs) == ["a", "b"]
    assert (ledger.place("c"), ledger.place("d")) == (1, 2)
    ledger.finish("b", runs["b"], None)
    assert [key for key, _ in ledger.promote(2, 1.0)] == ["c"]
    assert ledger.place("d") == 1


def test_a_frame_does_not_wait_behind_studies():
    ledger = ledger_of("a", "b", "c")
    ledger.watch("explorer", 1, "big", 0.0)
    ledger.enqueue("big", "frame")
    assert [key for key, _ in ledger.promote(2, 0.0)] == ["a", "b", "big"]


def test_a_request_that_was_overtaken_changes_nothing():
    ledger = JobQueue()
    assert ledger.watch("page", 2, "new", 0.0)
    assert not ledger.watch("page", 1, "old", 0.1)
    assert ledger.watchers["page"].job == "new"


def test_a_job_lasts_as_long_as_one_page_asks_after_it():
    ledger = ledger_of("a", "a")
    ledger.renew("page 1", 10.0)
    ledger.tidy(rules.LEASE_S + 1)
    assert (list(ledger.watchers), list(ledger.jobs)) == (["page 1"], ["a"])
    ledger.tidy(rules.LEASE_S + 11)
    assert ledger == JobQueue()


def test_a_silent_run_is_repeated_once_and_then_fails():
    ledger = ledger_of("a")
    runs = []
    for step in range(3):
        now_s = step * (rules.SILENCE_S + 1)
        ledger.renew("page 0", now_s)
        ledger.tidy(now_s)
        runs += ledger.promote(1, now_s)
    assert len(set(runs)) == 2
    assert ledger.watchers["page 0"].error == rules.NO_WORKER


def test_a_replaced_run_cannot_end_its_successor():
    ledger = ledger_of("a")
    [(_, old)] = ledger.promote(1, 0.0)
    assert not ledger.beat("a", "another run", rules.SILENCE_S + 1)
    [(_, new)] = ledger.promote(1, rules.SILENCE_S + 1)
    ledger.finish("a", old, "late news")
    assert ledger.is_running("a", new)


def test_a_full_queue_answers_busy():
    ledger = ledger_of(*map(str, range(rules.MAX_QUEUED + 1)))
    assert len(ledger.jobs) == rules.MAX_QUEUED
    assert ledger.watchers[f"page {rules.MAX_QUEUED}"].error == rules.BUSY


@pytest.mark.parametrize("data", [None, b"\xff", b"[1, 2]", b'[{"a": []}, {}]', b"3"])
def test_a_damaged_ledger_is_an_empty_one(data):
    assert JobQueue.decode(data) == JobQueue()


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.tuples(st.integers(0, 7), st.integers(-2, 8), st.floats(0, 4)), max_size=50))
def test_any_history_keeps_the_caps_and_leaves_no_job_unwanted(steps):
    ledger, now_s = JobQueue(), 0.0
    for serial, (page, choice, pause_s) in enumerate(steps):
        now_s += pause_s
        if choice >= 0:
            ledger.watch(str(page), serial, str(choice), now_s)
            ledger.enqueue(str(choice), f"kind {choice % 3}")
        elif choice == -1:
            ledger.watch(str(page), serial, None, now_s)
        elif (entry := ledger.jobs.get(str(page))) and entry.run:
            ledger.finish(str(page), entry.run, "fault")
        ledger.tidy(now_s)
        ledger.promote(2, now_s)
        running = Counter(entry.kind for entry in ledger.jobs.values() if entry.run)
        assert running.total() <= 3
        assert max(running.values(), default=0) <= 2
        waited_for = {one.job for one in ledger.watchers.values() if one.job and not one.error}
        assert set(ledger.jobs) == waited_for
        assert JobQueue.decode(ledger.encode()) == ledger


def test_the_gate_serves_in_order_and_turns_away_the_rest():
    gate, served = Gate(slots=1, room=3), []

    def visit(number):
        if gate.enter(60):
            served.append(number)
            gate.leave()

    assert gate.enter(0)
    assert not gate.enter(0.01)
    threads = [threading.Thread(target=visit, args=(number,)) for number in range(3)]
    for count, thread in enumerate(threads, 1):
        thread.start()
        wait_for(lambda count=count: gate.waiting == count, "a place in the line")
    assert not gate.enter(60)
    gate.leave()
    for thread in threads:
        thread.join()
    assert served == [0, 1, 2]
    assert gate.enter(0)
