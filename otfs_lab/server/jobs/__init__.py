"""Long work, done outside the web request: queued, capped, merged and cached.

A job is a module-level function `work(request, job) -> dict`, with JSON in and out.
"""

from otfs_lab.server.jobs.job import Job, Work

__all__ = ["Job", "Work"]
