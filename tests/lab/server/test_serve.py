"""`otfs-lab serve` as a process: where it listens, what it logs, and how it ends."""

import os
import re
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock
from urllib.parse import urlsplit

import psutil
import pytest

from otfs_lab.server import wsgi
from otfs_lab.settings import Settings
from tests.lab.server.harness import (
    LAB,
    NO_DEADLINES,
    ROOT,
    SAMPLE,
    Page,
    Service,
    is_gone,
    job_process,
    on_linux,
    wait_for,
    without_deadlines,
)

pytestmark = on_linux

# What Windows lacks, taken away before the server starts.
WITHOUT_UNIX = """
import multiprocessing, os, psutil, signal, sys
sys.modules.update(dict.fromkeys(["gunicorn", "fcntl", "resource", "grp"]))
del os.fork, os.sched_getaffinity, signal.pthread_sigmask
multiprocessing.get_all_start_methods = lambda: ["spawn"]
signal.signal(signal.SIGINT, signal.SIG_IGN)  # as for a shell's background job
"""
MAIN = "from tests.lab.server.sample_app import main; main()"
FALLBACK = [sys.executable, "-c", WITHOUT_UNIX + NO_DEADLINES + MAIN]
GUNICORN = without_deadlines(SAMPLE)


def press_ctrl_c(process):
    os.killpg(process.pid, signal.SIGINT)


@pytest.mark.parametrize("stop", [press_ctrl_c, psutil.Popen.terminate])
@pytest.mark.parametrize(("command", "name"), [(GUNICORN, "gunicorn"), (FALLBACK, "waitress")])
def test_it_serves_on_loopback_and_leaves_no_process(tmp_path, command, name, stop):
    with Service(
        [*command, "--port=0", "--workers=1"], tmp_path, OPENBLAS_NUM_THREADS="2"
    ) as server:
        page = Page(server.url)
        answer = page.session.get(f"{server.url}?scene={'x' * 20_000}")
        assert (answer.status_code, answer.headers["Server"]) == (200, name)
        listening = [one.laddr for one in server.process.net_connections() if not one.raddr]
        assert listening == [("127.0.0.1", urlsplit(server.url).port)]
        page.start({"folder": str(tmp_path), "hold": "never"})
        assert job_process(tmp_path).environ()["OPENBLAS_NUM_THREADS"] == "1"
        assert page.until(lambda status: "note" in status)["note"] == "half way"
        page.session.close()
        family = server.family()
        stop(server.process)
        assert server.exit_status() == 0
        wait_for(lambda: all(map(is_gone, family)), "its processes to end")
    assert "Traceback" not in server.log
    assert len(re.findall(r"INFO GET / 200 \d+ B \d+ ms\n", server.log)) == 2


def test_a_class_is_served_with_the_open_files_of_macos_and_the_types_of_windows(tmp_path):
    system = """
import mimetypes, resource, sys
resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))
sys.modules["gunicorn"] = None
for extension in (".js", ".mjs", ".css"):
    mimetypes.add_type("text/plain", extension)
"""
    command = [sys.executable, "-c", system + NO_DEADLINES + MAIN, "--port=0"]
    with Service(command, tmp_path) as server:

        def visit(_):
            page = Page(server.url)
            with page.session:
                return page.start({"folder": str(tmp_path)}).outcome()["result"]["answer"]

        with ThreadPoolExecutor(96) as pool:
            assert list(pool.map(visit, range(96))) == [42] * 96
        session = Page(server.url).session
        links = re.findall(r'(?:src|href)="/([^"?]+\.(m?js|css))', session.get(server.url).text)
        types = [(kind, session.get(server.url + at).headers["Content-Type"]) for at, kind in links]
    served = {(kind, header.partition(";")[0]) for kind, header in types}
    assert served == {("js", "text/javascript"), ("mjs", "text/javascript"), ("css", "text/css")}
    assert "Too many open files" not in server.log


def test_a_killed_server_takes_its_processes_with_it(tmp_path):
    with Service([*GUNICORN, "--port=0", "--workers=1"], tmp_path) as server:
        Page(server.url).start({"folder": str(tmp_path), "hold": "never"}).session.close()
        job_process(tmp_path)
        family = server.family()
        server.process.kill()
        wait_for(lambda: all(map(is_gone, family)), "its processes to end")


@pytest.mark.parametrize(
    ("address", "password", "warns"),
    [("0.0.0.0", None, True), ("::", None, True), ("0.0.0.0", "x", False), ("::1", None, False)],
)
def test_a_lab_that_is_open_to_the_network_says_so(monkeypatch, caplog, address, password, warns):
    monkeypatch.setattr("otfs_lab.server.on_gunicorn.run", Mock())
    listener = Mock(getsockname=lambda: (address, 8050))
    wsgi.serve(Mock(), listener, Settings(host=address, password=password))
    assert ("THE LAB HAS NO PASSWORD" in caplog.text) == warns


def test_python_app_py_serves_the_lab(tmp_path):
    with Service([sys.executable, "app.py", "--port=0", "--workers=1"], tmp_path) as server:
        assert "map-glrt" in Page(server.url).session.get(f"{server.url}_dash-layout").text


def refusal(*arguments):
    done = subprocess.run([*LAB, *arguments], cwd=ROOT, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1), done.stderr
    return done.stderr


def test_a_taken_port_is_one_plain_line(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        message = refusal("serve", f"--port={port}", f"--cache-dir={tmp_path}")
    assert f"Port {port} is already in use" in message


def test_bad_settings_stop_the_start(tmp_path):
    assert "--workers is '0'" in refusal("serve", "--workers=0")
    (tmp_path / "file").touch()
    assert "Cannot write to the cache" in refusal("serve", f"--cache-dir={tmp_path}/file/cache")
    assert "needs --broker" in refusal("worker", f"--cache-dir={tmp_path}")


def test_the_manuals_script_runs_a_study_on_a_server(tmp_path, capsys):
    manual = (ROOT / "docs" / "deploy.md").read_text(encoding="utf-8")
    [script] = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    with Service([*without_deadlines(LAB), "serve", "--port=0", "--workers=1"], tmp_path) as server:
        exec(script.replace("http://127.0.0.1:8050/", server.url), {})
    assert capsys.readouterr().out.count("glrt") == 2
