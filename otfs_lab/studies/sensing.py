"""Sensing against communication: the charts and the table of a study with a link."""

from dataclasses import replace

from otfs_core.evaluation.studies.sweeps import value_text
from otfs_core.evaluation.studies.throughput import LINK_CODE
from otfs_core.evaluation.studies.waveforms import kind_of
from otfs_core.waveforms.table import KINDS
from otfs_lab.formats import bit_rate, bit_rate_unit, brief
from otfs_lab.studies.chart import Chart, Section, Series, Table, rounded
from otfs_lab.studies.curves import StudyResult, in_order, metric_chart

# A point gets a label only if it is this share of the chart away from all labelled ones.
_LABEL_GAP = 0.2
_OWN_SLOT = 4


def link_sections(*results: StudyResult) -> list[Section]:
    """Return the section on the link, or none if the study has no link."""
    if "throughput_bps" not in results[0]:
        return []
    most_bps = max(
        ends[1] if ends else 0 for each in results for ends in each["throughput_intervals"]
    )
    size, unit = bit_rate_unit(most_bps)
    top, axis = most_bps / size or 1, f"Throughput ({unit})"
    swept = metric_chart(results, "pd")
    curves = [_throughput(each, size, len(results) > 1, slot) for slot, each in enumerate(results)]
    pairs = [result for result in results for _ in result["methods"]]
    labelled: list[tuple[float, float]] = []
    trade = []
    for result, pd in zip(pairs, swept.series, strict=False):
        x = rounded(each and each / size for each in in_order(result, result["throughput_bps"])[1])
        values = sorted(result[result["sweep"]])
        names = [value_text(result["sweep"], value).rpartition("= ")[2] for value in values]
        labels = [_label(*point, top, labelled) for point in zip(names, x, pd.y, strict=True)]
        line = replace(pd, style="line", x=x, low=(), high=())
        trade += [line, replace(line, style="points", labels=labels)]
    charts = [
        Chart(
            "trade-off",
            "Detection against throughput",
            axis,
            "Pd",
            trade,
            (-0.05, 1.15),
            (-0.15 * top, 1.2 * top),
        ),
        replace(
            swept,
            name="throughput",
            title="Throughput",
            y_label=axis,
            series=curves,
            y_span=(-0.03 * top, 1.05 * top),
            empty="",
        ),
    ]
    text = (
        "Each label is a value of the sweep. The same waveform carries data to a receiver that "
        "knows the channel. The targets are its "
        f"paths, its SNR is {brief(results[0]['link_snr_db'])} dB, and it has LMMSE and a code of "
        f"rate {LINK_CODE}. Throughput counts the bits of the frames that arrive whole."
    )
    return [Section("link", "Sensing against communication", text, charts)]


def _throughput(result: StudyResult, size: float, is_named: bool, index: int) -> Series:
    points = [
        [None] * 3 if ends is None else [each / size for each in (value, *ends)]
        for value, ends in zip(
            result["throughput_bps"], result["throughput_intervals"], strict=True
        )
    ]
    (x, y), (_, low), (_, high) = (in_order(result, each) for each in zip(*points, strict=True))
    name = f"{KINDS[kind_of(result)].label}, throughput" if is_named else "Throughput"
    # It takes the colour of the waveform's first method, or with one waveform a colour of its own.
    slot = index * len(result["methods"]) if is_named else _OWN_SLOT
    return Series(name, "curve", x, y, low=low, high=high, slot=slot)


def _label(
    name: str, x: float | None, y: float | None, top: float, labelled: list[tuple[float, float]]
) -> str:
    if x is None or y is None:
        return ""
    if any(max(abs(x - at_x) / top, 2 * abs(y - at_y)) < _LABEL_GAP for at_x, at_y in labelled):
        return ""
    labelled.append((x, y))
    return name


def link_table(*results: StudyResult) -> Table:
    """Return the throughput at each point, as text."""
    rows = [
        [
            kind_of(result),
            value_text(result["sweep"], value),
            bit_rate(rate),
            " to ".join(map(bit_rate, ends)),
        ]
        for result in results
        for value, rate, ends in zip(
            result[result["sweep"]],
            result["throughput_bps"],
            result["throughput_intervals"],
            strict=True,
        )
    ]
    return Table(["Waveform", "Point", "Throughput", "95 % interval"], rows)
