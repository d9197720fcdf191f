"""The intervals of bit error rates hold the truth, also where the errors come in rare bursts."""

import numpy as np
import pytest
from scipy.stats import norm

from otfs_core.evaluation.studies.bit_errors import BitErrors, lower_mean
from otfs_core.link.bits import theory_ber

BITS = 2048


@pytest.mark.parametrize(
    ("fades", "snr_db"), [(False, 3), (False, 12), (True, 5), (True, 20), (True, 28)]
)
def test_intervals_hold_the_true_rate(fades, snr_db):
    rng, truth = np.random.default_rng(0), theory_ber(snr_db, "qpsk", fades)
    ends = []
    for _ in range(400):
        powers = rng.exponential(size=50) if fades else np.ones(50)
        errors = rng.binomial(BITS, norm.sf(np.sqrt(powers * 10 ** (snr_db / 10))))
        count = BitErrors(BITS, fades)
        for wrong, power in zip(errors, powers, strict=True):
            count.add(int(wrong), power)
        ends.append(count.estimate()[1:])
    low, high = np.array(ends).T
    assert np.mean((low <= truth) & (truth <= high)) >= 0.93
    if snr_db < 10:
        assert np.median(high - low) < (0.8 if fades else 0.06) * truth


def test_a_winner_is_seldom_named_by_chance_and_is_named_for_a_clear_gap():
    rng = np.random.default_rng(0)
    # The means are equal, but the second has most of its errors in rare frames.
    even = [
        lower_mean(rng.poisson(5, 40), 5 * rng.exponential(size=40) ** 2 / 2) for _ in range(500)
    ]
    assert even.count(None) >= 475
    assert lower_mean(rng.poisson(9, 40), rng.poisson(4, 40)) == 1
    assert lower_mean([0] * 40, [0] * 40) is None
