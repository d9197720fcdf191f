"""The estimated time of random scenes, beside their real time: `python -m benchmarks.estimates`.

Each scene is run once, with the FFT on one map and a random method on the other, as in Explore.
The exit status is 1 if fewer than nine estimates in ten are right to a factor of 3.
"""

import argparse
import sys
import time
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from threadpoolctl import threadpool_limits

import otfs_core as oc
from otfs_core.detection.methods import METHODS
from otfs_core.evaluation.analysis import analyse_with_progress
from otfs_core.evaluation.cost import estimate_cost
from otfs_core.waveforms.table import KINDS
from otfs_lab.explore.workload import LIVE_S
from otfs_lab.server import time_limit

FACTOR = 3
LONGEST_S = 3  # a scene that is stopped counts as right only if its estimate is longer than this


def random_scene(rng: np.random.Generator) -> oc.Scenario:
    """Return a scene of any kind and any settings, with 64 to 65,536 samples."""

    def spread(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def chance(share: float) -> bool:
        return bool(rng.random() < share)

    n, m = round(spread(16, 1024)), round(spread(4, 64))
    if chance(0.6):
        n, m = (2 ** round(np.log2(size)) for size in (n, m))
    spacing_hz, carrier_hz = spread(15e3, 1e6), spread(3e9, 80e9)
    far_m = 1.5e8 / spacing_hz * spread(0.2, 4)
    fast_mps = 1.5e8 / carrier_hz * spacing_hz * spread(0.2, 3)
    level_db = rng.uniform(-20, 50)
    surroundings = {"previous_frame": chance(0.2)}
    if chance(0.3):
        surroundings |= {
            "leak_db": rng.uniform(10, 60),
            "clutter_db": rng.uniform(0, 50),
            "clutter_range_m": [0, far_m * spread(0.05, 1)],
        }
    targets = [
        {
            "range_m": rng.uniform(0, far_m),
            "velocity_mps": rng.uniform(-fast_mps, fast_mps),
            "snr_db": level_db + rng.uniform(-15, 15),
            "angle_deg": rng.uniform(-60, 60),
        }
        for _ in range(int(spread(1, 14)) - chance(0.2))
    ]
    return oc.Scenario.from_dict(
        {
            "waveform": {
                "subcarriers": n,
                "symbols": m,
                "spacing_hz": spacing_hz,
                "carrier_hz": carrier_hz,
                "cp_s": far_m / 1.5e8 * spread(0.1, 1.2),
                "kind": "otfs" if chance(0.3) else str(rng.choice(list(KINDS))),
                "modulation": str(rng.choice(["qpsk", "16qam"])),
            },
            "targets": targets,
            "search": {"range_m": [0, far_m], "velocity_mps": [-fast_mps, fast_mps]},
            "detection": {
                "pfa": spread(1e-6, 1e-3),
                "peaks": "plain" if chance(0.2) else "clean",
                "cfar": "os" if chance(0.3) else "ca",
                "taper": "hann" if chance(0.3) else "none",
                "cancel_static": chance(0.7 if "leak_db" in surroundings else 0.1),
            },
            "surroundings": surroundings,
            "array": {"antennas": round(spread(2, 16)) if chance(0.1) else 1},
            "seed": int(rng.integers(1000)),
        }
    )


def timed_scenes(seed: int) -> Iterator[tuple[oc.Scenario, list[str], float]]:
    """Yield scenes, each with its methods and its time on a core. Refused scenes are left out."""
    time_limit.LIMIT_S, time_limit.WALL_LIMIT_S = LONGEST_S, np.inf
    oc.analyse(oc.preset("street"), list(METHODS))  # a server has run a scene before, too
    rng = np.random.default_rng(seed)
    while True:
        with suppress(oc.InputError):
            scene, methods = random_scene(rng), ["fft", str(rng.choice(list(METHODS)))]
            yield scene, methods, seconds_of(scene, methods)


def seconds_of(scene: oc.Scenario, methods: list[str]) -> float:
    started_s = time.thread_time()
    with suppress(time_limit.TooSlowError):
        time_limit.within_limit(lambda: analyse_with_progress(scene, methods, trials_s=0))
    return time.thread_time() - started_s


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenes", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    with threadpool_limits(1):
        runs = zip(range(args.scenes), timed_scenes(args.seed), strict=False)
        pairs = [
            (estimate_cost(scene, names).first_s, took_s) for _, (scene, names, took_s) in runs
        ]
    estimated_s, real_s = np.array(pairs).T
    stopped = real_s >= LONGEST_S
    ratios = np.maximum(real_s, estimated_s * stopped) / estimated_s
    right = (ratios <= FACTOR) & (ratios >= 1 / FACTOR) & ~(stopped & (ratios > 1))
    live = estimated_s <= LIVE_S
    print(f"Right to a factor of {FACTOR}: {right.mean():.0%} of {args.scenes} scenes")
    print("Real ÷ estimated, at 5, 50 and 95 %:", np.percentile(ratios, [5, 50, 95]).round(2))
    print(f"Of {live.sum()} estimated as live, {(real_s[live] > 0.5).sum()} took over 0.5 s")
    return int(right.mean() < 0.9)


if __name__ == "__main__":
    sys.exit(main())
