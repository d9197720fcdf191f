"""The steering vectors and the paper's discrete model."""

import numpy as np
import pytest

import otfs_core as oc
from otfs_core.base import steering
from otfs_core.channel.simulator import realise
from tests.core import literal


@pytest.mark.parametrize(("subcarriers", "apart_db"), [(64, -12), (1024, -22)])
def test_discrete_model_is_exact_only_at_whole_samples(subcarriers, apart_db):
    frame = realise(oc.Waveform(subcarriers, 64, 1e5, 60e9, 1e-3), seed=0).frame

    def difference_db(delay):
        exact = frame.echo(delay, 2.4)
        model = steering.discrete_echo(frame.tx, delay, 2.4)
        return 10 * np.log10(np.mean(np.abs(exact - model) ** 2))

    assert difference_db(17) < -200
    assert difference_db(17.5) == pytest.approx(apart_db, abs=2)


def test_steering_vectors_are_the_papers_kronecker_products():
    b_n, b_m, c_m, c_n = literal.steering_factors(6, 5, 7.3, -2.6)
    np.testing.assert_allclose(steering.delay_steering(7.3, 30), np.kron(b_n, b_m))
    np.testing.assert_allclose(steering.doppler_steering(-2.6, 30), np.kron(c_m, c_n))
