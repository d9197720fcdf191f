"""The table of methods, which the page, the command line and the studies all read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from otfs_core.base.capture import Capture
from otfs_core.base.fields import FIELDS, check_choice
from otfs_core.base.grid import Region
from otfs_core.detection.cancellation.sic import cancel_and_detect
from otfs_core.detection.peaks import DetectionResult, cfar_detect
from otfs_core.maps.complex_map import ComplexMap
from otfs_core.maps.fft2d import fft_map, matched_fft_map
from otfs_core.maps.glrt import glrt_complex_map
from otfs_core.scene.scenario import DEFAULT_PFA


def _cfar(capture: Capture, surface: ComplexMap, pfa: float) -> DetectionResult:
    return cfar_detect(surface, pfa)


@dataclass(frozen=True)
class Method:
    """A detector in two steps: a surface that is linear in the received samples, then a decision.

    `symbolwise` marks one that treats each symbol alone: it needs N and has the standard limits.
    `preview` names a cheaper method to show while a target is dragged.
    """

    label: str
    summary: str
    surface: Callable[[Capture, Region], ComplexMap]
    decide: Callable[[Capture, ComplexMap, float], DetectionResult] = _cfar
    symbolwise: bool = False
    preview: str | None = None


METHODS: Mapping[str, Method] = {
    "fft": Method(
        "2-D FFT",
        "The standard radar: takes each symbol alone and divides out the data.",
        fft_map,
        symbolwise=True,
    ),
    "fft-matched": Method(
        "Matched FFT",
        "Takes each symbol alone, but multiplies by the data's conjugate: less noise.",
        matched_fft_map,
        symbolwise=True,
    ),
    "glrt": Method(
        "GLRT",
        "Generalised likelihood ratio test: matches the whole frame at once.",
        glrt_complex_map,
    ),
    "glrt-sic": Method(
        "GLRT + SIC",
        "Successive interference cancellation: subtracts each echo, so weak ones stand out.",
        glrt_complex_map,
        cancel_and_detect,
        preview="glrt",
    ),
}
DEFAULT_METHODS = ("glrt", "fft")


def method_named(name: object) -> Method:
    """Return the table's entry, or an error that lists the names."""
    return METHODS[check_choice("method", name, METHODS)]


def detect(
    capture: Capture, region: Region, method: str = "glrt", pfa: float = DEFAULT_PFA
) -> DetectionResult:
    """Run one method on a capture, and return its detections within the region."""
    entry = method_named(method)
    pfa = FIELDS["detection.pfa"].check("pfa", pfa)
    findings = entry.decide(capture, entry.surface(capture, region), pfa)
    searched = region.one_period(capture.grid)
    if entry.symbolwise or searched == region:
        return findings
    note = (
        f"The GLRT repeats every {capture.grid.samples} cells, so it searched one period only: "
        f"{searched.range_m[0]:.6g} to {searched.range_m[1]:.6g} m and "
        f"{searched.velocity_mps[0]:.6g} to {searched.velocity_mps[1]:.6g} m/s."
    )
    return replace(findings, warnings=(*findings.warnings, note))
