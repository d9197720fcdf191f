"""RELAX: fit the strongest echo, subtract it from the samples, refit the others, and repeat."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Samples, mean_power
from otfs_core.base.settings import DetectionSettings
from otfs_core.echoes.ambiguity import ambiguity_of
from otfs_core.echoes.echo import Echo
from otfs_core.echoes.fit import Fit, Goal, add_echo, settle
from otfs_core.echoes.model import EchoModel
from otfs_core.echoes.peaks import STRADDLE_SHARE
from otfs_core.echoes.projection import Projection
from otfs_core.echoes.search import ResidualSearch, map_peaks
from otfs_core.echoes.smear import smeared_delays
from otfs_core.maps.complex_map import ComplexMap
from otfs_core.maps.glrt import glrt_complex_map

# While stronger echoes remain, an echo need only be fitted to 30 dB under them. The last sweeps
# then go on to the noise.
_SLACK = 1e-3


@dataclass(frozen=True)
class Effort:
    """How far a fit goes.

    Attributes:
        chance: How often noise alone may pass for an echo, per map.
        work: The most samples that it may build, in all its trials.
        wide: It looks beyond the map's highest point, and outside the map too.
        least_floor: It takes the residual's power as no lower than this, in the capture's units.
        least_share: An echo must explain this share of the residual.
    """

    chance: float
    work: int
    wide: bool = True
    least_floor: float = 0
    least_share: float = 0


@dataclass(frozen=True, eq=False)
class Relaxed:
    """What a fit made of a capture.

    Attributes:
        echoes: Strongest first.
        residual: The received samples without them.
        floor: The residual's mean power.
        rest: The residual's map.
        threshold: The height on that map which another echo would have had to pass.
        stopped: It ran out of echoes or of work before the residual was noise.
    """

    echoes: tuple[Echo, ...]
    residual: Samples
    floor: float
    rest: ComplexMap
    threshold: float
    stopped: bool


def acceptance_level(cells: int, chance: float) -> float:
    """Return u, which noise of unit power tops `chance` times in a continuous map of `cells`.

    It solves Rice's formula, chance = cells · π/6 · (2u − 1) · exp(−u).

    >>> round(acceptance_level(7378, 0.01), 1)
    16.3
    """
    level = 10.0
    for _ in range(8):
        level = math.log(max(cells, 4) * math.pi / 6 * (2 * level - 1) / chance)
    return level


def echo_limit(samples: int, settings: DetectionSettings) -> int:
    """Return the most echoes to fit. In a tiny frame, they may use a quarter of its numbers."""
    return max(1, min(settings.max_echoes, samples // 8))


def relax(
    capture: Capture,
    complex_map: ComplexMap,
    settings: DetectionSettings,
    projection: Projection,
    effort: Effort,
) -> Relaxed:
    """Take echoes out of a capture, strongest first, until none passes the test.

    Args:
        capture: The samples, in the paper's band.
        complex_map: Their GLRT map, made with these settings.
        settings: They give the most echoes to fit, and say whether paths may be smeared.
        projection: What the received samples have been through.
        effort: When to stop.
    """
    size, power = capture.rx.size, mean_power(capture.rx)
    if power == 0:
        return Relaxed((), capture.rx, 0, complex_map, 0, False)
    model = EchoModel(capture, ambiguity_of(capture, complex_map.region), projection)
    search, limit = ResidualSearch(model), echo_limit(size, settings)
    # The residual's mean power reads low by the share that the projection took.
    levels = [
        max(
            acceptance_level(cells, effort.chance) / projection.kept_share,
            effort.least_share * size,
        )
        for cells in (len(complex_map.delays) * len(complex_map.dopplers), size**2)
    ]
    fit = swept = Fit((), capture.rx / math.sqrt(power), size)
    rest, unit, stopped = complex_map, capture.noise_power / power, True
    while True:
        colour = max(search.colour(fit.residual), effort.least_floor / power / fit.floor)
        near, far = (colour * _for_estimated_floor(level, fit) for level in levels)
        if model.work > effort.work:
            break
        skipped = smeared_delays(fit.echoes, model.ambiguity) if settings.smeared_paths else []
        peaks, before = map_peaks(rest, unit, skipped), fit
        highest = next(peaks)
        # The highest point of a map need not belong to its highest peak.
        trials = [(peak, near) for peak in (highest, *islice(peaks, 2 if effort.wide else 0))]
        if effort.wide and (outside := search.stronger(fit.residual, highest, skipped)):
            trials.insert(0, (outside, far))
        grown = next(_improvements(model, fit, trials), None)
        if grown and len(grown.echoes) > limit:
            break
        fit = grown or fit
        # Earlier echoes were fitted over a higher floor, and leave remainders once it has fallen.
        if not grown or fit.floor < swept.floor / 2:
            goal = Goal(near, _SLACK * fit.energy if grown else 0)
            fit = swept = settle(model, fit, goal, effort.work)
        # Dropping a chance echo costs about one level. After a greater loss, the fit goes on.
        if not grown and -2 * near < (before.energy - fit.energy) / fit.floor < near / 2:
            stopped = False
            break
        left = replace(capture, rx=fit.residual, noise_power=fit.floor)
        rest, unit = glrt_complex_map(left, rest.region, settings), fit.floor

    to_noise = math.sqrt(power / capture.noise_power)
    echoes = (echo._replace(gain=echo.gain * to_noise) for echo in fit.echoes)
    return Relaxed(
        tuple(sorted(echoes, key=lambda echo: -echo.power)),
        fit.residual * math.sqrt(power),
        fit.floor * power,
        replace(rest, values=rest.values * (math.sqrt(unit) * to_noise)),
        near * fit.floor * to_noise**2,
        stopped,
    )


def _improvements(model: EchoModel, fit: Fit, trials: list[tuple[Echo, float]]) -> Iterator[Fit]:
    """Yield the fits that are clearly better, with an echo added at each place and level."""
    for place, level in trials:
        if (energy := place.power * model.samples) > STRADDLE_SHARE * level * fit.floor:
            grown = add_echo(model, fit, place, Goal(level, _SLACK * energy))
            if fit.energy - grown.energy > level * grown.floor / 2:
                yield grown


def _for_estimated_floor(level: float, fit: Fit) -> float:
    """Raise a level for the error in a floor that is estimated from few samples, as a CFAR does."""
    count = max(fit.residual.size - 2 * len(fit.echoes), 1)
    return count * math.expm1(min(level / count, 200))  # A larger exponent would overflow.
