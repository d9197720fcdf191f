"""A study's result as charts, a table and CSV."""

import csv
import io
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from otfs_core import Scenario, Waveform
from otfs_core.base.fields import CHOICES
from otfs_core.detection.methods import METHODS
from otfs_core.evaluation.studies.draws import FADINGS
from otfs_core.evaluation.studies.sweeps import (
    PFA,
    PLACES,
    SWEEPS,
    by_factor,
    changes_target,
    field_of,
    plots_errors,
    tidy,
)
from otfs_core.evaluation.studies.tally import ANGLE_METRIC, FEWEST_FOR_RMSE, METRICS
from otfs_core.evaluation.studies.waveforms import kind_of
from otfs_core.evaluation.theory import crb_angle_deg, crb_cells, lone_pd
from otfs_core.scene.presets import PRESETS
from otfs_core.waveforms.table import KINDS
from otfs_lab.formats import counted
from otfs_lab.studies.chart import Chart, Numbers, Series, Table, rounded

StudyResult = Mapping[str, Any]

_TITLES = {
    "pd": ("pd", "Probability of detection", "Pd"),
    "false_alarms": ("false-alarms", "False alarms", "Mean false alarms per map"),
    "range_rmse_m": ("range-rmse", "Range error", "Range RMSE (m)"),
    "velocity_rmse_mps": ("velocity-rmse", "Velocity error", "Velocity RMSE (m/s)"),
    ANGLE_METRIC: ("angle-rmse", "Angle error", "Angle RMSE (°)"),
}
BAND_NOTE = "Bands are 95 % intervals."
INTERVAL_NOTE = f"{BAND_NOTE} A point with under {FEWEST_FOR_RMSE} detections has no RMSE."


_FFT_NOTE = (
    "In noise alone and at a low Pfa, the 2-D FFT has about half the predicted false alarms, "
    "because it divides by OTFS's symbols."
)
_MOST_TICKS = 8


def heading(result: StudyResult) -> str:
    """Return what was swept."""
    sweep, label = result["sweep"], field_of(result["sweep"]).label
    name = label if label[:2].isupper() else label[0].lower() + label[1:]
    whose = "its" if changes_target(sweep) else "the"
    return f"Target {result['target']} against {whose} {name}{' (ROC)' if sweep == PFA else ''}"


def findings(*results: StudyResult) -> list[str]:
    """Return a sentence for each method on what limits it."""
    return [
        _whose(result, results) + each["text"]
        for result in results
        for each in result["limited_by"].values()
    ]


def _compares_waveforms(results: Sequence[StudyResult]) -> bool:
    return len(set(map(kind_of, results))) > 1


def _whose(result: StudyResult, results: Sequence[StudyResult]) -> str:
    """Return the words that go before a method's name, if waveforms are compared."""
    return f"{KINDS[kind_of(result)].label}, " if _compares_waveforms(results) else ""


def chart_note(*results: StudyResult) -> str:
    """Return how to read a study's charts."""
    result = results[0]
    note = INTERVAL_NOTE if plots_errors(result["sweep"]) else BAND_NOTE
    is_otfs = any(kind_of(each).endswith("otfs") for each in results)
    return f"{note} {_FFT_NOTE}" if is_otfs and "fft" in result["methods"] else note


