"""How a job is declared, and what its function is given."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

from otfs_lab.server.store import Store
from otfs_lab.settings import Settings


class Job(Protocol):
    """A running job's link to the server."""

    settings: Settings
    store: Store

    def report(self, fraction: float, note: str = "", partial: Any = None) -> None:
        """Tell the page how far the work is, from 0 to 1, with any JSON to show meanwhile."""

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        """Yield `function(item)` in order. A cluster spreads the items over its workers.

        `function` is module-level, takes and gives JSON, and may run twice on one item. If the
        job is stopped and ordered again, the items that were finished come from the cache.
        """


Work = Callable[[dict[str, Any], Job], dict[str, Any]]
Check = Callable[[Any, Settings], Any]


@dataclass(frozen=True)
class JobKind:
    """What `background_job` was told."""

    name: str
    work: Work
    check: Check
    is_study: bool


JOBS: dict[str, JobKind] = {}


def background_job(name: str, check: Check, *, is_study: bool = False) -> Callable[[Work], Work]:
    """Make a function the Dash background callback behind `job_panel(name)`.

    Args:
        name: The panel's name, and the NAME of the route `api/jobs/NAME`.
        check: `check(payload, settings)` runs first, in the web request. It raises InputError to
            refuse, or returns the request that the function gets. Equal requests share one run
            and one result.
        is_study: Stop the job when it has run for `--max-study-seconds`.
    """

    def declare(work: Work) -> Work:
        JOBS[name] = JobKind(name, work, check, is_study)
        return work

    return declare
