"""What does not depend on the channel: each waveform's ambiguity function and peak power."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from otfs_core import Waveform
from otfs_core.base.grid import OVERSAMPLE
from otfs_core.evaluation.ambiguity_map import Twin, ambiguity_map, ambiguity_region
from otfs_core.waveforms.peak_power import frame_paprs_db
from otfs_lab.drawing.raster import RenderedMaps, Scale

PAPR_FRAMES = 24
# Below this there is only rounding.
_NO_FLOOR = 1e-10
_MOST_POINTS = 30_000
_MOST_MARKS = 24
# Seconds on one ordinary core: for each point of the map, and for each sample of a frame's PAPR.
_MAP_S, _PAPR_S = 8e-8, 1.5e-7


@dataclass(frozen=True)
class Traits:
    """The drawn ambiguity functions, and for each waveform its twins and its frames' PAPRs.

    `floors_db` is the mean of each floor near the target. It was taken over `floor_cells` cells.
    """

    maps: dict[str, Any]
    twins: list[list[Twin]]
    paprs_db: list[list[float]]
    floors_db: list[float]
    floor_cells: int


def traits_seconds(waveforms: tuple[Waveform, ...]) -> float:
    """Return about how long `traits` takes on one core."""
    return sum(
        _MAP_S * math.prod(OVERSAMPLE * len(a) for a in ambiguity_region(each).cells(each.grid))
        + _PAPR_S * PAPR_FRAMES * each.samples
        for each in waveforms
    )


@lru_cache(maxsize=32)
def traits(waveforms: tuple[Waveform, ...], seed: int) -> Traits:
    """Return the traits of waveforms with the same N, M and Δf. Their maps share one scale."""
    floor_db = -10 * math.log10(waveforms[0].subcarriers * waveforms[0].symbols)
    region = ambiguity_region(waveforms[0])
    rendered = RenderedMaps(Scale(min(floor_db - 2, -10), 0, 0), extras={"region": vars(region)})
    functions = [ambiguity_map(waveform, seed) for waveform in waveforms]
    for each in functions:
        marks = [[0, 0, "ring", "target"]] + [
            [twin.range_m, twin.velocity_mps, "twin", "a twin"] for twin in each.twins[:_MOST_MARKS]
        ]
        rendered.add_map("glrt", each.surface, region, _MOST_POINTS, marks=marks)
    floors = [each.near_floor.sum() / max(1, each.near_floor.size) for each in functions]
    return Traits(
        rendered.to_dict(),
        [each.twins for each in functions],
        [frame_paprs_db(waveform.model, seed, PAPR_FRAMES) for waveform in waveforms],
        [10 * math.log10(floor) if floor > _NO_FLOOR else -math.inf for floor in floors],
        functions[0].near_floor.size,
    )
