"""The physics."""

from otfs_core.errors import InputError

__all__ = ["InputError"]
