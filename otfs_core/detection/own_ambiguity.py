"""Clean peaks for a reference with twins or ridges, such as a chirp or a pilot.

Its point spread is no product of two curves, so each echo is fitted and subtracted in the samples.
The threshold still holds the floor of the reference's random sidelobes, as for white data.
"""

from dataclasses import replace

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.grid import mean_power
from otfs_core.base.settings import DetectionSettings
from otfs_core.detection.cfar import Cfar, CfarWindow
from otfs_core.detection.false_alarm_rate import threshold_factor
from otfs_core.detection.listing import list_echoes
from otfs_core.detection.result import DetectionResult
from otfs_core.echoes.ambiguity import Ambiguity
from otfs_core.echoes.peaks import typical_power
from otfs_core.echoes.relax import Canceller
from otfs_core.maps.complex_map import ComplexMap
from otfs_core.maps.glrt import glrt_complex_map
from otfs_core.maps.tapers import hann_tapered

# The fit takes peaks a little under the threshold too, so that the CFAR has the last word.
_FITTED_SHARE = 0.9


def own_ambiguity_detect(
    capture: Capture, complex_map: ComplexMap, settings: DetectionSettings, ambiguity: Ambiguity
) -> DetectionResult:
    """Fit echoes down to the data's floor, and test each against a CFAR on what is left."""
    canceller = Canceller(capture, complex_map, settings, ambiguity, wide=False)
    received = mean_power(capture.rx) * canceller.wide.colour(canceller.model.capture.rx)
    data_floor = min(typical_power(complex_map.power), received / capture.noise_power)
    count = CfarWindow.fitted(settings, complex_map.period_cells).count
    factor = threshold_factor(replace(settings, cfar="ca"), max(count, 1), complex_map.spreads)
    canceller.level = _FITTED_SHARE * factor
    outcome = canceller.run(least_floor=data_floor * capture.noise_power)

    scaled, rest = settings.scaled(ambiguity.widths), outcome.rest
    if scaled != settings:
        left = replace(canceller.model.capture, rx=outcome.fit.residual * outcome.scale)
        rest = glrt_complex_map(left, complex_map.region, scaled)
    spreads = [
        replace(spread, width_cells=width)
        for spread, width in zip(rest.spreads, ambiguity.widths, strict=True)
    ]
    rest = replace(rest, spreads=(spreads[0], spreads[1]))
    if capture.projection:
        rest = replace(rest, blind_delays=capture.projection.delays)
    if settings.taper == "hann":
        complex_map, rest = hann_tapered(complex_map), hann_tapered(rest)
    cfar = Cfar(rest, scaled, least_floor=data_floor)

    grid, region = capture.grid, complex_map.region
    gain = grid.samples * complex_map.peak_gain**2
    gain *= capture.projection.kept_share if capture.projection else 1
    listed = []
    for each in list_echoes(outcome, capture, region, ambiguity, settings):
        if each and region.nearly_holds(each.range_m, each.velocity_mps, grid):
            cell = np.round(grid.in_cells([each])[0]) - (rest.delays.start, rest.dopplers.start)
            row, column = np.clip(cell, 0, np.subtract(cfar.lower_bound.shape, 1)).astype(int)
            if gain * 10 ** (each.snr_db / 10) > cfar[row, column]:
                listed.append(each)
    warning = f"The search stopped after {len(outcome.fit.echoes)} peaks, so some may be missing."
    return DetectionResult(
        complex_map,
        cfar,
        tuple(listed),
        (warning,) * outcome.stopped,
        expected_false_alarms=settings.pfa * complex_map.tested_cells / np.prod(ambiguity.widths),
    )
