"""Says where a false alarm came from."""

import numpy as np

from otfs_core.base.grid import Reals
from otfs_core.detection.methods import Method
from otfs_core.detection.result import Detection, DetectionResult
from otfs_core.evaluation.matching import places_in_cells
from otfs_core.evaluation.reasons import Reason
from otfs_core.maps.point_spread import AxisSpread
from otfs_core.scene.scenario import Scenario

# A target explains a false alarm if it can put this share of the alarm's power there.
_LEAST_SHARE = 0.1


def explain_false_alarms(
    indices: list[int], findings: DetectionResult, scenario: Scenario, method: Method
) -> dict[int, Reason]:
    """Return the origin of each of these detections: a ghost, a sidelobe, or the floor."""
    reasons = dict.fromkeys(indices, Reason("noise", "A chance peak of the floor."))
    if not indices:
        return reasons
    alarms = [findings.detections[index] for index in indices]
    for index, alarm in zip(indices, alarms, strict=True):
        if _still_spill(alarm, findings, scenario) >= _LEAST_SHARE * 10 ** (alarm.snr_db / 10):
            reasons[index] = Reason("sidelobe", "Sidelobe of the still echoes.")
    apart = places_in_cells(alarms, scenario)[:, None] - places_in_cells(scenario.targets, scenario)
    beside = abs(AxisSpread(scenario.array.antennas, 0).wrapped(apart[..., 2])) <= 1
    folded = (abs(apart[..., :2]) <= 1).all(axis=2) & (abs(apart[..., 2]) > 1)
    alarm_db = np.array([[alarm.snr_db] for alarm in alarms])
    relative = 10 ** ((np.array(scenario.target_snr_db) - alarm_db) / 10)
    for kind, text, shares in (
        ("sidelobe", "Sidelobe of Target {}.", _sidelobe_shares(apart, findings, scenario, method)),
        ("ghost", "Ghost of Target {}, folded back.", _ghost_shares(apart, scenario, method)),
        ("ghost", "Ghost of Target {}, folded to {:.1f}°.", folded),
    ):
        for index, explained in zip(indices, shares * relative * beside, strict=True):
            if explained.max(initial=0) >= _LEAST_SHARE:
                source = int(explained.argmax())
                words = text.format(source + 1, findings.detections[index].angle_deg)
                reasons[index] = Reason(kind, words, (source,))
    return reasons


def _still_spill(alarm: Detection, findings: DetectionResult, scenario: Scenario) -> float:
    """Return the most power that the sidelobes of the leak or the clutter can have at an alarm."""
    around, grid = scenario.surroundings, scenario.waveform.grid
    if scenario.cancel_static or not around.still_power:
        return 0.0
    gaps_m = [
        max(near - alarm.range_m, alarm.range_m - far, 0) for near, far in around.still_ranges_m
    ]
    offsets = (np.array(gaps_m) / grid.range_cell_m, grid.in_cells([alarm])[:, 1])
    along, across = (
        each.envelope(at) for each, at in zip(findings.complex_map.spreads, offsets, strict=True)
    )
    levels_db = np.array([db for db in (around.leak_db, around.clutter_db) if db is not None])
    return float((10 ** (levels_db / 10) * (along * across) ** 2).max())


def _sidelobe_shares(
    apart: Reals, findings: DetectionResult, scenario: Scenario, method: Method
) -> Reals:
    """Return the share of each target's power that its sidelobes can put on each alarm."""
    along, across = findings.complex_map.spreads
    shares: Reals = (along.envelope(apart[..., 0]) * across.envelope(apart[..., 1])) ** 2
    if method.symbolwise:
        shares *= [
            scenario.waveform.model.fft_shares(t.range_m, 0)[0] > 0 for t in scenario.targets
        ]
    if method.cancels or scenario.detection.peaks == "clean":
        # A subtracted echo has no sidelobes left, only an error of fit beside its place.
        near = (abs(along.wrapped(apart[..., 0])) < 2) & (abs(across.wrapped(apart[..., 1])) < 2)
        searched = [scenario.search.holds(t.range_m, t.velocity_mps) for t in scenario.targets]
        shares *= near | ~(np.array(searched, bool) | method.cancels)
    return shares


def _ghost_shares(apart: Reals, scenario: Scenario, method: Method) -> Reals:
    """Return the share of each target's power that a twin of it has at each alarm."""
    waveform, model = scenario.waveform, scenario.waveform.model
    height = np.full(len(scenario.targets), model.twin_share() ** 2)
    if method.symbolwise:
        height = np.array([model.fft_shares(t.range_m, 0)[0] for t in scenario.targets])
    # A prefix on each symbol has twins N samples apart, and a pilot has them a whole symbol apart.
    lattices = [
        (waveform.subcarriers, waveform.symbols, height),
        (waveform.samples / waveform.symbols, waveform.symbols, height),
        (waveform.samples, waveform.samples, 1.0),
    ]
    shares: Reals = np.zeros(apart.shape[:2])
    for delay_period, doppler_period, share in lattices:
        doppler_folds = np.round(apart[..., 1] / doppler_period)
        delays = apart[..., 0] - model.coupling * doppler_folds
        delay_folds = np.round(delays / delay_period)
        on_twin = (abs(delays - delay_folds * delay_period) <= 1) & (
            abs(apart[..., 1] - doppler_folds * doppler_period) <= 1
        )
        shares = np.maximum(shares, share * (on_twin & ((delay_folds != 0) | (doppler_folds != 0))))
    return shares