def conditions(*results: StudyResult, swapped: bool = False) -> str:
    """Return the scene, the trials and the seed in one line, with the kinds if `swapped`."""
    result = min(results, key=lambda each: each["trials"])
    scenario = Scenario.from_dict(result["scenario"])
    shape, count = scenario.waveform, len(scenario.targets)
    named = (
        f"{entry.title}: "
        for entry in PRESETS.values()
        if entry.scenario.targets == scenario.targets
        and entry.scenario.waveform.as_kind(shape.kind if swapped else "otfs") == shape
    )
    detection = result["scenario"]["detection"]
    extras = [
        f"{choice.label}: {choice.options[detection[key]]}"
        for name, choice in CHOICES.items()
        if (key := name.removeprefix("detection.")) in detection
    ]
    if scenario.array.antennas > 1 and result["sweep"] != "array.antennas":
        extras.append(f"{scenario.array.antennas} antennas")
    if "jitter" in result:
        extras.append("jitter")
    if "fading" in result:
        extras.append(f"{FADINGS[result['fading']]} fading")
    sized = result["sweep"] in ("waveform.subcarriers", "waveform.symbols")
    frame = [] if sized else [f"{shape.subcarriers} × {shape.symbols} frame"]
    kinds = [" against ".join(KINDS[kind_of(each)].label for each in results)] if swapped else []
    scene = ", ".join([*kinds, *frame, counted(count, "target"), *extras])
    return (
        f"{next(named, '')}{scene}, "
        f"{counted(result['trials'], 'trial')} per point, "
        f"seed {scenario.seed}."
    )


def _metrics(result: StudyResult) -> tuple[str, ...]:
    return (*METRICS, ANGLE_METRIC) if "angle_deg" in result["crb"] else METRICS


def study_charts(*results: StudyResult) -> list[Chart]:
    """Return a chart of each measure, or of Pd and false alarms alone against a place or Pfa."""
    metrics = _metrics(results[0]) if plots_errors(results[0]["sweep"]) else METRICS[:2]
    return [metric_chart(results, metric) for metric in metrics]


def metric_chart(results: Sequence[StudyResult], metric: str, prefix: str = "") -> Chart:
    """Return one measure of studies that differ only in their methods, points or waveforms."""
    first = results[0]
    sweep, scenario = first["sweep"], Scenario.from_dict(first["scenario"])
    compared = _compares_waveforms(results)
    pairs = [(result, name) for result in results for name in result["methods"]]
    slots = range(len(pairs)) if compared else [None] * len(pairs)
    series = [
        _curve(result, name, metric, _whose(result, results), slot)
        for (result, name), slot in zip(pairs, slots, strict=True)
    ]
    top = max((high or 0 for each in series for high in each.high), default=0)
    x = [value for result in results for value in _shown(result)]
    if metric == "false_alarms":
        series += [_expected(*pair, slot) for pair, slot in zip(pairs, slots, strict=True)]
        top = max([top, *(y or 0 for each in series for y in each.y)])
    elif sweep == "snr_db":
        series.append(_theory(first, scenario, metric, min(x), max(x)))
    elif sweep not in PLACES or len(set(first["snr_db"])) > 1:
        series.append(_theory_at_points(first, metric))
    waveforms = [Scenario.from_dict(result["scenario"]).waveform for result in results]
    if series[-1].style == "theory" and any(e["crb"] != first["crb"] for e in results if compared):
        # A prefix on each symbol makes the frame longer, and the theory a little better.
        series[-1] = replace(series[-1], name=f"{series[-1].name} for {waveforms[0].model.label}")
    spans = {"pd": (-0.03, 1.03), "false_alarms": (-0.03 * max(top, 1), 1.05 * max(top, 1))}
    if sweep == PFA and metric == "false_alarms":
        del spans[metric]
        series = [replace(each, y=[y or None for y in each.y]) for each in series]
    name, title, y_label = _TITLES[metric]
    return Chart(
        prefix + name,
        title,
        _axis(sweep, f" of Target {first['target']}" if changes_target(sweep) else ""),
        y_label,
        series,
        y_span=spans.get(metric),
        log=metric not in spans,
        marks=[mark for mark in _shared_limits(waveforms, sweep) if min(x) <= mark[0] <= max(x)],
        empty="No false alarms" if metric == "false_alarms" else "Too few detections for an RMSE",
        log_x_ticks=_ticks(x) if by_factor(sweep) else (),
    )


def _axis(sweep: str, whose: str = "") -> str:
    field = field_of(sweep)
    return f"{field.label}{whose} ({field.unit})" if field.unit else f"{field.label}{whose}"


