"""Around the physics, with no page in it: command line, files, jobs, settings.

`plot_maps` is the one public name; submodules are internal.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from otfs_core.evaluation.analysis import Analysis

__all__ = ["plot_maps"]


def plot_maps(analysis: "Analysis") -> "Figure":
    """Return a Matplotlib figure of each method's map, which a notebook shows as it is.

    Args:
        analysis: What `otfs_core.analyse` returns.
    """
    # Imported here, so that the command's help does not wait for NumPy.
    from otfs_core.errors import InputError
    from otfs_core.evaluation.analysis import Analysis
    from otfs_lab.files.exports.contents import ExportContents

    if not isinstance(analysis, Analysis) or not analysis.scores:
        raise InputError(
            "analysis must be what otfs_core.analyse returns, with one method or more.", "analysis"
        )
    return ExportContents.of(analysis).picture()
