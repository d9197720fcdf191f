"""What holds for every test."""

import pytest

from otfs_lab.server import time_limit


@pytest.fixture(autouse=True, scope="session")
def no_time_limit():
    """No test may depend on the machine's speed. Those of the limit set their own."""
    time_limit.LIMIT_S = time_limit.WALL_LIMIT_S = 1e6
