"""The table of methods, which the page, the commands and the studies all read."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

from otfs_core.base.capture import Capture
from otfs_core.base.fields import FIELDS, check_choice
from otfs_core.base.grid import Region
from otfs_core.base.settings import DEFAULT_PFA, DetectionSettings
from otfs_core.clutter.eca import cancel_still
from otfs_core.detection.cfar_detector import cfar_detect, glrt_detect
from otfs_core.detection.listing import in_centred_band
from otfs_core.detection.movers import movers_only
from otfs_core.detection.result import DetectionResult
from otfs_core.detection.sic import cancel_and_detect
from otfs_core.echoes.projection import NO_PROJECTION, Projection
from otfs_core.maps.complex_map import ComplexMap
from otfs_core.maps.fft2d import fft_map, matched_fft_map
from otfs_core.maps.glrt import glrt_complex_map

MapMaker = Callable[[Capture, Region, DetectionSettings], ComplexMap]
Decider = Callable[[Capture, ComplexMap, DetectionSettings, Projection], DetectionResult]
# Hears the share of the work that is done, from 0 to 1, and a few words on the next step.
Report = Callable[[float, str], None]


@dataclass(frozen=True)
class Method:
    """A detector in two steps: it makes a map, and then it decides what is a target.

    Attributes:
        label: Its name in the page.
        summary: One sentence on what it does.
        make_map: The first step. Methods that have the same one share the map.
        decide: The second step. It is also told what cancelling took out of the capture.
        symbolwise: It takes each symbol alone, so it needs N and has the standard limits.
        cancels: It fits echoes and subtracts them, so it is slow and sees under their floor.
        linear: The map of a sum of received signals is the sum of their maps. Studies are then
            quicker.
        preview: The name of a cheaper method to show during a drag, if this one is too slow.
        rate_note: Words to follow the predicted number of false alarms, if it has another number.
    """

    label: str
    summary: str
    make_map: MapMaker = glrt_complex_map
    decide: Decider = cfar_detect
    symbolwise: bool = False
    cancels: bool = False
    linear: bool = False
    preview: str | None = None
    rate_note: str = ""


METHODS: Mapping[str, Method] = {
    "fft": Method(
        "2-D FFT",
        "OFDM radar's receiver: takes each symbol alone and divides out the data.",
        fft_map,
        symbolwise=True,
        linear=True,
        rate_note=" at most",
    ),
    "fft-matched": Method(
        "Matched FFT",
        "Takes each symbol alone, but multiplies by the data's conjugate: less noise.",
        matched_fft_map,
        symbolwise=True,
        linear=True,
    ),
    "glrt": Method(
        "GLRT",
        "Generalised likelihood ratio test: matches the whole frame at once.",
        decide=glrt_detect,
        linear=True,
    ),
    "glrt-sic": Method(
        "GLRT + SIC",
        "Successive interference cancellation: subtracts each echo, so weak ones stand out.",
        decide=cancel_and_detect,
        cancels=True,
        linear=True,
        preview="glrt",
    ),
}
DEFAULT_METHODS = ("glrt", "fft")


def method_named(name: object) -> Method:
    """Return the table's entry, or an error that lists the names."""
    return METHODS[check_choice("method", name, METHODS)]


def silent(fraction: float, note: str) -> None:
    """Report to nobody."""


def run_methods(
    capture: Capture,
    region: Region,
    names: Iterable[str],
    settings: DetectionSettings,
    report: Report = silent,
    maps: Mapping[MapMaker, ComplexMap] | None = None,
    projection: Projection = NO_PROJECTION,
) -> dict[str, DetectionResult]:
    """Run each method on one capture. Past this function, every capture is in the paper's band.

    Args:
        capture: The samples, in either band.
        region: The ranges and velocities to search.
        names: The methods.
        settings: How they decide.
        report: Hears how the work goes on.
        maps: Any maps that are already made, of the capture in the paper's band.
        projection: What the received samples have already been through, in that band.
    """
    methods = {name: method_named(name) for name in names}
    made, results, grid = dict(maps or {}), {}, capture.grid
    entered = capture.in_band("paper")
    if settings.cancel_static and projection is NO_PROJECTION:
        entered, projection = cancel_still(entered, region)
        made = made if projection is NO_PROJECTION else {}
    searched = region.one_period(grid)
    for done, (name, method) in enumerate(methods.items()):
        report((done + 1) / (len(methods) + 1), f"Running the {method.label}")
        if method.make_map not in made:
            made[method.make_map] = method.make_map(entered, region, settings)
        result = method.decide(entered, made[method.make_map], settings, projection)
        if settings.cancel_static:
            result = movers_only(result, grid)
        if capture.centred and not method.symbolwise:
            result = in_centred_band(result, grid)
        if searched != region and not method.symbolwise:
            note = (
                f"The GLRT repeats every {grid.samples} cells, so it searched one period "
                f"only: {searched.describe()}."
            )
            result = replace(result, warnings=(*result.warnings, note))
        results[name] = result
    return results


def detect(
    capture: Capture,
    region: Region,
    method: str = "glrt",
    pfa: float = DEFAULT_PFA,
    *,
    peaks: str = "clean",
    cfar: str = "ca",
    taper: str = "none",
    cancel_static: bool = False,
) -> DetectionResult:
    """Find the echoes in a capture: the test of the paper's equations (15) to (19).

    Args:
        capture: The samples that were sent and received.
        region: The ranges and velocities to search.
        method: "glrt", "glrt-sic", "fft" or "fft-matched".
        pfa: The probability of a false alarm, per cell.
        peaks: "clean" subtracts the sidelobes of strong peaks. "plain" is the paper's detector.
        cfar: "ca" for cell averaging, or "os" for an ordered statistic.
        taper: "none" or "hann". "glrt-sic" uses none of these three.
        cancel_static: Cancel leakage and still clutter first. An echo within half a cell of zero
            velocity is then not listed.

    Returns:
        The `detections`, strongest first, any `warnings`, and the `engine` that subtracted echoes.

    >>> from otfs_core import preset, simulate
    >>> scenario = preset("isi")
    >>> round(detect(simulate(scenario), scenario.search).detections[0].range_m)
    51
    """
    pfa = FIELDS["detection.pfa"].check("pfa", pfa)
    settings = DetectionSettings(pfa, peaks, cfar, taper, cancel_static)
    return run_methods(capture, region, [method], settings)[method]
