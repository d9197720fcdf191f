"""The GLRT with successive interference cancellation (SIC).

The data's own sidelobes put a floor of (total echo power)/L under the GLRT's map. Fitting each
echo and subtracting it lowers that floor to the noise.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.grid import OVERSAMPLE, Samples
from otfs_core.base.settings import DetectionSettings
from otfs_core.detection.listing import describe, list_echoes
from otfs_core.detection.result import Detection, DetectionResult
from otfs_core.echoes.ambiguity import ambiguity_of
from otfs_core.echoes.model import Echo, EchoModel
from otfs_core.echoes.relax import Canceller, map_chance
from otfs_core.maps.complex_map import ComplexMap
from otfs_core.maps.glrt import glrt_complex_map


def cancel_and_detect(
    capture: Capture, complex_map: ComplexMap, settings: DetectionSettings
) -> DetectionResult:
    """Return the echoes that successive cancellation finds, starting from the GLRT's map.

    Echoes outside the region are cancelled too, but not reported. Step k of `peel` takes out the
    k strongest detections, and any such echo that is stronger than the next one.
    """
    ambiguity = ambiguity_of(capture, complex_map.region)
    canceller = Canceller(capture, complex_map, settings, ambiguity)
    outcome = canceller.run()
    echoes = sorted(outcome.fit.echoes, key=lambda echo: -abs(echo.gain))
    found = [describe(echo, outcome.scale, capture) for echo in echoes]
    listed = list_echoes(outcome, capture, complex_map.region, ambiguity, settings)
    inside = [
        index
        for index, each in enumerate(listed)
        if each and complex_map.region.nearly_holds(each.range_m, each.velocity_mps, capture.grid)
    ]
    warnings = []
    if outcome.stopped:
        warnings.append(
            f"Cancellation stopped after {len(echoes)} echoes, so weaker ones may be missing. Its "
            f"limit is {canceller.limit}, and fewer when they crowd together."
        )
    for index, echo in enumerate(echoes):
        if (
            listed[index]
            and index not in inside
            and abs(echo.gain) ** 2 * capture.tx.size > 3 * outcome.needed
        ):
            warnings.append(
                f"An echo outside the search region, near {found[index].range_m:.5g} m and "
                f"{found[index].velocity_mps:.4g} m/s, was cancelled but is not listed."
            )
            break
    gone = [0, *inside[1:], len(echoes)]
    level = outcome.needed * outcome.scale**2 / capture.noise_power
    scaled = [replace(echo, gain=echo.gain * outcome.scale) for echo in echoes]
    cancel_step = partial(_cancel_step, capture, complex_map, settings, scaled, gone)
    return DetectionResult(
        complex_map,
        np.full((len(complex_map.delays), len(complex_map.dopplers)), level),
        tuple(each for index, each in enumerate(listed) if each and index in inside),
        tuple(warnings),
        cancel_step,
        len(inside),
        expected_false_alarms=map_chance(settings.pfa),
        restore=partial(_restored, cancel_step, len(inside) + 1, found),
    )


def _cancel_step(
    capture: Capture,
    complex_map: ComplexMap,
    settings: DetectionSettings,
    echoes: list[Echo],
    gone: list[int],
    step: int,
) -> ComplexMap:
    if step <= 0:
        return complex_map
    model = EchoModel(capture)
    rest: Samples = model.capture.rx.copy()
    for echo in echoes[: gone[min(step, len(gone) - 1)]]:
        rest -= echo.gain * model.shape(echo)
    band = replace(model.capture, rx=rest).in_band(capture.band)
    return glrt_complex_map(band, complex_map.region, settings)


def _restored(
    cancel_step: Callable[[int], ComplexMap], last_step: int, found: list[Detection]
) -> ComplexMap:
    """Return what is left after cancellation, with each fitted echo put back as a clean peak."""
    rest = cancel_step(last_step)
    places = rest.grid.in_cells(found).T
    gains = np.array(
        [cmath.rect(10 ** (each.snr_db / 20), math.radians(each.phase_deg)) for each in found]
    )
    along, across = (
        spread.main_lobe(np.array(points)[:, None] / OVERSAMPLE - at)
        for spread, points, at in zip(rest.spreads, rest.points, places, strict=True)
    )
    peaks = (along * gains * math.sqrt(rest.grid.samples)) @ across.T
    return replace(rest, values=rest.values + peaks.astype(np.complex64))
