"""Pointer to pixel in a real browser, the time to first results, and the time of `--help`.

python -m benchmarks.page [--json]
"""

import argparse
import json
import math
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from tests.browser.driving import LAPTOP, handle, middle, pixel, settle
from tests.server.harness import LAB, Service

_DRAG_S = 6
_POINTER_HZ = 60
_OPENINGS = 5

# A paint reaches the screen at the end of its animation frame, which the message marks.
_WATCH_PAINTS = """() => {
    window.paints = [];
    let last = null;
    lab.on("painted", ({ movedAt }) => {
        if (!movedAt || movedAt === last) return;
        last = movedAt;
        const channel = new MessageChannel();
        channel.port1.onmessage = () => paints.push([performance.now(), movedAt]);
        channel.port2.postMessage(null);
    });
}"""
_WATCH_OPENING = """
    window.seen = {};
    new MutationObserver(() => {
        for (const selector of ["[data-estimate]", "#map-glrt .xtick"]) {
            if (selector in seen || !document.querySelector(selector)) continue;
            seen[selector] = null;
            requestAnimationFrame(() => setTimeout(() => (seen[selector] = performance.now())));
        }
    }).observe(document, { childList: true, subtree: true });
"""


def measure_drag(browser: Browser, url: str) -> dict[str, float]:
    """Move the mouse in a circle, 60 times a second, and time each new map from its move."""
    page = browser.new_page(viewport=LAPTOP)  # type: ignore[arg-type]
    page.goto(url)
    settle(page)
    x, y = pixel(page, 200, 0)
    page.wait_for_timeout(1000)
    page.evaluate(_WATCH_PAINTS)
    page.mouse.move(*middle(handle(page, 1)))
    page.mouse.down()
    start = time.perf_counter()
    while (elapsed_s := time.perf_counter() - start) < _DRAG_S:
        page.mouse.move(x + 55 * math.cos(3 * elapsed_s), y + 80 * math.sin(3 * elapsed_s))
        time.sleep(max(0.0, elapsed_s + 1 / _POINTER_HZ - (time.perf_counter() - start)))
    paints = page.evaluate("paints")
    page.close()
    delays_ms = [shown - moved for shown, moved in paints]
    return {
        "updates_a_second": len(paints) / _DRAG_S,
        "median_delay_ms": statistics.median(delays_ms),
        "p95_delay_ms": statistics.quantiles(delays_ms, n=20)[-1],
    }


def measure_opening(browser: Browser, url: str) -> dict[str, float]:
    """Open the page with an empty browser cache, and return the medians."""
    runs = []
    for _ in range(_OPENINGS):
        page = browser.new_page(viewport=LAPTOP)  # type: ignore[arg-type]
        page.add_init_script(_WATCH_OPENING)
        page.goto(url)
        page.wait_for_timeout(3000)
        pixel(page, 0, 0)
        settle(page)
        page.wait_for_timeout(100)
        runs.append(page.evaluate("[seen['[data-estimate]'], seen['#map-glrt .xtick']]"))
        page.close()
    results_ms, axes_ms = (statistics.median(times) for times in zip(*runs, strict=True))
    return {"first_results_ms": results_ms, "axes_ms": axes_ms}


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
        sync_playwright() as playwright,
    ):
        flags = ["--disable-background-networking", "--disable-gpu"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        results["opening the page"] = measure_opening(browser, service.url)
        for name in ("isi", "ici"):
            results[f"dragging in {name}"] = measure_drag(browser, f"{service.url}?preset={name}")
    if args.json:
        print(json.dumps(results, indent=1))
        return
    for name, figures in results.items():
        print(f"{name:20}", *(f"{key} {value:.0f}  " for key, value in figures.items()))


if __name__ == "__main__":
    main()
