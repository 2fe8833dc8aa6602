"""Where a table has deadlines and no due dates, the former may have to serve as the latter."""

from shopsched.instances.flexible_job_shop.shop import DUE_TERMS

DEADLINES_AS_DUE = (
    "The objective needs due dates, so the deadlines serve as those, and may be missed."
)


def needs_due_dates(objective: object) -> bool:
    return any(term in str(objective) for term in DUE_TERMS)
