"""Jobs that misbehave on request. Each notes its process in a folder that the test watches."""

import importlib
import os
import time
from pathlib import Path

from otfs_core import InputError
from otfs_lab.server.jobs import background_job


def check(payload, settings):
    if payload.get("bad"):
        raise InputError("bad is true, but it must be false.")
    return payload


@background_job("sample", check, is_study=True)
def work(request, job):
    job.report(0.5, "half way", partial={"so_far": [1, 2]})
    _note_and_hold(request, request.get("name", "job"), request.get("hold"))
    match request.get("then"):
        case "refuse":
            raise InputError("That is <b>not</b> allowed.")
        case "crash":
            raise RuntimeError("a secret detail")
        case "swallow memory":
            return {"size": len(bytearray(request["bytes"]))}
        case "talk at length":
            return {"text": "x" * request["bytes"]}
        case "map":
            if "late_s" in request:
                importlib.import_module("otfs_lab.server.jobs.batches").LATE_S = request["late_s"]
            items = [request | {"x": x} for x in range(request["count"])]
            return {"squares": list(job.map(square, items))}
    return {"answer": 2 * request.get("value", 21), "nice": os.nice(0)}


def square(item):
    _note_and_hold(item, f"item.{item['x']}", None)
    _note_and_hold(item, "square", item["x"] >= item.get("hold_from", 0) and item.get("hold_items"))
    if item.get("item_bytes"):
        bytearray(item["item_bytes"])
    return item["x"] ** 2


def _note_and_hold(request, name, until):
    folder = Path(request["folder"])
    (folder / f"{name}.{os.getpid()}.pid").touch()
    while until and not (folder / until).exists():
        time.sleep(0.02)
