"""Write requirements*.txt from the versions installed: `.venv/bin/python scripts/pin.py`.

Some libraries have no one version with wheels for every Python. So it also reads the environment
.venv-newest, which scripts/test-newest makes, and pins both versions where they differ.
"""

import json
import subprocess
import sys
import tomllib
from importlib.metadata import distribution
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]


def pins(wanted: list[str]) -> set[str]:
    """Return a line for each of the packages wanted and for all that they need."""
    lines, seen = set(), set()
    queue = [Requirement(text) for text in wanted]
    queue = [item for item in queue if item.marker is None or item.marker.evaluate()]
    markers = {canonicalize_name(item.name): f"; {item.marker}" for item in queue if item.marker}
    while queue:
        item = queue.pop()
        name = canonicalize_name(item.name)
        # Dash asks for setuptools but never runs it, and each Python brings one that suits it.
        if name == "setuptools" or (name, *item.extras) in seen:
            continue
        seen.add((name, *item.extras))
        installed = distribution(name)
        lines.add(f"{name}=={installed.version}{markers.get(name, '')}")
        for need in map(Requirement, installed.requires or []):
            extras = [{"extra": extra} for extra in item.extras or {""}]
            if need.marker is None or any(map(need.marker.evaluate, extras)):
                queue.append(need)
                # A backport cannot be installed on a Python that already has the module.
                if canonicalize_name(need.name).startswith("backports-") and need.marker:
                    markers[canonicalize_name(need.name)] = f"; {need.marker}"
    return lines


def pins_for_both(wanted: list[str]) -> set[str]:
    """Return the lines for this Python and the newest. A line for only one of them says so."""
    command = [ROOT / ".venv-newest" / "bin" / "python", __file__, *wanted]
    version, listed = json.loads(subprocess.check_output(command))
    old, new = pins(wanted), set(listed)
    only_old = {
        line if ";" in line else f'{line}; python_version < "{version}"' for line in old - new
    }
    return old & new | only_old | {f'{line}; python_version >= "{version}"' for line in new - old}


def main() -> None:
    """Write three files, each of which adds to the one before."""
    config = tomllib.loads((ROOT / "pyproject.toml").read_text())
    layers = {
        "requirements.txt": config["project"]["dependencies"],
        "requirements-cluster.txt": config["project"]["optional-dependencies"]["cluster"],
        "requirements-dev.txt": config["dependency-groups"]["dev"],
    }
    below: list[str] = []
    pinned: set[str] = set()
    for name, wanted in layers.items():
        new = pins_for_both(wanted) - pinned
        head = "# The exact versions tested. Written by scripts/pin.py from pyproject.toml."
        (ROOT / name).write_text("\n".join([head, *below, *sorted(new), ""]))
        below, pinned = [f"-r {name}"], pinned | new


if __name__ == "__main__":
    if wanted := sys.argv[1:]:
        print(json.dumps(["{}.{}".format(*sys.version_info), sorted(pins(wanted))]))
    else:
        main()
