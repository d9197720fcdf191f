"""What every store promises."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress

FULL = "The server's cache is full. Try again later, or tell its administrator."
TOO_LARGE = "This is too large for the server's cache."
UNREACHABLE = "The server cannot reach its cache just now. Try again in a moment."


class StoreError(Exception):
    """The store cannot do as asked. The message is written for the user."""


class Store(ABC):
    """Bytes by key. Any value may vanish early, when the store fills or is wiped."""

    @abstractmethod
    def read(self, key: str) -> bytes | None:
        """Return the value, or None if there is none. Raise StoreError on a fault."""

    @abstractmethod
    def set(self, key: str, value: bytes, expire_s: float) -> None:
        """Keep a value for `expire_s`. Raise StoreError on a fault."""

    @abstractmethod
    def update(self, key: str, change: Callable[[bytes | None], bytes], expire_s: float) -> bytes:
        """Replace a value by `change(value)` atomically, and return the new one.

        `change` may be called more than once. Raise StoreError on a fault.
        """

    @abstractmethod
    def sweep(self) -> None:
        """Erase the values that have expired. Raise StoreError on a fault."""

    @abstractmethod
    def _remove(self, key: str) -> None: ...

    def get(self, key: str) -> bytes | None:
        """Return the value, or None if there is none or the store is at fault."""
        try:
            return self.read(key)
        except StoreError:
            return None

    def delete(self, key: str) -> None:
        """Forget a value. After a fault it is left to expire."""
        with suppress(StoreError):
            self._remove(key)
