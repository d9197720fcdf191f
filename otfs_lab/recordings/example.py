"""A recording made by the simulator, with a real radio's faults, for a visitor who has no file."""

import io

import numpy as np

from otfs_core import Region, Scenario, Surroundings, Target, Waveform, simulate
from otfs_lab.files.source import Source, in_memory

SCENE = Scenario(
    Waveform(256, 32, 78_125, 24e9, 25.6e-6),
    (Target(620, 46, 3), Target(1150, 335, 0), Target(2900, -122, 0)),
    Region((-100, 3600), (-450, 450)),
    pfa=1e-7,
    surroundings=Surroundings(leak_db=50, clutter_db=25, clutter_range_m=(60, 400)),
)
LEAD_SAMPLES, TAIL_SAMPLES = 3000, 2000
_DC_OFFSET = 60 + 25j
# What the form shows for it, as a user would type it.
FORM = {
    "find_start": True,
    "subcarriers": str(SCENE.waveform.subcarriers),
    "range_low": f"{SCENE.search.range_m[0]:g}",
    "range_high": f"{SCENE.search.range_m[1]:g}",
    "pfa": f"{SCENE.pfa:g}",
}
ABOUT = (
    "This example is simulated. Three moving targets lie under a leak from the transmitter, "
    "clutter and a DC offset. One is too fast for the 2-D FFT, and one is too far."
)


def example_source() -> Source:
    """Return a file whose received samples start before the frame does, as real ones do."""
    capture = simulate(SCENE).in_band("centred")
    quiet = np.random.default_rng(1).normal(0, np.sqrt(0.5), 2 * (LEAD_SAMPLES + TAIL_SAMPLES))
    before, after = np.split(quiet.view(complex), [LEAD_SAMPLES])
    file = io.BytesIO()
    np.savez(
        file,
        tx=capture.tx,
        rx=np.concatenate([before, capture.rx, after]) + _DC_OFFSET,
        sample_rate_hz=capture.sample_rate_hz,
        carrier_hz=capture.carrier_hz,
    )
    return in_memory("example.npz", file.getvalue())
