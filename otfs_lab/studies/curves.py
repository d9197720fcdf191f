"""A study's result as charts, a table and CSV."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from otfs_core import Scenario, Waveform
from otfs_core.base.fields import FIELDS
from otfs_core.detection.methods import METHODS
from otfs_core.evaluation.studies.study import SWEEPS
from otfs_core.evaluation.studies.tally import FEWEST_FOR_RMSE, METRICS
from otfs_core.evaluation.theory import crb_cells, lone_pd
from otfs_core.scene.presets import PRESETS
from otfs_lab.formats import counted
from otfs_lab.studies.chart import Chart, Series, Table, rounded

StudyResult = Mapping[str, Any]

_TITLES = {
    "pd": ("pd", "Probability of detection", "Pd"),
    "false_alarms": ("false-alarms", "False alarms", "Mean false alarms per map"),
    "range_rmse_m": ("range-rmse", "Range error", "Range RMSE (m)"),
    "velocity_rmse_mps": ("velocity-rmse", "Velocity error", "Velocity RMSE (m/s)"),
}
BAND_NOTE = "Bands are 95 % intervals."
INTERVAL_NOTE = f"{BAND_NOTE} A point with under {FEWEST_FOR_RMSE} detections has no RMSE."


def quantity(sweep: str) -> str:
    """Return what a sweep changes, as it reads inside a sentence."""
    return "SNR" if sweep == "snr_db" else SWEEPS[sweep]


def heading(result: StudyResult) -> str:
    """Return what was swept."""
    return f"Target {result['target']} against its {quantity(result['sweep'])}"


def conditions(result: StudyResult) -> str:
    """Return the scene, the trials and the seed in one line."""
    scenario = Scenario.from_dict(result["scenario"])
    shape, count = scenario.waveform, len(scenario.targets)
    named = (
        f"{entry.title}: "
        for entry in PRESETS.values()
        if (entry.scenario.waveform, entry.scenario.targets) == (shape, scenario.targets)
    )
    return (
        f"{next(named, '')}{shape.subcarriers} × {shape.symbols} frame, "
        f"{counted(count, 'target')}, {counted(result['trials'], 'trial')} per point, "
        f"seed {scenario.seed}."
    )


def study_charts(result: StudyResult) -> list[Chart]:
    """Return a chart of each measure against the SNR, or of Pd and false alarms against a place."""
    metrics = METRICS if result["sweep"] == "snr_db" else METRICS[:2]
    return [metric_chart([result], metric) for metric in metrics]


def metric_chart(results: Sequence[StudyResult], metric: str, prefix: str = "") -> Chart:
    """Return one measure of studies that differ only in their methods and points."""
    first = results[0]
    sweep, scenario = first["sweep"], Scenario.from_dict(first["scenario"])
    series = [_curve(result, name, metric) for result in results for name in result["methods"]]
    top = max((high or 0 for each in series for high in each.high), default=0)
    x = [value for result in results for value in result[sweep]]
    if sweep == "snr_db" and metric != "false_alarms":
        series.append(_theory(scenario, metric, min(x), max(x)))
    spans = {"pd": (-0.03, 1.03), "false_alarms": (-0.03 * max(top, 1), 1.05 * max(top, 1))}
    name, title, y_label = _TITLES[metric]
    return Chart(
        prefix + name,
        title,
        f"{_axis(sweep)} of Target {first['target']} ({FIELDS[f'target.{sweep}'].unit})",
        y_label,
        series,
        y_span=spans.get(metric),
        log=metric not in spans,
        marks=[mark for mark in _limits(scenario.waveform, sweep) if min(x) <= mark[0] <= max(x)],
        empty="Too few detections for an RMSE",
    )


def _axis(sweep: str) -> str:
    return FIELDS[f"target.{sweep}"].label


def _curve(result: StudyResult, name: str, metric: str) -> Series:
    x = result[result["sweep"]]
    order = sorted(range(len(x)), key=x.__getitem__)
    values, ends = result["methods"][name][metric], result["intervals"][name][metric]
    low, high = (rounded(ends[point] and ends[point][end] for point in order) for end in (0, 1))
    y = rounded(values[point] for point in order)
    return Series(METHODS[name].label, "curve", sorted(x), y, name, low, high)


def _theory(scenario: Scenario, metric: str, low_db: float, high_db: float) -> Series:
    grid = scenario.waveform.grid
    if low_db == high_db:
        low_db, high_db = low_db - 1, high_db + 1
    snr_db = np.linspace(low_db, high_db, 101).tolist()
    if metric == "pd":
        name, y = "Lone target (theory)", [lone_pd(x, grid.samples, scenario.pfa) for x in snr_db]
    else:
        cell = grid.range_cell_m if metric == "range_rmse_m" else grid.velocity_cell_mps
        name, y = "Cramér-Rao bound", [cell * crb_cells(x, grid.samples) for x in snr_db]
    return Series(name, "theory", rounded(snr_db), rounded(y))


def _limits(waveform: Waveform, sweep: str) -> list[tuple[float, str]]:
    limits = waveform.limits
    if sweep == "velocity_mps":
        return [(sign * limits.max_velocity_mps, "standard limit") for sign in (-1, 1)]
    if sweep == "snr_db":
        return []
    marks = [(limits.max_range_m, "standard limit")]
    if limits.max_range_isi_m > 1.01 * limits.max_range_m:
        marks.append((limits.max_range_isi_m, "CP limit"))
    elif waveform.model.fft_reach_m() > 1.01 * limits.max_range_m:
        marks.append((waveform.model.fft_reach_m(), "one symbol late"))
    return marks


def study_table(result: StudyResult) -> Table:
    """Return every point of every method, and of the theory, as text."""
    sweep = result["sweep"]
    theory = {
        "pd": result["lone_pd"],
        "false_alarms": [None] * len(result[sweep]),
        "range_rmse_m": result["crb"]["range_m"],
        "velocity_rmse_mps": result["crb"]["velocity_mps"],
    }
    formats = dict(zip(METRICS, (".2f", ".2f", ".3g", ".3g"), strict=True))
    rows = [
        [
            name,
            f"{x:.8g}",
            *(
                "-" if curves[metric][point] is None else format(curves[metric][point], spec)
                for metric, spec in formats.items()
            ),
        ]
        for name, curves in {**result["methods"], "theory": theory}.items()
        for point, x in enumerate(result[sweep])
    ]
    x_label = f"{_axis(sweep)} ({FIELDS[f'target.{sweep}'].unit})"
    return Table(
        ["Method", x_label, "Pd", "False alarms", "Range RMSE (m)", "Velocity RMSE (m/s)"], rows
    )


def study_csv(*results: StudyResult) -> str:
    """Return a row for each method and point. A study's first row holds its scenario file."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    measures = [f"{metric}{end}" for metric in METRICS for end in ("", "_low", "_high")]
    theory = ["crb_range_m", "crb_velocity_mps", "lone_pd"]
    writer.writerow(["method", "target", *SWEEPS, *measures, *theory, "trials", "seed", "scenario"])
    for result in results:
        scenario = json.dumps(result["scenario"])
        for name, curves in result["methods"].items():
            for point in range(len(result["snr_db"])):
                row = [name, result["target"], *(result[key][point] for key in SWEEPS)]
                for metric in METRICS:
                    ends = result["intervals"][name][metric][point] or (None, None)
                    row += [curves[metric][point], *ends]
                row += [bound[point] for bound in (*result["crb"].values(), result["lone_pd"])]
                writer.writerow([*row, result["trials"], result["scenario"]["seed"], scenario])
                scenario = ""
    return text.getvalue()
