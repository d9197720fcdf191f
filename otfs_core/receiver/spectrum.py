"""The power spectrum of a recording."""

from scipy import fft

from otfs_core.base.grid import Reals, Samples


def power_spectrum(samples: Samples, most_bins: int) -> tuple[Reals, Reals]:
    """Return rising frequencies in cycles per sample, and the power at each, by Welch's method."""
    # Imported late: scipy.signal takes longer to load than most commands take to run.
    from scipy.signal import welch

    # At least eight segments calm the noise.
    bins = min(most_bins, max(samples.size // 8, min(samples.size, 16)))
    cycles, power = welch(samples, nperseg=bins, detrend=False, return_onesided=False)
    return fft.fftshift(cycles), fft.fftshift(power)
