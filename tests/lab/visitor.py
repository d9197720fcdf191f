"""A browser without the browser: it holds a state and sends edits, through strict JSON."""

import json

from otfs_lab.explore.actions import respond
from otfs_lab.lessons.library import open_library
from otfs_lab.settings import Settings


class Visitor:
    def __init__(self, query="", **settings):
        self.settings, self.state = Settings(**settings), None
        self.act("open", query=query)

    def act(self, op, **details):
        request = {"id": 1, "action": {"op": op, **details}, "state": self.state}
        reply = json.loads(
            json.dumps(
                respond(request, self.settings, open_library(self.settings.lessons_dir)),
                allow_nan=False,
            )
        )
        if "error" not in reply:
            self.reply, self.state = reply, reply["state"]
        return reply

    def set(self, field, value, **details):
        return self.act("set", field=field, value=value, **details)