def _shown(result: StudyResult) -> list[float]:
    """Return the swept values in the unit that the page shows."""
    scale = field_of(result["sweep"]).scale
    return [value if scale == 1 else tidy(value / scale) for value in result[result["sweep"]]]


def _ticks(x: Sequence[float]) -> list[tuple[float, str]]:
    """Return some of the points, far enough apart on a logarithmic axis for their labels."""
    gap = (math.log(max(x)) - math.log(min(x))) / _MOST_TICKS
    kept = [min(x)]
    for value in sorted(x):
        if math.log(value / kept[-1]) > gap:
            kept.append(value)
    return [
        (
            at,
            np.format_float_scientific(at, 2, trim="-", exp_digits=1) if at < 0.01 else f"{at:.6g}",
        )
        for at in kept
    ]


def in_order(result: StudyResult, values: Numbers) -> tuple[list[float], list[float | None]]:
    """Return the swept values in rising order, and a value for each."""
    x = _shown(result)
    return sorted(x), rounded(values[point] for point in sorted(range(len(x)), key=x.__getitem__))


def _expected(result: StudyResult, name: str, slot: int | None) -> Series:
    counts = result["expected_false_alarms"][name]
    return Series("Predicted by Pfa", "expected", *in_order(result, counts), name, slot=slot)


def _curve(result: StudyResult, name: str, metric: str, whose: str, slot: int | None) -> Series:
    values, ends = result["methods"][name][metric], result["intervals"][name][metric]
    low, high = (in_order(result, [each and each[end] for each in ends])[1] for end in (0, 1))
    label = whose + METHODS[name].label
    return Series(label, "curve", *in_order(result, values), name, low, high, slot=slot)


def _theory_columns(result: StudyResult) -> dict[str, Numbers]:
    return {
        "pd": result["lone_pd"],
        "false_alarms": [None] * len(result["lone_pd"]),
        "range_rmse_m": result["crb"]["range_m"],
        "velocity_rmse_mps": result["crb"]["velocity_mps"],
        ANGLE_METRIC: result["crb"].get("angle_deg", []),
    }


def _theory_name(metric: str) -> str:
    return "Lone target (theory)" if metric == "pd" else "Cramér-Rao bound"


def _theory_at_points(result: StudyResult, metric: str) -> Series:
    x, y = in_order(result, _theory_columns(result)[metric])
    return Series(_theory_name(metric), "theory", x, y)


def _theory(
    result: StudyResult, scenario: Scenario, metric: str, low_db: float, high_db: float
) -> Series:
    grid, samples = scenario.waveform.grid, scenario.received_samples
    if low_db == high_db:
        low_db, high_db = low_db - 1, high_db + 1
    snr_db = np.linspace(low_db, high_db, 101).tolist()
    if metric == "pd":
        y = [lone_pd(x, samples, scenario.pfa, result.get("fading", "none")) for x in snr_db]
    elif metric == ANGLE_METRIC:
        angle_deg = scenario.targets[result["target"] - 1].angle_deg
        y = [crb_angle_deg(x, grid.samples, scenario.array, angle_deg) for x in snr_db]
    else:
        cell = grid.range_cell_m if metric == "range_rmse_m" else grid.velocity_cell_mps
        y = [cell * crb_cells(x, samples) for x in snr_db]
    return Series(_theory_name(metric), "theory", rounded(snr_db), rounded(y))


def _shared_limits(waveforms: Sequence[Waveform], sweep: str) -> list[tuple[float, str]]:
    """Return the limits that hold for every waveform. The labels of the others would collide."""
    first, *others = (_limits(waveform, sweep) for waveform in waveforms)
    return [mark for mark in first if all(mark in marks for marks in others)]


