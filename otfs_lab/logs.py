"""The server's log: one line on standard error for each request or job."""

import logging


def start_logging() -> None:
    """Log our own events, and other libraries' warnings."""
    line = "%(asctime)s [%(process)d] %(levelname)s %(message)s"
    logging.basicConfig(format=line, datefmt="%Y-%m-%dT%H:%M:%S%z")
    logging.getLogger("otfs_lab").setLevel(logging.INFO)
