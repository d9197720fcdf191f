"""A link study's result as a chart, a table and CSV."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from otfs_core import Scenario
from otfs_core.link.channels import CHANNELS
from otfs_core.link.code import NO_CODE
from otfs_core.link.equalisers import EQUALISERS
from otfs_core.waveforms.table import KINDS
from otfs_lab.formats import bit_rate, bit_rate_unit, brief, counted
from otfs_lab.studies.chart import Chart, Series, Table, rounded

LinkResult = Mapping[str, Any]

MODULATION_LABELS = {"qpsk": "QPSK", "16qam": "16-QAM", "64qam": "64-QAM"}
_SNR = "SNR per sample (dB)"


def note(result: LinkResult) -> str:
    """Return what the receiver was given, and how to read the intervals."""
    channel = "estimates the channel from pilots" if _is_estimated(result) else "knows the channel"
    code = "there is no error-correcting code"
    if result["code"] != NO_CODE:
        code = f"the errors are counted after decoding a code of rate {result['code']}"
    return (
        f"The receiver {channel}, and {code}. "
        "The 95 % intervals take each frame as one independent sample."
    )


def _is_estimated(result: LinkResult) -> bool:
    return "channel_error_db" in result


def conditions(result: LinkResult) -> str:
    """Return the channel, the frame, the trials and the seed in one line."""
    scenario = Scenario.from_dict(result["scenario"])
    waveform = scenario.waveform
    speed = f" at {brief(result['speed_mps'])} m/s" if result["channel"] == "eva" else ""
    return (
        f"{CHANNELS[result['channel']]}{speed}, {MODULATION_LABELS[waveform.modulation]}, "
        f"{counted(result['trials'], 'frame')} of {waveform.subcarriers} × "
        f"{waveform.symbols}, seed {scenario.seed}."
    )


def link_charts(results: Sequence[LinkResult], first_slot: int = 0) -> list[Chart]:
    """Return the charts of studies on one channel. A code adds lost frames and throughput."""
    charts = [link_chart(results, first_slot)]
    if results[0]["code"] == NO_CODE:
        return charts
    lost = _series(results, "fer", "fer_intervals", first_slot)
    least = min((y for each in lost for y in each.y if y), default=1e-2)
    most_bps = max(high for each in results for high in _highs(each["throughput_intervals"]))
    size, unit = bit_rate_unit(most_bps)
    rates = _series(results, "throughput_bps", "throughput_intervals", first_slot, size)
    return [
        *charts,
        replace(
            charts[0],
            name="fer",
            title="Frames lost",
            y_label="Frame error rate",
            series=lost,
            y_span=(least / 5, 1.2),
            empty="No frame was lost",
        ),
        Chart(
            "throughput", "Throughput", _SNR, f"Throughput ({unit})", rates, x_span=charts[0].x_span
        ),
    ]


def _highs(intervals: Mapping[str, Sequence[Sequence[float] | None]]) -> list[float]:
    return [ends[1] if ends else 0 for points in intervals.values() for ends in points]


def _series(
    results: Sequence[LinkResult], key: str, intervals: str, first_slot: int, unit: float = 0
) -> list[Series]:
    """Return a curve for each waveform. Without a `unit` it is for a log axis, which has no 0."""
    series: list[Series] = []
    for result in results:
        x = result["snr_db"]
        order = sorted(range(len(x)), key=x.__getitem__)
        for kind, values in result[key].items():
            points = [
                [each / (unit or 1) for each in (values[at], *result[intervals][kind][at])]
                if values[at] or (unit and values[at] is not None)
                else [None] * 3
                for at in order
            ]
            y, low, high = map(rounded, zip(*points, strict=True))
            name = f"{KINDS[kind].label}, {EQUALISERS[result['equaliser']].label}"
            slot = first_slot + len(series)
            series.append(Series(name, "curve", sorted(x), y, low=low, high=high, slot=slot))
    return series


def link_chart(results: Sequence[LinkResult], first_slot: int = 0) -> Chart:
    """Return the bit error rates of studies on one channel. A point with no errors is left out."""
    series = _series(results, "ber", "intervals", first_slot)
    x, theory = results[0]["snr_db"], results[0]["theory"]
    least = min((y for each in series for y in each.y if y), default=1e-3)
    if theory:
        points = sorted(zip(x, rounded(rate or None for rate in theory), strict=True))
        series.append(Series("Theory", "theory", *zip(*points, strict=True)))
    margin = 0.03 * (max(x) - min(x)) or 1
    return Chart(
        "ber",
        "Bit error rate",
        _SNR,
        "Bit error rate",
        series,
        y_span=(least / 5, 1),
        x_span=(min(x) - margin, max(x) + margin),
        log=True,
        empty="No bit was wrong",
    )


def link_table(result: LinkResult) -> Table:
    """Return every point of every waveform, and of any theory, as text."""
    estimated = [result["channel_error_db"]] if _is_estimated(result) else []
    rows = [
        [
            kind,
            f"{snr_db:.8g}",
            f"{rates[point]:.2e}",
            "{:.2e} to {:.2e}".format(*result["intervals"][kind][point]),
            f"{result['errors'][kind][point]} of {result['bits'][kind]}",
            "{:.3g} ({:.2g} to {:.2g})".format(
                result["fer"][kind][point], *result["fer_intervals"][kind][point]
            ),
            bit_rate(result["throughput_bps"][kind][point]),
            *(_decibels(each[kind][point]) for each in estimated),
        ]
        for kind, rates in result["ber"].items()
        for point, snr_db in enumerate(result["snr_db"])
    ]
    theory = zip(result["snr_db"], result["theory"] or (), strict=False)
    head = ["Waveform", "SNR (dB)", "Bit error rate", "95 % interval", "Wrong bits"]
    head += ["Frame error rate", "Throughput", *("Channel error" for _ in estimated)]
    blank = [""] * (len(head) - 3)
    rows += [["theory", f"{snr_db:.8g}", f"{rate:.2e}", *blank] for snr_db, rate in theory]
    return Table(head, rows)


def _decibels(level_db: float | None) -> str:
    return "" if level_db is None else f"{level_db:.1f} dB"


def link_csv(*results: LinkResult) -> str:
    """Return a row for each waveform and SNR. A study's first row holds its scenario file."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    measures = ["ber", "ber_low", "ber_high", "errors", "bits", "theory"]
    plan = ["channel", "speed_mps", "equaliser", "trials"]
    more = ["code", "knowledge", "fer", "fer_low", "fer_high", "throughput_bps"]
    more += ["throughput_low_bps", "throughput_high_bps", "channel_error_db"]
    writer.writerow(["waveform", "snr_db", *measures, *plan, "seed", "scenario", *more])
    for result in results:
        scenario = json.dumps(result["scenario"])
        for kind, rates in result["ber"].items():
            for point, snr_db in enumerate(result["snr_db"]):
                row = [kind, snr_db, rates[point], *result["intervals"][kind][point]]
                row += [result["errors"][kind][point], result["bits"][kind]]
                row += [result["theory"] and result["theory"][point], *map(result.get, plan)]
                row += [result["scenario"]["seed"], scenario, result["code"], result["knowledge"]]
                for key in ("fer", "throughput_bps"):
                    ends = result[f"{key.removesuffix('_bps')}_intervals"][kind][point]
                    row += [result[key][kind][point], *ends]
                error_db = (
                    result["channel_error_db"][kind][point] if _is_estimated(result) else None
                )
                writer.writerow([*row, error_db])
                scenario = ""
    return text.getvalue()
