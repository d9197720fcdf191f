"""The filter and GOSPA give what Stone Soup's do."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from stonesoup.metricgenerator.ospametric import GOSPAMetric
from stonesoup.models.measurement.nonlinear import CartesianToBearingRangeRate2D
from stonesoup.models.transition.linear import (
    CombinedLinearGaussianTransitionModel,
    ConstantVelocity,
)
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.types.detection import Detection
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.state import GaussianState, State
from stonesoup.updater.kalman import ExtendedKalmanUpdater

from otfs_core.evaluation.drives.scores import GOSPA_CUTOFF_M, gospa_m
from otfs_core.tracking import kalman

START = datetime(2020, 1, 1, tzinfo=UTC)
# Stone Soup's state is (x, vx, y, vy), and its measurement is (bearing, range, range rate).
ORDER = [0, 2, 1, 3]


@pytest.mark.parametrize("state", [(230, 8, -58, 0), (60, -14, -10, 9), (20, 30, 5, -3)])
def test_the_filter_follows_stone_soups(state):
    rng, variances = np.random.default_rng(1), np.array([0.5, 0.2, 1e-4])
    truth = np.array(state, float)
    ours = kalman.first_estimate(kalman.measure(truth)[0], variances)
    theirs = GaussianState(ours.mean[ORDER], ours.covariance[ORDER][:, ORDER], START)
    axes = [ConstantVelocity(kalman.ACCELERATION_M2_S3)] * 2
    predictor = KalmanPredictor(CombinedLinearGaussianTransitionModel(axes))
    model = CartesianToBearingRangeRate2D(
        ndim_state=4,
        mapping=(0, 2),
        velocity_mapping=(1, 3),
        noise_covar=np.diag(variances[[2, 0, 1]]),
    )
    for frame in range(1, 20):
        truth[:2] += 0.1 * truth[2:]
        z = kalman.measure(truth)[0] + rng.normal(size=3) * np.sqrt(variances)
        ours = kalman.predict(ours, 0.1)
        ours = kalman.update(ours, z - kalman.measure(ours.mean)[0], variances)
        now = START + timedelta(seconds=0.1 * frame)
        found = Detection([z[2], z[0], -z[1]], now, measurement_model=model)
        pair = SingleHypothesis(predictor.predict(theirs, now), found)
        theirs = ExtendedKalmanUpdater(model).update(pair)
        # Its Jacobian is a finite difference.
        assert ours.mean[ORDER] == pytest.approx(np.ravel(theirs.state_vector), abs=1e-3)
        covariance = np.array(theirs.covar, float)
        assert ours.covariance[ORDER][:, ORDER] == pytest.approx(covariance, rel=1e-3, abs=1e-4)


@pytest.mark.parametrize("seed", range(30))
def test_gospa_is_stone_soups(seed):
    rng = np.random.default_rng(seed)
    truth, tracks = (rng.uniform(0, 25, (rng.integers(least, 6), 2)) for least in (1, 0))
    states = ([State(place, START) for place in places] for places in (tracks, truth))
    metric, _ = GOSPAMetric(p=2, c=GOSPA_CUTOFF_M).compute_gospa_metric(*states)
    assert gospa_m(truth, tracks) == pytest.approx(metric.value["distance"])
