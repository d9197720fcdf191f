"""Real processes on loopback, and a client that asks for jobs the way a page does."""

import json
import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
import requests

ROOT = Path(__file__).parents[3]
SAMPLE = [sys.executable, "-m", "tests.lab.server.sample_app"]
LAB = [sys.executable, "-m", "otfs_lab"]
TIMEOUT_S = 120  # far more than anything needs, not counting time spent waiting for a core
NO_WALL_LIMIT = "from otfs_lab.server import time_limit; time_limit.WALL_LIMIT_S = 1e6\n"
# A real page polls its job all the time. A test does not, and may be held up for any time.
NO_DEADLINES = f"""{NO_WALL_LIMIT}
from otfs_lab.server import admission
from otfs_lab.server.jobs import queue
queue.LEASE_S = admission._WAIT_S = admission._UPLOAD_WAIT_S = 1e6
"""

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it checks Linux's process handling")


def without_deadlines(command, lifted=NO_DEADLINES):
    """Return `python -m MODULE` as a command whose jobs and requests never expire."""
    python, _, module = command
    run = f"import runpy; runpy.run_module({module!r}, run_name='__main__', alter_sys=True)"
    return [python, "-c", lifted + run]


class WorkClock:
    """Elapsed time that slows down while a process under test waits for a core.

    Jobs run at low priority, so other programs can hold them up for any length of time. A
    process that hangs, whether asleep or in a loop, still uses the time up.
    """

    def __init__(self):
        self._read_at_s, self._cpu_s, self._elapsed_s = time.monotonic(), {}, 0.0

    def elapsed_s(self):
        step_s = time.monotonic() - self._read_at_s
        if step_s > 1:  # looking at every process is slow
            self._read_at_s += step_s
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    cpu_s = sum(process.cpu_times()[:2])
                    if process.status() == psutil.STATUS_RUNNING:
                        step_s = min(step_s, cpu_s - self._cpu_s.get(process.pid, cpu_s))
                    self._cpu_s[process.pid] = cpu_s
            self._elapsed_s += step_s
        return self._elapsed_s


def wait_for(probe, what):
    """Return the first true answer of `probe`."""
    clock, pause_s = WorkClock(), 0.02
    while not (answer := probe()):
        assert clock.elapsed_s() < TIMEOUT_S, f"gave up waiting for {what}"
        time.sleep(pause_s)
        pause_s = min(1.1 * pause_s, 0.3)  # frequent polls would take the core from the job
    return answer


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def accepts(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
        return True
    return False


def program(name):
    """Return a system program's path. Without it the test is skipped, but never in CI."""
    path = shutil.which(name, path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path


def job_pids(folder, name="job"):
    return [int(path.suffixes[0][1:]) for path in folder.glob(f"{name}.*.pid")]


def job_process(folder, name="job"):
    return psutil.Process(wait_for(lambda: job_pids(folder, name), f"{name} to start")[0])


class Service:
    """A process with its output in a file. Leaving the block ends it and all under it."""

    def __init__(self, command, folder, **variables):
        self.log_path = folder / f"{secrets.token_hex(4)}.log"
        env = {name: text for name, text in os.environ.items() if not name.startswith("OTFS_LAB_")}
        env |= {"OTFS_LAB_CACHE_DIR": str(folder / "cache"), **variables}
        with self.log_path.open("wb") as log:
            self.process = psutil.Popen(
                [str(word) for word in command],
                cwd=ROOT,
                env=env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                process_group=0,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    @property
    def log(self):
        return self.log_path.read_text()

    def await_line(self, pattern):
        def search():
            running = self.process.poll() is None
            match = re.search(pattern, self.log)
            assert match or running, self.log
            return match

        return wait_for(search, pattern)

    @property
    def url(self):
        return self.await_line(r"is at (http://\S+)")[1]

    def family(self):
        return [psutil.Process(self.process.pid), *self.process.children(recursive=True)]

    def exit_status(self):
        wait_for(lambda: self.process.poll() is not None, "the process to exit")
        return self.process.returncode

    def kill(self):
        if self.process.poll() is None:
            for member in self.family():
                with suppress(psutil.NoSuchProcess):
                    member.kill()
            self.process.wait()


def redis_server(folder, port, *options):
    command = [program("redis-server"), "--bind", "127.0.0.1", "--port", port, *options]
    service = Service([*command, "--save", "", "--dir", folder], folder)
    wait_for(lambda: accepts(port), "Redis")
    return service


class Page:
    """One job panel in one browser. Requests go to each of `urls` in turn, like replicas."""

    def __init__(self, *urls, name="sample", password=None):
        self.urls, self.name = list(urls), name
        self.session = requests.Session()
        self.session.trust_env = False
        if password:
            self.session.post(f"{urls[0]}login", {"password": password}, timeout=TIMEOUT_S)
        self.session.get(urls[0], timeout=TIMEOUT_S).raise_for_status()
        self.page, self.serial, self.unread = secrets.token_hex(16), 0, None

    def call(self, path, **more):
        self.urls.append(self.urls.pop(0))
        body = {"page": self.page, "serial": self.serial, **more}
        answer = self.post(f"api/jobs/{self.name}{path}", body)
        answer.raise_for_status()
        return answer.json()

    def post(self, path, body, **options):
        """Send JSON, even with a NaN in it."""
        options |= {"headers": {"Content-Type": "application/json"}, "timeout": TIMEOUT_S}
        return self.session.post(self.urls[0] + path, json.dumps(body), **options)

    def start(self, payload):
        self.serial += 1
        status = self.call("", payload=payload)
        # A refusal and a partial result are each sent only once.
        self.unread = status if {"error", "partial"} & set(status) else None
        return self

    def cancel(self):
        self.start(None)

    def poll(self):
        status, self.unread = self.unread, None
        return status or self.call("/status")

    def until(self, accept):
        def probe():
            with suppress(requests.ConnectionError):  # the page retries these too
                status = self.poll()
                return status if accept(status) else None

        return wait_for(probe, "a job's status")

    def outcome(self):
        return self.until(lambda status: status["state"] not in {"queued", "running"})
