"""Long work, done outside the web request: queued, capped, merged and cached.

A job is a module-level function `work(request, job) -> dict`, with JSON in and out, under the
decorator `background_job`.
"""

from otfs_lab.server.jobs.job import JOBS, Job, JobKind, background_job

__all__ = ["JOBS", "Job", "JobKind", "background_job"]
