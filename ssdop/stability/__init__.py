"""Which decisions hold across a sweep's scenarios, what each is worth, and where it flips."""

from ssdop.stability.summary import SUMMARY_TABLES, Summary, summarise

__all__ = ["SUMMARY_TABLES", "Summary", "summarise"]
