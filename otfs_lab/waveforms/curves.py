"""A link study's result as a chart, a table and CSV."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from typing import Any

from otfs_core import Scenario
from otfs_core.link.channels import CHANNELS
from otfs_core.link.equalisers import EQUALISERS
from otfs_core.waveforms.table import KINDS
from otfs_lab.formats import brief, counted
from otfs_lab.studies.chart import Chart, Series, Table, rounded

LinkResult = Mapping[str, Any]

MODULATION_LABELS = {"qpsk": "QPSK", "16qam": "16-QAM", "64qam": "64-QAM"}
NOTE = (
    "The receiver knows the channel, and there is no error-correcting code. "
    "The 95 % intervals take each frame as one independent sample."
)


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


def link_chart(results: Sequence[LinkResult], first_slot: int = 0) -> Chart:
    """Return the rates of studies on one channel. A point with no errors is left out."""
    series: list[Series] = []
    for result in results:
        x = result["snr_db"]
        order = sorted(range(len(x)), key=x.__getitem__)
        for kind, rates in result["ber"].items():
            ends = [result["intervals"][kind][at] if rates[at] else (None, None) for at in order]
            y = rounded(rates[at] or None for at in order)
            low, high = (rounded(each[end] for each in ends) for end in (0, 1))
            name = f"{KINDS[kind].label}, {EQUALISERS[result['equaliser']].label}"
            slot = first_slot + len(series)
            series.append(Series(name, "curve", sorted(x), y, low=low, high=high, slot=slot))
    x, theory = results[0]["snr_db"], results[0]["theory"]
    least = min((y for each in series for y in each.y if y), default=1e-3)
    if theory:
        points = sorted(zip(x, rounded(rate or None for rate in theory), strict=True))
        series.append(Series("Theory", "theory", *zip(*points, strict=True)))
    margin = 0.03 * (max(x) - min(x)) or 1
    return Chart(
        "ber",
        "Bit error rate",
        "SNR per sample (dB)",
        "Bit error rate",
        series,
        y_span=(least / 5, 1),
        x_span=(min(x) - margin, max(x) + margin),
        log=True,
        empty="No bit was wrong",
    )


def link_table(result: LinkResult) -> Table:
    """Return every point of every waveform, and of any theory, as text."""
    rows = [
        [
            kind,
            f"{snr_db:.8g}",
            f"{rates[point]:.2e}",
            "{:.2e} to {:.2e}".format(*result["intervals"][kind][point]),
            f"{result['errors'][kind][point]} of {result['bits'][kind]}",
        ]
        for kind, rates in result["ber"].items()
        for point, snr_db in enumerate(result["snr_db"])
    ]
    theory = zip(result["snr_db"], result["theory"] or (), strict=False)
    rows += [["theory", f"{snr_db:.8g}", f"{rate:.2e}", "", ""] for snr_db, rate in theory]
    return Table(["Waveform", "SNR (dB)", "Bit error rate", "95 % interval", "Wrong bits"], rows)


def link_csv(*results: LinkResult) -> str:
    """Return a row for each waveform and SNR. A study's first row holds its scenario file."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    measures = ["ber", "ber_low", "ber_high", "errors", "bits", "theory"]
    plan = ["channel", "speed_mps", "equaliser", "trials"]
    writer.writerow(["waveform", "snr_db", *measures, *plan, "seed", "scenario"])
    for result in results:
        scenario = json.dumps(result["scenario"])
        for kind, rates in result["ber"].items():
            for point, snr_db in enumerate(result["snr_db"]):
                row = [kind, snr_db, rates[point], *result["intervals"][kind][point]]
                row += [result["errors"][kind][point], result["bits"][kind]]
                row += [result["theory"] and result["theory"][point], *map(result.get, plan)]
                writer.writerow([*row, result["scenario"]["seed"], scenario])
                scenario = ""
    return text.getvalue()
