"""How many cores this process may really use, and keeping BLAS to one of them."""

import os
import sys

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def usable_cores() -> int:
    """Return the cores left by the CPU affinity and by a container's CPU quota."""
    from loky import cpu_count  # here, because the import would slow `--help` down

    return int(cpu_count())


def use_one_blas_thread() -> None:
    """Keep BLAS to one thread here and in child processes: there is a process for each core."""
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    if "numpy" in sys.modules:  # too late for the variables
        from threadpoolctl import threadpool_limits

        threadpool_limits(1)
