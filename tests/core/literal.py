"""The paper's equations, written as they stand, for the fast paths to be checked against."""

import numpy as np

import otfs_core as oc
from otfs_core.detection.methods import run_methods
from otfs_core.evaluation.matching import match

C_MPS = 299_792_458.0


def dft(size):
    return np.exp(-2j * np.pi * np.outer(np.arange(size), np.arange(size)) / size) / np.sqrt(size)


def random_samples(size, seed=0):
    return np.random.default_rng(seed).normal(size=2 * size).view(complex)


def time_frequency(symbols):
    n, m = symbols.shape
    return dft(n) @ symbols @ dft(m).conj().T


def echo(symbols, delay, doppler, cp):
    """The sum of tones at each sample time. Times are in samples and Doppler in cells."""
    n, m = symbols.shape
    x = time_frequency(symbols)
    values = np.zeros(n * m, complex)
    for sample in range(n * m):
        if sample - delay >= -cp:
            symbol, within = divmod((sample - delay) % (n * m), n)
            tones = np.exp(2j * np.pi * np.arange(n) * within / n)
            values[sample] = x[:, int(symbol)] @ tones / np.sqrt(n)
    return values * np.exp(2j * np.pi * doppler * np.arange(n * m) / (n * m))


def band_bins(size, centred):
    return np.fft.fftfreq(size, 1 / size) if centred else np.arange(size)


def inner_products(tx, rx, delays, dopplers, centred):
    """s^H F^H B^H(τ) F C^H(ν) y with dense matrices, as [delay, Doppler]."""
    size = tx.size
    f = dft(size)
    b = np.exp(-2j * np.pi * np.outer(delays, band_bins(size, centred)) / size)
    c = np.exp(2j * np.pi * np.outer(np.arange(size), dopplers) / size)
    return (b * (f @ tx)).conj() @ f @ (c.conj() * rx[:, None])


def band_limited_echo(tx, delay, doppler, centred):
    size = tx.size
    delayed = np.fft.ifft(
        np.fft.fft(tx) * np.exp(-2j * np.pi * band_bins(size, centred) * delay / size)
    )
    return delayed * np.exp(2j * np.pi * doppler * np.arange(size) / size)


def scene_in_cells(places, subcarriers=64, symbols=64, cells=((0, 100), (-12, 12)), **more):
    """A scenario whose targets are (delay cells, Doppler cells, SNR in dB)."""
    waveform = oc.Waveform(
        subcarriers, symbols, 50e6 / subcarriers, 60e9, more.pop("cp_s", 7.68e-6)
    )
    dr, dv = waveform.grid.range_cell_m, waveform.grid.velocity_cell_mps
    targets = [oc.Target(d * dr, f * dv, snr) for d, f, snr in places]
    region = oc.Region([d * dr for d in cells[0]], [f * dv for f in cells[1]])
    return oc.Scenario(waveform, targets, region, **more)


def steering_factors(n, m, delay, doppler):
    """b_N, b_M, c_M and c_N."""
    cycles = ((-delay / n, n), (-delay / (n * m), m), (doppler / m, m), (doppler / (n * m), n))
    return [np.exp(2j * np.pi * step * np.arange(count)) for step, count in cycles]


def matches(scenario, method="glrt"):
    """Each detection's target, without the work of explaining the misses."""
    capture = oc.simulate(scenario)
    result = run_methods(capture, scenario.search, [method], scenario.detection)[method]
    return match(result.detections, scenario.targets, capture.grid)


def found(scenario, method="glrt"):
    return set(matches(scenario, method)) - {None}
