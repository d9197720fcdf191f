"""Ours against each peer, in one run and on one thread, after checking that their maps agree.

python -m benchmarks.speed [--json]
"""

import argparse
import itertools
import json
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import fft
from threadpoolctl import threadpool_limits

import otfs_core as oc
from benchmarks import peers
from benchmarks.timing import peak_bytes, race
from otfs_core.base.grid import Reals, Samples, power_of
from otfs_core.base.settings import DetectionSettings
from otfs_core.base.steering import discrete_echo
from otfs_core.detection import cfar
from otfs_core.maps.glrt_plan import band_weights
from otfs_lab.explore.address import from_query
from otfs_lab.explore.serving import preview_maps

_RNG = np.random.default_rng(0)
_SEEDS = itertools.count(1)
Pair = tuple[Samples, Samples]


@dataclass(frozen=True)
class Row:
    """One comparison. `figure` is to be at least `target`, or at most if `at_most`."""

    work: str
    against: str
    figure: float
    target: float
    unit: str = "×"
    at_most: bool = False
    ours_ms: float | None = None
    theirs_ms: float | None = None
    over_floor: float | None = None

    @property
    def met(self) -> bool:
        return self.figure <= self.target if self.at_most else self.figure >= self.target


@dataclass(frozen=True)
class Case:
    """A frame's length, and a region in cells."""

    name: str
    samples: int
    delays: int
    dopplers: int

    def signals(self) -> Pair:
        """Return new samples, with one echo in them."""
        tx, noise = (_RNG.normal(size=2 * self.samples).view(complex) for _ in range(2))
        return tx, noise + np.roll(tx, 5)

    def ours(self, pair: Pair) -> Reals:
        capture = oc.Capture(*pair, 50e6, 60e9, band="paper")
        cell_m, cell_mps = capture.grid.range_cell_m, capture.grid.velocity_cell_mps
        velocities = (-self.dopplers / 2 * cell_mps, (self.dopplers - 1) / 2 * cell_mps)
        return oc.glrt_map(capture, (0, (self.delays - 0.5) * cell_m), velocities).power

    def textbook(self, pair: Pair) -> Reals:
        return peers.textbook_map(*pair, self.delays, self.dopplers)

    def floor(self, pair: Pair) -> None:
        """Do the least that any method must: one FFT of each signal, and writing the map."""
        for signal in pair:
            fft.fft(signal.astype(np.complex64), overwrite_x=True)
        np.ones((2 * self.delays, 2 * self.dopplers), np.float32)

    @property
    def title(self) -> str:
        return f"{self.name}, {self.delays} × {self.dopplers} cells"


FIRST = Case("64 × 64 frame", 64 * 64, 384, 64)
MAP_TARGETS = {
    FIRST: 10,
    Case("1024 × 8 frame", 1024 * 8, 1024, 48): 12,
    Case("1024 × 64 frame", 1024 * 64, 1024, 128): 40,
    Case("wide: 64 × 64 frame", 64 * 64, 2048, 1024): 1,
    Case("prime: 8191 samples", 8191, 1024, 48): 1,
}
# Here `dopplers` counts the cells on each side of zero.
BATCH_TARGETS = {
    Case("65,536 samples", 2**16, 512, 64): 2,
    Case("2^20 samples", 2**20, 256, 128): 3,
}
LARGEST = Case("4096 × 1024 frame", 4096 * 1024, 2048, 256)


def check_same(ours: Reals, theirs: Reals) -> None:
    if ours.shape != theirs.shape or np.abs(ours - theirs).max() > 1e-4 * theirs.max():
        raise SystemExit("The maps disagree, so timing them would mean nothing.")


def speed_row(work: str, against: str, target: float, ours_s: float, theirs_s: float) -> Row:
    return Row(
        work, against, theirs_s / ours_s, target, ours_ms=1e3 * ours_s, theirs_ms=1e3 * theirs_s
    )


