"""The maps, samples and scenario as named arrays, for NumPy and MATLAB."""

from typing import IO, Any

import numpy as np

from otfs_core.base.grid import OVERSAMPLE
from otfs_core.maps.complex_map import ComplexMap
from otfs_lab.files.exports.contents import ExportContents
from otfs_lab.files.scenarios import scenario_text


def write_npz(result: ExportContents, file: IO[bytes]) -> None:
    """Write plain arrays, which load without pickle."""
    np.savez(file, **_named_arrays(result))


def write_mat(result: ExportContents, file: IO[bytes]) -> None:
    """Write a v5 MAT-file, in which vectors are columns."""
    from scipy.io import savemat

    savemat(file, _named_arrays(result), oned_as="column")


def searched_map(complex_map: ComplexMap) -> tuple[Any, Any, Any]:
    """Return the statistic as [range, velocity] without the CFAR's margin, and its two axes."""
    delays, dopplers = (
        np.array(points[part]) / OVERSAMPLE
        for points, part in zip(complex_map.points, complex_map.searched, strict=True)
    )
    grid, power = complex_map.grid, complex_map.power[complex_map.searched]
    return power, delays * grid.range_cell_m, dopplers * grid.velocity_cell_mps


def _named_arrays(result: ExportContents) -> dict[str, Any]:
    arrays = _capture_arrays(result)
    if result.scenario is not None:
        arrays["scenario"] = scenario_text(result.scenario)
    for kind, run in (result.by_waveform or {"": result}).items():
        is_main = run.capture is result.capture
        for method in run.findings:
            own = _map_arrays(run, method) | ({"waveform": kind} if kind else {})
            own |= {} if is_main else _capture_arrays(run)
            name = method if is_main or method not in result.findings else f"{method}_{kind}"
            prefix = name.replace("-", "_")  # MATLAB allows no hyphen in a name.
            arrays |= {f"{prefix}_{key}": value for key, value in own.items()}
    return arrays


def _capture_arrays(run: ExportContents) -> dict[str, Any]:
    capture = run.capture.in_band("centred")
    arrays: dict[str, Any] = {"tx": capture.tx, "rx": capture.rx, "band": "centred"}
    for name in ("sample_rate_hz", "carrier_hz", "noise_power", "subcarriers", "cp_s"):
        if getattr(capture, name) is not None:
            arrays[name] = float(getattr(capture, name))
    if capture.symbol_prefix:
        arrays["symbol_prefix"] = float(capture.symbol_prefix)
    if len(run.captures) > 1:
        arrays["antennas"] = float(len(run.captures))
        arrays["array_samples"] = np.array([each.in_band("centred").rx for each in run.captures])
    return arrays


def _map_arrays(run: ExportContents, method: str) -> dict[str, Any]:
    power, range_m, velocity_mps = searched_map(run.findings[method].complex_map)
    rows = [[row[column] for column in run.columns] for row in run.detections[method]]
    return {
        "power": power,
        "range_m": range_m - run.origin_m,
        "velocity_mps": velocity_mps,
        "detections": np.array(rows, float).reshape(-1, len(run.columns)),
    }