def _limits(waveform: Waveform, sweep: str) -> list[tuple[float, str]]:
    limits = waveform.limits
    if sweep == "velocity_mps":
        return [(sign * limits.max_velocity_mps, "standard limit") for sign in (-1, 1)]
    if sweep != "range_m":
        return []
    marks = [(limits.max_range_m, "standard limit")]
    if limits.max_range_isi_m > 1.01 * limits.max_range_m:
        marks.append((limits.max_range_isi_m, "CP limit"))
    elif waveform.model.fft_reach_m() > 1.01 * limits.max_range_m:
        marks.append((waveform.model.fft_reach_m(), "one symbol late"))
    return marks


def study_table(*results: StudyResult) -> Table:
    """Return every point of every method, and of the theory, as text."""
    tables = [_table(result) for result in results]
    if len(tables) == 1:
        return tables[0]
    rows = [
        [kind_of(result), *row]
        for result, table in zip(results, tables, strict=True)
        for row in table.rows
    ]
    return Table(["Waveform", *tables[0].head], rows)


def _table(result: StudyResult) -> Table:
    theory = _theory_columns(result)
    formats = {metric: ".3g" if "rmse" in metric else ".2f" for metric in _metrics(result)}
    rows = [
        [
            name,
            f"{x:.8g}",
            *(
                "-" if curves[metric][point] is None else format(curves[metric][point], spec)
                for metric, spec in formats.items()
            ),
            _count_text(result["expected_false_alarms"].get(name, theory["false_alarms"])[point]),
        ]
        for name, curves in {**result["methods"], "theory": theory}.items()
        for point, x in enumerate(_shown(result))
    ]
    measures = [
        "Pd",
        "False alarms",
        *(_TITLES[key][2] for key in [*formats][2:]),
        "Predicted alarms",
    ]
    return Table(["Method", _axis(result["sweep"]), *measures], rows)


def _count_text(count: float | None) -> str:
    return "-" if count is None else f"{count:.2f}"


def study_csv(*results: StudyResult) -> str:
    """Return a row for each method and point. A study's first row holds its scenario file.

    Any other swept key, `jitter`, `fading`, angles, a link and `waveform` add columns last.
    """
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    measures = [f"{metric}{end}" for metric in METRICS for end in ("", "_low", "_high")]
    theory = ["crb_range_m", "crb_velocity_mps", "lone_pd"]
    keys = [*dict.fromkeys(each["sweep"] for each in results if each["sweep"] not in SWEEPS)]
    options = [key for key in ("jitter", "fading") if any(key in each for each in results)]
    head = ["method", "target", *SWEEPS, *measures, *theory, "trials", "seed", "scenario"]
    compared = _compares_waveforms(results)
    angles = [*(f"{ANGLE_METRIC}{end}" for end in ("", "_low", "_high")), "crb_angle_deg"]
    angles = angles if "angle_deg" in results[0]["crb"] else []
    link = ["link_snr_db", "throughput_bps", "throughput_low_bps", "throughput_high_bps"]
    link = link if "throughput_bps" in results[0] else []
    writer.writerow([*head, *keys, *options, *angles, *link, *["waveform"] * compared])
    for result in results:
        scenario = json.dumps(result["scenario"])
        for name in result["methods"]:
            for point in range(len(result["snr_db"])):
                row = [name, result["target"], *(result[key][point] for key in SWEEPS)]
                for metric in METRICS:
                    row += _with_interval(result, name, metric, point)
                row += [result["crb"][key][point] for key in PLACES] + [result["lone_pd"][point]]
                row += [result["trials"], result["scenario"]["seed"], scenario]
                row += [result[key][point] for key in keys]
                row += [result.get(key) for key in options]
                if angles:
                    row += _with_interval(result, name, ANGLE_METRIC, point)
                    row.append(result["crb"]["angle_deg"][point])
                if link:
                    row += [result["link_snr_db"], result["throughput_bps"][point]]
                    row += result["throughput_intervals"][point]
                writer.writerow([*row, *[kind_of(result)] * compared])
                scenario = ""
    return text.getvalue()


def _with_interval(result: StudyResult, name: str, metric: str, point: int) -> list[float | None]:
    ends = result["intervals"][name][metric][point] or (None, None)
    return [result["methods"][name][metric][point], *ends]
