"""A sweep as one page or one workbook, from the warehouse alone."""

from ssdop.report.write import write_report

__all__ = ["write_report"]
