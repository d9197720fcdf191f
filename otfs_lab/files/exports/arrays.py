"""The maps, samples and scenario as named arrays, for NumPy and MATLAB."""

from typing import IO, Any

import numpy as np

from otfs_core.base.grid import OVERSAMPLE
from otfs_core.maps.complex_map import ComplexMap
from otfs_lab.files.exports.contents import ExportContents
from otfs_lab.files.exports.texts import COLUMNS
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
    capture = result.capture.in_band("centred")
    arrays: dict[str, Any] = {"tx": capture.tx, "rx": capture.rx, "band": "centred"}
    for name in ("sample_rate_hz", "carrier_hz", "noise_power", "subcarriers", "cp_s"):
        if getattr(capture, name) is not None:
            arrays[name] = float(getattr(capture, name))
    if capture.symbol_prefix:
        arrays["symbol_prefix"] = float(capture.symbol_prefix)
    if result.scenario is not None:
        arrays["scenario"] = scenario_text(result.scenario)
    for method, findings in result.findings.items():
        prefix = method.replace("-", "_")  # MATLAB allows no hyphen in a name.
        power, range_m, velocity_mps = searched_map(findings.complex_map)
        rows = [[row[column] for column in COLUMNS] for row in result.detections[method]]
        arrays[f"{prefix}_power"] = power
        arrays[f"{prefix}_range_m"] = range_m - result.origin_m
        arrays[f"{prefix}_velocity_mps"] = velocity_mps
        arrays[f"{prefix}_detections"] = np.array(rows, float).reshape(-1, len(COLUMNS))
    return arrays
