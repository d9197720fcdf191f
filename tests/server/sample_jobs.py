"""Jobs that misbehave on request. Each notes its process in a folder that the test watches."""

import os
import time
from pathlib import Path

from otfs_core import InputError


def work(request, job):
    folder = Path(request["folder"])
    (folder / f"{request.get('name', 'job')}.{os.getpid()}.pid").touch()
    job.report(0.5, "half way", partial={"so_far": [1, 2]})
    while request.get("hold") and not (folder / request["hold"]).exists():
        time.sleep(0.02)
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
            items = [{"x": x, "folder": request["folder"]} for x in range(request["count"])]
            return {"squares": list(job.map(square, items))}
    return {"answer": 2 * request.get("value", 21), "nice": os.nice(0)}


def square(item):
    """Take long until a second process has joined in, if the test asks for one."""
    folder = Path(item["folder"])
    (folder / f"square.{os.getpid()}.pid").touch()
    if (folder / "spread").exists() and len(list(folder.glob("square.*"))) < 2:
        time.sleep(0.1)
    return item["x"] ** 2
