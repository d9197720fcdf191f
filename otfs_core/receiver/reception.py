"""The receiver for recordings: a short list of stages around the methods that `detect` runs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Region, mean_power
from otfs_core.base.settings import DetectionSettings
from otfs_core.detection.methods import Report, run_methods, silent
from otfs_core.detection.result import DetectionResult
from otfs_core.echoes.ambiguity import Ambiguity, ambiguity_of
from otfs_core.echoes.echo import Echo
from otfs_core.echoes.projection import NO_PROJECTION, Projected
from otfs_core.maps.complex_map import ComplexMap
from otfs_core.maps.glrt import glrt_complex_map
from otfs_core.receiver.carrier import without_dc
from otfs_core.receiver.corrections import Corrections, correct
from otfs_core.receiver.fitting import with_dither
from otfs_core.receiver.health import distortion_db
from otfs_core.receiver.listing import Spread, with_still_paths, without_spreads
from otfs_core.receiver.noise import Noise, estimate_noise
from otfs_core.receiver.still_paths import DEEPEST_SHARE, StillEchoes, still_echoes
from otfs_core.receiver.strongest import highest_peak

STATIC_MODES = ("auto", "keep", "cancel")
# Noise that the receiver itself adds must give no detections, even in a map of 2^23 cells.
_DITHER_PFA = 1e-10


@dataclass(frozen=True, eq=False)
class Reception:
    """What the receiver made of a capture.

    Attributes:
        capture: The samples after all corrections, but before any cancelling, in their own band.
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
        overrides: A sentence for each setting of the user's that the receiver changed.
    """

    capture: Capture
    strongest: Echo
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
    overrides: tuple[str, ...]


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
    band = capture.band
    capture, dc_shares = without_dc(capture)
    capture = capture.in_band("paper")
    capture, cancelled, corrections = correct(capture, region, lock_carrier, band == "centred")
    still = still_echoes(capture, cancelled, region, always=static == "cancel")
    del cancelled  # A long frame needs the memory.

    report(0.25, "Estimating the noise")
    noise = estimate_noise(still.cancelled, region, DEEPEST_SHARE * mean_power(capture.rx))
    if static == "keep":
        still = StillEchoes(Projected(capture), (), still.lift_db)
    still = _over_noise(still, noise)
    capture = replace(capture, noise_power=noise.power)
    searched, projection = still.cancelled
    is_cancelling = projection.delays.size > 0
    used, overrides = _settings_for(settings, is_dithered=noise.is_bound and is_cancelling)

    before = glrt_complex_map(capture, region, used)
    results = run_methods(
        searched,
        region,
        methods,
        used,
        lambda fraction, note: report(0.5 + fraction / 2, note),
        {glrt_complex_map: before} if projection is NO_PROJECTION else {},
        projection,
    )
    ambiguity = ambiguity_of(capture, region)
    findings, spreads = _tidied(results, still, ambiguity)
    floor_db = 10 * math.log10(max(still.cancelled.floor / noise.power, 1))
    lift_db = still.lift_db
    del still, searched, projection
    return Reception(
        capture.in_band(band),
        highest_peak(capture, before),
        before if is_cancelling else None,
        findings,
        dc_shares,
        corrections,
        noise,
        floor_db,
        lift_db,
        distortion_db(capture.rx, noise.residual),
        ambiguity,
        spreads,
        overrides,
    )


def _over_noise(still: StillEchoes, noise: Noise) -> StillEchoes:
    """Return the samples to search, without any spoilt ends, and all levels over this noise."""
    samples = still.cancelled.without_ends(*noise.ends) if noise.ends else still.cancelled
    if noise.is_bound and samples.projection.delays.size:
        # What rounding leaves of a cancelled path has peaks, which must stay under some floor.
        samples = with_dither(samples, noise.power)
    scale = math.sqrt(samples.capture.noise_power / noise.power)
    return StillEchoes(
        samples._replace(capture=replace(samples.capture, noise_power=noise.power)),
        tuple(path._replace(gain=path.gain * scale) for path in still.paths),
        still.lift_db,
    )


def _settings_for(
    asked: DetectionSettings, is_dithered: bool
) -> tuple[DetectionSettings, tuple[str, ...]]:
    """Return the settings to detect with, and a sentence for each that is not as it was asked."""
    used = replace(asked, smeared_paths=True)
    if not is_dithered or asked.pfa <= _DITHER_PFA:
        return used, ()
    sentence = (
        f"Pfa was lowered from {asked.pfa:g} to {_DITHER_PFA:g}. The recording has no noise, so "
        "the receiver added some to cover what cancelling leaves, and that must give no detections."
    )
    return replace(used, pfa=_DITHER_PFA), (sentence,)


def _tidied(
    results: Mapping[str, DetectionResult], still: StillEchoes, ambiguity: Ambiguity
) -> tuple[dict[str, DetectionResult], tuple[Spread, ...]]:
    """Add the cancelled paths to each list, and take out the spreads of smeared paths."""
    findings, spreads = {}, []
    for name, result in results.items():
        findings[name] = with_still_paths(
            result, still.paths, still.cancelled.projection, ambiguity
        )
        if result.engine:  # Plain peaks list every sidelobe, which would pass for a spread.
            findings[name], found = without_spreads(findings[name], ambiguity)
            spreads += found
    return findings, tuple(spreads)
