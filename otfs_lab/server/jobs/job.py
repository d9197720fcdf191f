"""What a job function is given."""

from collections.abc import Callable, Iterable, Iterator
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

        `function` is module-level, takes and gives JSON, and may run twice on one item.
        """


Work = Callable[[dict[str, Any], Job], dict[str, Any]]
