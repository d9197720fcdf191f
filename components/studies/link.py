"""A study in the address bar: each control that differs from its default, as `study_NAME=`.

Those are the command's defaults. An address with no study in it opens the suggested one.
"""

from collections.abc import Collection, Mapping
from typing import Any
from urllib.parse import parse_qsl

from otfs_core.detection.methods import DEFAULT_METHODS, METHODS
from otfs_core.evaluation.studies.study import DEFAULT_TRIALS
from otfs_core.waveforms.table import KINDS

from .form import CONTROLS, MENUS

_PREFIX = "study_"
_LISTS: Mapping[str, Collection[str]] = {"methods": METHODS, "waveforms": KINDS}
# The defaults of the target and the sweep's values follow the scene.
DEFAULTS: Mapping[str, Any] = {
    **{name: next(iter(options)) for name, options in MENUS.items()},
    "trials": DEFAULT_TRIALS,
    "seed": "",
    "methods": list(DEFAULT_METHODS),
    "jitter": False,
    "waveforms": [],
}


def read_link(query: object) -> tuple[dict[str, Any], list[str]]:
    """Return the values of the controls that a query names, and the keys that it gets wrong."""
    given = dict(parse_qsl(str(query or ""), keep_blank_values=True))
    values: dict[str, Any] = {}
    wrong = []
    for name in CONTROLS:
        if (text := given.get(_PREFIX + name)) is None:
            continue
        if name in _LISTS:
            ticked = [word for word in text.split(",") if word]
            value: Any = ticked if all(word in _LISTS[name] for word in ticked) else None
        elif name == "jitter":
            value = {"true": True, "false": False}.get(text)
        else:
            value = text if text in MENUS.get(name, [text]) else None
        if value is None:
            wrong.append(_PREFIX + name)
        else:
            values[name] = value
    return values, wrong
