"""Which decisions hold across a sweep's scenarios, what each is worth, and where it flips."""

from ssdop.stability.analysis import Analysis, analyse
from ssdop.stability.changes import PREVIOUS_TABLES
from ssdop.stability.jobs import Job, run_job
from ssdop.stability.summary import SUMMARY_TABLES, Summary, summarise

__all__ = ["PREVIOUS_TABLES", "SUMMARY_TABLES", "Analysis", "Job", "Summary", "analyse", "run_job", "summarise"]
