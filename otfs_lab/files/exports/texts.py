"""Exports that are text. They hold only numbers and our own words, never a user's."""

import csv
import io
import json
from collections.abc import Iterable, Mapping
from typing import Any

from otfs_core import Scenario

COLUMNS = ("range_m", "velocity_mps", "snr_db", "target")

_SCRIPT = '''"""Reproduces a scene of OTFS Radar Lab. It needs the otfs-radar-lab package."""

import otfs_core as oc

SCENE = {{
{scene}
}}

analysis = oc.analyse(oc.Scenario.from_dict(SCENE), methods={methods})
for method, detections in analysis.to_dict()["detections"].items():
    print(method)
    for found in detections:
        label = f"Target {{found['target']}}" if found["target"] else "no target"
        row = "  {{range_m:10.2f}} m {{velocity_mps:9.2f}} m/s {{snr_db:7.1f}} dB"
        print(row.format(**found), label)

# analysis.capture.tx and .rx are the samples, and oc.glrt_map(analysis.capture, ...) is the map.
'''


def detections_csv(detections: Mapping[str, list[dict[str, Any]]]) -> str:
    """Return a row for each detection of each method."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(("method", *COLUMNS))
    for method, rows in detections.items():
        writer.writerows((method, *(row[column] for column in COLUMNS)) for row in rows)
    return text.getvalue()


def script(scenario: Scenario, methods: Iterable[str]) -> str:
    """Return a Python script that runs the scenario and prints its detections."""
    lines = []
    for key, value in scenario.to_dict().items():
        text = json.dumps(value).replace("true", "True").replace("false", "False")
        if key == "targets" and value:
            text = "[\n" + "".join(f"        {json.dumps(row)},\n" for row in value) + "    ]"
        lines.append(f'    "{key}": {text},')
    return _SCRIPT.format(scene="\n".join(lines), methods=json.dumps(list(methods)))
