"""The GLRT with successive interference cancellation (SIC).

The data's own sidelobes put a floor of (total echo power)/L under the GLRT's map. Fitting each
echo and subtracting it in the samples lowers that floor to the noise.
"""

import math
from dataclasses import replace

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.grid import OVERSAMPLE
from otfs_core.base.settings import DetectionSettings
from otfs_core.detection.listing import describe, folded, is_inside
from otfs_core.detection.result import DetectionResult
from otfs_core.echoes.ambiguity import ambiguity_of
from otfs_core.echoes.echo import Echo, places_of
from otfs_core.echoes.model import EchoModel
from otfs_core.echoes.projection import Projection
from otfs_core.echoes.relax import Effort, echo_limit, relax
from otfs_core.maps.complex_map import ComplexMap
from otfs_core.maps.glrt import glrt_complex_map

# The default Pfa of 1e-4 per cell stands for a 1 % chance of any false alarm in the whole map.
_MAP_CHANCE_PER_PFA = 100
# A limit on work. Echoes that lie apart take 10 to 20 builds each, and crowded ones over 100.
_BUILDS_PER_ECHO = 300


def cancel_and_detect(
    capture: Capture, complex_map: ComplexMap, settings: DetectionSettings, projection: Projection
) -> DetectionResult:
    """Return the echoes that RELAX finds down to the noise, starting from the GLRT's map.

    Echoes outside the region are cancelled too, but not reported. Step k of `peel` takes out the
    k strongest detections, and any such echo that is stronger than the next one.
    """
    grid, chance = capture.grid, min(0.5, _MAP_CHANCE_PER_PFA * settings.pfa)
    limit = echo_limit(grid.samples, settings)
    effort = Effort(chance, _BUILDS_PER_ECHO * limit * grid.samples)
    fit = relax(capture, complex_map, settings, projection, effort)
    echoes = fit.echoes
    once = folded(echoes, complex_map, ambiguity_of(capture, complex_map.region))
    inside = {k: echo for k, echo in enumerate(once) if echo and is_inside(echo, complex_map)}
    warnings = []
    if fit.stopped:
        warnings.append(
            f"Cancellation stopped after {len(echoes)} echoes, so weaker ones may be missing. Its "
            f"limit is {limit}, and fewer when they crowd together."
        )
    outside = next((echo for k, echo in enumerate(once) if echo and k not in inside), None)
    # One that is near the threshold may be noise in the map's margin, and needs no warning.
    if outside and outside.power * grid.samples > 3 * fit.threshold:
        found = describe(outside, grid)
        warnings.append(
            f"An echo outside the search region, near {found.range_m:.5g} m and "
            f"{found.velocity_mps:.4g} m/s, was cancelled but is not listed."
        )
    gone = [0, *list(inside)[1:], len(echoes)]

    def peel(step: int) -> ComplexMap:
        if step <= 0:
            return complex_map
        model, rest = EchoModel(capture, projection=projection), capture.rx.copy()
        for echo in echoes[: gone[min(step, len(gone) - 1)]]:
            rest -= echo.gain * math.sqrt(capture.noise_power) * model.shape(echo)
        return glrt_complex_map(replace(capture, rx=rest), complex_map.region, settings)

    return DetectionResult(
        complex_map,
        np.full((len(complex_map.delays), len(complex_map.dopplers)), fit.threshold),
        tuple(describe(echo, grid) for echo in inside.values()),
        tuple(warnings),
        peel,
        len(inside),
        expected_false_alarms=chance,
        restore=lambda: _restored(peel(len(gone)), echoes),
        engine="samples",
    )


def _restored(rest: ComplexMap, echoes: tuple[Echo, ...]) -> ComplexMap:
    """Return what is left after cancellation, with each fitted echo put back as a clean peak."""
    along, across = (
        spread.main_lobe(np.array(points)[:, None] / OVERSAMPLE - at)
        for spread, points, at in zip(rest.spreads, rest.points, places_of(echoes).T, strict=True)
    )
    peaks = (along * [echo.gain * math.sqrt(rest.grid.samples) for echo in echoes]) @ across.T
    return replace(rest, values=rest.values + peaks.astype(np.complex64))
