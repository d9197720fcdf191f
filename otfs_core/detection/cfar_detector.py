"""From a map to a list, for every method that uses a CFAR. The GLRT chooses its engine here."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.grid import OVERSAMPLE, Reals, Samples, mean_power, power_of
from otfs_core.base.settings import DetectionSettings
from otfs_core.detection.cfar import Cfar
from otfs_core.detection.clean import clean_peaks
from otfs_core.detection.listing import distinct_share, listed
from otfs_core.detection.movers import before_projection
from otfs_core.detection.result import DetectionResult
from otfs_core.echoes.ambiguity import WHITE, Ambiguity, ambiguity_of, random_floor
from otfs_core.echoes.echo import Echo, nearest_alias, places_of
from otfs_core.echoes.peaks import local_maxima, refine_peaks, typical_power
from otfs_core.echoes.projection import Projection
from otfs_core.echoes.relax import Effort, relax
from otfs_core.maps.complex_map import ComplexMap
from otfs_core.maps.glrt import glrt_complex_map
from otfs_core.maps.tapers import hann_tapered

# Limits on the fit's work: 64 echoes that lie apart, or about two seconds in a long frame, but no
# less than ten echoes need.
_MOST_BUILDS, _BUILT_SAMPLES, _FEWEST_BUILDS = 2560, 2**26, 150


def glrt_detect(
    capture: Capture, complex_map: ComplexMap, settings: DetectionSettings, projection: Projection
) -> DetectionResult:
    """Return the peaks of the GLRT's map. This is the one place that chooses an engine.

    CLEAN on the map is quick, but needs a peak that is the product of one curve along each axis.
    If the reference has any other, RELAX first takes the echoes out of the samples.
    """
    if settings.peaks == "plain":
        return cfar_detect(capture, complex_map, settings, projection)
    region = complex_map.region
    ambiguity = ambiguity_of(capture, region)
    if (scaled := settings.scaled(ambiguity.widths)) != settings:
        complex_map = glrt_complex_map(capture, region, scaled)  # A wider window needs more margin.
    along, across = (
        replace(spread, width_cells=width)
        for spread, width in zip(complex_map.spreads, ambiguity.widths, strict=True)
    )
    if ambiguity.white:
        return _detect(complex_map, scaled, projection)
    complex_map = replace(complex_map, spreads=(ambiguity.delay_spread or along, across))
    if ambiguity.delay_spread:
        return _detect(complex_map, scaled, projection)

    # The fit goes down to the height that the floor reaches once per map. The CFAR then has the
    # last word, on the fitted echoes and on weaker peaks alike.
    work = max(
        _FEWEST_BUILDS * capture.rx.size, min(_MOST_BUILDS * capture.rx.size, _BUILT_SAMPLES)
    )
    least = ambiguity.floor_share * mean_power(capture.rx)
    effort = Effort(chance=1, work=work, wide=False, least_floor=least)
    fit = relax(capture, complex_map, scaled, projection, effort)
    rest, is_even = fit.rest.values, not fit.stopped
    if ambiguity.floor_share and fit.echoes:
        # As on the map, only peaks and twins go. The data's floor stays, and sets the threshold.
        delays = (places_of(fit.echoes)[:, :1] + ambiguity.twin_delays).ravel()
        floor = random_floor(replace(complex_map, values=complex_map.values - rest), delays)
        rest = rest + floor
        # A random floor is this high in one map of a hundred. With a prefix on each symbol, it is
        # about half as high again at some Doppler shifts.
        spare = 1.5 if capture.symbol_prefix else 1
        highest = spare * (math.log(floor.size) + 6) * typical_power(power_of(rest))
        is_even &= bool(power_of(floor).max() < highest)
    result = _detect(
        replace(complex_map, values=rest), scaled, projection, ambiguity, fit.echoes, is_even
    )
    warning = f"The search stopped after {len(fit.echoes)} echoes, so weaker ones may be missing."
    return replace(
        result,
        complex_map=_tapered(complex_map, settings),
        warnings=(*result.warnings, warning) if fit.stopped else result.warnings,
        engine="samples",
    )


def cfar_detect(
    capture: Capture, complex_map: ComplexMap, settings: DetectionSettings, projection: Projection
) -> DetectionResult:
    """Return the peaks of any map, which are taken to have its own point spread."""
    scaled = settings.scaled([spread.width_cells for spread in complex_map.spreads])
    return _detect(complex_map, scaled, projection)


def _detect(
    complex_map: ComplexMap,
    settings: DetectionSettings,
    projection: Projection,
    ambiguity: Ambiguity = WHITE,
    fitted: Sequence[Echo] = (),
    is_even: bool = True,
) -> DetectionResult:
    """Taper a map, and list its peaks, along with any `fitted` echoes that it no longer holds.

    If its floor is not even, its own peaks are the reference's sidelobes, and are left out.
    """
    complex_map = _tapered(complex_map, settings)
    if projection.delays.size:
        complex_map = replace(complex_map, blind_delays=projection.delays)
    # A map with no cells has no peaks, and the plain rule says so soonest.
    clean = settings.peaks == "clean" and len(complex_map.delays) > 0
    height = complex_map.peak_gain * math.sqrt(complex_map.grid.samples)
    cfar, delays, dopplers, values = (clean_peaks if clean else _plain_peaks)(complex_map, settings)
    delay_period, doppler_period = complex_map.period_cells
    if clean:
        delays = nearest_alias(delays, complex_map.delays, delay_period)
    if clean or len(complex_map.dopplers) == doppler_period:
        dopplers = nearest_alias(dopplers, complex_map.dopplers, doppler_period)
    gains = values / (height * projection.kept_share)
    echoes = list(map(Echo, delays.tolist(), dopplers.tolist(), gains.tolist())) if is_even else []
    if projection.delays.size:
        echoes = before_projection(echoes, complex_map, projection, height * projection.kept_share)
    if fitted:
        least = cfar.at(places_of(fitted).T) / (height**2 * projection.kept_share)
        echoes += [echo for echo, power in zip(fitted, least, strict=True) if echo.power > power]

    detections = listed(echoes, complex_map, ambiguity)
    warnings, most = [], settings.max_detections
    if cfar.window.count == 0:
        warnings.append("The map has too few cells to set a threshold, so nothing is detected.")
    if len(detections) > most:
        warnings.append(
            f"More than {most} peaks pass the threshold; only the strongest {most} are kept. "
            "Lower the false alarm rate."
        )
    cells = complex_map.tested_cells * distinct_share(complex_map, ambiguity)
    return DetectionResult(
        complex_map,
        cfar,
        detections[:most],
        tuple(warnings),
        expected_false_alarms=settings.pfa * cells,
        engine="map" if settings.peaks == "clean" else None,
    )


def _tapered(complex_map: ComplexMap, settings: DetectionSettings) -> ComplexMap:
    return hann_tapered(complex_map) if settings.taper == "hann" else complex_map


def _plain_peaks(
    complex_map: ComplexMap, settings: DetectionSettings
) -> tuple[Cfar, Reals, Reals, Samples]:
    """Return the threshold, and the delay, Doppler and value of each local maximum above it.

    This is the rule that follows the paper's equation (19). It tests one point per cell.
    """
    cfar = Cfar(complex_map, settings)
    cells = complex_map.power[::OVERSAMPLE, ::OVERSAMPLE]
    top, left = complex_map.margin_cells
    rows, columns = np.nonzero(cells[top:-top, left:-left] > cfar.lower_bound)
    rows, columns = local_maxima(cells, rows + top, columns + left, complex_map.period_cells)
    power = cells[rows, columns]
    passed = np.flatnonzero(power > cfar[rows - top, columns - left])
    passed = np.sort(passed[np.argsort(-power[passed])[: 2 * settings.max_detections]])
    return cfar, *refine_peaks(complex_map, rows[passed] * OVERSAMPLE, columns[passed] * OVERSAMPLE)
