"""The Road: how well each radar tracks on random roads, and how fast the view is.

python -m benchmarks.road [roads|work|growth|page]... [--roads 40]
"""

import argparse
import statistics
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

from otfs_core import preset, run_tracking
from otfs_core.evaluation.drives.drive import Drive, detect_frame
from otfs_lab.cores import use_one_blas_thread
from otfs_lab.links import encode_scene
from otfs_lab.road import serving
from otfs_lab.settings import Settings
from tests.browser.driving import Visitors, chromium, middle, run_script, until
from tests.lab.server.harness import LAB, Service
from tests.roads import judged, random_road

_RADARS = [("glrt", False), *((m, u) for m in ("fft-matched", "fft") for u in (False, True))]
_DRIVES, _DRAG_S = 5, 5

# From the edit that loads a scene to its first frame and its last, with all that the page does.
_TIME_A_DRIVE = """async (scenario) => {
    const [drive, start, times] = [await load("drive"), performance.now(), []];
    scene.edit({ op: "load", scenario });
    await new Promise((done) => on("road", () => {
        if (scene.state.scenario.seed !== scenario.seed || !drive.framesReady()) return;
        times.push((performance.now() - start) / 1000);
        if (drive.current().verdicts) done();
    }));
    return [times[0], times.at(-1)];
}"""
_DRAG = """([x, y, seconds]) => new Promise((done) => {
    performance.setResourceTimingBufferSize(1e4);
    performance.clearResourceTimings();
    const start = performance.now();
    (function move() {
        const elapsed = (performance.now() - start) / 1000;
        const [clientX, clientY] = [x + 55 * Math.cos(3 * elapsed), y + 40 * Math.sin(3 * elapsed)];
        const event = { clientX, clientY, pointerId: 1, buttons: 1, bubbles: true };
        document.activeElement.dispatchEvent(new PointerEvent("pointermove", event));
        if (elapsed < seconds) return requestAnimationFrame(move);
        const answers = performance.getEntriesByType("resource").filter(
            // The answer "null", for a frame that was too slow, does not count.
            ({ name, decodedBodySize }) => name.endsWith("api/road") && decodedBodySize > 100);
        done(answers.length / elapsed);
    })();
})"""


def roads(count: int) -> None:
    """Print how long each radar holds the vehicles of random roads."""
    drives: dict[tuple[str, bool], list[Drive]] = {radar: [] for radar in _RADARS}
    for seed in range(count):
        road = random_road(seed)
        for radar, each in drives.items():
            each.append(Drive(road, *radar))
        for frame in range(road.motion.frames):
            found = detect_frame(road, frame, dict(_RADARS))
            for (method, _), each in drives.items():
                each[-1].add(found[method])
    limit_mps = preset("road").waveform.limits.max_velocity_mps
    print(f"{count} roads. Held: of resolved, of all, and past the FFT's limit. False: per frame.")
    for (method, unfold), each in drives.items():
        rows = [row for drive in each for row in judged(drive)]
        shares = [
            statistics.mean(status.held for is_resolved, status in rows if is_resolved),
            statistics.mean(status.held for _, status in rows),
            statistics.mean(status.held for _, status in rows if status.true_mps > limit_mps),
        ]
        print(
            f"{method:12} {'unfolding' * unfold:10}",
            *(f"{100 * share:5.1f} %" for share in shares),
            f"{statistics.mean(d.false_tracks_per_frame for d in each):.3f} false tracks,",
            f"GOSPA {statistics.mean(drive.mean_gospa_m for drive in each):.2f} m",
        )


def work() -> None:
    """Print the processor time of the view's job and of a drag's frame, without a server."""
    scene, settings = preset("road").to_dict(), Settings()
    job = SimpleNamespace(settings=settings, map=map, report=lambda *_: None)

    def seconds(function: Callable[..., object], *arguments: object) -> float:
        start_s = time.process_time()
        function(*arguments)
        return time.process_time() - start_s

    requests = ({"scenario": scene, "frame": frame} for frame in range(0, 50, 2))
    frame_s = statistics.median(seconds(serving.live_frame, each, settings) for each in requests)
    job_s = statistics.median(seconds(serving.drive, {"scenario": scene}, job) for _ in range(3))
    print(f"Processor time: {job_s:.2f} s for the job, {1000 * frame_s:.0f} ms for a drag's frame")


def growth() -> None:
    """Print the processor time and the peak memory of drives of several sizes."""
    road = preset("road")
    run_tracking(replace(road, motion=replace(road.motion, frames=2)))
    for antennas, frames in ((2, 20), (8, 20), (32, 20), (8, 80)):
        motion = replace(road.motion, frames=frames, interval_s=5 / frames)
        scenario = replace(road, array=replace(road.array, antennas=antennas), motion=motion)
        start_s = time.process_time()
        run_tracking(scenario)
        seconds = time.process_time() - start_s
        tracemalloc.start()
        run_tracking(scenario)
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        each_ms = 1000 * seconds / antennas / frames
        print(
            f"{antennas:2} antennas, {frames:3} frames: {seconds:5.2f} s, {each_ms:.1f} ms per "
            f"antenna and frame, {peak_mb:.1f} MB"
        )


def page() -> None:
    """Print the time of a drive that is in no cache, and the rate at which a drag is followed."""
    road = preset("road")
    with (
        tempfile.TemporaryDirectory() as folder,
        Service([*LAB, "serve", "--port", 0], Path(folder)) as service,
        chromium() as browser,
    ):
        tab = Visitors(browser).open(f"{service.url}road?scene={encode_scene(road)}&frame=20")
        until(tab, "() => document.querySelector('#road')?.dataset.state === 'final'")
        scenes = (replace(road, seed=seed).to_dict() for seed in range(1, _DRIVES + 1))
        times = [run_script(tab, _TIME_A_DRIVE, scene) for scene in scenes]
        first_s, last_s = map(statistics.median, zip(*times, strict=True))
        print(
            f"First frame after {first_s:.2f} s (target 1.5), all after {last_s:.2f} s (target 5)"
        )
        place = middle(tab.locator("#road-right [data-vehicle='3']").first)
        tab.mouse.move(*place)
        tab.mouse.down()
        print(f"A drag: {tab.evaluate(_DRAG, [*place, _DRAG_S]):.1f} frames per second (target 10)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="roads|work|growth|page")
    parser.add_argument("--roads", type=int, default=40)
    args = parser.parse_args()
    use_one_blas_thread()
    parts = {"roads": lambda: roads(args.roads), "work": work, "growth": growth, "page": page}
    for name in args.parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
