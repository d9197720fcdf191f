"""The samples and their settings, among the named arrays of a MATLAB or NumPy file."""

import math
from collections import defaultdict
from dataclasses import replace

from otfs_lab.files.source import Source, printable
from otfs_lab.recordings.readers.channels import pick_channel
from otfs_lab.recordings.readers.recording import Recording, antenna_notes
from otfs_lab.recordings.readers.variables import Variable

_SETTING_NAMES = {
    "sample_rate_hz": ("sampleratehz", "samplerate", "samprate", "samplingrate", "fs"),
    "carrier_hz": ("carrierhz", "carrier", "carrierfrequency", "centerfrequency", "fc"),
    "subcarriers": ("subcarriers",),
    "cp_s": ("cps",),
    "symbol_prefix": ("symbolprefix",),
}
# Beside `data`, these arrays mark a sparse matrix of MATLAB, Octave or SciPy.
_SPARSE_MARKS = ({"jc"}, {"cidx"}, {"indptr"}, {"shape", "row"}, {"shape", "offsets"})
_IF_REAL_MATLAB = (
    "If I and Q alternate in x, save x(1:2:end) + 1j*x(2:2:end). If Q is truly zero, save "
    "complex(x)."
)
_IF_REAL_NUMPY = (
    "If I and Q alternate in x, save x[0::2] + 1j*x[1::2]. If Q is truly zero, save x + 0j."
)


def open_arrays(
    source: Source, kind: str, variables: list[Variable], pick: str | None, role: str
) -> Recording:
    """Return the picked channel, with the settings that the file's scalars state."""
    variables = _without_sparse(variables)
    if not variables:
        raise source.error("holds no samples. Text, objects and sparse matrices are not read.")
    if_real = _IF_REAL_MATLAB if kind.startswith("MATLAB") else _IF_REAL_NUMPY
    recording = pick_channel(source, kind, variables, pick, role, if_real)
    notes = list(recording.notes)
    stated = {key: _setting(variables, names) for key, names in _SETTING_NAMES.items()}
    rate, carrier, subcarriers, cp, prefix = (
        found[1] if found else None for found in stated.values()
    )
    for key in ("sample_rate_hz", "carrier_hz"):
        if (found := stated[key]) and found[0] != key:
            notes.append(
                f"{printable(source.name)} states {key} as {printable(found[0], 30)} = "
                f"{found[1]:.9g}, which was taken to be in Hz."
            )
    if recording.picked == "rx" and (antennas := _setting(variables, ("antennas",))):
        notes += antenna_notes(printable(source.name), antennas[1])
    return replace(
        recording,
        sample_rate_hz=rate or None,
        carriers=((0, carrier),) if carrier else (),
        subcarriers=int(subcarriers) if subcarriers else None,
        cp_s=cp,
        symbol_prefix=int(prefix or 0),
        notes=tuple(notes),
    )


def _without_sparse(variables: list[Variable]) -> list[Variable]:
    """Leave out the parts of sparse matrices, whose stored values look like a vector of samples."""
    fields = defaultdict(set)
    for variable in variables:
        parent, _, field = variable.name.rpartition(".")
        fields[parent].add(field)
    sparse = {
        parent
        for parent, names in fields.items()
        if any(names >= {"data", *mark} for mark in _SPARSE_MARKS)
    }
    return [each for each in variables if each.name.rpartition(".")[0] not in sparse]


def _setting(variables: list[Variable], names: tuple[str, ...]) -> tuple[str, float] | None:
    """Return the name and value of the scalar that states a setting, if one clearly does."""
    for name in names:
        found = {
            float(variable.read(0, 0, 1)[0]): variable.name
            for variable in variables
            if not (variable.sides or variable.is_complex)
            and variable.name.rpartition(".")[2].replace("_", "").lower() == name
        }
        if len(found) == 1:
            ((value, variable_name),) = found.items()
            return (variable_name, value) if 0 <= value < math.inf else None
    return None
