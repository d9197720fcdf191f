"""A scenario: the waveform, the true targets and the detector's settings."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property
from typing import Any

from otfs_core.base.fields import (
    FIELDS,
    MAX_MAP_POINTS,
    MAX_SAMPLES,
    MAX_TARGETS,
    check_choices,
    check_fields,
    check_keys,
    check_switch,
)
from otfs_core.base.grid import OVERSAMPLE, Region
from otfs_core.base.settings import DEFAULT_PFA, DetectionSettings
from otfs_core.errors import InputError, quote, refuse
from otfs_core.scene.array import AntennaArray
from otfs_core.scene.motion import Motion
from otfs_core.scene.radar import Radar
from otfs_core.scene.surroundings import Surroundings
from otfs_core.scene.view import View
from otfs_core.waveforms.waveform import Waveform

# A scenario is written in the oldest format that can hold it.
FORMATS = (1, 2, 3)
_DETECTION_KEYS = ("peaks", "cfar", "taper", "cancel_static")
# The keys that each format added.
_ADDED_KEYS = {
    2: {"kind", "pilot_share", "rcs_m2", "radar", "surroundings", *_DETECTION_KEYS},
    3: {"view", "array", "motion", "angle_deg", "cross_velocity_mps"},
}
# The parts of a scenario whose keys are all optional.
_PARTS = {"surroundings": Surroundings, "array": AntennaArray, "motion": Motion, "view": View}
_NO_SURROUNDINGS, _ONE_ANTENNA = Surroundings(), AntennaArray()
_USUAL_MOTION, _USUAL_VIEW = Motion(), View()


@dataclass(frozen=True)
class Target:
    """A true point target: one term of the paper's equation (5).

    Attributes:
        range_m: R, in metres. The echo is τ = 2R/c late.
        velocity_mps: v, in m/s. Positive is approaching, and the Doppler shift is ν = 2v/λ.
        snr_db: |α|²/σ², the echo's power divided by the noise power, per sample.
        phase_deg: The angle of α. With None, the scenario's seed picks it.
        rcs_m2: The radar cross-section σ in m², in place of `snr_db`. It needs a `Scenario.radar`.
        angle_deg: θ, from straight ahead. Positive is to the left. One antenna cannot see it.
        cross_velocity_mps: Across the line of sight, towards a greater angle. Only a drive uses it.

    >>> Target(range_m=120, velocity_mps=-15, snr_db=10).range_m
    120.0
    """

    range_m: float
    velocity_mps: float
    snr_db: float | None = None
    phase_deg: float | None = None
    rcs_m2: float | None = None
    angle_deg: float = 0.0
    cross_velocity_mps: float = 0.0

    def __post_init__(self) -> None:
        if self.snr_db is not None and self.rcs_m2 is not None:
            raise InputError("A target has snr_db or rcs_m2, but not both.", "target.rcs_m2")
        strength = "snr_db" if self.rcs_m2 is None else "rcs_m2"
        check_fields(self, "target", "range_m", "velocity_mps", strength)
        check_fields(self, "target", "angle_deg", "cross_velocity_mps")
        if self.phase_deg is not None:
            check_fields(self, "target", "phase_deg")

    def with_snr(self, snr_db: float) -> "Target":
        """Return the target with this SNR, in place of its own SNR or cross-section."""
        return replace(self, snr_db=snr_db, rcs_m2=None)


@dataclass(frozen=True)
class Scenario:
    """Everything that decides a simulated run. Change one with `dataclasses.replace`.

    Attributes:
        waveform: What the radar sends.
        targets: The truth, which no detector sees.
        search: Where the detectors look.
        pfa: The probability of a false alarm, per cell.
        noise: Whether noise is added to the echoes.
        seed: Picks the data, the noise and the phases that the targets leave open.
        peaks, cfar, taper, cancel_static: How echoes are found, as for `detect`.
        radar: The hardware, which turns a cross-section into an SNR.
        surroundings: A leak, clutter and a previous frame.
        view: What the page's two maps show. It changes no sample.
        array: The receiving antennas.
        motion: The frames of a drive.

    >>> waveform = Waveform(64, 64, 781_250, 60e9, 7.68e-6)
    >>> scenario = Scenario(waveform, [Target(700, 20, 0)], Region((0, 1000), (-200, 200)))
    >>> Scenario.from_dict(scenario.to_dict()) == scenario
    True
    """

    waveform: Waveform
    targets: tuple[Target, ...]
    search: Region
    pfa: float = DEFAULT_PFA
    noise: bool = True
    seed: int = 0
    peaks: str = "clean"
    cfar: str = "ca"
    taper: str = "none"
    cancel_static: bool = False
    radar: Radar | None = None
    surroundings: Surroundings = _NO_SURROUNDINGS
    view: View = _USUAL_VIEW
    array: AntennaArray = _ONE_ANTENNA
    motion: Motion = _USUAL_MOTION

    def __post_init__(self) -> None:
        object.__setattr__(self, "targets", tuple(self.targets))
        _check_count(self.targets)
        check_fields(self, "detection", "pfa")
        check_choices(self, "detection", "peaks", "cfar", "taper")
        object.__setattr__(self, "seed", FIELDS["seed"].check("seed", self.seed))
        check_switch("noise", self.noise)
        check_switch("detection.cancel_static", self.cancel_static)
        if self.radar is None and any(target.rcs_m2 is not None for target in self.targets):
            raise InputError(
                "A target with rcs_m2 needs a radar, with power_dbm, gain_dbi and noise_figure_db.",
                "radar",
            )
        _check_map_size(self.search, self.waveform, self.array.antennas)
        self.check_size(MAX_SAMPLES)

    def check_size(self, max_samples: int) -> None:
        """Refuse a scene whose antennas together receive more than `max_samples` in a frame."""
        self.waveform.check_size(max_samples)
        if self.received_samples > max_samples:
            raise InputError(
                f"array.antennas is {self.array.antennas}, which makes {self.received_samples} "
                f"samples in a frame, but there may be at most {max_samples}.",
                "array.antennas",
            )

    @property
    def received_samples(self) -> int:
        """The samples of one frame, at all antennas together."""
        return self.array.antennas * self.waveform.samples

    @cached_property
    def detection(self) -> DetectionSettings:
        """The settings that every method gets."""
        return DetectionSettings(self.pfa, **{key: getattr(self, key) for key in _DETECTION_KEYS})

    @cached_property
    def target_snr_db(self) -> tuple[float, ...]:
        """The SNR of each target, per sample."""
        return tuple(map(self._snr_db, self.targets))

    def _snr_db(self, target: Target) -> float:
        if self.radar and target.rcs_m2:
            return self.radar.snr_db(target.rcs_m2, target.range_m, self.waveform.grid)
        assert target.snr_db is not None
        return target.snr_db

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Scenario":
        """Build a scenario from the contents of a scenario file, checking every value."""
        # A later format may have other keys, so its number is the first thing to report.
        version = data.get("format", 1) if isinstance(data, Mapping) else 1
        if version not in FORMATS or isinstance(version, bool):
            raise InputError(
                f"format is {quote(version)}, but this release reads formats 1 to 3 only. "
                "A later format needs a newer OTFS Radar Lab.",
                "format",
            )
        optional = ("format", "search", "detection", "noise", "seed", "radar", *_PARTS)
        check_keys("scenario", data, ("waveform", "targets"), optional)
        waveform = Waveform.from_dict(data["waveform"])
        targets = _read_targets(data["targets"])
        spans = check_keys("search", data.get("search", {}), (), ("range_m", "velocity_mps"))
        if len(spans) < 2:
            spans = {**asdict(default_region(waveform, targets)), **spans}
        parts: dict[str, Any] = {key: data[key] for key in ("noise", "seed") if key in data}
        if data.get("radar") is not None:
            parts["radar"] = Radar(**check_keys("radar", data["radar"], _names(Radar)))
        for key, part in _PARTS.items():
            parts[key] = part(**check_keys(key, data.get(key, {}), (), _names(part)))
        return cls(
            waveform,
            targets,
            Region(**spans),
            **check_keys("detection", data.get("detection", {}), (), ("pfa", *_DETECTION_KEYS)),
            **parts,
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the contents of this scenario's file, ready for `json.dump`."""
        stated = _stated(self)
        parts: dict[str, Any] = {
            key: _stated(stated[key]) for key in ("radar", *_PARTS) if key in stated
        }
        waveform, targets = self.waveform.to_dict(), [_stated(target) for target in self.targets]
        used = set().union(stated, waveform, *targets)
        return {
            "format": max(
                (number for number, keys in _ADDED_KEYS.items() if keys & used), default=1
            ),
            "waveform": waveform,
            "targets": targets,
            **parts,
            "search": _stated(self.search),
            "detection": {"pfa": self.pfa} | {k: stated[k] for k in _DETECTION_KEYS if k in stated},
            "noise": self.noise,
            "seed": self.seed,
        }


