"""Which decisions hold across a sweep's scenarios, what each is worth, and where it flips."""

from ssdop.stability.jobs import Job, run_job

__all__ = ["Job", "run_job"]
