"""A class against one server on loopback: `.venv/bin/python -m benchmarks.load`.

It starts its own server and stops by itself, in about three minutes. The clients share the
machine's cores with the server. The exit status is 1 if a target is missed.
"""

import argparse
import asyncio
import itertools
import json
import math
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import urlsplit

import psutil

import otfs_core as oc
from otfs_core.scene.presets import PRESETS
from otfs_lab.cores import usable_cores
from otfs_lab.explore.state import ExploreState
from tests.lab.server.harness import LAB, Page, Service

PAPER_PRESETS = list(PRESETS)[:4]
TIMEOUT_S, BACK_OFF_S = 10, 0.4  # as in assets/shared/preview.mjs
LONGEST_STUDY_S = 60


@dataclass
class ClientRecord:
    """What one client saw."""

    delays_s: list[float] = field(default_factory=list)
    longest_gap_s: float = 0.0
    largest_bytes: int = 0
    busy: int = 0
    failed: int = 0


def drag(client: int) -> Iterator[bytes]:
    """Yield the requests of one client: its own noise, and a target that never stands still."""
    scenario = replace(oc.preset(PAPER_PRESETS[client % 4]), seed=client + 1)
    state = ExploreState(scenario, scenario.search).to_dict()
    far_m = scenario.search.range_m[1]
    for step in itertools.count():
        place = 0.5 + 0.4 * math.sin(client + step / 20)
        state["scenario"]["targets"][0]["range_m"] = far_m * place
        body = json.dumps({"state": state}).encode()
        head = "POST /api/preview HTTP/1.1\r\nHost: lab\r\nContent-Type: application/json\r\n"
        yield f"{head}Content-Length: {len(body)}\r\n\r\n".encode() + body


async def run_client(number: int, port: int, stop: asyncio.Event) -> ClientRecord:
    """Drag as the page does, with one request in flight. Plain sockets keep the client cheap."""
    record, writer, frame_s = ClientRecord(), None, time.monotonic()
    for request in drag(number):
        started_s = time.monotonic()
        if stop.is_set():
            break
        try:
            async with asyncio.timeout(TIMEOUT_S):
                if writer is None:
                    reader, writer = await asyncio.open_connection("127.0.0.1", port)
                writer.write(request)
                status, *lines = (
                    (await reader.readuntil(b"\r\n\r\n")).decode().lower().split("\r\n")
                )
                headers = dict(line.split(": ", 1) for line in lines if line)
                body = await reader.readexactly(int(headers["content-length"]))
        except (OSError, asyncio.IncompleteReadError):
            status, headers = "", {"connection": "close"}
        if headers.get("connection") == "close" and writer is not None:
            writer.close()
            writer = None
        record.longest_gap_s = max(record.longest_gap_s, time.monotonic() - frame_s)
        if " 200" in status:
            frame_s = time.monotonic()
            record.delays_s.append(time.monotonic() - started_s)
            record.largest_bytes = max(record.largest_bytes, len(body))
        elif " 503" in status:
            record.busy += 1
            await asyncio.sleep(BACK_OFF_S)
        else:
            record.failed += 1
            await asyncio.sleep(BACK_OFF_S)
    if writer is not None:
        writer.close()
    return record


