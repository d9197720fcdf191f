"""How work ends without a result, in words for the user."""

import logging
from collections.abc import Callable
from typing import Any

from otfs_core import InputError
from otfs_lab.server.jobs.records import to_json
from otfs_lab.server.store import StoreError

log = logging.getLogger(__name__)

TOO_LARGE = "This needs more memory than the server allows one job. Try something smaller."
BROKEN = "This job failed because of a fault in the lab itself. The server's log has the details."
KILLED = "This job was stopped on the server before it finished. Try again."
STALLED = "This job made no progress for ten minutes and was stopped. Try something smaller."
OUT_OF_TIME = (
    "This study was stopped after {seconds} s, which is this server's limit. Ask for fewer trials "
    "or points, or for a smaller scene."
)
MISMATCH = "The server's workers run another version of the lab. Tell its administrator."


class JobFailedError(Exception):
    """The work ended without a result. The message is written for the user."""


def outcome_of(name: str, work: Callable[[], Any]) -> bytes:
    """Do the work, and return JSON with its "result", or an "error" that says why there is none."""
    try:
        return to_json({"result": work()})
    except (InputError, StoreError, JobFailedError) as error:
        return to_json({"error": str(error)})
    except MemoryError:
        return to_json({"error": TOO_LARGE})
    except BrokenPipeError:  # the supervisor has gone
        return to_json({"error": KILLED})
    except Exception:
        log.exception("job %s raised", name)
        return to_json({"error": BROKEN})
