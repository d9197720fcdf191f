"""The real lab under a memory cap, and bad input for it."""

import copy
import sys
from contextlib import contextmanager, suppress

import psutil

import otfs_core as oc
from otfs_lab.explore.state import ExploreState
from tests.lab.server.harness import NO_DEADLINES, Page, Service

# The cap holds for the server and for each job. A web process that met it would answer 503.
CAPPED_LAB = """
import resource, sys
from otfs_lab.cli import main
resource.setrlimit(resource.RLIMIT_DATA, (2**30 + 2**28,) * 2)
sys.exit(main())
"""
JUNK = [
    *(None, True, "", "x" * 5000, "\ud800", "../..", [], [[]], [1, 2, 3], {}, {"a": {}}),
    *(0, -1, 0.5, 1e-320, 1e308, -1e308, 2**63, 10**400, float("nan"), float("inf")),
]


@contextmanager
def capped_lab(folder):
    command = [sys.executable, "-c", NO_DEADLINES + CAPPED_LAB, "serve", "--port=0", "--workers=1"]
    with Service(command, folder) as lab:
        Page(lab.url, name="maps").start(state()).outcome()  # so that start-up is over
        yield lab


@contextmanager
def at_once(lab, *, in_job=False):
    """Hold a refusal to a second of the server's own CPU time, however busy the machine is.

    For a refusal `in_job`, the web process is left out: the polls grow with the wait.
    """
    web = {lab.process.pid, *(worker.pid for worker in lab.process.children())}

    def cpu_s():
        total = 0
        for process in lab.family():
            if in_job and process.pid in web:
                continue
            with suppress(psutil.NoSuchProcess):
                total += sum(process.cpu_times()[:4])  # its own, and its ended children's
        return total

    before_s = cpu_s()
    yield
    assert cpu_s() - before_s < 1


def state(**changes):
    scenario = oc.preset("isi")
    explore_state = ExploreState(scenario, scenario.search).to_dict()
    for key, value in changes.items():
        old = explore_state["scenario"].get(key)
        explore_state["scenario"][key] = old | value if isinstance(old, dict) else value
    return explore_state


def spoil(value, rng):
    """Return a copy of some JSON with one part of it replaced by junk, or left out."""
    holder = parent = [copy.deepcopy(value)]
    key = 0
    while isinstance(parent[key], dict | list) and parent[key] and rng.random() < 0.92:
        parent = parent[key]
        key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
    if parent is not holder and rng.random() < 0.1:
        del parent[key]
    else:
        parent[key] = rng.choice(JUNK)
    return holder[0]
