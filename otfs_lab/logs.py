"""The server's log: one line on standard error for each request or job."""

import logging

LOG_FORMAT = "%(asctime)s [%(process)d] %(levelname)s %(message)s"
TIME_FORMAT = "%Y-%m-%dT%H:%M:%S%z"


def start_logging() -> None:
    """Log our own events, and other libraries' warnings."""
    logging.basicConfig(format=LOG_FORMAT, datefmt=TIME_FORMAT)
    logging.getLogger("otfs_lab").setLevel(logging.INFO)