def against_textbook() -> Iterator[Row]:
    for case, target in MAP_TARGETS.items():
        pair = case.signals()
        check_same(case.ours(pair), case.textbook(pair))
        ours_s, theirs_s, floor_s = race(case.signals, case.ours, case.textbook, case.floor)
        row = speed_row(case.title, "textbook", target, ours_s, theirs_s)
        yield replace(row, over_floor=ours_s / floor_s)


def against_pyapril() -> Iterator[Row]:
    if not (find_spec("pyapril") and find_spec("pyfftw")):
        print(
            "Four rows are left out. For them: pip install pyapril==1.7.6 pyfftw", file=sys.stderr
        )
        return
    peers.use_one_fftw_thread()

    def theirs(pair: Pair) -> Reals:
        return peers.pyapril_map(*pair, FIRST.delays, FIRST.dopplers)

    pair = FIRST.signals()
    our_map, their_map = FIRST.ours(pair), theirs(pair)
    check_same(our_map[::2], their_map[:, :-1:2])
    ours_s, theirs_s = race(FIRST.signals, FIRST.ours, theirs)
    theirs_s *= our_map.size / their_map.size
    yield speed_row(
        "the first map, for as many points", "pyAPRiL cc_detector_fd", 8, ours_s, theirs_s
    )

    window = cfar.CfarWindow.fitted(DetectionSettings(), (4096, 4096))
    pfa, (rows, columns) = 1e-2, window.reach
    inner = (slice(rows, -rows), slice(columns, -columns))
    factor = window.count * (pfa ** (-1 / window.count) - 1)
    detector = peers.PyaprilCfar((384, 64), window.guard, window.reach, factor)

    def noise() -> tuple[Samples, Samples]:
        """Return a map with the margin that ours tests its edge cells with, and one without."""
        values = _RNG.normal(size=(384 + 2 * rows, 2 * (64 + 2 * columns))).astype(np.float32)
        return values.view(np.complex64), values.view(np.complex64)[inner].copy()

    def hits(maps: tuple[Samples, Samples]) -> Any:
        power = power_of(maps[0])
        return power[inner] > cfar.training_sums(power, window, window.reach) * (
            factor / window.count
        )

    maps = noise()
    check_same(hits(maps)[inner].astype(float), detector(maps[1])[inner].astype(float))
    times_s = race(noise, hits, lambda maps: detector(maps[1]))
    yield speed_row("CA-CFAR on 384 × 64", "pyAPRiL CA_CFAR", 10, *times_s)


def centred_map(pair: Pair, delays: int, dopplers: int, oversample: int = 1) -> Reals:
    """Return our map over `delays` cells and ±`dopplers` cells."""
    capture = oc.Capture(*pair, 50e6, 60e9)
    far_m, fast = (
        (delays - 1) * capture.grid.range_cell_m,
        dopplers * capture.grid.velocity_cell_mps,
    )
    return oc.glrt_map(capture, (0, far_m), (-fast, fast), oversample).power


def edge_loss_db(make_map: Callable[[Pair], Reals], case: Case) -> float:
    """Return what an echo at the highest Doppler shift loses against the exact statistic."""
    tx = case.signals()[0]
    peak = make_map((tx, discrete_echo(tx, 5, case.dopplers))).max()
    return float(10 * np.log10(np.vdot(tx, tx).real / peak))


def against_batches() -> Iterator[Row]:
    for case, target in BATCH_TARGETS.items():
        region = {"delays": case.delays, "dopplers": case.dopplers}
        ours = partial(centred_map, **region)
        work = f"{case.name}, {case.delays} × {2 * case.dopplers + 1} cells"
        if find_spec("pyapril"):

            def theirs(pair: Pair, case: Case = case) -> Reals:
                return peers.pyapril_batch_map(*pair, case.delays, case.dopplers)

            losses = (f"{edge_loss_db(each, case):z.2f} dB" for each in (theirs, ours))
            against = "pyAPRiL cc_detector_ons, which loses {} at the edge; ours {}".format(*losses)
            yield speed_row(work, against, target, *race(case.signals, ours, theirs))
    fine_s, coarse_s = race(case.signals, partial(ours, oversample=2), ours)
    yield Row(f"{work}, two points per cell", "ours at one", fine_s / coarse_s, 2.5, at_most=True)


