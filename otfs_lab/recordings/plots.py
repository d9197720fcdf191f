"""What the Recordings view draws: each file's power and spectrum, and each method's map."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from otfs_core.base.grid import Reals, Samples, power_of
from otfs_core.detection.methods import METHODS
from otfs_core.maps.complex_map import ComplexMap
from otfs_core.receiver.spectrum import power_spectrum
from otfs_lab.drawing.raster import RenderedMaps, Scale
from otfs_lab.formats import counted
from otfs_lab.recordings.processing import Processed
from otfs_lab.recordings.readers import Recording

_TIME_SAMPLES = 2**22
_TIME_POINTS = 400
_SPECTRUM_SAMPLES = 2**18
_SPECTRUM_BINS = 256
_FLOOR_DB = -80
_MAP_POINTS = 2**17
_MOST_NUMBERED = 12
_MOST_LISTED = 200


def traces(recording: Recording, frame: range | None) -> dict[str, Any]:
    """Return power against time and the frame's spectrum, each in dB below its own peak."""
    samples = _normalised(recording.read(0, min(recording.samples, _TIME_SAMPLES)))
    step = math.ceil(samples.size / _TIME_POINTS)
    starts = np.arange(0, samples.size, step)
    levels = np.add.reduceat(power_of(samples), starts) / np.diff(starts, append=samples.size)
    if frame is not None:
        samples = _normalised(recording.read(frame.start, min(len(frame), _SPECTRUM_SAMPLES)))
    cycles, spectrum = power_spectrum(samples[:_SPECTRUM_SAMPLES], _SPECTRUM_BINS)
    return {
        "time": {"step": step, "db": _below_peak_db(levels)},
        "spectrum": {"cycles": cycles.tolist(), "db": _below_peak_db(spectrum)},
    }


def maps(processed: Processed) -> dict[str, Any]:
    """Return each method's map as bytes, with its strongest detections.

    If still echoes were cancelled, the GLRT's map from before that comes first, in its own colours.
    """
    before = processed.reception.before
    colours = _colours([each.complex_map for each in processed.findings.values()])
    before_colours = _colours([before]) if before else colours
    rendered = RenderedMaps(replace(colours, peak_db=max(colours.peak_db, before_colours.peak_db)))
    place = (processed.region, _MAP_POINTS, processed.origin_m)
    if before:
        own = {"low_db": before_colours.low_db, "high_db": before_colours.high_db}
        rendered.add_map("glrt", before, *place, title="GLRT before cancelling", colours=own)
    for name, result in processed.findings.items():
        found = processed.rows(name)
        # What moves comes first. Cancelled paths are not on the map, so they get no ring.
        listed = sorted(found, key=lambda row: row["still"])[:_MOST_LISTED]
        marks = [
            [each["range_m"], each["velocity_mps"], "ring", str(n) if n <= _MOST_NUMBERED else ""]
            for n, each in enumerate(listed, start=1)
            if not (before and each["still"])
        ]
        title = f"{METHODS[name].label}: {counted(len(found), 'detection')}"
        if before:
            moving = sum(not row["still"] for row in found)
            title = f"{METHODS[name].label} after: {moving} moving"
        details: dict[str, Any] = {
            "title": title,
            "marks": marks,
            "count": len(found),
            "note": processed.chance_note(name),
            "detections": listed,
        }
        rendered.add_map(name, result.complex_map, *place, **details)
    return rendered.to_dict()


def _colours(shown: list[ComplexMap]) -> Scale:
    """Return colours from the lowest floor of these maps up to their highest peak."""
    powers = [power for each in shown if (power := each.power[each.searched]).size]
    peak_db = 10 * math.log10(max([1e-30, *(float(power.max()) for power in powers)]))
    floor_db = 10 * math.log10(max(1e-30, min((float(p.mean()) for p in powers), default=1)))
    low_db = 5 * round(max(floor_db, peak_db - 60) / 5)
    return Scale(low_db, max(5 * round(peak_db / 5), low_db + 20), peak_db)


def _normalised(samples: Samples) -> Samples:
    """Return samples with no NaN and a peak of 1, since a bad file must be drawn too."""
    parts = np.nan_to_num(samples.view(np.float64), posinf=0, neginf=0)
    parts /= max(parts.max(), -parts.min()) or 1
    return parts.view(np.complex128)


def _below_peak_db(power: Reals) -> list[float]:
    share = np.maximum(power / (power.max() or 1), 10 ** (_FLOOR_DB / 10))
    levels: list[float] = (10 * np.log10(share)).round(1).tolist()
    return levels
