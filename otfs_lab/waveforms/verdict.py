"""The table that compares two waveforms, and the sentence on which wins at what."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from otfs_core import Waveform
from otfs_core.evaluation.cost import estimate_cost
from otfs_core.evaluation.studies.bit_errors import lower_mean
from otfs_core.link.transmitter import message_bits
from otfs_core.waveforms.peak_power import USEFUL_GAP_DB
from otfs_lab.formats import bit_rate, brief, quantity
from otfs_lab.waveforms.comparison import Comparison
from otfs_lab.waveforms.errors import BITS, FRAMES, judge
from otfs_lab.waveforms.reception import SentFrames
from otfs_lab.waveforms.traits import PAPR_FRAMES, Traits

# A smaller lead does not count as a win. The work is an estimate, so its margin is wide.
_RATE_RATIO, _WORK_RATIO, _TWIN_DB, _FLOOR_DB = 1.01, 2, 3, 1.5
# About three standard deviations of the gap between two floors that have one cell each.
_CELL_SPREAD_DB = 30
_NO_DATA = "no data"


@dataclass(frozen=True)
class Row:
    """One measure of both sides. `merit` says what its `winner` does, if it has one.

    A row that is not `folded` is always in sight.
    """

    name: str
    help: str
    values: Sequence[str]
    merit: str = ""
    winner: int | None = None
    folded: bool = True


def link_rows(
    comparison: Comparison, found: Traits, sent: Sequence[SentFrames | None]
) -> Iterator[Row]:
    """Yield the measures of the two waveforms as carriers of data."""
    waveforms = comparison.waveforms
    yield Row(
        "Throughput",
        "The bits per second in the frames that arrived whole, in this run.",
        [bit_rate(each.throughput_bps) if each else _NO_DATA for each in sent],
        folded=False,
    )
    rates_bps = [
        message_bits(each, comparison.code, comparison.knowledge) / each.limits.frame_s
        for each in waveforms
    ]
    yield Row(
        "Data rate",
        "The message bits of a frame, right or wrong, divided by its time with all prefixes.",
        [bit_rate(rate) if rate else _NO_DATA for rate in rates_bps],
        "can send more bits per second",
        _lower(
            [-math.log(rate) if rate else math.inf for rate in rates_bps], math.log(_RATE_RATIO)
        ),
    )
    yield Row(
        "Prefix overhead",
        "The share of the time. It depends on where the prefix goes, and not on OTFS.",
        [f"{100 * each.prefix_share:.1f} %" for each in waveforms],
    )
    means_db = [fmean(each) for each in found.paprs_db]
    yield Row(
        "Peak power (PAPR)",
        f"A frame's highest power over its mean power, averaged over {PAPR_FRAMES} frames.",
        [f"{mean:.1f} dB" for mean in means_db],
        "has a lower peak power",
        None if _lower(means_db, USEFUL_GAP_DB) is None else lower_mean(*found.paprs_db),
        folded=False,
    )
    work = [math.log(each.multiplications) for each in sent if each and each.knows_work]
    is_judged = len(work) == len(sent)
    yield Row(
        "Multiplications",
        "About how many the equaliser needs for each data symbol, in all of its rounds.",
        [*map(_work, sent)],
        "needs less computing",
        _lower(work, math.log(_WORK_RATIO)) if is_judged else None,
    )


def radar_rows(comparison: Comparison, found: Traits) -> Iterator[Row]:
    """Yield the measures of the two waveforms as radars."""
    limits = [each.limits for each in comparison.waveforms]
    levels_db = [twins[0].level_db if twins else -math.inf for twins in found.twins]
    yield Row(
        "Highest false peak",
        "A twin of the target in the ambiguity function, against the true peak. Lower is better.",
        [*map(_level, levels_db)],
        "has weaker false radar peaks",
        _lower(levels_db, _TWIN_DB),
        folded=False,
    )
    # The floor is that of one frame, so a win needs a margin for chance.
    chance_db = _CELL_SPREAD_DB / math.sqrt(max(1, found.floor_cells))
    yield Row(
        "Sidelobes near a target",
        "The data's sidelobes, within a quarter of a symbol and of Δf. They hide weak targets.",
        [_level(db) if found.floor_cells else "no cells" for db in found.floors_db],
        "has lower radar sidelobes",
        _lower(found.floors_db, _FLOOR_DB + chance_db),
        folded=False,
    )
    yield Row(
        "Range, 2-D FFT",
        "The standard limit: one symbol, or the prefix if that is shorter.",
        [quantity(each.max_range_m, "m") for each in limits],
    )
    yield Row(
        "Range, GLRT",
        "With one prefix, this is as far as an echo stays whole, and strong echoes are found "
        "farther. With a prefix on each symbol, it is the whole frame. So neither wins here.",
        [
            quantity(each.max_range_isi_m, "m") + _range_end(waveform)
            for waveform, each in zip(comparison.waveforms, limits, strict=True)
        ],
    )
    for receiver, speeds_mps in (
        ("2-D FFT", [each.max_velocity_mps for each in limits]),
        ("GLRT", [each.max_velocity_ici_mps for each in limits]),
    ):
        values = [f"±{quantity(speed, 'm/s')}" for speed in speeds_mps]
        yield Row(f"Velocity, {receiver}", "A faster target folds.", values)
    scenes = [replace(comparison.scenario, waveform=each) for each in comparison.waveforms]
    yield Row(
        "Work, FFT / GLRT",
        "The estimated time of one core for a map of the scene's search region.",
        [
            " / ".join(brief(1e3 * estimate_cost(scene, [m]).maps_s, 2) for m in ("fft", "glrt"))
            + " ms"
            for scene in scenes
        ],
    )


def errors_verdict(
    comparison: Comparison, sent: Sequence[SentFrames | None]
) -> tuple[dict[str, int | None], str]:
    """Return the side with the lower "rate" of wrong bits and "lost-rate", and the sentences."""
    first, second = sent
    names = comparison.names
    if names[0] == names[1]:
        return (
            {},
            f"Both sides are {names[0]}. Choose another waveform or equaliser for one of them.",
        )
    if not (first and second):
        empty = [name for name, side in zip(names, sent, strict=True) if not side]
        return {}, " ".join(f"{name} carries no data." for name in empty)
    fewer_bits, without = judge([first.wrong_bits, second.wrong_bits], names, BITS)
    if not first.is_coded:
        advice = "Real links have a code, which can change this: choose one."
        return {"rate": fewer_bits}, f"Without a code, {without}. {advice}"
    fewer_frames, coded = judge([first.lost_frames, second.lost_frames], names, FRAMES)
    winners = {"rate": fewer_bits, "lost-rate": fewer_frames}
    if coded == without:
        return winners, f"With the code and without it, {coded}."
    return winners, f"With the code, {coded}. Without it, {without}."


def merits(comparison: Comparison, rows: Sequence[Row]) -> str:
    """Return a sentence for each side on what else it does clearly better."""
    won = [[row.merit for row in rows if row.winner == side] for side in (0, 1)]
    sides = zip(comparison.names, won, strict=True)
    return " ".join(f"{name} {_listed(each)}." for name, each in sides if each)


def _lower(values: Sequence[float], margin: float) -> int | None:
    first, second = values
    return 0 if first + margin < second else 1 if second + margin < first else None


def _work(sent: SentFrames | None) -> str:
    if sent is None:
        return _NO_DATA
    work = f"{brief(sent.multiplications, 2)} / symbol"
    return work if sent.knows_work else f"{work} + despreading"


def _level(level_db: float) -> str:
    return f"{level_db:z.0f} dB".replace("-", "−") if level_db > -math.inf else "none"


def _range_end(waveform: Waveform) -> str:
    """Say what ends the GLRT's range, since the figures mean different things."""
    far_m = waveform.limits.max_range_isi_m
    if not waveform.model.prefix_per_symbol and far_m == waveform.cp_range_m:
        return " (CP)"
    return " (twin)" if waveform.model.twin_share() >= 1 else " (frame)"


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
