"""The tests' own waiting: it outlasts a job that gets no core, but not one that hangs."""

from types import SimpleNamespace

import psutil
import pytest

from tests.lab.server import harness


def wait_an_hour(monkeypatch, status, cpu_share):
    """Wait, on a simulated clock, beside one process that gets a share of a core."""
    now = SimpleNamespace(s=0.0)
    job = SimpleNamespace(pid=1, status=lambda: status, cpu_times=lambda: (cpu_share * now.s, 0))

    def sleep(seconds):
        now.s += seconds

    monkeypatch.setattr(harness, "time", SimpleNamespace(monotonic=lambda: now.s, sleep=sleep))
    monkeypatch.setattr(psutil.Process, "children", lambda *_, **__: [job])
    return harness.wait_for(lambda: now.s > 3600 and "finished", "the job")


def test_a_job_that_waits_for_a_core_is_waited_for(monkeypatch):
    assert wait_an_hour(monkeypatch, psutil.STATUS_RUNNING, 0.01) == "finished"


@pytest.mark.parametrize(
    ("status", "cpu_share"), [(psutil.STATUS_SLEEPING, 0), (psutil.STATUS_RUNNING, 1)]
)
def test_a_job_that_hangs_fails_the_test(monkeypatch, status, cpu_share):
    with pytest.raises(AssertionError, match="gave up waiting for the job"):
        wait_an_hour(monkeypatch, status, cpu_share)