def default_region(waveform: Waveform, targets: Sequence[Target]) -> Region:
    """Return a region that holds the standard window and every target, with a margin."""
    far_m = max([waveform.limits.max_range_m, *(target.range_m for target in targets)])
    fast_mps = max(
        [waveform.limits.max_velocity_mps, *(abs(target.velocity_mps) for target in targets)]
    )
    grid = waveform.grid
    wide_mps = 1.1 * fast_mps + 2 * grid.velocity_cell_mps
    region = Region((0, 1.1 * far_m + 4 * grid.range_cell_m), (-wide_mps, wide_mps))
    with contextlib.suppress(InputError):
        _check_map_size(region, waveform)
        return region
    # The largest frames fill the map limit with their standard window alone.
    wide_mps = fast_mps - grid.velocity_cell_mps / 2
    return Region((0, max(far_m - grid.range_cell_m / 2, grid.range_cell_m)), (-fast_mps, wide_mps))


def _names(part: Any) -> list[str]:
    return [field.name for field in fields(part)]


def _stated(part: Any) -> dict[str, Any]:
    """Return the fields of a dataclass, without those that are at their default."""
    values = ((field, getattr(part, field.name)) for field in fields(part))
    return {
        field.name: list(value) if isinstance(value, tuple) else value
        for field, value in values
        if value != field.default
    }


