"""`otfs-lab worker`: runs the jobs that a cluster's web servers queue."""

import argparse

from otfs_lab.cli import serve

# The same settings as `serve`, so that one set of variables suits both.
add_arguments = serve.add_arguments
# Loaded once, so that no job has to load its own.
_JOB_MODULES = (
    "explore.serving",
    "file_menu.downloads",
    "recordings.job",
    "road.serving",
    "studies.job",
    "waveforms.serving",
)


def main(args: argparse.Namespace) -> int:
    """Work until stopped."""
    settings = serve.prepare(args)
    if settings.broker is None:
        from otfs_core import InputError

        raise InputError("A worker needs --broker, such as redis://localhost:6379/0.", "broker")
    from otfs_lab.server.jobs import cluster, processes

    for module in _JOB_MODULES:
        processes.preload(f"otfs_lab.{module}")
    cluster.run_worker(settings)
    return 0