def cancellation() -> Iterator[Row]:
    for name in ("isi", "ici"):
        scenario = oc.preset(name)
        rivals = (
            partial(oc.detect, region=scenario.search, method=m) for m in ("glrt-sic", "glrt")
        )
        slow_s, quick_s = race(
            lambda s=scenario: oc.simulate(replace(s, seed=next(_SEEDS))), *rivals
        )
        times_ms = 1e3 * slow_s, 1e3 * quick_s
        yield Row(
            f"glrt-sic, {name}", "one glrt detection", slow_s / quick_s, 10, "×", True, *times_ms
        )


def drag_frames() -> Iterator[Row]:
    for name in ("isi", "ici"):

        def fresh(name: str = name) -> tuple[dict[str, Any], Pair]:
            state = from_query(f"preset={name}")[0].with_scenario(seed=next(_SEEDS)).to_dict()
            return {"state": state}, FIRST.signals()

        times_s = race(
            fresh, lambda work: preview_maps(work[0], 2**20), lambda work: FIRST.textbook(work[1])
        )
        yield speed_row(f"one whole drag frame, {name}", "textbook, first row", 2, *times_s)


def scaling() -> Iterator[Row]:
    small, large = (Case("", 65_536 * times, 1024, 128) for times in (1, 10))
    times_s = race(
        lambda: (small.signals(), large.signals()),
        lambda pairs: small.ours(pairs[0]),
        lambda pairs: large.ours(pairs[1]),
    )
    work = "655,360 samples, 1024 × 128 cells"
    yield Row(f"{work}: time", "a tenth of the samples", times_s[1] / times_s[0], 13, at_most=True)
    sizes = []
    for case in (small, large):
        band_weights.cache_clear()
        sizes.append(peak_bytes(lambda case=case: case.ours(case.signals())))  # type: ignore[misc]
    yield Row(f"{work}: memory", "a tenth of the samples", sizes[1] / sizes[0], 11, at_most=True)

    # A process of its own, so that its peak is this map's alone.
    command = [sys.executable, "-m", "benchmarks.speed", "--largest"]
    peak_gb, ours_s, floor_s = json.loads(subprocess.check_output(command))
    yield Row(
        f"{LARGEST.title}: peak memory",
        "",
        peak_gb,
        1.5,
        "GB",
        True,
        1e3 * ours_s,
        None,
        ours_s / floor_s,
    )


def measure_largest() -> list[float]:
    import resource

    times_s = race(LARGEST.signals, LARGEST.ours, LARGEST.floor)
    unit_bytes = 1 if sys.platform == "darwin" else 1024
    return [resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit_bytes / 1e9, *times_s]


def table_line(row: Row) -> str:
    times = [
        f"{ms:.3g} ms" if ms and ms < 1e3 else f"{ms / 1e3:.3g} s" if ms else ""
        for ms in (row.ours_ms, row.theirs_ms)
    ]
    goal = f"{'≤' if row.at_most else '≥'} {row.target:g}{'' if row.met else ', missed'}"
    floor = f"{row.over_floor:.0f} ×" if row.over_floor else ""
    cells = [row.work, row.against, *times, f"{row.figure:.3g} {row.unit}", goal, floor]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--json", action="store_true", help="print JSON and not a table")
    parser.add_argument("--largest", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    groups = against_textbook, against_pyapril, against_batches, cancellation, drag_frames, scaling
    rows = itertools.chain(*(group() for group in groups))
    with threadpool_limits(1):
        if args.largest:
            print(json.dumps(measure_largest()))
        elif args.json:
            print(json.dumps([{**asdict(row), "met": row.met} for row in rows], indent=1))
        else:
            print("| Work | Against | Ours | Theirs | Result | Target | Over the floor |")
            print("| --- " * 7 + "|")
            for row in rows:
                print(table_line(row), flush=True)


if __name__ == "__main__":
    main()