def run_class(
    server: Service, clients: int, seconds: float, studies: list[Page], orders: Sequence[dict] = ()
) -> dict:
    """Return the figures of one period of dragging. Each study is polled as its page would.

    With `orders`, the pages start those studies, and the period ends as soon as all are done.
    """
    port, memory_mib, ended_s, busiest = urlsplit(server.url).port, [], math.nan, 0.0

    async def watch(stop: asyncio.Event) -> None:
        nonlocal ended_s, busiest
        for page, payload in zip(studies, orders, strict=False):
            await asyncio.to_thread(page.start, payload)
        for tick in itertools.count():
            states = {(await asyncio.to_thread(page.poll))["state"] for page in studies}
            if tick % 10 == 0:
                memory_mib.append(await asyncio.to_thread(server_mib, server))
            if orders and states == {"done"}:
                ended_s = time.monotonic() - started_s
                break
            if time.monotonic() > started_s + seconds:
                break
            await asyncio.sleep(0.2)
        counts = [
            sum(bool(each.raddr) for each in worker.net_connections())
            for worker in server.process.children()
        ]
        busiest = max(counts) / max(sum(counts), 1)
        stop.set()

    async def together() -> list[ClientRecord]:
        stop = asyncio.Event()
        runs = [run_client(number, port, stop) for number in range(clients)]
        return (await asyncio.gather(watch(stop), *runs))[1:]

    before_s, started_s = cpu_seconds(server), time.monotonic()
    records = asyncio.run(together())
    elapsed_s = time.monotonic() - started_s
    cpu_s = {user: used - before_s[user] for user, used in cpu_seconds(server).items()}
    delays_s = sorted(delay for record in records for delay in record.delays_s)
    third = max(1, len(memory_mib) // 3)
    return {
        "frames per second": len(delays_s) / elapsed_s,
        "frames per second, slowest client": min(len(record.delays_s) for record in records)
        / elapsed_s,
        "longest wait for a frame, s": max(record.longest_gap_s for record in records),
        "median delay, ms": 1000 * statistics.median(delays_s),
        "95th percentile, ms": 1000 * delays_s[int(0.95 * len(delays_s))],
        "largest frame, kB": max(record.largest_bytes for record in records) / 1000,
        "answered busy": sum(record.busy for record in records),
        "failed": sum(record.failed for record in records),
        "connections held by the busiest process, %": round(100 * busiest),
        "CPU per frame, ms": 1000 * cpu_s["web"] / len(delays_s),
        "time until the studies ended, s": ended_s,
        "cores taken by jobs": abs(round(cpu_s["jobs"] / elapsed_s, 1)),
        "cores taken by other programs": abs(round(cpu_s["others"] / elapsed_s, 1)),
        "memory, middle third, MiB": statistics.mean(memory_mib[third : 2 * third] or memory_mib),
        "memory, last third, MiB": statistics.mean(memory_mib[-third:]),
    }


def server_mib(server: Service) -> float:
    """Return the memory of all the server's processes, with shared pages counted once."""
    total = 0
    for process in server.family():
        with suppress(psutil.Error):
            memory = process.memory_full_info()
            total += getattr(memory, "pss", memory.rss)
    return total / 2**20


def cpu_seconds(server: Service) -> dict[str, float]:
    """Return the CPU time used so far by the web processes, the jobs, and other programs."""
    web_s = sum(sum(worker.cpu_times()[:2]) for worker in server.process.children())
    server_s = sum(sum(process.cpu_times()[:4]) for process in server.family())
    machine = psutil.cpu_times()
    # Steal is the time that the host of a virtual machine gave to its other guests.
    busy_s = machine.user + machine.nice + machine.system + getattr(machine, "steal", 0)
    others_s = busy_s - server_s - time.process_time()
    return {"web": web_s, "jobs": server_s - web_s, "others": others_s}


def default_study(seed: int) -> dict:
    """Return the study of the scene that the page opens with, with nothing changed but the seed."""
    return {"scenario": replace(oc.preset("isi"), seed=seed).to_dict()}


def start_study(server: Service, seed: int) -> Page:
    """Start a study that would outlast the benchmark, and wait until it runs."""
    page = Page(server.url, name="study").start(default_study(seed) | {"trials": 5000})
    status = page.until(lambda status: "fraction" in status or status["state"] == "failed")
    assert status["state"] == "running", status
    return page


def slow_scene(seed: int) -> dict:
    """Return Explore's state for cancelling strong echoes in wide clutter, which is slow."""
    scenario = replace(
        oc.preset("isi"),
        targets=[oc.Target(90 + 170 * step, 4 + 3 * step, 62 - step) for step in range(6)],
        surroundings=oc.Surroundings(leak_db=50, clutter_db=55, clutter_range_m=(0, 1000)),
        cancel_static=True,
        seed=seed,
    )
    return ExploreState(scenario, scenario.search, methods=("fft", "glrt-sic")).to_dict()


def open_slow_scenes(url: str, first_seed: int, stop: threading.Event) -> None:
    """Open one new slow scene after another, as the page does: an edit, and then its job."""
    page = Page(url, name="maps")
    for seed in itertools.count(first_seed):
        request = {"id": seed, "action": {"op": "show"}, "state": slow_scene(seed)}
        call = {
            "output": "edit-reply.data",
            "outputs": {"id": "edit-reply", "property": "data"},
            "inputs": [{"id": "edit-request", "property": "data", "value": request}],
        }
        reply = page.post("_dash-update-component", call).json()["response"]["edit-reply"]["data"]
        page.start(reply["job"])
        while not stop.wait(0.2) and page.poll()["state"] in {"queued", "running"}:
            pass
        if stop.is_set():
            break
    page.cancel()


def beside_slow_scenes(server: Service, seconds: float) -> dict:
    """Return the figures of a class, while two more students keep opening slow scenes."""
    stop = threading.Event()
    with ThreadPoolExecutor() as pool:
        students = [pool.submit(open_slow_scenes, server.url, seed, stop) for seed in (1, 1001)]
        try:
            return run_class(server, 30, seconds, [])
        finally:
            stop.set()
            for student in students:
                student.result()


def print_table(periods: dict[str, dict]) -> None:
    """Print the figures in Markdown, as docs/deploy.md holds them."""
    rows = [[f"{usable_cores()} cores", *periods], ["---", *["---:"] * len(periods)]]
    for figure in periods["1 client"]:
        values = [float(f"{period[figure]:.3g}") for period in periods.values()]
        rows.append([figure, *("" if math.isnan(value) else f"{value:g}" for value in values)])
    for row in rows:
        print("|", " | ".join(row), "|")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=60, choices=range(8, 601), metavar="8…600")
    seconds = parser.parse_args().seconds
    with (
        tempfile.TemporaryDirectory() as folder,
        Service([*LAB, "serve", "--port=0"], Path(folder)) as server,
    ):
        run_class(server, 4, 3, [])  # until the fork servers have finished their imports
        periods = {"1 client": run_class(server, 1, seconds / 8, [])}
        studies = [start_study(server, seed) for seed in (1, 2)]
        periods["30, 2 long studies"] = classroom = run_class(server, 30, seconds, studies)
        progress = [page.poll() for page in studies]
        periods["300, 2 long studies"] = crowd = run_class(server, 300, seconds / 3, studies)
        orders = [default_study(seed) for seed in (3, 4)]
        after = run_class(server, 30, LONGEST_STUDY_S, studies, orders)
        periods["30, 2 default studies"] = after
        periods["30, 2 slow scenes"] = slowed = beside_slow_scenes(server, seconds / 3)

    print_table(periods)
    print(
        "The studies got to:", ", ".join(f"{status.get('fraction', 1):.1%}" for status in progress)
    )
    growth = classroom["memory, last third, MiB"] / classroom["memory, middle third, MiB"]
    targets = {
        "30 clients: no request fails or is refused": classroom["failed"]
        + classroom["answered busy"]
        == 0,
        "30 clients: 3 updates per second for each": classroom["frames per second, slowest client"]
        >= 3,
        "30 clients: 95th percentile under 600 ms": classroom["95th percentile, ms"] < 600,
        "30 clients: at most 40 kB per frame": classroom["largest frame, kB"] <= 40,
        "30 clients: memory grows by under 3 %": growth < 1.03,
        "both studies ran throughout": all(status["state"] == "running" for status in progress),
        "300 clients: slow or busy, but no failure": crowd["failed"] == 0,
        "300 clients: each gets a frame every 5 s": crowd["longest wait for a frame, s"] <= 5,
        "30 clients: two default studies end within 30 s": after["time until the studies ended, s"]
        <= 30,
        "30 clients: beside two slow scenes, each gets a frame every 2 s": slowed["failed"] == 0
        and slowed["longest wait for a frame, s"] <= 2,
        "then it recovers": after["failed"] + after["answered busy"] == 0
        and after["95th percentile, ms"] < 600,
    }
    for target, met in targets.items():
        print("met   " if met else "MISSED", target)
    return 0 if all(targets.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
