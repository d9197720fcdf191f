"""The table that compares two waveforms, and the sentence on which wins at what."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from otfs_core import Waveform
from otfs_core.evaluation.cost import estimate_cost
from otfs_core.evaluation.studies.bit_errors import lower_mean
from otfs_core.link.transmitter import frame_bits
from otfs_core.waveforms.peak_power import USEFUL_GAP_DB
from otfs_lab.formats import brief, quantity
from otfs_lab.waveforms.comparison import Comparison
from otfs_lab.waveforms.reception import SentFrames
from otfs_lab.waveforms.traits import PAPR_FRAMES, Traits

BIT_ERRORS = "bit errors"
# A smaller lead does not count as a win. The work is an estimate, so its margin is wide.
_RATE_RATIO, _WORK_RATIO, _TWIN_DB, _FLOOR_DB = 1.01, 2, 3, 1.5
# About three standard deviations of the gap between two floors that have one cell each.
_CELL_SPREAD_DB = 30
_NO_DATA = "no data"


@dataclass(frozen=True)
class Row:
    """One measure of both sides. A row with a `topic` is judged, and its `winner` may be None."""

    name: str
    help: str
    values: Sequence[str]
    topic: str = ""
    winner: int | None = None


def link_rows(
    comparison: Comparison, found: Traits, sent: Sequence[SentFrames | None]
) -> Iterator[Row]:
    """Yield the measures of the two waveforms as carriers of data."""
    waveforms = comparison.waveforms
    rates_bps = [frame_bits(each) / each.limits.frame_s for each in waveforms]
    yield Row(
        "Data rate",
        "The bits of a frame, right or wrong, divided by its time with all prefixes.",
        [_bit_rate(rate) if rate else _NO_DATA for rate in rates_bps],
        "data rate",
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
        "peak power",
        None if _lower(means_db, USEFUL_GAP_DB) is None else lower_mean(*found.paprs_db),
    )
    work = [math.log(each.multiplications) for each in sent if each and each.knows_work]
    is_judged = len(work) == len(sent)
    yield Row(
        "Equaliser work",
        "About how many complex multiplications the receiver spends on each data symbol.",
        [*map(_work, sent)],
        "equaliser work" if is_judged else "",
        _lower(work, math.log(_WORK_RATIO)) if is_judged else None,
    )


def radar_rows(comparison: Comparison, found: Traits) -> Iterator[Row]:
    """Yield the measures of the two waveforms as radars."""
    limits = [each.limits for each in comparison.waveforms]
    levels_db = [twins[0].level_db if twins else -math.inf for twins in found.twins]
    yield Row(
        "Highest twin",
        "A false peak in the ambiguity function, against the true one. Lower is better.",
        [*map(_level, levels_db)],
        "radar twins",
        _lower(levels_db, _TWIN_DB),
    )
    # The floor is that of one frame, so a win needs a margin for chance.
    chance_db = _CELL_SPREAD_DB / math.sqrt(max(1, found.floor_cells))
    yield Row(
        "Floor near a target",
        "The data's sidelobes, within a quarter of a symbol and of Δf. They hide weak targets.",
        [_level(db) if found.floor_cells else "no cells" for db in found.floors_db],
        "radar floor",
        _lower(found.floors_db, _FLOOR_DB + chance_db),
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


def errors_row(sent: Sequence[SentFrames | None]) -> list[Row]:
    """Return the judgement of the bit errors, if both sides carry bits."""
    first, second = sent
    if not (first and second):
        return []
    return [Row("Bit errors", "", (), BIT_ERRORS, lower_mean(first.rates, second.rates))]


def sentence(comparison: Comparison, rows: Sequence[Row], final: bool) -> str:
    """Return who wins at what. Unless the count is `final`, more frames may settle the errors."""
    names = comparison.names
    if names[0] == names[1]:
        return f"Both sides are {names[0]}. Choose another waveform or equaliser for one of them."
    won = {
        side: [row.topic for row in rows if row.topic and row.winner == side]
        for side in (0, 1, None)
    }
    is_early = not final and BIT_ERRORS in won[None]
    if is_early:
        won[None].remove(BIT_ERRORS)
    clauses = [f"{names[side]} wins on {_listed(won[side], 'and')}" for side in (0, 1) if won[side]]
    if won[None]:
        clauses.append(f"neither clearly wins on {_listed(won[None], 'or')}")
    if is_early:
        clauses.append("the bit errors need more frames")
    return f"Here {'; '.join(clauses)}."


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


def _bit_rate(rate_bps: float) -> str:
    power = min(3, max(0, int(math.log10(rate_bps) // 3)))
    return f"{brief(rate_bps / 1e3**power, 3)} {('', 'k', 'M', 'G')[power]}bit/s"


def _listed(words: Sequence[str], joint: str) -> str:
    return f" {joint} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
