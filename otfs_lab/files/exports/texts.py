"""Exports that are text. They hold only numbers and our own words, never a user's."""

import csv
import io
import json
from collections.abc import Mapping, Sequence

from otfs_core import Scenario
from otfs_lab.files.exports.contents import ExportContents

_SCRIPT = '''"""Reproduces a scene of OTFS Radar Lab. It needs the otfs-radar-lab package."""

from dataclasses import replace

import otfs_core as oc

SCENE = {{
{scene}
}}

METHODS_BY_WAVEFORM = {methods}

scene = oc.Scenario.from_dict(SCENE)
for kind, methods in METHODS_BY_WAVEFORM.items():
    analysis = oc.analyse(replace(scene, waveform=scene.waveform.as_kind(kind)), methods)
    for method, detections in analysis.to_dict()["detections"].items():
        print({heading})
        for found in detections:
            label = f"Target {{found['target']}}" if found["target"] else "no target"
            row = "  {{range_m:10.2f}} m {{velocity_mps:9.2f}} m/s {{snr_db:7.1f}} dB"
            row += " {{angle_deg:7.2f}} deg" if "angle_deg" in found else ""
            print(row.format(**found), label)

# analysis.capture.tx and .rx are the samples, and oc.glrt_map(analysis.capture, ...) is the map.
'''


def detections_csv(result: ExportContents) -> str:
    """Return a row for each detection of each method. A map's own waveform adds a column."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(("method", *result.columns, *(["waveform"] if result.by_waveform else [])))
    for kind, run in (result.by_waveform or {"": result}).items():
        for method, rows in run.detections.items():
            last = [kind] if kind else []
            writer.writerows((method, *(row[key] for key in run.columns), *last) for row in rows)
    return text.getvalue()


def script(scenario: Scenario, methods: Mapping[str, Sequence[str]]) -> str:
    """Return a Python script that prints the detections of the methods of each kind of waveform."""
    lines = []
    for key, value in scenario.to_dict().items():
        text = json.dumps(value).replace("true", "True").replace("false", "False")
        if key == "targets" and value:
            text = "[\n" + "".join(f"        {json.dumps(row)},\n" for row in value) + "    ]"
        lines.append(f'    "{key}": {text},')
    heading = "method" if [*methods] == [scenario.waveform.kind] else 'method, "on", kind'
    return _SCRIPT.format(scene="\n".join(lines), methods=json.dumps(methods), heading=heading)
