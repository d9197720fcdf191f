"""How fast a study is, and how good glrt-sic: `.venv/bin/python -m benchmarks.studies`.

It times the whole command on two workers, start-up included, and takes about four minutes on two
cores. The exit status is 1 if a target is missed.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from otfs_core import Waveform, preset
from otfs_core.evaluation.studies.running import estimated_seconds
from otfs_core.evaluation.studies.study import Study
from otfs_lab.studies.chart import Table

TIME_LIMITS_S = {("glrt", "fft"): 10, ("glrt", "fft", "glrt-sic"): 60}
LINK_LIMITS_S = {(): 15, ("--code=1/2",): 20, ("--code=1/2", "--knowledge=estimated"): 90}
FAINT_DB = {"isi": -20, "ici": -23}

# What is measured, its value, its target, and whether that is met.
Row = tuple[str, str, str, bool]


def study(name: str, snr: str, trials: int, methods: tuple[str, ...], *more: str) -> dict[str, Any]:
    """Return the result of the command, on Target 2 of a preset."""
    words = [f"--snr={snr}", f"--trials={trials}", *(f"--method={method}" for method in methods)]
    command = [sys.executable, "-m", "otfs_lab", "study", name, "--target=2", "--workers=2"]
    result: dict[str, Any] = json.loads(
        subprocess.check_output([*command, *words, *more, "--json"])
    )
    return result


def speed(name: str) -> Iterator[Row]:
    """Time 100 trials at 9 SNRs, beside the estimate that decides what a server refuses."""
    for methods, limit_s in TIME_LIMITS_S.items():
        start_s, start_cpu_s = time.perf_counter(), sum(os.times()[:4])
        result = study(name, "-30:10:5", 100, methods)
        seconds, cpu_s = time.perf_counter() - start_s, sum(os.times()[:4]) - start_cpu_s
        estimate_s = estimated_seconds(
            Study(preset(name), 2, "snr_db", result["snr_db"], 100, methods)
        )
        measured = f"{seconds:.1f} s ({cpu_s:.0f} s of CPU, estimated {estimate_s:.0f} s)"
        yield f"{name}, {' + '.join(methods)}", measured, f"≤ {limit_s} s", seconds <= limit_s


def quality(name: str) -> Iterator[Row]:
    """Measure glrt-sic on a faint Target 2 beside the strong ones, over 1000 trials with jitter."""
    result = study(name, str(FAINT_DB[name]), 1000, ("glrt-sic",), "--jitter")
    curves = {metric: values[0] for metric, values in result["methods"]["glrt-sic"].items()}
    where = f"{name} at {FAINT_DB[name]} dB"
    yield f"{where}, Pd", f"{curves['pd']:.3f}", "≥ 0.9", curves["pd"] >= 0.9
    alarms = curves["false_alarms"]
    yield f"{where}, false alarms a map", f"{alarms:.3f}", "≤ 0.1", alarms <= 0.1
    for axis, unit in (("range", "m"), ("velocity", "mps")):
        ratio = curves[f"{axis}_rmse_{unit}"] / result["crb"][f"{axis}_{unit}"][0]
        yield f"{where}, {axis} RMSE over its bound", f"{ratio:.2f}", "≤ 1.3", ratio <= 1.3


def link_speed(more: tuple[str, ...], limit_s: float) -> Row:
    """Time two waveforms at 5 SNRs and 200 frames, through EVA at 500 km/h."""
    scenario = replace(preset("isi"), waveform=Waveform(64, 16, 15e3, 4e9, 4.7e-6))
    words = ["--waveform=otfs", "--waveform=ofdm", "--channel=eva", "--speed=138.9", "--snr=0:20:5"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scene.json")
        path.write_text(json.dumps(scenario.to_dict()))
        command = [sys.executable, "-m", "otfs_lab", "link", str(path), "--workers=2"]
        start_s = time.perf_counter()
        subprocess.check_output([*command, *words, *more, "--trials=200"])
        seconds = time.perf_counter() - start_s
    name = " ".join(["link, otfs + ofdm", *more])
    return name, f"{seconds:.1f} s", f"≤ {limit_s} s", seconds <= limit_s


def main() -> int:
    """Print each measure against its target."""
    rows = [row for measure in (speed, quality) for name in FAINT_DB for row in measure(name)]
    rows += [link_speed(*each) for each in LINK_LIMITS_S.items()]
    cells = [[*row[:3], "met" if row[3] else "MISSED"] for row in rows]
    print(Table(["Measure", "Value", "Target", ""], cells).text())
    return int(not all(row[3] for row in rows))


if __name__ == "__main__":
    sys.exit(main())
