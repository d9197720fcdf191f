"""Ours against each peer, on one thread, after checking that their maps agree.

python -m benchmarks.speed [--json] [--against COMMIT] [--only GROUP ...]

It prints the table of docs/performance.md, and then each target that was missed.
"""

import argparse
import io
import itertools
import json
import subprocess
import sys
import tarfile
import tempfile
import tracemalloc
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from benchmarks import rivals
from benchmarks.timing import ROOT, Rival, race
from otfs_core.base.grid import Reals
from otfs_core.base.steering import discrete_echo

# A frame's samples, and a region's cells in delay and in Doppler.
Case = tuple[int, int, int]

FIRST = (64 * 64, 384, 64)
MAP_TARGETS = [
    ("64 × 64 frame", FIRST, 12),
    ("1024 × 8 frame", (1024 * 8, 1024, 48), 18),
    ("1024 × 64 frame", (1024 * 64, 1024, 128), 40),
    ("Wide: 64 × 64 frame", (64 * 64, 2048, 1024), 1),
    ("Prime: 8191 samples", (8191, 1024, 48), 1),
]
BATCH_TARGETS = [("65,536 samples", (2**16, 512, 129), 2), ("2²⁰ samples", (2**20, 256, 257), 3)]
LARGEST = (4096 * 1024, 2048, 256)
PRESETS = ("isi", "ici")
RELEASE, RELEASE_TARGET = "41fe6ac", 1.3
HAS_PYAPRIL = bool(find_spec("pyapril") and find_spec("pyfftw"))


@dataclass(frozen=True)
class Row:
    """One comparison. `figure` is to be at least `target`, or at most if `at_most`."""

    work: str
    against: str
    figure: float
    target: float
    at_most: bool = False
    unit: str = ""
    ours_s: float | None = None
    theirs_s: float | None = None
    page_faults: float | None = None
    over_bound: float | None = None

    @property
    def met(self) -> bool:
        return self.figure <= self.target if self.at_most else self.figure >= self.target

    @property
    def result(self) -> str:
        unit = self.unit or ("× as long" if self.at_most else "× as fast")
        return f"{self.figure:.{3 if self.figure >= 10 else 2}g} {unit}"


def title(name: str, case: Case) -> str:
    return f"{name}, {case[1]} × {case[2]} cells"


def check_same(ours: Reals, theirs: Reals) -> None:
    if ours.shape != theirs.shape or np.abs(ours - theirs).max() > 1e-4 * theirs.max():
        raise SystemExit("The maps disagree, so timing them would mean nothing.")


def raced(work: str, against: str, target: float, *entries: Rival, at_most: bool = False) -> Row:
    """Return the row of ours against theirs. A third entry is the lower bound."""
    ours, theirs, *bound = race(*entries)
    figure = ours.seconds / theirs.seconds if at_most else theirs.seconds / ours.seconds
    times = ours.seconds, theirs.seconds, ours.page_faults
    over_bound = ours.seconds / bound[0].seconds if bound else None
    return Row(work, against, figure, target, at_most, "", *times, over_bound)


def against_textbook() -> Iterator[Row]:
    for name, case, target in MAP_TARGETS:
        pair = rivals.signals(case[0])
        check_same(rivals.our_map(*case)[1](pair), rivals.textbook_map(*case)[1](pair))
        entries = (Rival(each, case) for each in ("our_map", "textbook_map", "lower_bound"))
        yield raced(title(name, case), "textbook", target, *entries)


def against_pyapril() -> Iterator[Row]:
    if not HAS_PYAPRIL:
        print("Four rows are left out. They need pyapril==1.7.6 and pyfftw.", file=sys.stderr)
        return
    pair = rivals.signals(FIRST[0])
    ours, theirs = (each(*FIRST)[1](pair) for each in (rivals.our_map, rivals.pyapril_map))
    check_same(ours[::2], theirs[:, :-1:2])
    entries = Rival("our_map", FIRST), Rival("pyapril_map", FIRST)
    row = raced("The first map, for as many points", "pyAPRiL `cc_detector_fd`", 8, *entries)
    yield replace(row, figure=row.figure * ours.size / theirs.size)

    (noise, our_hits), (_, their_hits) = (rivals.cfar(384, 64, each) for each in (True, False))
    maps = noise()
    check_same(our_hits(maps).astype(float), their_hits(maps).astype(float))
    entries = Rival("cfar", (384, 64, True)), Rival("cfar", (384, 64, False))
    yield raced("CA-CFAR on 384 × 64 cells", "pyAPRiL `CA_CFAR`", 10, *entries)


