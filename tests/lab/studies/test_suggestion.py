"""The study that the page offers first gives curves, also on scenes that are no presets."""

from dataclasses import replace

import pytest

import otfs_core as oc
from otfs_lab.studies.suggestion import SUGGESTED_METHODS, suggested_span, suggested_target

SMALL = oc.Waveform(32, 16, 500e3, 28e9, 8e-6)
REGION = oc.Region((0, 900), (-900, 900))
LONE = oc.Scenario(SMALL, [oc.Target(41.3, 77, 30)], REGION, pfa=1e-6)
CROWD = [oc.Target(700, 10, -5), oc.Target(33.3, -410, 3), oc.Target(171, 555, 35)]


@pytest.mark.parametrize(("scenario", "target"), [(LONE, 1), (replace(LONE, targets=CROWD), 2)])
def test_both_curves_rise_from_nothing_to_certainty(scenario, target):
    assert suggested_target(scenario) == target
    first, last, _ = suggested_span(scenario, "snr_db", target)
    study = oc.run_study(
        scenario, target=target, values=[first, last], trials=20, methods=SUGGESTED_METHODS
    )
    for curves in study["methods"].values():
        assert curves["pd"][0] <= 0.2 < 0.9 <= curves["pd"][1]
