"""Pointer to pixel in a real browser, the time to first results, and the time of `--help`.

python -m benchmarks.page [--json]
"""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from playwright.sync_api import Browser

from otfs_core import preset
from otfs_lab.links import encode_scene
from tests.browser.driving import LAPTOP, chromium, handle, middle, pixel, run_script, settle, until
from tests.lab.server.harness import LAB, Service

_DRAG_S = 10
_OPENINGS = 5
_TAPERED = encode_scene(replace(preset("isi"), cfar="os", taper="hann"))
_CANCELLED = encode_scene(replace(preset("street"), cancel_static=True))
_DRAGGED = {
    "`isi`": "preset=isi",
    "`ici`": "preset=ici",
    "`isi` with OS-CFAR and Hann": f"scene={_TAPERED}",
    "`isi` with two waveforms": "preset=isi&left_waveform=cp-ofdm",
    "`street` with still echoes cancelled": f"scene={_CANCELLED}",
    "`isi` with `glrt-sic`": "preset=isi&right=glrt-sic",
    "`ici` with `glrt-sic`": "preset=ici&right=glrt-sic",
}
# The targets: updates per second, without and with glrt-sic, and times in milliseconds.
_LEAST_RATE, _LEAST_SIC_RATE, _MOST_DELAY_MS, _MOST_OPENING_MS = 30, 15, 50, 1500

# A paint reaches the screen at the end of its animation frame, which the message marks.
_WATCH_PAINTS = """() => {
    window.paints = [];
    let last = null;
    on("painted", ({ movedAt }) => {
        if (!movedAt || movedAt === last) return;
        last = movedAt;
        const channel = new MessageChannel();
        channel.port1.onmessage = () => paints.push([performance.now(), movedAt]);
        channel.port2.postMessage(null);
    });
}"""
# A browser hands a page one pointer move for each screen refresh. Playwright's own mouse waits for
# each to be painted, which would halve that rate.
_CIRCLE = """([x, y, seconds]) => new Promise((done) => {
    const start = performance.now();
    (function move() {
        const elapsed = (performance.now() - start) / 1000;
        const [clientX, clientY] = [x + 55 * Math.cos(3 * elapsed), y + 80 * Math.sin(3 * elapsed)];
        const event = { clientX, clientY, pointerId: 1, buttons: 1, bubbles: true };
        document.activeElement.dispatchEvent(new PointerEvent("pointermove", event));
        elapsed < seconds ? requestAnimationFrame(move) : done();
    })();
})"""
_WATCH_OPENING = """
    new MutationObserver((_, watcher) => {
        if (!document.querySelector("[data-estimate]")) return;
        watcher.disconnect();
        requestAnimationFrame(() => setTimeout(() => (window.shownAt = performance.now())));
    }).observe(document, { childList: true, subtree: true });
"""


def measure_drag(browser: Browser, url: str) -> dict[str, float]:
    """Drag a target in a circle, and time each new map from its move."""
    page = browser.new_page(viewport=LAPTOP)  # type: ignore[arg-type]
    page.goto(url)
    settle(page)
    x, y = pixel(page, 200, 0)
    page.wait_for_timeout(1000)
    run_script(page, _WATCH_PAINTS)
    page.mouse.move(*middle(handle(page, 1)))
    page.mouse.down()
    page.evaluate(_CIRCLE, [x, y, _DRAG_S])
    paints = page.evaluate("paints")
    page.close()
    delays_ms = [shown - moved for shown, moved in paints]
    return {
        "updates_a_second": len(paints) / _DRAG_S,
        "median_delay_ms": statistics.median(delays_ms),
        "p95_delay_ms": statistics.quantiles(delays_ms, n=20)[-1],
    }


def measure_opening(browser: Browser, url: str) -> dict[str, float]:
    """Open the page with an empty browser cache, and return the median."""
    times_ms = []
    # The first visit is left out: it also has the server compress its scripts.
    for _ in range(_OPENINGS + 1):
        page = browser.new_page(viewport=LAPTOP)  # type: ignore[arg-type]
        page.wait_for_timeout(1000)
        page.add_init_script(_WATCH_OPENING)
        page.goto(url)
        page.wait_for_timeout(2000)
        until(page, "() => window.shownAt")
        times_ms.append(page.evaluate("shownAt"))
        page.close()
    return {"first_results_ms": statistics.median(times_ms[1:])}


def measure_help() -> dict[str, float]:
    times_ms = []
    for _ in range(_OPENINGS):
        start = time.perf_counter()
        subprocess.run([*LAB, "--help"], check=True, capture_output=True)
        times_ms.append(1e3 * (time.perf_counter() - start))
    return {"median_ms": statistics.median(times_ms)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--json", action="store_true", help="print JSON and not a table")
    args = parser.parse_args()
    results = {"otfs-lab --help": measure_help()}
    with (
        tempfile.TemporaryDirectory() as folder,
        Service([*LAB, "serve", "--port", 0], Path(folder)) as service,
        chromium() as browser,
    ):
        results["opening the page"] = measure_opening(browser, service.url)
        for name, query in _DRAGGED.items():
            results[f"dragging {name}"] = measure_drag(browser, f"{service.url}?{query}")
    if args.json:
        print(json.dumps(results, indent=1))
        return
    print("| Drag | Updates per second | Median delay |\n| --- | --- | --- |")
    missed = []
    for name in _DRAGGED:
        rate, delay_ms, _ = results[f"dragging {name}"].values()
        print(f"| {name} | {rate:.0f} | {delay_ms:.0f} ms |")
        least = _LEAST_SIC_RATE if "glrt-sic" in name else _LEAST_RATE
        if rate < least or delay_ms > _MOST_DELAY_MS:
            missed.append(f"Missed: {name}. The targets are {least} and {_MOST_DELAY_MS} ms.")
    opening_ms = results["opening the page"]["first_results_ms"]
    if opening_ms > _MOST_OPENING_MS:
        missed.append(f"Missed: the first results. The target is {_MOST_OPENING_MS} ms.")
    print(f"\nThe first results are on the screen after {opening_ms / 1e3:.1f} s.", end=" ")
    print(f"`otfs-lab --help` takes {results['otfs-lab --help']['median_ms'] / 1e3:.2f} s.")
    print("", *missed or ["Every target is met."], sep="\n")


if __name__ == "__main__":
    main()
