"""Checks a plan against its case, with no equation or time grid in common with the model.

The model states its rules as matrices. The audit follows the plan's rows one by one instead, as a bookkeeper would:
that makes a shared slip unlikely, and costs next to nothing on the small cases of a stability analysis.
"""

from ssdop.audit.carbon import check_emissions
from ssdop.audit.design import check_design, check_request
from ssdop.audit.form import check_form
from ssdop.audit.limits import check_limits
from ssdop.audit.money import book_working_capital, check_cash_flows, check_goals
from ssdop.audit.production import check_production
from ssdop.audit.retirement import check_retirements
from ssdop.audit.review import Review
from ssdop.audit.stock import check_sales, check_stock
from ssdop.audit.supply import check_purchases, check_raw_materials
from ssdop.audit.tax import check_tax, check_write_offs
from ssdop.audit.transport import check_transport
from ssdop.core.case import Case
from ssdop.core.result import Request, Result

__all__ = ["audit"]


def audit(case: Case, result: Result, request: Request | None = None) -> list[str]:
    """What is wrong with the result's plan, in plain words; empty if it is sound.

    With the `request`, the design must also be one that it allows.
    """
    if result.design is None:
        return ["The result has no design."]
    review = Review(case, result)
    check_form(review)
    if review.findings:
        return review.findings
    check_design(review, result.design)
    check_retirements(review)
    if request is not None:
        check_request(review, result.design, request)
    check_production(review)
    check_raw_materials(review)
    check_purchases(review)
    check_transport(review)
    check_sales(review)
    check_stock(review)
    check_emissions(review)
    check_limits(review, result.design)
    review.close_journal()
    book_working_capital(review)
    check_write_offs(review)
    check_tax(review)
    check_cash_flows(review)
    check_goals(review)
    return review.findings
