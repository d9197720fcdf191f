"""Check an installed lab with the standard library alone: `smoke.py COMMAND...`.

It runs a preset, imports every module, serves the page, fetches all that the page links to,
has the server run a study, and stops it.
"""

import importlib
import json
import pkgutil
import re
import subprocess
import sys
import tempfile
import time
from urllib.parse import urljoin
from urllib.request import ProxyHandler, Request, build_opener

TIMEOUT_S = 120
opener = build_opener(ProxyHandler({}))


def fetch(url: str, body: object = None) -> bytes:
    data = None if body is None else json.dumps(body).encode()
    request = Request(url, data, {"Content-Type": "application/json"})
    with opener.open(request, timeout=TIMEOUT_S) as response:
        return bytes(response.read())


def import_everything() -> None:
    # A program, and the modules that need the cluster extra.
    left_out = (".__main__", ".jobs.batches", ".jobs.broker", ".jobs.cluster", ".store.in_redis")
    for name in ("otfs_core", "otfs_lab", "otfs_web"):
        for module in pkgutil.walk_packages(importlib.import_module(name).__path__, f"{name}."):
            if not module.name.endswith(left_out):
                importlib.import_module(module.name)


def run_study(url: str, scenario: object) -> None:
    payload = {"scenario": scenario, "target": 1, "values": [0], "trials": 2}
    ticket = {"page": "0" * 32, "serial": 1}
    fetch(f"{url}api/jobs/study", ticket | {"payload": payload})
    for _ in range(5 * TIMEOUT_S):
        status = json.loads(fetch(f"{url}api/jobs/study/status", ticket))
        if status["state"] not in {"queued", "running"}:
            assert status["state"] == "done", status
            return
        time.sleep(0.2)
    raise TimeoutError("the study did not finish")


def check_server(url: str, scenario: object) -> None:
    assert json.loads(fetch(f"{url}healthz")) == {"status": "ok"}
    links = re.findall(r'(?:src|href)="(/[^"]+)"', fetch(url).decode())
    assert any("jobs.mjs" in link for link in links), links
    for link in links:
        assert not fetch(urljoin(url, link)).lower().startswith(b"<!doctype html"), link
    assert b"map-glrt" in fetch(f"{url}_dash-layout") + fetch(f"{url}_dash-dependencies")
    assert b"Writing a lesson" in fetch(f"{url}manual/docs/lessons.md")
    run_study(url, scenario)


def main(command: list[str]) -> None:
    report = json.loads(subprocess.check_output([*command, "run", "isi", "--json"]))
    assert {found["target"] for found in report["detections"]["glrt"]} >= {1, 2, 3, 4}, report
    import_everything()
    with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryFile("w+") as log:
        serve = [*command, "serve", "--port=0", f"--cache-dir={cache}"]
        server = subprocess.Popen(serve, stdout=subprocess.PIPE, stderr=log, text=True)
        try:
            assert server.stdout is not None
            address = re.search(r"http://\S+", server.stdout.readline())
            assert address, "the server did not start"
            check_server(address[0], report["scenario"])
        except BaseException:
            log.seek(0)
            print(log.read(), file=sys.stderr)
            raise
        finally:
            server.terminate()
            status = server.wait(TIMEOUT_S)
        assert status == 0, f"the server left with status {status}"


if __name__ == "__main__":
    main(sys.argv[1:])
