"""The receiver for recordings: it cleans a capture, runs the methods, and tidies their lists."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Region, mean_power
from otfs_core.base.settings import DetectionSettings
from otfs_core.clutter.eca import floor_of
from otfs_core.detection.methods import METHODS, Report, run_methods, silent
from otfs_core.detection.result import Detection, DetectionResult
from otfs_core.echoes.ambiguity import Ambiguity, ambiguity_of
from otfs_core.maps.complex_map import ComplexMap
from otfs_core.maps.glrt import glrt_complex_map
from otfs_core.receiver.cleaning import Corrections, clean, without_dc
from otfs_core.receiver.fitting import without_ends
from otfs_core.receiver.health import distortion_db
from otfs_core.receiver.listing import Spread, spreads_in, with_still_paths
from otfs_core.receiver.noise import Noise, estimate_noise, with_dither
from otfs_core.receiver.still_paths import find_still_paths
from otfs_core.receiver.strongest import Path, highest_peak

STATIC_MODES = ("auto", "keep", "cancel")
# Still echoes lift the floor if cancelling them lowers it by this factor.
_LIFT = 1.5
# Noise that the receiver itself adds must give no detections.
_DITHER_PFA = 1e-10
# Cancelling leaves about this share of the received power, even without noise.
_DEEPEST_SHARE = 1e-10


@dataclass(frozen=True, eq=False)
class Reception:
    """What the receiver made of a capture.

    Attributes:
        capture: The samples after all corrections, but before any cancelling.
        strongest: Their strongest path in the search region.
        before: Their GLRT map, if still echoes were then cancelled.
        findings: Each method's result. It lists the cancelled still paths too.
        dc_shares: The share of the power that was DC, as sent and as received.
        corrections: What else was taken out of the samples.
        noise: The estimate of the noise.
        floor_db: How far the floor of the searched map lies over the noise.
        lift_db: How far still echoes lift the floor, whether or not they were cancelled.
        distortion_db: How far the estimate of the noise is raised by distortion, at least.
        ambiguity: The reference's resolution and twins.
        spreads: The peaks that are not listed, since they belong to a stronger path.
        impossible: The fits that are not listed, since they are stronger than the whole capture.
    """

    capture: Capture
    strongest: Path
    before: ComplexMap | None
    findings: Mapping[str, DetectionResult]
    dc_shares: tuple[float, float]
    corrections: Corrections
    noise: Noise
    floor_db: float
    lift_db: float
    distortion_db: float
    ambiguity: Ambiguity
    spreads: tuple[Spread, ...]
    impossible: tuple[Detection, ...]


def receive(
    capture: Capture,
    region: Region,
    methods: Sequence[str],
    settings: DetectionSettings,
    static: str = "auto",
    lock_carrier: bool = False,
    report: Report = silent,
) -> Reception:
    """Find the echoes in a recorded capture, whose noise power is not known.

    Args:
        capture: The samples as they were recorded.
        region: The ranges and velocities to search.
        methods: The names of the methods to run.
        settings: How they decide.
        static: "auto" cancels still echoes if they lift the floor. "keep" and "cancel" decide it.
        lock_carrier: Count velocities from the strongest path.
        report: Hears how the work goes on.

    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> s, w = rng.normal(scale=0.5**0.5, size=(2, 8192)).view(complex)
    >>> mover = np.roll(s, 40) * np.exp(2j * np.pi * 5 * np.arange(4096) / 4096)
    >>> capture = Capture(s, 1000 * s + mover + w, sample_rate_hz=1e6, carrier_hz=1e9)
    >>> found = receive(capture, Region((0, 9e3), (-400, 400)), ["glrt"], DetectionSettings(1e-7))
    >>> [round(each.snr_db) for each in found.findings["glrt"].detections]
    [60, 0]
    """
    report(0, "Looking for still echoes")
    capture, dc_shares = without_dc(capture)
    raw, cancelled, corrections = clean(capture, region, lock_carrier)
    del capture
    received = mean_power(raw.rx)
    least = _DEEPEST_SHARE * received
    lift = received / max(floor_of(cancelled), least)
    if cancelled is not raw and lift < _LIFT and static != "cancel":
        cancelled = raw

    report(0.25, "Estimating the noise")
    still, needed = find_still_paths(raw, cancelled, region, least)
    if not needed and static != "cancel":
        cancelled = raw
    noise = estimate_noise(cancelled, region, least)
    searched = raw if static == "keep" else cancelled
    if noise.ends:
        searched = without_ends(searched, *noise.ends)
    is_cancelling = cancelled is not raw and static != "keep"
    lift_db = 0.0 if cancelled is raw else 10 * math.log10(lift)
    del cancelled
    if noise.is_bound and is_cancelling:
        # What rounding leaves of a cancelled path has peaks, which must stay under some floor.
        searched = with_dither(searched, noise.power)
        settings = replace(settings, pfa=min(settings.pfa, _DITHER_PFA))
    noise_db = 10 * math.log10(noise.power / raw.noise_power)
    still = [replace(each, snr_db=each.snr_db - noise_db) for each in still * is_cancelling]
    same = searched is raw
    raw, searched = (replace(each, noise_power=noise.power) for each in (raw, searched))

    settings = replace(settings, smeared_paths=True)
    before = glrt_complex_map(raw, region, settings)
    findings = run_methods(
        searched,
        region,
        methods,
        settings,
        lambda fraction, note: report(0.5 + fraction / 2, note),
        {glrt_complex_map: before} if same else {},
    )
    ambiguity = ambiguity_of(raw, region)
    spreads: list[Spread] = []
    impossible: list[Detection] = []
    for name, result in findings.items():
        listed = with_still_paths(result, still, searched)
        ceiling_db = 10 * math.log10(2 * received / noise.power)
        impossible += [each for each in listed if each.snr_db > ceiling_db]
        listed = [each for each in listed if each.snr_db <= ceiling_db]
        if settings.peaks == "clean" or METHODS[name].cancels:
            spreads += (found := spreads_in(listed, raw, ambiguity))
            listed = [each for each in listed if not any(each in s.peaks for s in found)]
        findings[name] = replace(result, detections=tuple(listed))
    return Reception(
        raw,
        highest_peak(raw, before),
        before if is_cancelling else None,
        findings,
        dc_shares,
        corrections,
        noise,
        10 * math.log10(max(floor_of(searched) / noise.power, 1)),
        lift_db,
        distortion_db(raw.rx, noise.residual),
        ambiguity,
        tuple(spreads),
        tuple(impossible),
    )
