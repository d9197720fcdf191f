"""The physics of OTFS Radar Lab: scenario → capture → map → detections → score.

It follows Keskin, Wymeersch and Alvarado, "Radar Sensing with OTFS: Embracing ISI and ICI to
Surpass the Ambiguity Barrier". The names below are the public ones; submodules are internal.
"""

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Region
from otfs_core.channel.simulator import simulate
from otfs_core.detection.methods import detect
from otfs_core.detection.result import Detection
from otfs_core.errors import InputError
from otfs_core.evaluation.analysis import analyse
from otfs_core.evaluation.drives.drive import run_tracking
from otfs_core.evaluation.studies.running import run_link_study, run_study
from otfs_core.maps.glrt import glrt_map
from otfs_core.scene.presets import preset
from otfs_core.scene.radar import Radar
from otfs_core.scene.scenario import Scenario, Target
from otfs_core.scene.surroundings import Surroundings
from otfs_core.waveforms.otfs import modulate
from otfs_core.waveforms.waveform import Waveform

__all__ = [
    "Capture",
    "Detection",
    "InputError",
    "Radar",
    "Region",
    "Scenario",
    "Surroundings",
    "Target",
    "Waveform",
    "analyse",
    "detect",
    "glrt_map",
    "modulate",
    "preset",
    "run_link_study",
    "run_study",
    "run_tracking",
    "simulate",
]
