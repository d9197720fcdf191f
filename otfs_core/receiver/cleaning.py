"""Takes out of a capture what the radios put in: DC, clock drift and a carrier offset.

Each is measured on the strongest path. A small error in it leaves much of a strong leak, so it is
then refined on what cancelling the still echoes leaves.
"""

import math
from dataclasses import dataclass, replace

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Region, mean_power
from otfs_core.clutter.eca import cancel_still, floor_of
from otfs_core.echoes.ambiguity import ambiguity_of
from otfs_core.receiver.carrier import common_doppler, dc_offset, shifted, tone_gain
from otfs_core.receiver.clock import (
    coarse_drift,
    drift_under_cancelling,
    fine_drift,
    without_drift,
)
from otfs_core.receiver.strongest import Path, strongest_anywhere, strongest_near, strongest_path

_REFINEMENTS = 3
_SHORTEST_FOR_DRIFT = 512
# A drift that the strongest path did not show must explain this share of what is left.
_NEW_DRIFT_SHARE = 0.1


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
        """Return a capture whose mean is already removed, with the other corrections."""
        if self.dc_rest:
            capture = replace(capture, rx=capture.rx - self.dc_rest)
        if self.carrier_cells:
            capture = shifted(capture, -self.carrier_cells)
        return without_drift(capture, self.drift_samples) if self.drift_samples else capture


def clean(capture: Capture, region: Region, lock: bool) -> tuple[Capture, Capture, Corrections]:
    """Return the corrected capture, the same without its still echoes, and the corrections.

    The capture must have been through `without_dc`.
    """
    path, done = strongest_path(capture, region), Corrections()
    if lock and (path := strongest_anywhere(capture, region, path)).is_clear:
        done, path = replace(done, carrier_cells=path.doppler), replace(path, doppler=0.0)
    ambiguity = ambiguity_of(capture, region)
    # On a ridge, drift cannot be told from a change of velocity.
    may_drift = capture.centred and capture.rx.size >= _SHORTEST_FOR_DRIFT
    may_drift &= bool(ambiguity.period or not ambiguity.twins.size)
    raw = done.applied(capture)
    if may_drift and path.is_clear:
        raw, done = _drift_removed(capture, raw, done, path, ambiguity.widths[0])

    cancelled = cancel_still(raw, region)
    for _ in range(_REFINEMENTS):
        better = _refined(done, raw, cancelled, may_drift) if cancelled.projection else done
        if better == done:
            break
        del raw, cancelled
        raw, done = better.applied(capture), better
        cancelled = cancel_still(raw, region)
    return raw, cancelled, done


def without_dc(capture: Capture) -> tuple[Capture, tuple[float, float]]:
    """Return the capture without DC offsets, and their shares of the sent and received power."""
    shares = []
    for name in ("tx", "rx"):
        samples = getattr(capture, name)
        offset = dc_offset(samples)
        shares.append(abs(offset) ** 2 / mean_power(samples) if offset else 0.0)
        capture = replace(capture, **{name: samples - offset}) if offset else capture
    return capture, (shares[0], shares[1])


def _drift_removed(
    capture: Capture, raw: Capture, done: Corrections, path: Path, width_cells: float
) -> tuple[Capture, Corrections]:
    step = coarse_drift(raw, path, width_cells) or fine_drift(raw, path)
    for _ in range(_REFINEMENTS):
        if not step:
            break
        trial = replace(done, drift_samples=done.drift_samples + step)
        corrected = trial.applied(capture)
        reach = abs(step) + 1
        moved = strongest_near(corrected, path.delay - step / 2, path.doppler, (reach, reach))
        # Removing a true drift makes the peak higher.
        if moved.contrast < 0.99 * path.contrast:
            break
        if done.carrier_cells is not None and abs(moved.doppler) > 0.1:
            trial = replace(trial, carrier_cells=done.carrier_cells + moved.doppler)
            corrected, moved = shifted(corrected, -moved.doppler), replace(moved, doppler=0.0)
        raw, done, path = corrected, trial, moved
        step = fine_drift(raw, path)
    return raw, done


def _refined(done: Corrections, raw: Capture, cancelled: Capture, may_drift: bool) -> Corrections:
    # Once an error is known to be there, the rest of it matters if it could pass for an echo.
    visible_share = 5 / raw.rx.size
    if (carrier := done.carrier_cells) is not None:
        # Cancelling takes out a constant, but locking the carrier has made it a tone.
        done = replace(done, dc_rest=done.dc_rest + tone_gain(cancelled, -carrier))
        step = common_doppler(raw, cancelled)
        if (math.pi * step) ** 2 / 3 * mean_power(raw.rx) > visible_share * floor_of(cancelled):
            done = replace(done, carrier_cells=carrier + step)
    least_share = visible_share if done.drift_samples else _NEW_DRIFT_SHARE
    if may_drift and (step := drift_under_cancelling(raw, cancelled, least_share)):
        done = replace(done, drift_samples=done.drift_samples + step)
    return done
