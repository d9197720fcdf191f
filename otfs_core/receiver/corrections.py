"""Takes out of a capture what the radios put in: clock drift, a carrier offset and the last DC.

Each is measured on the strongest path. A small error in it leaves much of a strong leak, so it is
then refined on what cancelling the still echoes leaves. Captures are in the paper's band.
"""

import math
from dataclasses import dataclass, replace

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Region, mean_power
from otfs_core.base.steering import doppler_steering, radio_dc
from otfs_core.clutter.eca import cancel_still
from otfs_core.echoes.ambiguity import ambiguity_of
from otfs_core.echoes.echo import Echo
from otfs_core.echoes.projection import NO_PROJECTION, Projected
from otfs_core.receiver.carrier import common_doppler, shifted_dc
from otfs_core.receiver.clock import coarse_drift, drift_under_cancelling, fine_drift, without_drift
from otfs_core.receiver.strongest import (
    is_clear,
    strongest_anywhere,
    strongest_near,
    strongest_path,
)

# A limit on work. Each step solves a linear model of the error, and leaves about its square.
_REFINEMENTS = 3
# A drift that the strongest path did not show must explain this share of what is left. Less than
# that lifts the floor by under half a dB.
_NEW_DRIFT_SHARE = 0.1
# In a shorter frame even 200 parts per million are only a tenth of a sample, and a few paths can
# look like a drift.
_SHORTEST_FOR_DRIFT = 512


@dataclass(frozen=True)
class Corrections:
    """What was taken out of a capture.

    Attributes:
        drift_samples: How much later the paths came at the frame's end than at its start.
        carrier_cells: The Doppler shift of the strongest path, if the carrier was locked to it.
        dc_rest: What subtracting the mean left of the received DC. Strong paths add to that mean.
    """

    drift_samples: float = 0.0
    carrier_cells: float | None = None
    dc_rest: complex = 0j

    def applied(self, capture: Capture) -> Capture:
        """Return a capture whose mean is already removed, with these corrections."""
        size = capture.rx.size
        if self.dc_rest:
            capture = replace(capture, rx=capture.rx - self.dc_rest * radio_dc(size))
        if self.carrier_cells:
            capture = replace(capture, rx=capture.rx * doppler_steering(-self.carrier_cells, size))
        return without_drift(capture, self.drift_samples) if self.drift_samples else capture


def correct(
    capture: Capture, region: Region, lock_carrier: bool, may_drift: bool
) -> tuple[Capture, Projected, Corrections]:
    """Return the corrected capture, the same without its still echoes, and the corrections.

    Args:
        capture: The samples, without their DC offsets.
        region: Where the strongest path is sought first.
        lock_carrier: Take the strongest path to be still.
        may_drift: A radio's clock took the samples, so they may drift.
    """
    path, done = strongest_path(capture, region), Corrections()
    if lock_carrier and is_clear(path := strongest_anywhere(capture, region, path)):
        done, path = Corrections(carrier_cells=path.doppler), path._replace(doppler=0.0)
    ambiguity = ambiguity_of(capture, region)
    # On a ridge, as a single chirp has, drift cannot be told from a change of velocity.
    may_drift &= bool(ambiguity.period or not ambiguity.twins.size)
    may_drift &= capture.rx.size >= _SHORTEST_FOR_DRIFT
    raw = done.applied(capture)
    if may_drift and is_clear(path):
        raw, done = _drift_removed(capture, raw, done, path, ambiguity.widths[0])

    cancelled = cancel_still(raw, region)
    for _ in range(_REFINEMENTS):
        if (better := _refined(done, raw, cancelled, may_drift)) == done:
            break
        del raw, cancelled  # A long frame needs the memory.
        raw, done = better.applied(capture), better
        cancelled = cancel_still(raw, region)
    return raw, cancelled, done


def _drift_removed(
    capture: Capture, raw: Capture, done: Corrections, path: Echo, width_cells: float
) -> tuple[Capture, Corrections]:
    step = coarse_drift(raw, path, width_cells) or fine_drift(raw, path)
    for _ in range(_REFINEMENTS):
        if not step:
            break
        done = replace(done, drift_samples=done.drift_samples + step)
        raw, reach = done.applied(capture), abs(step) + 1
        path = strongest_near(raw, path.delay - step / 2, path.doppler, (reach, reach))
        step = fine_drift(raw, path)
    if done.carrier_cells is not None and done.drift_samples:
        # The carrier was measured on a peak that the drift had smeared.
        done = replace(done, carrier_cells=done.carrier_cells + path.doppler)
        raw = done.applied(capture)
    return raw, done


def _refined(done: Corrections, raw: Capture, cancelled: Projected, may_drift: bool) -> Corrections:
    if cancelled.projection is NO_PROJECTION:
        return done
    # Once an error is known to be there, the rest of it matters from half a CFAR's threshold on.
    visible_share = 5 / raw.rx.size
    if (carrier := done.carrier_cells) is not None:
        # Cancelling takes out a DC offset, but locking the carrier has shifted it.
        done = replace(done, dc_rest=done.dc_rest + shifted_dc(cancelled, -carrier))
        step = common_doppler(raw, cancelled)
        if (math.pi * step) ** 2 / 3 * mean_power(raw.rx) > visible_share * cancelled.floor:
            done = replace(done, carrier_cells=carrier + step)
    least_share = visible_share if done.drift_samples else _NEW_DRIFT_SHARE
    if may_drift and (step := drift_under_cancelling(raw, cancelled, least_share)):
        done = replace(done, drift_samples=done.drift_samples + step)
    return done
