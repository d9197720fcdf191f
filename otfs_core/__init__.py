"""The physics of OTFS Radar Lab: scenario → capture → map → detections → score.

It follows Keskin, Wymeersch and Alvarado, "Radar Sensing with OTFS: Embracing ISI and ICI to
Surpass the Ambiguity Barrier". The names below are the public ones; submodules are internal.
"""

from otfs_core.analysis import analyse
from otfs_core.capture import Capture
from otfs_core.detection import Detection
from otfs_core.errors import InputError
from otfs_core.frame import modulate
from otfs_core.glrt import glrt_map
from otfs_core.grid import Region
from otfs_core.methods import detect
from otfs_core.presets import preset
from otfs_core.scenario import Scenario, Target
from otfs_core.simulator import simulate
from otfs_core.waveform import Waveform

__all__ = [
    "Capture",
    "Detection",
    "InputError",
    "Region",
    "Scenario",
    "Target",
    "Waveform",
    "analyse",
    "detect",
    "glrt_map",
    "modulate",
    "preset",
    "simulate",
]
