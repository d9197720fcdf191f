"""How many cores this process may really use, and keeping BLAS to one of them."""

import math
import os
import sys
from pathlib import Path

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def usable_cores(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """Return the cores left by the CPU affinity and by a container's CPU quota."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        try:
            words = " ".join((cgroup / name).read_text() for name in files).split()
            quota, period = map(int, words)
        except (OSError, ValueError):  # no such cgroup version, or "max" for no quota
            continue
        if quota > 0:
            return min(cores, math.ceil(quota / period))
    return cores


def use_one_blas_thread() -> None:
    """Keep BLAS to one thread here and in child processes: there is a process for each core."""
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    if "numpy" in sys.modules:  # too late for the variables
        from threadpoolctl import threadpool_limits

        threadpool_limits(1)