def edge_loss_db(work: rivals.Work, case: Case) -> float:
    """Return what an echo at the highest Doppler shift loses against the exact statistic."""
    tx = rivals.signals(case[0])[0]
    peak = work[1]((tx, discrete_echo(tx, 5, case[2] // 2))).max()
    return float(10 * np.log10(np.vdot(tx, tx).real / peak))


def against_batches() -> Iterator[Row]:
    for name, case, target in BATCH_TARGETS:
        ours = Rival("our_centred_map", case)
        if HAS_PYAPRIL:
            if abs(edge_loss_db(rivals.our_centred_map(*case), case)) > 0.005:
                raise SystemExit("Our map loses power at its edge.")
            loss_db = edge_loss_db(rivals.batch_map(*case), case)
            against = f"pyAPRiL `cc_detector_ons`, which loses {loss_db:z.2f} dB at the edge"
            work = f"{title(name, case)}, one point per cell"
            yield raced(work, against, target, ours, Rival("batch_map", case))
    fine, work = Rival(ours.name, (*case, 2)), f"{title(name, case)}, two points per cell"
    yield raced(work, "ours at one point per cell", 2.5, fine, ours, at_most=True)


def cancellation() -> Iterator[Row]:
    for name in PRESETS:
        entries = (Rival("detection", (name, method)) for method in ("glrt-sic", "glrt"))
        yield raced(f"`glrt-sic` on `{name}`", "one `glrt` detection", 10, *entries, at_most=True)


def drag_frames() -> Iterator[Row]:
    for name in PRESETS:
        entries = Rival("drag_frame", (name,)), Rival("textbook_map", FIRST)
        yield raced(f"A whole drag frame, `{name}`", "textbook, first row", 2, *entries)


def traced_bytes(case: Case) -> int:
    """Return the most memory that Python and NumPy hold at once for one map, in a new process."""
    script = f"from benchmarks.speed import *; print(trace({case}))"
    return int(subprocess.check_output([sys.executable, "-c", script], cwd=ROOT))


def trace(case: Case) -> int:
    make, run = rivals.our_map(*case)
    tracemalloc.start()
    run(make())
    return tracemalloc.get_traced_memory()[1]


def scaling() -> Iterator[Row]:
    large, small = ((65_536 * times, 1024, 128) for times in (10, 1))
    work, against = title("655,360 samples", large), "a tenth of the samples"
    yield raced(work, against, 13, Rival("our_map", large), Rival("our_map", small), at_most=True)
    growth = traced_bytes(large) / traced_bytes(small)
    yield Row("The same: memory", against, growth, 11, True, "× as much")
    ours, bound = race(Rival("our_map", LARGEST), Rival("lower_bound", LARGEST))
    row = Row(title("4096 × 1024 frame", LARGEST), "", ours.peak_bytes / 1e9, 1.5, True)
    measured = {"ours_s": ours.seconds, "over_bound": ours.seconds / bound.seconds}
    yield replace(row, unit="GB at the peak", page_faults=ours.page_faults, **measured)  # type: ignore[arg-type]


def against_commit(commit: str) -> Iterator[Row]:
    """Time a drag frame against that of another commit, which git unpacks."""
    command = ["git", "archive", commit, "otfs_core", "otfs_lab"]
    packed = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=False)
    if packed.returncode:
        raise SystemExit(f"git cannot unpack the commit {commit}.")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
            archive.extractall(folder, filter="data")
        for name in PRESETS:
            entries = Rival("drag_frame", (name,)), Rival("drag_frame", (name,), Path(folder))
            target = RELEASE_TARGET if commit == RELEASE else 1
            yield raced(f"A whole drag frame, `{name}`", f"commit {commit}", target, *entries)


def duration(seconds: float | None) -> str:
    if seconds is None:
        return ""
    number, unit = (seconds, "s") if seconds >= 0.995 else (1e3 * seconds, "ms")
    return f"{float(f'{number:.2g}'):g} {unit}"


def table_line(row: Row) -> str:
    faults = "" if row.page_faults is None else f"{row.page_faults:,.0f}"
    bound = f"{row.over_bound:.0f}" if row.over_bound else ""
    times = duration(row.ours_s), duration(row.theirs_s)
    return f"| {' | '.join([row.work, row.against, *times, row.result, faults, bound])} |"


def main() -> None:
    groups = {
        "textbook": against_textbook,
        "pyapril": against_pyapril,
        "batches": against_batches,
        "cancellation": cancellation,
        "drag": drag_frames,
        "scaling": scaling,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--json", action="store_true", help="print JSON and not a table")
    parser.add_argument("--against", metavar="COMMIT", help="also time that commit's drag frame")
    parser.add_argument("--only", nargs="*", choices=groups, help="run only these groups of rows")
    args = parser.parse_args()
    chosen = [groups[name] for name in (groups if args.only is None else args.only)]
    if args.against:
        chosen.append(partial(against_commit, args.against))
    rows = itertools.chain.from_iterable(group() for group in chosen)
    if args.json:
        print(json.dumps([{**asdict(row), "met": row.met} for row in rows], indent=1))
        return
    print("| Work | Compared with | Ours | Theirs | Result | Page faults | Time ÷ lower bound |")
    print("| --- " * 7 + "|")
    missed = []
    for row in rows:
        print(table_line(row), flush=True)
        if not row.met:
            missed.append(f"Missed: {row.work}, against {row.against}. The target is {row.target}.")
    print("", *missed or ["Every target is met."], sep="\n")


if __name__ == "__main__":
    main()