def _check_map_size(search: Region, waveform: Waveform, antennas: int = 1) -> None:
    rows, columns = map(len, search.one_period(waveform.grid).points(waveform.grid, OVERSAMPLE))
    # The maps of the antennas and those of the beams are held at the same time.
    if antennas > 1 and antennas * rows * columns > MAX_MAP_POINTS // 4:
        raise InputError(
            f"array.antennas is {antennas}, and each needs a map of {rows} × {columns} points, but "
            f"together they may have {MAX_MAP_POINTS // 4} (2^23). Use fewer antennas, or narrow "
            "search.range_m or search.velocity_mps.",
            "array.antennas",
        )


def _check_count(targets: Sequence[object]) -> None:
    if len(targets) > MAX_TARGETS:
        raise InputError(
            f"targets has {len(targets)} entries, but it may have at most {MAX_TARGETS}.", "targets"
        )


def _read_targets(rows: object) -> tuple[Target, ...]:
    if not isinstance(rows, list | tuple):
        raise refuse("targets", rows, "a list of targets, which may be empty")
    _check_count(rows)
    targets = []
    for number, row in enumerate(rows, start=1):
        by_size = isinstance(row, Mapping) and "rcs_m2" in row
        required = ("range_m", "velocity_mps", "rcs_m2" if by_size else "snr_db")
        optional = [name for name in _names(Target) if name not in required]
        values = check_keys(f"Target {number} in targets", row, required, optional)
        try:
            targets.append(Target(**values))
        except InputError as error:
            raise InputError(f"Target {number} in targets: {error}", error.field) from None
    return tuple(targets)
