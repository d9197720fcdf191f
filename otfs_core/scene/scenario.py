"""A scenario: the waveform, the true targets and the detector's settings."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from typing import Any

from otfs_core.base.fields import FIELDS, MAX_TARGETS, check_choices, check_fields, check_keys
from otfs_core.base.grid import OVERSAMPLE, Region
from otfs_core.base.settings import DEFAULT_PFA, DetectionSettings
from otfs_core.errors import InputError, quote, refuse
from otfs_core.waveforms.waveform import Waveform

# A scenario is written in the oldest format that can hold it.
FORMATS = (1, 2)
_DETECTION_KEYS = ("peaks", "cfar", "taper")


@dataclass(frozen=True)
class Target:
    """A true point target: one term of the paper's equation (5).

    Attributes:
        range_m: R, in metres. The echo is τ = 2R/c late.
        velocity_mps: v, in m/s. Positive is approaching, and the Doppler shift is ν = 2v/λ.
        snr_db: |α|²/σ², the echo's power divided by the noise power, per sample.
        phase_deg: The angle of α. With None, the scenario's seed picks it.

    >>> Target(range_m=120, velocity_mps=-15, snr_db=10).range_m
    120.0
    """

    range_m: float
    velocity_mps: float
    snr_db: float
    phase_deg: float | None = None

    def __post_init__(self) -> None:
        check_fields(self, "target", "range_m", "velocity_mps", "snr_db")
        if self.phase_deg is not None:
            check_fields(self, "target", "phase_deg")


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
        peaks, cfar, taper: How peaks are found, as for `detect`.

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

    def __post_init__(self) -> None:
        object.__setattr__(self, "targets", tuple(self.targets))
        _check_count(self.targets)
        check_fields(self, "detection", "pfa")
        check_choices(self, "detection", *_DETECTION_KEYS)
        object.__setattr__(self, "seed", FIELDS["seed"].check("seed", self.seed))
        if not isinstance(self.noise, bool):
            raise refuse("noise", self.noise, "true or false")
        _check_map_size(self.search, self.waveform)

    @cached_property
    def detection(self) -> DetectionSettings:
        """The settings that every method gets."""
        return DetectionSettings(self.pfa, *(getattr(self, key) for key in _DETECTION_KEYS))

    @cached_property
    def target_snr_db(self) -> tuple[float, ...]:
        """The SNR of each target, per sample."""
        return tuple(target.snr_db for target in self.targets)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Scenario":
        """Build a scenario from the contents of a scenario file, checking every value."""
        # A later format may have other keys, so its number is the first thing to report.
        version = data.get("format", 1) if isinstance(data, Mapping) else 1
        if version not in FORMATS or isinstance(version, bool):
            raise InputError(
                f"format is {quote(version)}, but this release reads formats 1 and 2 only. "
                "A later format needs a newer OTFS Radar Lab.",
                "format",
            )
        optional = ("format", "search", "detection", "noise", "seed")
        check_keys("scenario", data, ("waveform", "targets"), optional)
        required = ("subcarriers", "symbols", "spacing_hz", "carrier_hz", "cp_s")
        shape = check_keys("waveform", data["waveform"], required, ("modulation", "kind"))
        waveform = Waveform(**shape)
        targets = _read_targets(data["targets"])
        spans = check_keys("search", data.get("search", {}), (), ("range_m", "velocity_mps"))
        if len(spans) < 2:
            spans = {**asdict(default_region(waveform, targets)), **spans}
        return cls(
            waveform,
            targets,
            Region(**spans),
            **check_keys("detection", data.get("detection", {}), (), ("pfa", *_DETECTION_KEYS)),
            **{key: data[key] for key in ("noise", "seed") if key in data},
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the contents of this scenario's file, ready for `json.dump`."""
        waveform = _stated(self.waveform)
        detection = {key: value for key, value in _stated(self).items() if key in _DETECTION_KEYS}
        return {
            "format": 2 if "kind" in waveform or detection else 1,
            "waveform": waveform,
            "targets": [_stated(target) for target in self.targets],
            "search": {axis: list(span) for axis, span in vars(self.search).items()},
            "detection": {"pfa": self.pfa, **detection},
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


def _stated(part: Any) -> dict[str, Any]:
    """Return the fields of a dataclass, without those that are at their default."""
    values = ((field, getattr(part, field.name)) for field in fields(part))
    return {field.name: value for field, value in values if value != field.default}


def _check_map_size(search: Region, waveform: Waveform) -> None:
    search.one_period(waveform.grid).points(waveform.grid, OVERSAMPLE)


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
        required = ("range_m", "velocity_mps", "snr_db")
        values = check_keys(f"Target {number} in targets", row, required, ("phase_deg",))
        try:
            targets.append(Target(**values))
        except InputError as error:
            raise InputError(f"Target {number} in targets: {error}", error.field) from None
    return tuple(targets)
