"""Ready-made scenes. The paper's target positions are reconstructions from its text."""

from collections.abc import Mapping
from dataclasses import dataclass

from otfs_core.base.fields import check_choice
from otfs_core.base.grid import Region
from otfs_core.scene.array import AntennaArray
from otfs_core.scene.radar import Radar
from otfs_core.scene.scenario import Scenario, Target
from otfs_core.scene.surroundings import Surroundings
from otfs_core.waveforms.waveform import Waveform


@dataclass(frozen=True)
class Preset:
    """A scenario with a title and a sentence on what it shows."""

    title: str
    story: str
    scenario: Scenario


_PAPER_SNR_DB = (25, 10, 20, 10)


def _isi(*ranges_m: float) -> Scenario:
    return Scenario(
        Waveform(64, 64, 781_250, 60e9, 7.68e-6),
        tuple(Target(r, 20, snr) for r, snr in zip(ranges_m, _PAPER_SNR_DB, strict=True)),
        Region((0, 1300), (-250, 250)),
    )


def _ici(*velocities_mps: float) -> Scenario:
    return Scenario(
        Waveform(1024, 8, 48_828.125, 60e9, 20.48e-6),
        tuple(Target(120, v, snr) for v, snr in zip(velocities_mps, _PAPER_SNR_DB, strict=True)),
        Region((0, 400), (-366, 366)),
    )


PRESETS: Mapping[str, Preset] = {
    "isi": Preset(
        "Far targets (ISI)",
        "Targets 3 and 4 lie past the FFT's range limit, and ISI buries Target 2.",
        _isi(51, 132, 434.73, 899.47),
    ),
    "isi-shifted": Preset(
        "Far targets, shifted",
        "Targets 3 and 4 no longer sit whole symbols behind 1 and 2, and the FFT still fails.",
        _isi(51, 132, 464.73, 869.47),
    ),
    "ici": Preset(
        "Fast targets (ICI)",
        "Targets 3 and 4 are past the FFT's velocity limit, and fold onto Targets 1 and 2.",
        _ici(-46, 15, 197.97, -228.97),
    ),
    "ici-shifted": Preset(
        "Fast targets, shifted",
        "Targets 3 and 4 no longer fold exactly onto 1 and 2, and the FFT still fails.",
        _ici(-46, 15, 207.97, -218.97),
    ),
    "both-limits": Preset(
        "Past both limits",
        "One target is inside the FFT's window, one too far, one too fast and one both.",
        Scenario(
            Waveform(256, 32, 195_312.5, 60e9, 15.36e-6),
            (
                Target(210, 60, 20),
                Target(1250, -120, 15),
                Target(420, 370, 15),
                Target(1650, -450, 15),
            ),
            Region((0, 2400), (-600, 600)),
            pfa=1e-6,
        ),
    ),
    "motorway": Preset(
        "Motorway at 77 GHz",
        "Oncoming cars are too fast for the FFT, so it folds them.",
        Scenario(
            Waveform(2048, 16, 40_000, 77e9, 2e-6),
            (
                Target(35, -4, 2),
                Target(80, 10, 0),
                Target(60, 58, 2),
                Target(140, 67, -4),
                Target(190, 24, -4),
            ),
            Region((0, 240), (-60, 100)),
            pfa=1e-6,
        ),
    ),
    "5g": Preset(
        "5G at 28 GHz",
        "A 120 kHz numerology: the FFT's peak is gone by 1.25 km, and the GLRT follows aircraft.",
        Scenario(
            Waveform(256, 56, 120_000, 28e9, 25e-6),
            (
                Target(240, 15, 0),
                Target(420, -34, 0),
                Target(1700, 70, -3),
                Target(2900, -110, -6),
            ),
            Region((0, 4000), (-200, 200)),
            pfa=1e-6,
        ),
    ),
    "street": Preset(
        "Street with clutter",
        "The leak and walls hide the cars. Turn on “Cancel still echoes”, or press C in Demo.",
        Scenario(
            Waveform(256, 32, 40_000, 77e9, 2e-6),
            (Target(50, 7, rcs_m2=2), Target(110, -14, rcs_m2=10), Target(180, 19, rcs_m2=50)),
            Region((0, 400), (-36, 36)),
            pfa=1e-6,
            radar=Radar(power_dbm=10, gain_dbi=20, noise_figure_db=12),
            surroundings=Surroundings(leak_db=50, clutter_db=40, clutter_range_m=(15, 220)),
        ),
    ),
    "road": Preset(
        "Road with traffic",
        "Targets 3 and 4 are too fast for the FFT. The Road view shows what that costs.",
        Scenario(
            Waveform(1024, 8, 40_000, 77e9, 2.5e-6),
            (
                Target(45, -5, -5),
                Target(150, 8, -5, angle_deg=-1.34, cross_velocity_mps=-0.19),
                Target(300, 58, -5, angle_deg=1.53, cross_velocity_mps=1.55),
                Target(350, 46, -5, angle_deg=1.88, cross_velocity_mps=1.51),
                Target(250, 29, -5, angle_deg=-5.5, cross_velocity_mps=6.8),
            ),
            Region((0, 370), (-45, 90)),
            pfa=1e-5,
            array=AntennaArray(6),
        ),
    ),
}


def preset(name: str) -> Scenario:
    """Return a ready-made scenario.

    Args:
        name: "isi" or "ici" for the paper's two examples, or another name from `PRESETS`.

    >>> len(preset("isi").targets)
    4
    """
    return PRESETS[check_choice("preset", name, PRESETS)].scenario
